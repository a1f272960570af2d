"""What variable head changes, and what the proofs about its linear game do not cover.

See "What the proof does not cover" in docs/heads.md.
"""

from collections.abc import Sequence
from pathlib import Path
from typing import Literal, NamedTuple

import numpy as np
import pandas as pd

from firmcore.arrays import Coalition, Floats
from firmcore.game.firm import FirmEnergyGame
from firmcore.game.rivers import rivers_of
from firmcore.hydro.heads.effective import LONG_WINDOW_MONTHS, EffectiveHeads, in_drought
from firmcore.hydro.heads.operate import operate
from firmcore.hydro.heads.physics import HeadSystem
from firmcore.hydro.heads.stored import ERRORS, SHARES, read_stored_curves
from firmcore.hydro.instance import Instance, read_instance
from firmcore.hydro.long_window import relaxed
from firmcore.hydro.prices import critical_period
from firmcore.methods import METHODS
from firmcore.proof import bounds_meet
from firmcore.results.summary import Summary
from firmcore.runtime import clock
from firmcore.runtime.files import read_csv, write_csv

Kind = Literal["all", "worst_off", "river", "player"]  # why a coalition is valued
_COMPARED = "river_nucleolus"  # unique, so that a change in a share is owed to the head alone
_PREFERRED = [_COMPARED, "nucleolus", "exact"]  # stable, where any allocation is
_RIVERS = 3
_PLAYERS = 5


class _Test(NamedTuple):
    """A coalition to operate at true heads, and the method whose shares it might leave."""

    method: str
    kind: Kind
    coalition: Coalition


def tested_methods(methods: Sequence[str]) -> list[str]:
    """Return those of an instance's methods whose allocations are tested with true heads.

    The first is a stable one, where any is. A user's own shares come after it.
    """
    main = next((method for method in _PREFERRED if method in methods), methods[0])
    return [main, "proposed"] if "proposed" in methods and main != "proposed" else [main]


def write_head_effects(
    folder: Path, methods: Sequence[str], solver: str, time_limit_s: float | None
) -> None:
    """Write ERRORS for the stored allocations of `methods`, and SHARES.

    The first is tested on several coalitions, and any other on its worst-off one alone.
    """
    instance = read_instance(folder)
    assert instance.heads is not None
    game = FirmEnergyGame(instance.system, instance.players)
    summaries = {method: Summary.read(folder / method) for method in methods}
    worst_off = {method: game.coalition(summaries[method].worst_coalition) for method in methods}
    shares_mw = {method: _stored_shares(folder / method) for method in methods}

    main, *others = methods
    tests = _main_tests(game, main, shares_mw[main], worst_off[main])
    tests += [_Test(method, "worst_off", worst_off[method]) for method in others]
    curves = instance.with_curves(read_stored_curves(folder, instance.unadjusted.plants))
    write_csv(folder / ERRORS, _errors(game, curves, instance.heads, tests, shares_mw))

    if main == _COMPARED:
        variable = shares_mw[main], summaries[main].estimate
    else:
        variable = _compared_shares(game, solver, time_limit_s)
    write_csv(folder / SHARES, _shares(instance, variable, solver, time_limit_s))


def _stored_shares(folder: Path) -> Floats:
    return read_csv(folder / "allocation.csv")["allocation_mw"].to_numpy(float)


def _main_tests(
    game: FirmEnergyGame, method: str, shares_mw: Floats, worst_off: Coalition
) -> list[_Test]:
    """Return all players, the worst-off coalition, and the rivers and players that get most.

    A coalition that is there for two reasons stands once, for the first.
    """
    rivers = sorted(rivers_of(game), key=lambda players: -shares_mw[players].sum())
    largest = np.argsort(-shares_mw, kind="stable")[:_PLAYERS]
    wanted: list[tuple[Kind, Coalition]] = [("all", game.everyone), ("worst_off", worst_off)]
    wanted += [("river", np.isin(range(game.size), players)) for players in rivers[:_RIVERS]]
    wanted += [("player", game.singletons[player]) for player in largest]
    distinct: dict[bytes, _Test] = {}
    for kind, coalition in wanted:
        distinct.setdefault(coalition.tobytes(), _Test(method, kind, coalition))
    return list(distinct.values())


def _errors(
    game: FirmEnergyGame,
    curves: HeadSystem,
    heads: EffectiveHeads,
    tests: list[_Test],
    shares_mw: dict[str, Floats],
) -> pd.DataFrame:
    """Return each coalition's value in the game and with true heads, beside what it receives.

    With true heads all players have another total to share, and so the shares are scaled to it.
    """
    together = _together_at_true_heads(game, curves, heads)
    scale = together[0] / game.total_mw if game.total_mw > 0 else 1.0
    rows = []
    for method, kind, coalition in tests:
        if kind == "all":
            true_mw, months = together
        else:
            true_mw, months = _alone_at_true_heads(game, curves, coalition)
        allocation_mw = float(shares_mw[method][coalition].sum())
        rows.append(
            {
                "kind": kind,
                "members": "; ".join(game.member_ids(coalition)),
                "start": months[0],
                "end": months[-1],
                "linear_mw": game.value(coalition),
                "variable_head_mw": true_mw,
                "allocation_mw": allocation_mw,
                "scaled_allocation_mw": scale * allocation_mw,
                "gain_by_leaving_mw": true_mw - scale * allocation_mw,
                "method": method,
            }
        )
    return pd.DataFrame(rows)


def _together_at_true_heads(
    game: FirmEnergyGame, curves: HeadSystem, heads: EffectiveHeads
) -> tuple[float, list[str]]:
    """Return what all players sustain at true heads, and the months that limit them.

    A long window's heads come from its worst drought. Its initial or final storage may hold it
    lower in other months, and shares scaled to that drought would then be too high.
    """
    months = game.system.months
    drought = relaxed(game.system, months.index(heads.months[0]), months.index(heads.months[-1]))
    if bounds_meet(game.total_mw, FirmEnergyGame(drought).total_mw, game.tolerance_mw):
        return heads.firm_mw, heads.months
    return _alone_at_true_heads(game, curves, game.everyone)


def _alone_at_true_heads(
    game: FirmEnergyGame, curves: HeadSystem, coalition: Coalition
) -> tuple[float, list[str]]:
    """Return what a coalition sustains in the best operation found, and that operation's months.

    In a long window, they are those that limit its value in the linear game.
    """
    if game.value(coalition) <= 0:  # it has no turbines, or no water in some month, at any head
        return 0.0, game.system.months
    ids = game.system.plants["id"][coalition[game.owner]]
    own = curves.coalition(np.flatnonzero(curves.system.plants["id"].isin(ids)))
    if own.system.horizon > LONG_WINDOW_MONTHS:
        duals = game.duals(coalition)
        assert duals is not None  # it has a value, so it can operate
        own = in_drought(own, *critical_period(duals.energy))
    return operate(own).operation.firm_mw, own.system.months


def _compared_shares(
    game: FirmEnergyGame, solver: str, time_limit_s: float | None
) -> tuple[Floats, bool]:
    """Return the river nucleolus, and whether time ran out and left it an estimate."""
    with clock.time_limit(time_limit_s):
        allocation = METHODS[_COMPARED].solve(game, solver=solver)
    return allocation.shares_mw, allocation.estimate


def _shares(
    instance: Instance, variable: tuple[Floats, bool], solver: str, time_limit_s: float | None
) -> pd.DataFrame:
    """Return each player's river nucleolus at constant head, beside that with variable head."""
    game = FirmEnergyGame(instance.at_constant_head, instance.players)
    constant_mw, constant_is_estimate = _compared_shares(game, solver, time_limit_s)
    variable_mw, variable_is_estimate = variable
    return pd.DataFrame(
        {
            "id": game.ids,
            "name": game.names,
            "constant_mw": constant_mw,
            "variable_mw": variable_mw,
            "estimate": constant_is_estimate or variable_is_estimate,
        }
    )
