"""What a least-core solve tells of itself: its table of rounds, and its lines in the log."""

import logging
import math
from typing import NamedTuple

import pandas as pd

from firmcore.game.base import Game
from firmcore.runtime import clock

log = logging.getLogger(__name__)


class Round(NamedTuple):
    """A row of rounds.csv. A *round* is one solve of the master, and one search."""

    round: int
    rows: int
    lower_mw: float
    upper_mw: float
    separation_seconds: float
    seconds: float
    cpu_seconds: float


def rounds_table(rounds: list[Round]) -> pd.DataFrame:
    return pd.DataFrame(rounds, columns=list(Round._fields))


class RoundLog:
    """Records rounds. `quiet` is for a solve inside another, whose bounds are not those of δ."""

    def __init__(self, game: Game, quiet: bool) -> None:
        self.rounds: list[Round] = []
        self._game = game
        self._level = logging.DEBUG if quiet else logging.INFO
        self._watch = clock.Stopwatch()
        self._delta_upper_mw = math.inf

    def note_upper_bound(self, upper_mw: float) -> None:
        self._delta_upper_mw = min(self._delta_upper_mw, upper_mw)

    def log_lower_bound(self, lower_mw: float) -> None:
        self._log(f"delta >= {lower_mw:.6f} MW", lower_mw)

    def add_round(self, rows: int, lower_mw: float, upper_mw: float, search_seconds: float) -> None:
        number = len(self.rounds) + 1
        seconds = self._watch.seconds
        cpu_seconds = self._watch.cpu_seconds
        self.rounds.append(
            Round(number, rows, lower_mw, upper_mw, search_seconds, seconds, cpu_seconds)
        )
        bounds = f"{lower_mw:.6f} <= delta <= {upper_mw:.6f} MW"
        self._log(f"round {number}: {rows} rows, {bounds}, {seconds:.1f} s", lower_mw)

    def _log(self, message: str, lower_mw: float) -> None:
        for_heartbeat = {"game": self._game, "delta": (lower_mw, self._delta_upper_mw)}
        log.log(self._level, message, extra=for_heartbeat)
