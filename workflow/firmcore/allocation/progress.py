"""The best allocation of a least-core solve so far, so that it has a result whenever it stops."""

from pathlib import Path

from firmcore.allocation.master import Face, Master
from firmcore.allocation.result import Allocation
from firmcore.allocation.rounds import RoundLog, rounds_table
from firmcore.allocation.saved_rows import SavedRows
from firmcore.arrays import Floats
from firmcore.proof import bounds_meet
from firmcore.runtime import clock


class Progress:
    """Holds `shares`, and `lower_mw`: a proved lower bound on every advantage under them.

    The solve may stop once that bound is within `gap_mw` of the master's level.
    """

    def __init__(
        self,
        master: Master,
        saved_rows: Path | None = None,
        gap_mw: float = 0.0,
        *,
        quiet: bool = False,
    ) -> None:
        game = master.game
        self.master = master
        self.gap_mw = gap_mw
        self.details: dict[str, float] = {}  # further fields for the summary
        equal_gain_mw = (game.total_mw - game.standalone_mw.sum()) / game.size
        self.shares = game.standalone_mw + equal_gain_mw
        self.lower_mw = game.rough_bound(self.shares)
        self._has_answer = False
        self._log = RoundLog(game, quiet)
        self._saved = SavedRows(master, saved_rows)
        self._resumed_rows = self._saved.load_into_master()

    def keep_if_better(self, shares: Floats, bound_mw: float) -> None:
        """Keep a trial point whose bound is higher. It never replaces an accepted answer."""
        if bound_mw > self.lower_mw and not self._has_answer:
            self.shares = shares
            self.lower_mw = bound_mw
            self._log.log_lower_bound(bound_mw)

    def accept(self, shares: Floats, bound_mw: float) -> None:
        """Make these shares the answer."""
        self.shares = shares
        self.lower_mw = bound_mw
        self._has_answer = True

    def stopped_at_gap(self, face: Face) -> bool:
        """Return whether a gap was allowed, and the bounds on δ are still apart."""
        tolerance_mw = self.master.game.tolerance_mw
        return self.gap_mw > 0 and not bounds_meet(self.lower_mw, face.level_mw, tolerance_mw)

    def end_round(self, level_mw: float, search_seconds: float) -> None:
        """Record a round, and save the rows if that is due."""
        # The proof of δ may close with a round of no search. Later levels are a selection's own.
        if not self._has_answer or search_seconds == 0:
            self._log.note_upper_bound(level_mw)
        self._log.add_round(len(self.master.rows), self.lower_mw, level_mw, search_seconds)
        self._saved.save_if_due()

    def finish(self, least_core: Face | None, finished: bool = True) -> Allocation:
        """Return the result. The rows stay on disk only if it is unfinished.

        `least_core` proves the upper bound on δ, and is None if the time limit came first.
        """
        if least_core is None:
            finished = False
            with clock.time_limit(None):
                least_core = self.master.maximise_advantage()
        if finished:
            self._saved.delete()
        else:
            self._saved.save()
        coalitions, values_mw = self.master.all_rows()
        advantages = coalitions @ self.shares - values_mw
        return Allocation(
            self.shares,
            finished=finished,
            within_gap=self.stopped_at_gap(least_core),
            delta_lower_mw=min(self.lower_mw, float(advantages.min()), least_core.level_mw),
            certificate=least_core,
            worst=coalitions[advantages.argmin()],
            details={
                "rounds": len(self._log.rounds),
                "rows": len(values_mw),
                "resumed_rows": self._resumed_rows,
                **self.details,
            },
            rounds=rounds_table(self._log.rounds),
        )
