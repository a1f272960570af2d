"""Find the violated rows among many coalitions while valuing few of them."""

import numpy as np

from firmcore.arrays import Coalition, Coalitions, Floats, Indices
from firmcore.game.base import Game, Span, proper

MAX_ANCHORS = 80  # beyond this, applying one more bound costs more than the LPs it saves


class Screen:
    """An upper bound on each coalition's value, lowered only where it leaves doubt.

    A bound can show that a row is slack. That a row is violated is always shown by its value.
    """

    def __init__(self, game: Game, coalitions: Coalitions, near: Coalition | None = None) -> None:
        self.game, self.coalitions = game, coalitions
        self._matrix = coalitions.astype(float)
        self._anchors = [game.everyone if near is None else near]
        self._applied = np.zeros(len(coalitions), dtype=int)  # anchors that each row has seen
        self._valued = np.zeros(len(coalitions), dtype=bool)
        self._upper = np.full(len(coalitions), np.inf)

    def violated(
        self, shares: Floats, level: float, limit: int | None = None
    ) -> tuple[Indices, Floats]:
        """Rows with an advantage below `level`, and those advantages: all, or about `limit`."""
        received = self._matrix @ shares
        allowed = received - level
        rows = self._in_doubt(np.flatnonzero(self._upper > allowed), allowed)
        found = rows[self._valued[rows]].tolist()
        rows = rows[~self._valued[rows]]
        while len(rows) and (limit is None or len(found) < limit):
            learning = len(self._anchors) < MAX_ANCHORS
            # Where all must be valued, table order keeps each LP close to the last.
            k = np.argmax(self._upper[rows] - allowed[rows]) if learning or limit else 0
            row, rows = rows[k], np.delete(rows, k)
            self._upper[row], self._valued[row] = self.game.value(self.coalitions[row]), True
            if self._upper[row] > allowed[row]:
                found.append(row)
            if learning and np.isfinite(self._upper[row]):
                self._anchors.append(self.coalitions[row])
                rows = self._in_doubt(rows, allowed)
        violated = np.array(found, dtype=np.intp)
        return violated, received[violated] - self._upper[violated]

    def _in_doubt(self, rows: Indices, allowed: Floats) -> Indices:
        """Those of `rows` that no anchor shows to be slack."""
        unseen = self._applied[rows[~self._valued[rows]]].min(initial=len(self._anchors))
        for k in range(unseen, len(self._anchors)):
            due = rows[(self._applied[rows] == k) & ~self._valued[rows]]
            if len(due):
                bounds = self.game.bounds(self.coalitions[due], self._anchors[k])
                self._upper[due] = np.minimum(self._upper[due], bounds)
                self._applied[due] += 1
                rows = rows[self._upper[rows] > allowed[rows]]
        return rows


def descend(
    game: Game, shares: Floats, start: Coalition, level: float, skip: Span | None = None
) -> list[Coalition]:
    """A path of one-player moves from `start`, each below `level` and worse off than the last."""
    path: list[Coalition] = []
    here = start
    while True:
        moves = proper(here ^ game.singletons)
        if skip:
            moves = moves[~skip.holds(moves)]
        rows, advantages = Screen(game, moves, here).violated(shares, level, limit=1)
        if not len(rows):
            return path
        here, level = moves[rows[0]], advantages[0] - game.tolerance_mw
        path.append(here)
