"""Row generation, cheapest source first, shared by every fast least-core method."""

from collections.abc import Callable

import numpy as np

from firmcore import clock
from firmcore.allocation.master import Face, Master
from firmcore.allocation.progress import Progress
from firmcore.arrays import Floats
from firmcore.errors import SolverError
from firmcore.game.base import Separation
from firmcore.game.screen import Screen, descend

Oracle = Callable[[Floats, float], Separation]


class RowGenerator:
    """Adds rows to a master until a trial allocation is proved to violate none."""

    def __init__(self, progress: Progress, oracle: Oracle | None = None) -> None:
        self.progress, self.master, self.game = progress, progress.master, progress.master.game
        self._oracle = oracle or self._search_tree
        self.proved_mw = -np.inf  # the last search's bound on its allocation's least advantage
        self._barren: set[bytes] = set()  # rows whose neighbours were searched in vain
        groups = np.vstack([self.game.singletons, self.game.natural_groups()])
        self._likely = Screen(self.game, np.unique(np.vstack([groups, ~groups]), axis=0))

    def settle(self, propose: Callable[[Master], tuple[Face, Floats]]) -> tuple[Face, Floats]:
        """Repeat `propose` until its point gives every coalition its face's level."""
        while True:
            face, shares = propose(self.master)
            if self.holds(face, shares):
                return face, shares

    def holds(self, face: Face, shares: Floats) -> bool:
        """One round: prove that `shares` reaches the face's level, or add rows that it misses."""
        level, watch = face.level_mw - self.game.tolerance_mw, clock.Stopwatch()
        try:
            if self._add_likely(shares, level) or self._add_neighbours(shares, level):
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
        rows, _ = self._likely.violated(
            shares, level, None if span else max(4, self.game.size // 8)
        )
        found = self._likely.coalitions[rows]
        return self.master.add(found[~span.holds(found)] if span else found)

    def _add_neighbours(self, shares: Floats, level: float) -> int:
        coalitions, values = self.master.open_rows()
        tight = coalitions[coalitions @ shares - values < level + 100 * self.game.tolerance_mw]
        added = 0
        for start in tight[::-1]:
            if start.tobytes() in self._barren:
                continue
            if not (path := descend(self.game, shares, start, level, self.master.span)):
                self._barren.add(start.tobytes())
            added += self.master.add(path)
            if added >= 2 * self.game.size:
                break
        return added
