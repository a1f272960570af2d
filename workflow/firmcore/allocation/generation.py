"""Row generation, cheapest source first, shared by every fast least-core method."""

from collections.abc import Callable

import numpy as np

from firmcore.allocation.master import Face, Master
from firmcore.allocation.progress import Progress
from firmcore.arrays import Floats
from firmcore.errors import SolverError
from firmcore.game.base import Separation
from firmcore.runtime import clock
from firmcore.search.screen import Screen

Oracle = Callable[[Floats, float], Separation]
_LIKELY_ROWS = 4  # in one round; the level falls so fast that more would be valued in vain


class RowGenerator:
    """Adds rows to a master until a trial allocation is proved to violate none."""

    def __init__(self, progress: Progress, oracle: Oracle | None = None) -> None:
        self.progress, self.master, self.game = progress, progress.master, progress.master.game
        self._oracle = oracle or self._search_tree
        self.proved_mw = -np.inf  # the last search's bound on its allocation's least advantage
        groups = np.vstack([self.game.singletons, self.game.natural_groups()])
        self._likely = Screen(self.game, np.unique(np.vstack([groups, ~groups]), axis=0))

    def settle(
        self, propose: Callable[[Master], tuple[Face, Floats]], gap_mw: float = 0.0
    ) -> tuple[Face, Floats]:
        """Repeat `propose` until its point gives every coalition its face's level."""
        while True:
            face, shares = propose(self.master)
            if self.holds(face, shares, gap_mw):
                return face, shares

    def holds(self, face: Face, shares: Floats, gap_mw: float = 0.0) -> bool:
        """One round: prove that `shares` reaches the face's level, or add rows that it misses."""
        gap_mw = min(gap_mw, face.level_mw - self.progress.lower_mw)  # never below what is proved
        level, watch = face.level_mw - max(gap_mw, self.game.tolerance_mw), clock.Stopwatch()
        try:
            if self._add_likely(shares, level):
                return False
            separation = self._oracle(shares, level)
            self.proved_mw = separation.bound_mw
            if self.master.span is None:
                self.progress.offer(shares, separation.bound_mw)
            added = self.master.add(separation.found)
            if not separation.finished:
                raise clock.TimeUp
            if separation.found and not added:
                raise SolverError("A row of the master is violated by its own solution.")
            self.master.add(~coalition for coalition in separation.found[:1])
            return not separation.found
        finally:
            self.progress.end_round(face.level_mw, watch.seconds)

    def _search_tree(self, shares: Floats, level: float) -> Separation:
        return self.game.separate(shares, level, first=True, skip=self.master.span)

    def _add_likely(self, shares: Floats, level: float) -> int:
        span = self.master.span
        rows, _ = self._likely.violated(shares, level, None if span else _LIKELY_ROWS)
        found = self._likely.coalitions[rows]
        return self.master.add(found[~span.holds(found)] if span else found)
