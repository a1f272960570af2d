"""Branch and bound on the coarse model, kept from one allocation to the next.

The allocation enters only the objective. So each leaf's duals stay an affine bound on f, and a
new allocation reopens only the leaves whose bound it spoils, from their own bases; a MILP solver
would start from nothing.
"""

import heapq
import logging
import math
from dataclasses import dataclass, replace
from itertools import count

import numpy as np

from firmcore.arrays import Coalition, Floats, Mask
from firmcore.game.base import Game, Separation, Span, proper
from firmcore.runtime import clock
from firmcore.search.relaxation import Blocks, Relaxation, Relaxed
from firmcore.solver.highs import Basis

log = logging.getLogger(__name__)
_LOG_EVERY_S = 10
_BLAME = 0.2  # the share of a deficit that one river must explain to be branched on first
_ZERO = 1e-7


@dataclass
class _Leaf:
    """The coalitions that hold `inside` and any of `free`. On them -f(y) ≥ constant + slope·y."""

    inside: Mask
    free: Mask
    direction: Floats | None  # if given, only the coalitions with direction·y ≠ 0
    constant: float
    slope: Floats
    blocks: Blocks
    basis: Basis | None = None
    refined: bool = False

    def bound(self, shares: Floats) -> float:
        net = shares + self.slope
        return float(self.constant + net @ self.inside + np.minimum(net, 0) @ self.free)

    def undecided(self) -> Mask:
        """The players on whom it still depends whether direction·y is zero."""
        if self.direction is None:
            return self.free & False
        fixed, open_ = self.direction @ self.inside, self.direction * self.free
        may_cancel = open_.clip(max=0).sum() - _ZERO < -fixed < open_.clip(min=0).sum() + _ZERO
        return np.asarray((open_ != 0) & may_cancel)

    def split(self, player: int) -> list["_Leaf"]:
        chosen = np.arange(len(self.free)) == player
        without = replace(self, free=self.free & ~chosen, refined=False)
        halves = [without, replace(without, inside=self.inside | chosen)]
        return [half for half in halves if half.undecided().any() or half.counts(half.inside)]

    def counts(self, coalition: Coalition) -> bool:
        return self.direction is None or abs(float(self.direction @ coalition)) > _ZERO


class Tree:
    def __init__(self, game: Game, relaxation: Relaxation) -> None:
        self._game, self._relaxation = game, relaxation
        self._leaves: list[_Leaf] = []

    def search(
        self, shares: Floats, level: float, first: bool, skip: Span | None, gap_mw: float
    ) -> Separation:
        """Lowest bound first, until every leaf's bound reaches the level.

        Where any coalition below it will do, each such leaf is followed down to its end, by
        taking players in. That finds one far sooner.
        """
        found: list[Coalition] = []
        order = count(step=-1)  # on a tie the newest leaf, whose basis is nearest
        heap = [(leaf.bound(shares), next(order), leaf) for leaf in self._covering(skip)]
        heapq.heapify(heap)
        finished, watch = True, clock.Stopwatch()
        try:
            while heap and heap[0][0] < level and not (first and found):
                if watch.seconds > _LOG_EVERY_S:
                    told = {"game": self._game, "search": (heap[0][0], level + gap_mw)}
                    figures = self._game.size, len(heap), heap[0][0], level
                    log.info("%d players: %d leaves, bound %.6f of %.6f MW", *figures, extra=told)
                    watch = clock.Stopwatch()
                worse, leaves = self._open(heap[0][2], shares, level)
                heapq.heappop(heap)  # only now: a time limit must not lose the leaf
                for bound, leaf in leaves:
                    dives = first and bound < level and leaf is leaves[-1][1]
                    heapq.heappush(heap, (-math.inf if dives else bound, next(order), leaf))
                if worse is not None:
                    found, level = [worse, *found], self._game.advantage(shares, worse) - gap_mw
        except clock.TimeUp:
            finished = False
        self._leaves = [leaf for _, _, leaf in heap]
        bounds = (leaf.bound(shares) if key == -math.inf else key for key, _, leaf in heap)
        return Separation(found, min(bounds, default=math.inf), finished)

    def _covering(self, skip: Span | None) -> list[_Leaf]:
        """Leaves that hold every coalition outside the span, and none in it.

        There is a tree for each way to leave the span. Most of those outlast a change of span.
        """
        game = self._game
        ways = list(skip.ways_out(np.argsort(-game.ceilings_mw, kind="stable"))) if skip else [None]
        trees: dict[bytes | None, list[_Leaf]] = {_key(way): [] for way in ways}
        for leaf in self._leaves:
            trees.get(_key(leaf.direction), []).append(leaf)
        root = _Leaf(
            ~game.everyone, game.everyone, None, 0, -game.ceilings_mw, self._relaxation.first
        )
        return [leaf for way in ways for leaf in trees[_key(way)] or [replace(root, direction=way)]]

    def _open(
        self, leaf: _Leaf, shares: Floats, level: float
    ) -> tuple[Coalition | None, list[tuple[float, _Leaf]]]:
        """A coalition below the level, and the leaves, with bounds, that take this one's place."""
        relaxed = self._relaxation.solve(
            leaf.blocks, leaf.inside, leaf.free, shares, level, leaf.basis
        )
        if relaxed is None:
            return None, []
        leaf.constant, leaf.slope, leaf.basis = relaxed.constant, relaxed.slope, relaxed.basis
        if (bound := leaf.bound(shares)) >= level:
            return None, [(bound, leaf)]
        # The empty and grand coalitions only dilute a bound. If the rest clear the level, branch.
        diluted = leaf.direction is None and bound > level * float(np.ptp(relaxed.point)) > 0
        near = None if diluted else _rounded(relaxed.point, leaf)
        if near is not None and self._game.advantage(shares, near) < level:
            return near, [(bound, leaf)]
        if not leaf.free.any():  # one coalition, which has just been valued
            return None, [(self._game.advantage(shares, leaf.inside), leaf)]
        if near is not None and self._refine(leaf, relaxed, near):
            return None, [(bound, leaf)]
        player = self._branch_on(leaf, relaxed, shares, min(level, 0) - bound)
        return None, [(child.bound(shares), child) for child in leaf.split(player)]

    def _refine(self, leaf: _Leaf, relaxed: Relaxed, near: Coalition) -> bool:
        """Give the leaf the blocks that `near` needs. True if that should precede branching."""
        wanted = self._relaxation.cuts_for(near)
        if wanted is None or not (wanted > leaf.blocks.cuts).any():
            return False
        # Dropping idle cuts keeps the LPs small. Doing so once a leaf rules out a cycle.
        again, leaf.refined = leaf.refined, True
        kept = leaf.blocks.cuts if again else relaxed.cuts_in_use()
        leaf.blocks = Blocks(np.maximum(kept, wanted), leaf.inside | leaf.free)
        return not again or np.allclose(relaxed.point, near, atol=1e-6)

    def _branch_on(self, leaf: _Leaf, relaxed: Relaxed, shares: Floats, deficit_mw: float) -> int:
        point = relaxed.point
        doubt = (np.clip(np.minimum(point, 1 - point), 0, 1) + 1e-9) * leaf.free
        if (undecided := leaf.undecided()).any():
            doubt *= undecided
        # A bound below zero with no coalition to show for it comes from one river's relaxation.
        # Branching elsewhere would only repeat that gap in every leaf.
        if deficit_mw > self._game.tolerance_mw:
            river = self._relaxation.river
            gaps = np.bincount(river, relaxed.earned_mw - shares * point)
            gaps[np.bincount(river, doubt > 1e-6) == 0] = 0
            if gaps.max() > _BLAME * deficit_mw:
                doubt *= river == gaps.argmax()
        return int(np.argmax(doubt * (np.abs(shares) + 1e-6)))


def _rounded(point: Floats, leaf: _Leaf) -> Coalition | None:
    """A point of the relaxation is a mixture of nested coalitions. This is the main one."""
    steps = np.unique(np.append(point.round(6), [0, 1]))
    widest = np.argsort(-np.diff(steps), kind="stable")
    nested = proper(point > (steps[widest] + steps[widest + 1])[:, None] / 2)
    return next(filter(leaf.counts, nested), None)


def _key(direction: Floats | None) -> bytes | None:
    return None if direction is None else direction.tobytes()
