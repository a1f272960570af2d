"""Core points found river by river. See "The river split" in docs/mathematics.md."""

from typing import NamedTuple

import numpy as np

from firmcore.allocation.generation import RowGenerator, Trial
from firmcore.allocation.master import Master
from firmcore.allocation.progress import Progress
from firmcore.allocation.projection import Distance, by_surplus
from firmcore.arrays import Coalitions, Floats, Indices
from firmcore.game.firm import FirmEnergyGame
from firmcore.game.rivers import river_game, rivers_of
from firmcore.runtime import clock, parallel
from firmcore.search.start import ProvedShares, relaxed_core_point
from firmcore.tolerances import START_SLACK

_START_DEPTH = 0.5  # half of a river's δ is inside its core, and far easier to prove than all


class RiverRows(NamedTuple):
    """Coalitions that lack part or all of one river, each with an upper bound on its value."""

    coalitions: Coalitions
    ceilings_mw: Floats


class _Shared(NamedTuple):
    """One river's point, and the rows of its own game that were needed to find it."""

    point: ProvedShares
    rows: Coalitions
    values_mw: Floats


def deep_start(game: FirmEnergyGame, solver: str) -> ProvedShares:
    """Return the start of a least-core solve: a point deep in each river's own core."""

    def share(players: Indices) -> ProvedShares:
        clock.check()
        river = river_game(game, players)
        point = relaxed_core_point(river)
        if point.bound_mw >= -START_SLACK * game.tolerance_mw:
            return point
        distance = by_surplus(river, point.shares_mw)
        return _nearest_in_core(river, solver, distance, _START_DEPTH).point

    rivers = _largest_first(game)
    return _side_by_side(game, rivers, list(parallel.each(share, rivers)))


def nearest_by_rivers(
    game: FirmEnergyGame, solver: str, distance: Distance
) -> tuple[ProvedShares, RiverRows]:
    """Return the point that is, in each river, the nearest one of that river's own core.

    The rows that it took come with it, since most of them bind in the whole game too.
    """

    def share(players: Indices) -> _Shared:
        clock.check()
        own = Distance(distance.target[players], distance.spread[players])
        return _nearest_in_core(river_game(game, players), solver, own, depth=0)

    rivers = _largest_first(game)
    shared = list(parallel.each(share, rivers))
    point = _side_by_side(game, rivers, [own.point for own in shared])
    return point, _with_other_rivers(game, rivers, shared)


def _largest_first(game: FirmEnergyGame) -> list[Indices]:
    """Return the players of each river, so ordered that the longest task starts first."""
    return sorted(rivers_of(game), key=len, reverse=True)


def _side_by_side(
    game: FirmEnergyGame, rivers: list[Indices], points: list[ProvedShares]
) -> ProvedShares:
    """Return the rivers' points as one.

    If each is in its river's core, the whole is in the core. Negative bounds add up.
    """
    shares = np.zeros(game.size)
    bound_mw = 0.0
    for players, own in zip(rivers, points, strict=True):
        shares[players] = own.shares_mw
        bound_mw += min(own.bound_mw, 0.0)
    excess_mw = shares.sum() - game.total_mw  # rounding only
    return ProvedShares(shares - excess_mw / game.size, bound_mw - max(excess_mw, 0.0))


def _with_other_rivers(
    game: FirmEnergyGame, rivers: list[Indices], shared: list[_Shared]
) -> RiverRows:
    """Return each river's rows, and its empty set, joined by all other rivers.

    For a set T of river r, f(T and the others) ≤ f(N) - g(r) + g(T), where g is the river's game.
    """
    coalitions = []
    ceilings_mw = []
    for players, own in zip(rivers, shared, strict=True):
        others_mw = game.total_mw - own.point.shares_mw.sum()
        nobody = np.zeros(len(players), dtype=bool)
        for members, value_mw in [(nobody, 0.0), *zip(own.rows, own.values_mw, strict=True)]:
            coalition = game.everyone
            coalition[players] = members
            coalitions.append(coalition)
            ceilings_mw.append(others_mw + value_mw)
    table = np.array(coalitions)
    is_proper = table.any(axis=1) & ~table.all(axis=1)
    return RiverRows(table[is_proper], np.array(ceilings_mw)[is_proper])


def _nearest_in_core(
    game: FirmEnergyGame, solver: str, distance: Distance, depth: float
) -> _Shared:
    """Return the nearest point that gives every coalition `depth`·δ, or δ if that is negative."""
    if game.size == 1:
        total_mw = np.array([game.total_mw])
        return _Shared(ProvedShares(total_mw, 0.0), game.singletons, total_mw)
    generator = RowGenerator.with_search(game, Progress(Master(game, solver), quiet=True))

    def propose(master: Master) -> Trial:
        face = master.maximise_advantage()
        if face.level_mw > 0:
            face = face.lowered_to(depth * face.level_mw)
        return Trial(face, master.nearest(face, distance))

    trial = generator.settle(propose)
    point = ProvedShares(trial.shares, generator.proved_mw)
    return _Shared(point, *generator.master.all_rows())
