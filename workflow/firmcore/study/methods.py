"""The allocation methods by their names in the config."""

from collections.abc import Callable
from functools import cache
from pathlib import Path

from firmcore.allocation import loops, rules, sampling, selections
from firmcore.allocation.exact import exact
from firmcore.allocation.generation import Oracle
from firmcore.allocation.mrr import Draw
from firmcore.allocation.result import Allocation
from firmcore.allocation.shapley import shapley
from firmcore.game.firm import FirmEnergyGame
from firmcore.game.milp import SeparationModel
from firmcore.tables.config import Settings
from firmcore.tables.proposed import read_proposed

# A method takes the game, its settings, and a file in which it may keep rows between runs.
Method = Callable[[FirmEnergyGame, Settings, Path | None], Allocation]


def _oracle(game: FirmEnergyGame, request: Settings) -> Oracle:
    """The separation problem as a MILP for the chosen solver, built when first needed."""

    @cache
    def model() -> SeparationModel:
        tight = request["separation"] == "tight"
        return game.separation_model(tight=tight).exclude_empty_and_grand()

    cuts = None if request.get("cuts", "worst") == "worst" else request["cuts"]
    return lambda shares, level: model().separate(game, shares, level, request["solver"], cuts)


def _exact(game: FirmEnergyGame, request: Settings, rows: Path | None) -> Allocation:
    oracle = None if request["separation"] == "tree" else _oracle(game, request)
    return exact(game, request["solver"], rows, oracle)


def _mgr(game: FirmEnergyGame, request: Settings, rows: Path | None) -> Allocation:
    return loops.mgr(game, request["solver"], _oracle(game, request), saved_rows=rows)


def _mgrr(game: FirmEnergyGame, request: Settings, rows: Path | None) -> Allocation:
    draw = Draw(request["seed"], "uniform", request["epsilon"], request["beta"], request["repeat"])
    result = loops.mgr(game, request["solver"], _oracle(game, request), draw.coalitions(game), rows)
    result.details["sample_size"] = draw.sample_size(game)
    return result


def _central(game: FirmEnergyGame, request: Settings, rows: Path | None) -> Allocation:
    natural_mw = game.system.productivity * game.system.natural_m3s.mean(axis=1)
    return selections.central(game, request["solver"], game.by_player(natural_mw), rows)


def _shapley(game: FirmEnergyGame, request: Settings, _: Path | None) -> Allocation:
    return shapley(game, request["permutations"], sampling.generator(request["seed"], "shapley"))


def _proposed(game: FirmEnergyGame, request: Settings, _: Path | None) -> Allocation:
    return Allocation(read_proposed(Path(request["table"]), game.ids))


METHODS: dict[str, Method] = {
    "exact": _exact,
    "full_lp": lambda game, request, _: loops.full_lp(game, request["solver"]),
    "mgr": _mgr,
    "mgrr": _mgrr,
    "nucleolus": lambda game, request, rows: selections.nucleolus(game, request["solver"], rows),
    "central": _central,
    "ranges": lambda game, request, rows: selections.ranges(game, request["solver"], rows),
    "marginal": lambda game, *_: rules.marginal(game),
    "shapley": _shapley,
    "aumann_shapley": lambda game, *_: rules.aumann_shapley(game),
    "last_addition": lambda game, *_: rules.last_addition(game),
    "critical_period": lambda game, *_: rules.critical_period_shares(game),
    "proposed": _proposed,
}
