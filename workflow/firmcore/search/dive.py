"""A dive: one path down the search tree, which ends at a coalition that is likely to be badly off.

The tree values a coalition and builds a new model at nearly every leaf, as a proof needs. A dive
proves nothing, so it keeps one model from top to bottom, and each of its LPs takes a few pivots.
See "The nearest stable point" in docs/mathematics.md.
"""

import math
from typing import NamedTuple

import numpy as np

from firmcore.arrays import Coalition, Floats
from firmcore.game.firm import FirmEnergyGame
from firmcore.hydro.models.blocks import Blocks, blocks_for
from firmcore.search import branching
from firmcore.search.leaf import Leaf, ModelChoice
from firmcore.search.relaxation import Relaxation, Relaxed

_LIKELY_MEMBER = 0.3  # a player with a higher y is tried inside first
_GOOD_HALF = 0.9  # a half that keeps this part of its leaf's shortfall is taken, the other unseen
_GOOD_MODEL = 0.25  # the model stays while a coalition has this part of the shortfall it foretold
# Each common end adds rows for every plant. A national dive takes ten times as long with 30 as 10.
_MAX_COMMON_ENDS = 12
_MAX_NEW_ENDS = 6  # from one guess


class Guess(NamedTuple):
    """Where a dive ended. A *shortfall* is how far an advantage lies below the level."""

    coalition: Coalition
    shortfall_mw: float  # as the model foretells it
    relaxed: Relaxed


class _Solved(NamedTuple):
    """A leaf, its LP's solution, and the most by which any of its coalitions can fall short."""

    leaf: Leaf
    relaxed: Relaxed
    shortfall_mw: float


class Diver:
    """Dives in one game, and learns from each dive's coalition which blocks the model needs."""

    def __init__(self, game: FirmEnergyGame) -> None:
        self._game = game
        self._relaxation = Relaxation(game, for_proof=False)
        self._root = Leaf.of_all(game.ceilings_mw, self._relaxation.root_model)

    def dive(self, shares: Floats, level: float) -> Guess | None:
        """Fix one player after another until the LP's point is whole, and return that coalition.

        It is not valued. Return None if the model shows none to be below the level.
        """
        here = self._solve(self._root, shares, level)
        if here is None:
            return None
        while True:
            player = branching.most_fractional(here.relaxed.point, here.leaf, shares)
            half = None if player is None else self._better_half(here, player, shares, level)
            if half is None:
                break
            here = half
        coalition = branching.rounded(here.relaxed.point, here.leaf)
        return None if coalition is None else Guess(coalition, here.shortfall_mw, here.relaxed)

    def learn(self, guess: Guess, true_shortfall_mw: float) -> bool:
        """Fit the model to a guess's true shortfall, and return whether its blocks changed.

        If it was far wrong about the guess, it gets the blocks that the guess needs. If it is then
        large, it keeps of its old blocks only those that the dive used.
        """
        old = self._root.model.blocks
        in_use = guess.relaxed.model.blocks_in_use(guess.relaxed.duals)
        needed = in_use
        if true_shortfall_mw < _GOOD_MODEL * guess.shortfall_mw:
            needed = self._missing_blocks(guess.coalition)
        new = old.union(needed)
        if new.common_ends.sum() > _MAX_COMMON_ENDS:
            new = in_use.union(needed)
        if new.includes(old) and old.includes(new):
            return False
        self._root.model = ModelChoice(new, self._game.everyone)
        return True

    def _missing_blocks(self, coalition: Coalition) -> Blocks:
        """Return a coalition's blocks, without all but the largest of the price steps that are new.

        A coalition with little storage has another price in nearly every month.
        """
        old = self._root.model.blocks
        duals = self._game.duals(coalition)
        if duals is None:
            return old
        exact = blocks_for(duals, coalition[self._game.owner])
        steps = np.pad(np.abs(np.diff(duals.energy)), 1)
        new_ends = np.flatnonzero(exact.common_ends & ~old.common_ends)
        largest_first = new_ends[np.argsort(-steps[new_ends], kind="stable")]
        kept = np.ones(len(steps), dtype=bool)
        kept[largest_first[_MAX_NEW_ENDS:]] = False
        return Blocks(
            ends=exact.ends & kept,
            contested=exact.contested & kept,
            common_ends=exact.common_ends & kept,
            balanced_outside=exact.balanced_outside,
        )

    def _better_half(
        self, here: _Solved, player: int, shares: Floats, level: float
    ) -> _Solved | None:
        """Return the half, without the player or with it, that falls further short, if one does."""
        halves = here.leaf.children(player)
        if here.relaxed.point[player] > _LIKELY_MEMBER:
            halves.reverse()
        best = None
        best_mw = -math.inf
        for half in halves:
            solved = self._solve(half, shares, level)
            if solved is not None and solved.shortfall_mw > best_mw:
                best = solved
                best_mw = solved.shortfall_mw
            if best_mw >= _GOOD_HALF * here.shortfall_mw:
                break
        return best

    def _solve(self, leaf: Leaf, shares: Floats, level: float) -> _Solved | None:
        """Solve a leaf's LP. Return None if none of its coalitions is below the level."""
        relaxed = self._relaxation.solve(leaf, shares, level)
        if relaxed is None:
            return None
        leaf.affine = relaxed.affine
        leaf.basis = relaxed.basis
        shortfall_mw = level - leaf.bound(shares)
        return _Solved(leaf, relaxed, shortfall_mw) if shortfall_mw > 0 else None
