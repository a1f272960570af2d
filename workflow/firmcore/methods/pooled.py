"""Share each of the worst droughts by another method, and average the fractions.

See "Pooling droughts" in docs/mathematics.md.
"""

from typing import Annotated, Any

import numpy as np
import pandas as pd
from pydantic import AfterValidator, Field

from firmcore.allocation.result import Allocation
from firmcore.arrays import Floats
from firmcore.config.keys import Keys, MustBe, key, whole
from firmcore.errors import InputError, suggestion
from firmcore.game.firm import FirmEnergyGame
from firmcore.hydro.droughts import Drought, worst_droughts
from firmcore.methods.base import Kind, Method, Run
from firmcore.methods.registry import declared_methods
from firmcore.proof import bounds_meet
from firmcore.runtime import clock, parallel
from firmcore.search.search import Search

MAX_DROUGHTS = 20


def _unique_method(name: str) -> str:
    methods = declared_methods()
    allowed = [other for other in methods if methods[other].unique and other != "pooled"]
    if name not in allowed:
        hint = "" if name in methods else suggestion(name, allowed)
        raise ValueError(
            f"'{name}' is not allowed.{hint} It must be a method whose answer is unique: "
            f"{', '.join(allowed)}."
        )
    return name


class PooledOptions(Keys):
    """The keys under `pooled`."""

    droughts: Annotated[int, Field(ge=1, le=MAX_DROUGHTS), whole(1, MAX_DROUGHTS)] = key(
        4, "How many of the window's worst separate droughts to pool"
    )
    method: Annotated[str, AfterValidator(_unique_method), MustBe("the name of a method")] = key(
        "river_nucleolus",
        "Shares each drought: any method whose answer is unique. It takes its own options",
    )


def pooled(game: FirmEnergyGame, options: PooledOptions, run: Run) -> Allocation:
    """Return the pooled shares, with each drought's, and say if they are stable on average."""
    droughts, games = _drought_games(game, options.droughts)
    shared = _share_each(games, options.method, run)
    scaled_mw = np.array([game.total_mw * _fractions(each.shares_mw) for each in shared])
    average_mw = _average_advantage_bound(game, games, shared, run.gap_mw)
    return Allocation(
        scaled_mw.mean(axis=0),
        finished=all(each.finished for each in shared),
        within_gap=any(each.within_gap for each in shared),
        estimate=_is_estimate(shared),
        columns={"lowest_mw": scaled_mw.min(axis=0), "highest_mw": scaled_mw.max(axis=0)},
        details={
            "droughts": options.droughts,
            "droughts_found": len(droughts),
            "pooled_method": options.method,
            "stable_on_average": bounds_meet(average_mw, 0, game.tolerance_mw),
            "average_advantage_lower_mw": average_mw,
        },
        tables={
            "droughts": _droughts_table(game, droughts, games),
            "by_drought": _by_drought_table(game, scaled_mw),
        },
    )


def pooled_shares(game: FirmEnergyGame, options: PooledOptions, run: Run) -> Allocation:
    """Return the pooled shares alone, with nothing proved about them."""
    _, games = _drought_games(game, options.droughts)
    shared = _share_each(games, options.method, run)
    fractions = np.mean([_fractions(each.shares_mw) for each in shared], axis=0)
    return Allocation(game.total_mw * fractions, estimate=_is_estimate(shared))


def _is_estimate(shared: list[Allocation]) -> bool:
    """Return whether any drought's shares come from a sample, or from an unfinished solve."""
    return any(each.estimate or each.status != "optimal" for each in shared)


def _drought_games(game: FirmEnergyGame, count: int) -> tuple[list[Drought], list[FirmEnergyGame]]:
    """Return the worst droughts, and the game of each, started full with a free end."""
    with clock.time_limit(None):  # with other droughts, it would be another rule
        droughts = worst_droughts(game.system, count)
    stretches = [game.system.stretch(drought.first, drought.last) for drought in droughts]
    return droughts, [FirmEnergyGame(stretch, game.players) for stretch in stretches]


def _share_each(games: list[FirmEnergyGame], method: str, run: Run) -> list[Allocation]:
    declared = declared_methods()[method]
    options = run.options_for(declared)
    own_run = run.model_copy(update={"saved_rows": None})  # one file cannot serve several games
    return list(parallel.each(lambda game: declared.function(game, options, own_run), games))


def _fractions(shares: Floats) -> Floats:
    """Return each share's part of the whole. If there is nothing to share, the parts are equal."""
    total_mw = shares.sum()
    if total_mw <= 0:
        return np.full(len(shares), 1 / len(shares))
    return np.asarray(shares / total_mw)


def _average_advantage_bound(
    game: FirmEnergyGame, games: list[FirmEnergyGame], shared: list[Allocation], gap_mw: float
) -> float:
    """Return a proved lower bound, at most 0, on every coalition's advantage on average.

    That advantage is φ(S) - f(N)·mean(f_d(S) / f_d(N)) over the droughts d. It is the mean of
    the coalition's advantages in the droughts, each scaled to f(N).
    """

    def scaled_bound_mw(k: int) -> float:
        drought = games[k]
        if drought.total_mw <= drought.tolerance_mw:  # then nobody sustains anything in the window
            return 0.0
        shares = drought.total_mw * _fractions(shared[k].shares_mw)
        separation = Search(drought).separate(shares, -drought.tolerance_mw, gap_mw=gap_mw)
        return separation.bound_mw * game.total_mw / drought.total_mw

    return min(0.0, float(np.mean(list(parallel.each(scaled_bound_mw, range(len(games)))))))


def _droughts_table(
    game: FirmEnergyGame, droughts: list[Drought], games: list[FirmEnergyGame]
) -> pd.DataFrame:
    months = game.system.months
    return pd.DataFrame(
        {
            "drought": range(1, len(droughts) + 1),
            "start": [months[drought.first] for drought in droughts],
            "end": [months[drought.last] for drought in droughts],
            "firm_energy_mw": [each.total_mw for each in games],
            "cut_short": [drought.cut_short for drought in droughts],
        }
    )


def _by_drought_table(game: FirmEnergyGame, scaled_mw: Floats) -> pd.DataFrame:
    droughts = pd.DataFrame({"drought": range(1, len(scaled_mw) + 1)})
    players = pd.DataFrame({"id": game.ids, "name": game.names})
    return droughts.merge(players, how="cross").assign(allocation_mw=scaled_mw.ravel())


def check_method(ids: list[str], options: PooledOptions, run: Run) -> None:
    """Raise InputError if the method that shares each drought cannot run."""
    declared: Method[Any] = declared_methods()[options.method]
    its_options = run.options_for(declared)
    if declared.calls(its_options) == "pooled":
        raise InputError(
            f"pooled.method: {options.method} is set to aim at pooled, so each would need the "
            "other. Change one of the two."
        )
    if declared.check:
        declared.check(ids, its_options, run)


METHOD = Method(
    name="pooled",
    label="Pooled over droughts",
    meaning="Shares each of the worst droughts by itself, and gives each player the mean of its "
    "fractions. It treats the droughts alike, and so need not be stable in the worst.",
    kind=Kind.RULE,
    function=pooled,
    options=PooledOptions,
    unique=True,
    tables=("droughts", "by_drought"),
    calls=lambda options: options.method,
    check=check_method,
)
