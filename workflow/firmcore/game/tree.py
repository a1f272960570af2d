"""Branch and bound on the tight separation model, kept from one allocation to the next.

The allocation enters only the objective. So the leaves stay a partition of the coalitions, and
each leaf's duals stay an affine bound on f. A new allocation reopens only the leaves whose
bound it spoils, from their own bases; a MILP solver would start from nothing.
"""

import heapq
import math
from dataclasses import dataclass, replace
from itertools import count

import numpy as np

from firmcore import clock
from firmcore.arrays import Coalition, Floats, Mask
from firmcore.game.base import Game, Separation, Span, proper
from firmcore.game.milp import SeparationModel
from firmcore.game.screen import descend
from firmcore.solver import LinearProgram
from firmcore.solver.highs import Basis

_ROUNDINGS = 4  # thresholds at which a fractional point is rounded to a coalition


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
        self._game, self._ceilings_mw = game, ceilings_mw
        self._lp = LinearProgram(model.exclude_empty_and_grand().problem)
        self._lp.set_options(simplex_dual_edge_weight_strategy=1)  # Devex restarts cheaply
        self._y = self._lp.columns(model.y)
        self.reset()

    def reset(self) -> None:
        everyone = self._game.everyone
        self._leaves = [_Leaf(~everyone, everyone, 0.0, -self._ceilings_mw)]
        self._loaded: Basis | None = None
        self._lp.reset()

    def search(self, shares: Floats, level: float, first: bool, skip: Span | None) -> Separation:
        slack = 0.0  # once a coalition is found, how near its advantage the bound must come
        found: list[Coalition] = []
        order = count()
        heap = [(leaf.bound(shares), next(order), leaf) for leaf in self._leaves]
        heapq.heapify(heap)
        settled: list[tuple[float, _Leaf]] = []
        self._lp.set_costs(self._y, shares)
        finished = True
        try:
            while heap and heap[0][0] < level - slack and not (first and found):
                leaf = heap[0][2]  # it stays on the heap until it is dealt with
                if skip and skip.holds(leaf.inside) and not _splits(skip)[leaf.free].any():
                    settled.append((math.inf, heapq.heappop(heap)[2]))
                    continue
                point = self._relax(leaf)
                if point is not None and leaf.bound(shares) < level - slack:
                    if worse := self._round(point, shares, level - slack, skip):
                        found = worse + found
                        level = self._game.advantage(shares, found[0])
                        slack = self._game.tolerance_mw / 2
                heapq.heappop(heap)
                if point is None:
                    continue
                if (bound := leaf.bound(shares)) >= level - slack or (first and found):
                    heapq.heappush(heap, (bound, next(order), leaf))
                elif leaf.free.any():
                    for child in leaf.split(self._branch_on(leaf, point, shares, skip)):
                        heapq.heappush(heap, (child.bound(shares), -next(order), child))
                else:  # one coalition, which has just been valued
                    settled.append((level, leaf))
        except clock.TimeUp:
            finished = False
        settled += [(bound, leaf) for bound, _, leaf in heap]
        self._leaves = [leaf for _, leaf in settled]
        return Separation(found, min((b for b, _ in settled), default=math.inf), finished)

    def _relax(self, leaf: _Leaf) -> Floats | None:
        """Solve the leaf's LP and renew its bound. None if it holds no coalition."""
        lp = self._lp
        lp.set_bounds(self._y, leaf.inside.astype(float), (leaf.inside | leaf.free).astype(float))
        if leaf.basis is not None and leaf.basis is not self._loaded:
            lp.basis = leaf.basis
        self._loaded = None
        if not lp.solve():
            return None
        leaf.constant, leaf.slope = lp.affine_bound(lp.duals, self._y)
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

    def _branch_on(self, leaf: _Leaf, point: Floats, shares: Floats, skip: Span | None) -> int:
        doubt = np.minimum(point, 1 - point) + 1e-9
        candidates = leaf.free
        if skip and skip.holds(point > 0.5) and (leaf.free & _splits(skip)).any():
            candidates = leaf.free & _splits(skip)
        return int(np.argmax(np.where(candidates, doubt * (np.maximum(abs(shares), self._game.standalone_mw) + 1e-6), -1)))


def _splits(span: Span) -> Mask:
    """The players whose joining can take a coalition out of the span."""
    return np.asarray(np.linalg.norm(span.free_directions, axis=1) > 1e-7)
