"""Branch and bound on the tight separation model, kept from one allocation to the next.

The allocation enters only the objective. So the leaves stay a partition of the coalitions, and
each leaf's duals stay an affine bound on f. A new allocation reopens only the leaves whose
bound it spoils, from their own bases; a MILP solver would start from nothing.
"""

import heapq
import logging
import math
from dataclasses import dataclass, replace
from itertools import count

import numpy as np

from firmcore import clock
from firmcore.arrays import Coalition, Floats, Mask
from firmcore.game.base import Game, Separation, Span, proper
from firmcore.game.milp import SeparationModel
from firmcore.game.screen import descend
from firmcore.solver import LinearProgram, Status
from firmcore.solver.highs import Basis

log = logging.getLogger(__name__)
_LOG_EVERY_S = 10
_ROUNDINGS = 4  # thresholds at which a fractional point is rounded to a coalition
_BLAME = 0.2  # the share of a deficit that one river must explain to be branched on first


@dataclass
class _Leaf:
    """The coalitions that hold `inside` and any of `free`. On them -f(y) ≥ constant + slope·y."""

    inside: Mask
    free: Mask
    constant: float
    slope: Floats
    basis: Basis | None = None

    def bound(self, shares: Floats) -> float:
        net = shares + self.slope
        return float(self.constant + net[self.inside].sum() + np.minimum(net[self.free], 0).sum())

    def split(self, player: int) -> list["_Leaf"]:
        chosen = np.arange(len(self.free)) == player
        without = replace(self, free=self.free & ~chosen)
        return [without, replace(without, inside=self.inside | chosen)]


class Tree:
    def __init__(self, game: Game, model: SeparationModel, ceilings_mw: Floats) -> None:
        self._game, self._model, self._ceilings_mw = game, model, ceilings_mw
        self._lp = LinearProgram(model.exclude_empty_and_grand().problem, simplex_rows=10_000)
        # Devex pricing restarts cheaply, and with perturbed costs HiGHS rarely sees the cutoff.
        self._lp.set_options(
            dual_feasibility_tolerance=1e-9,
            simplex_dual_edge_weight_strategy=1,
            dual_simplex_cost_perturbation_multiplier=0.0,
        )
        self._y = self._lp.columns(model.y)
        self._river = model.system.rivers(model.owner)
        self._demand = self._lp.rows(model.operation.demand)
        self._turbined = np.array([self._lp.columns(row) for row in model.operation.turbined])
        self.reset()

    def reset(self) -> None:
        everyone = self._game.everyone
        self._leaves = [_Leaf(~everyone, everyone, 0.0, -self._ceilings_mw)]
        self._loaded: Basis | None = None
        self._lp.reset()

    def search(self, shares: Floats, level: float, first: bool, skip: Span | None) -> Separation:
        """Lowest bound first, until every leaf's bound reaches the level."""
        found: list[Coalition] = []
        order = count(step=-1)  # on a tie the newest leaf, whose basis is nearest
        heap = [(leaf.bound(shares), next(order), leaf) for leaf in self._leaves]
        heapq.heapify(heap)
        self._lp.set_costs(self._y, shares)
        finished, watch = True, clock.Stopwatch()
        try:
            while heap and heap[0][0] < level and not (first and found):
                if watch.seconds > _LOG_EVERY_S:
                    log.info("%d leaves, bound %.6f of %.6f MW", len(heap), heap[0][0], level)
                    watch = clock.Stopwatch()
                worse, leaves = self._open(heap[0][2], shares, level, skip)
                heapq.heappop(heap)  # only now: a time limit must not lose the leaf
                for bound, leaf in leaves:
                    heapq.heappush(heap, (bound, next(order), leaf))
                if worse:
                    found = worse + found
                    level = self._game.advantage(shares, worse[0]) - self._game.tolerance_mw / 2
        except clock.TimeUp:
            finished = False
        self._leaves = [leaf for _, _, leaf in heap]
        return Separation(found, heap[0][0] if heap else math.inf, finished)

    def _open(
        self, leaf: _Leaf, shares: Floats, level: float, skip: Span | None
    ) -> tuple[list[Coalition], list[tuple[float, _Leaf]]]:
        """Coalitions below the level, and the leaves, with bounds, that take this one's place."""
        if skip and skip.holds(leaf.inside) and not _splits(skip)[leaf.free].any():
            return [], [(math.inf, leaf)]
        if (point := self._relax(leaf, shares, level)) is None:
            return [], []
        if (bound := leaf.bound(shares)) >= level:
            return [], [(bound, leaf)]
        if worse := self._round(point, shares, level, skip):
            return worse, [(bound, leaf)]
        if not leaf.free.any():  # one coalition, which has just been valued
            return [], [(self._game.advantage(shares, leaf.inside), leaf)]
        player = self._branch_on(leaf, point, shares, min(level, 0) - bound, skip)
        return [], [(child.bound(shares), child) for child in leaf.split(player)]

    def _relax(self, leaf: _Leaf, shares: Floats, level: float) -> Floats | None:
        """Renew the leaf's bound, and return its LP's point. None if it holds no coalition."""
        lp = self._lp
        lp.set_bounds(self._y, leaf.inside.astype(float), (leaf.inside | leaf.free).astype(float))
        if leaf.basis is not None and leaf.basis is not self._loaded:
            lp.basis = leaf.basis
        self._loaded = None
        # Going somewhat past the level lets the bound survive the next small change of shares.
        for cutoff in (level + 0.3 * abs(level) + 1e-5 * self._game.total_mw, math.inf):
            if (status := lp.solve_below(cutoff)) is Status.INFEASIBLE:
                return None
            leaf.constant, leaf.slope = lp.affine_bound(lp.duals, self._y)
            if status is Status.OPTIMAL or leaf.bound(shares) >= level:
                break
        leaf.basis = self._loaded = lp.basis
        return lp.values[self._y]

    def _round(
        self, point: Floats, shares: Floats, level: float, skip: Span | None
    ) -> list[Coalition]:
        """Coalitions below `level` near a point of the relaxation, worst first."""
        game = self._game
        steps = np.unique(np.append(point.round(6), [0, 1]))
        widest = np.argsort(-np.diff(steps), kind="stable")[:_ROUNDINGS]
        for coalition in proper(point > (steps[widest] + steps[widest + 1])[:, None] / 2):
            if skip and skip.holds(coalition):
                continue
            if (advantage := game.advantage(shares, coalition)) < level:
                path = descend(game, shares, coalition, advantage - game.tolerance_mw, skip)
                return [*reversed(path), coalition]
        return []

    def _branch_on(
        self, leaf: _Leaf, point: Floats, shares: Floats, deficit_mw: float, skip: Span | None
    ) -> int:
        doubt = (np.clip(np.minimum(point, 1 - point), 0, 1) + 1e-9) * leaf.free
        if skip and skip.holds(point > 0.5) and (leaf.free & _splits(skip)).any():
            doubt *= _splits(skip)  # only these players lead away from a settled coalition
        # A bound below zero with no coalition to show for it comes from one river's relaxation.
        # Branching elsewhere would only repeat that gap in every leaf.
        if deficit_mw > self._game.tolerance_mw:
            river = self._river
            gaps = np.bincount(river, self._earned_mw() - shares * point)
            gaps[np.bincount(river, doubt > 1e-6) == 0] = 0
            if gaps.max() > _BLAME * deficit_mw:
                doubt *= river == gaps.argmax()
        return int(np.argmax(doubt * (np.abs(shares) + 1e-6)))

    def _earned_mw(self) -> Floats:
        """Each player's generation in the last LP, at that LP's prices."""
        model, lp = self._model, self._lp
        prices = -lp.duals[self._demand] * (1 if model.prices is None else model.prices)
        earned = model.system.productivity * (lp.values[self._turbined] @ prices)
        return np.asarray(np.bincount(model.owner, earned), dtype=float)


def _splits(span: Span) -> Mask:
    """The players whose joining can take a coalition out of the span."""
    return np.asarray(np.linalg.norm(span.free_directions, axis=1) > 1e-7)
