"""The state of a long solve: its bounds, its log, and the rows that a later run may resume."""

import json
import logging
import math
from pathlib import Path

import pandas as pd

from firmcore.allocation.master import Face, Master
from firmcore.allocation.result import ROUND_COLUMNS, Allocation
from firmcore.arrays import Floats
from firmcore.proof import bounds_meet
from firmcore.runtime import clock
from firmcore.runtime.files import write_json

log = logging.getLogger(__name__)
_SAVE_EVERY_S = 1.0


class Progress:
    """The best allocation so far, by its proved least advantage."""

    def __init__(
        self,
        master: Master,
        saved_rows: Path | None = None,
        gap_mw: float = 0.0,
        *,
        quiet: bool = False,
    ) -> None:
        """`quiet` is for a solve inside another, whose interval is not that of δ."""
        self.master, self._file, self.gap_mw = master, saved_rows, gap_mw
        self._log = log.debug if quiet else log.info
        self.details: dict[str, float] = {}
        game = master.game
        self.shares = game.standalone_mw + (game.total_mw - game.standalone_mw.sum()) / game.size
        self.lower_mw = game.rough_bound(self.shares)
        self._watch, self._saved_at = clock.Stopwatch(), -math.inf
        self._rounds: list[tuple[float, ...]] = []
        self._resumed = self._resume()
        self._accepted, self._upper_mw = False, math.inf

    def offer(self, shares: Floats, bound_mw: float) -> None:
        """A trial point. It never replaces an answer, however the time limit falls."""
        if bound_mw > self.lower_mw and not self._accepted:
            self.shares, self.lower_mw = shares, bound_mw
            self._tell("delta >= %.6f MW", bound_mw)

    def accept(self, shares: Floats, bound_mw: float) -> None:
        self.shares, self.lower_mw, self._accepted = shares, bound_mw, True

    def stopped_at_gap(self, face: Face) -> bool:
        tolerance_mw = self.master.game.tolerance_mw
        return self.gap_mw > 0 and not bounds_meet(self.lower_mw, face.level_mw, tolerance_mw)

    def end_round(self, upper_mw: float, separation_seconds: float) -> None:
        row = (len(self._rounds) + 1, len(self.master.rows), self.lower_mw, upper_mw)
        times = (separation_seconds, self._watch.seconds, self._watch.cpu_seconds)
        self._rounds.append((*row, *times))
        # The proof of δ may close with a round of no search. Later levels are a selection's own.
        if not self._accepted or not separation_seconds:
            self._upper_mw = min(self._upper_mw, upper_mw)
        self._tell("round %d: %d rows, %.6f <= delta <= %.6f MW, %.1f s", *row, self._watch.seconds)
        if self._watch.seconds - self._saved_at >= _SAVE_EVERY_S:
            self.save()

    def result(self, face: Face | None, finished: bool = True) -> Allocation:
        """`face` proves δ, and is None if the time limit came first."""
        if face is None:
            finished = False
            with clock.time_limit(None):
                face = self.master.maximise_advantage()
        if not finished:
            self.save()
        elif self._file:
            self._file.unlink(missing_ok=True)
        coalitions, values = self.master.all_rows()
        advantages = coalitions @ self.shares - values
        return Allocation(
            self.shares,
            finished,
            self.stopped_at_gap(face),
            delta_lower_mw=min(self.lower_mw, float(advantages.min()), face.level_mw),
            certificate=face,
            worst=coalitions[advantages.argmin()],
            details={
                "rounds": len(self._rounds),
                "rows": len(values),
                "resumed_rows": self._resumed,
                **self.details,
            },
            rounds=pd.DataFrame(self._rounds, columns=ROUND_COLUMNS),
        )

    def save(self) -> None:
        self._saved_at = self._watch.seconds
        if self._file:
            rows = {"".join(map(str, key)): value for key, value in self.master.rows.items()}
            write_json(self._file, {"game": self.master.game.fingerprint, "rows": rows})

    def _tell(self, message: str, *figures: float) -> None:
        proved = {"game": self.master.game, "delta": (self.lower_mw, self._upper_mw)}
        self._log(message, *figures, extra=proved)

    def _resume(self) -> int:
        if not self._file or not self._file.exists():
            return 0
        try:
            saved = json.loads(self._file.read_text())
            if saved["game"] != self.master.game.fingerprint:
                log.info("the saved rows are for other data, and are ignored")
                return 0
            rows = {bytes(map(int, bits)): float(value) for bits, value in saved["rows"].items()}
        except (ValueError, KeyError, TypeError, AttributeError):
            log.info("the saved rows are unreadable, and are ignored")
            return 0
        log.info("resuming from %d saved rows", len(rows))
        self.master.rows.update(rows)
        return len(rows)
