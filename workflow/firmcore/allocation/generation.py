"""Row generation: test a trial allocation, and give the master the rows that it violates."""

from collections.abc import Callable
from typing import NamedTuple, Self

import numpy as np

from firmcore.allocation.master import Face, Master
from firmcore.allocation.progress import Progress
from firmcore.arrays import Floats
from firmcore.errors import SolverError
from firmcore.game.firm import FirmEnergyGame
from firmcore.runtime import clock
from firmcore.search.screen import Screen
from firmcore.search.search import Search
from firmcore.search.separation import Oracle, Separation

_LIKELY_ROWS = 4  # in one round; the level falls so fast that more would be valued in vain


class Trial(NamedTuple):
    """An allocation on a face of the master. It must give every coalition that face's level."""

    face: Face
    shares: Floats


class RowGenerator:
    """Adds rows to a master from the cheapest source that has any: likely groups, then `oracle`."""

    def __init__(self, progress: Progress, oracle: Oracle) -> None:
        self.progress = progress
        self.master = progress.master
        self.game = progress.master.game
        self.proved_mw = -np.inf  # the last search's bound on its allocation's least advantage
        self._oracle = oracle
        groups = np.vstack([self.game.singletons, self.game.natural_groups()])
        self._likely = Screen(self.game, np.unique(np.vstack([groups, ~groups]), axis=0))

    @classmethod
    def with_search(cls, game: FirmEnergyGame, progress: Progress) -> Self:
        """Return a generator whose oracle is firmcore's own search."""
        search = Search(game)

        def oracle(shares: Floats, level: float) -> Separation:
            return search.separate(shares, level, any_will_do=True, skip=progress.master.span)

        return cls(progress, oracle)

    def settle(self, propose: Callable[[Master], Trial], gap_mw: float = 0.0) -> Trial:
        """Add rows until the trial that `propose` makes from the master violates none."""
        while True:
            trial = propose(self.master)
            if not self.add_violated_rows(trial, gap_mw):
                return trial

    def add_violated_rows(self, trial: Trial, gap_mw: float = 0.0) -> bool:
        """Run one round, and return whether it added rows.

        If not, the trial is proved to reach its level, within `gap_mw` or the tolerance.
        """
        face, shares = trial
        gap_mw = min(gap_mw, face.level_mw - self.progress.lower_mw)  # never below what is proved
        level = face.level_mw - max(gap_mw, self.game.tolerance_mw)
        watch = clock.Stopwatch()
        try:
            return self._add_likely_rows(shares, level) or self._add_oracles_rows(shares, level)
        finally:
            self.progress.end_round(face.level_mw, watch.seconds)

    def _add_likely_rows(self, shares: Floats, level: float) -> bool:
        """Try the single players, the natural groups, and the complements of both."""
        span = self.master.span
        if span is None:
            rows = self._likely.violated(shares, level, _LIKELY_ROWS)
            return self.master.add(self._likely.coalitions[rows]) > 0
        # Settled coalitions lie below the level by right, and must not use up the limit.
        found = self._likely.coalitions[self._likely.violated(shares, level)]
        return self.master.add(found[~span.contains(found)]) > 0

    def _add_oracles_rows(self, shares: Floats, level: float) -> bool:
        separation = self._oracle(shares, level)
        self.proved_mw = separation.bound_mw
        if self.master.span is None:  # so that the bound covers every coalition
            self.progress.keep_if_better(shares, separation.bound_mw)
        added = self.master.add(separation.found)
        if not separation.finished:
            raise clock.TimeUp
        if not separation.found:
            return False
        if not added:
            raise SolverError("A row of the master is violated by its own solution.")
        # What the worst coalition gains, the others must lose, so they often bind next.
        self.master.add([~separation.found[0]])
        return True
