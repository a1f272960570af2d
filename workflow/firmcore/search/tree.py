"""Branch and bound over coalitions, kept from one allocation to the next.

The leaves together hold every proper coalition, and each has a proved lower bound on the
advantages in it. So the least of those bounds holds for all. The shares enter only a leaf's
objective, and its affine bound outlives them: a new allocation reopens only the leaves whose
bound it spoils, where a MILP solver would start from nothing. See "The search tree" in
docs/mathematics.md.
"""

import heapq
import logging
import math
from dataclasses import replace
from itertools import count
from typing import NamedTuple

import numpy as np

from firmcore.arrays import Coalition, Floats
from firmcore.game.firm import FirmEnergyGame
from firmcore.hydro.valuation import is_long
from firmcore.runtime import clock
from firmcore.search import branching
from firmcore.search.gains import Gains
from firmcore.search.leaf import Leaf, ModelChoice
from firmcore.search.relaxation import Relaxation, Relaxed
from firmcore.search.separation import Separation
from firmcore.search.span import Span

log = logging.getLogger(__name__)
_LOG_EVERY_S = 10
_SHALLOW_DEPTH = 3  # players fixed
_SMALL_STEP = 0.05  # of the gap


class _Bounded(NamedTuple):
    """A leaf, with its lower bound under the shares in question."""

    bound_mw: float
    leaf: Leaf


class _Step(NamedTuple):
    """What came of working on one leaf."""

    leaves: list[_Bounded]  # they take its place
    found: Coalition | None = None  # one that was valued, and is worse off than any so far


class _Entry(NamedTuple):
    """A leaf's place in the queue."""

    priority: float
    age: int
    bounded: _Bounded


class _Queue:
    """The leaves, lowest bound first. On a tie the newest comes first, as its basis is nearest."""

    def __init__(self, leaves: list[_Bounded]) -> None:
        self._ages = count(step=-1)
        self._heap = [_Entry(each.bound_mw, next(self._ages), each) for each in leaves]
        heapq.heapify(self._heap)

    def __len__(self) -> int:
        return len(self._heap)

    def push(self, bounded: _Bounded, *, to_the_front: bool = False) -> None:
        priority = -math.inf if to_the_front else bounded.bound_mw
        heapq.heappush(self._heap, _Entry(priority, next(self._ages), bounded))

    def has_leaf_below(self, level: float) -> bool:
        return bool(self._heap) and self._heap[0].priority < level

    def first(self) -> Leaf:
        return self._heap[0].bounded.leaf

    def drop_first(self) -> None:
        heapq.heappop(self._heap)

    def least_bound_mw(self) -> float:
        return min((entry.bounded.bound_mw for entry in self._heap), default=math.inf)

    def leaves(self) -> list[Leaf]:
        return [entry.bounded.leaf for entry in self._heap]


class Tree:
    """One game's search tree."""

    def __init__(self, game: FirmEnergyGame, relaxation: Relaxation) -> None:
        self._game = game
        self._relaxation = relaxation
        self._river_of_player = game.system.rivers(game.owner)
        self._gains = Gains(game.size)
        # Then a value costs as much as ten leaves, and a leaf's point mixes several droughts.
        self._is_long = game.prices is None and is_long(game.system)
        self._leaves: list[Leaf] = []

    def search(
        self, shares: Floats, level: float, any_will_do: bool, skip: Span | None, gap_mw: float
    ) -> Separation:
        """Work on the leaf with the lowest bound, until every bound reaches the level.

        The arguments are those of `Search.separate`. Each coalition found lowers the level to
        `gap_mw` below its own advantage.
        """
        queue = _Queue([_Bounded(leaf.bound(shares), leaf) for leaf in self._leaves_outside(skip)])
        found: list[Coalition] = []
        to_beat = level  # a coalition is reported if its advantage is below this
        finished = True
        since_log = clock.Stopwatch()
        try:
            while queue.has_leaf_below(level) and not (any_will_do and found):
                if since_log.seconds > _LOG_EVERY_S:
                    self._log(queue, level, gap_mw)
                    since_log = clock.Stopwatch()
                step = self._work_on(queue.first(), shares, level, to_beat)
                queue.drop_first()  # only now: a time limit must not lose the leaf
                for bounded in step.leaves:
                    # Following a leaf to its end, by taking players in, finds a first coalition
                    # far sooner than the order of the bounds does.
                    is_last = bounded is step.leaves[-1]
                    follow = any_will_do and is_last and bounded.bound_mw < level
                    queue.push(bounded, to_the_front=follow)
                if step.found is not None:
                    found.insert(0, step.found)
                    advantage_mw = self._game.advantage(shares, step.found)
                    level = advantage_mw - gap_mw
                    # A long window's bounds rise so slowly that any lower level is worth a value.
                    to_beat = advantage_mw - _SMALL_STEP * gap_mw if self._is_long else level
        except clock.TimeUp:
            finished = False
        self._leaves = queue.leaves()
        return Separation(found, queue.least_bound_mw(), finished)

    def _leaves_outside(self, skip: Span | None) -> list[Leaf]:
        """Return leaves that stand for every coalition outside the span, and for none in it.

        Each way out of the span has leaves of its own. Most ways outlast a change of span, and
        keep theirs.
        """
        game = self._game
        directions: list[Floats | None] = [None]
        if skip is not None:
            largest_first = np.argsort(-game.ceilings_mw, kind="stable")
            directions = list(skip.ways_out(largest_first))
        kept: dict[bytes | None, list[Leaf]] = {}
        for leaf in self._leaves:
            kept.setdefault(_key(leaf.direction), []).append(leaf)
        leaves = []
        for direction in directions:
            root = Leaf.of_all(game.ceilings_mw, self._relaxation.root_model, direction)
            leaves += kept.get(_key(direction)) or [root]
        return leaves

    def _work_on(self, leaf: Leaf, shares: Floats, level: float, to_beat: float) -> _Step:
        """Solve a leaf's LP. If that leaves its bound below the level, take the first that applies.

        1. Its point rounds to a coalition below `to_beat`: report that coalition.
        2. It holds a single coalition: that one's exact advantage is its bound.
        3. Its blocks are too coarse for the rounded coalition: refine them.
        4. Split it on one player.
        """
        game = self._game
        relaxed = self._relaxation.solve(leaf, shares, level)
        if relaxed is None:
            return _Step([])
        leaf.affine = relaxed.affine
        leaf.basis = relaxed.basis
        bound_mw = leaf.bound(shares)
        same_leaf = [_Bounded(bound_mw, leaf)]
        if bound_mw >= level:
            return _Step(same_leaf)

        trial = self._trial_worth_valuing(leaf, relaxed, shares, to_beat)
        if trial is not None and game.advantage(shares, trial) < to_beat:
            return _Step(same_leaf, found=trial)
        if not leaf.free.any():
            return _Step([_Bounded(game.advantage(shares, leaf.inside), leaf)])
        if trial is not None:
            worth_solving_again = self._refine(leaf, relaxed, trial)
            if worth_solving_again:
                return _Step(same_leaf)

        player = self._player_to_split_on(leaf, relaxed, shares, level)
        return _Step([_Bounded(child.bound(shares), child) for child in leaf.children(player)])

    def _player_to_split_on(
        self, leaf: Leaf, relaxed: Relaxed, shares: Floats, level: float
    ) -> int:
        bound_mw = leaf.bound(shares)

        def gain_of(half: Leaf) -> float:
            return min(self._solved_bound(half, shares, level), level) - bound_mw

        if self._is_deep_in_long_window(leaf) and leaf.direction is None:
            player = self._gains.choose_player(leaf, relaxed.point, gain_of)
            if player is not None:
                return player
        deficit_mw = min(level, 0) - bound_mw
        if deficit_mw <= self._game.tolerance_mw or self._is_long:  # then no one river is to blame
            deficit_mw = 0.0
        rivers = self._river_of_player
        return branching.player_to_branch_on(leaf, relaxed, shares, rivers, deficit_mw)

    def _is_deep_in_long_window(self, leaf: Leaf) -> bool:
        """Return whether a long window's shortcuts apply to this leaf.

        Near the root the LP has yet to meet most droughts. It needs every coalition's blocks, and
        trial splits there would be slow and would mislead.
        """
        return self._is_long and (~leaf.free).sum() >= _SHALLOW_DEPTH

    def _solved_bound(self, leaf: Leaf, shares: Floats, level: float) -> float:
        """Return the bound that a leaf's LP gives, and leave the leaf as it is."""
        relaxed = self._relaxation.solve(leaf, shares, level)
        if relaxed is None:
            return math.inf
        return relaxed.affine.least_advantage(shares, leaf.inside, leaf.free)

    def _trial_worth_valuing(
        self, leaf: Leaf, relaxed: Relaxed, shares: Floats, level: float
    ) -> Coalition | None:
        """Return the coalition to which the LP's point rounds, unless its LP would be wasted."""
        if leaf.direction is None and branching.is_diluted(
            relaxed.point, leaf.bound(shares), level
        ):
            return None
        trial = branching.rounded(relaxed.point, leaf)
        if trial is None or not self._is_deep_in_long_window(leaf):
            return trial
        # The leaf's LP for that coalition alone costs a small part of its value, and may clear it.
        alone = replace(leaf, inside=trial, free=np.zeros_like(trial))
        return trial if self._solved_bound(alone, shares, level) < level else None

    def _refine(self, leaf: Leaf, relaxed: Relaxed, trial: Coalition) -> bool:
        """Give the leaf the blocks that `trial` needs. Return whether to solve it again unsplit."""
        needed = self._relaxation.exact_blocks(trial)
        if needed is None or leaf.model.blocks.includes(needed):
            return False
        # Merging idle blocks keeps the LPs small. Doing so only once a leaf rules out a cycle.
        first_time = not leaf.refined
        kept = relaxed.model.blocks_in_use(relaxed.duals) if first_time else leaf.model.blocks
        leaf.model = ModelChoice(kept.union(needed), present=leaf.inside | leaf.free)
        leaf.refined = True
        return first_time or branching.is_whole(relaxed.point, trial)

    def _log(self, queue: _Queue, level: float, gap_mw: float) -> None:
        bound_mw = queue.least_bound_mw()
        log.info(
            "%d players: %d leaves, bound %.6f of %.6f MW",
            self._game.size,
            len(queue),
            bound_mw,
            level,
            extra={"game": self._game, "search": (bound_mw, level + gap_mw)},  # for the heartbeat
        )


def _key(direction: Floats | None) -> bytes | None:
    return None if direction is None else direction.tobytes()
