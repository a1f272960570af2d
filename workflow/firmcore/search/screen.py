"""Find the violated rows among many coalitions while valuing few of them."""

from functools import cached_property

import numpy as np

from firmcore.arrays import Coalition, Coalitions, Floats, Indices
from firmcore.game.base import Game, Separation, all_coalitions
from firmcore.runtime import clock

MAX_ANCHORS = 80  # beyond this, applying one more bound costs more than the LPs it saves
MAX_FULL_SCREEN_PLAYERS = 20
_ROWS_AT_ONCE = 2**16  # between looks at the clock


class Screen:
    """An upper bound on each coalition's value, lowered only where it leaves doubt.

    A bound can show that a row is slack. That a row is violated is always shown by its value.
    """

    def __init__(self, game: Game, coalitions: Coalitions, near: Coalition | None = None) -> None:
        self.game, self.coalitions = game, coalitions
        self._anchors = [game.everyone if near is None else near]
        self._applied = np.zeros(len(coalitions), dtype=int)  # anchors that each row has seen
        self._valued = np.zeros(len(coalitions), dtype=bool)
        self._upper = np.full(len(coalitions), np.inf)

    def violated(
        self, shares: Floats, level: float, limit: int | None = None
    ) -> tuple[Indices, Floats]:
        """Rows with an advantage below `level`, and those advantages: all, or about `limit`."""
        received = self._received(shares)
        rows = self._worth_more(received - level, limit)
        return rows, received[rows] - self._upper[rows]

    def violated_by_any(self, allocations: Floats, levels: Floats) -> tuple[Indices, Floats]:
        """Rows that some allocation leaves below its level, in table order, and their values."""
        allowed = np.full(len(self.coalitions), np.inf)
        for shares, level in zip(allocations, levels, strict=True):
            np.minimum(allowed, self._received(shares) - level, out=allowed)
        rows = np.sort(self._worth_more(allowed, None))
        return rows, self._upper[rows]

    def doubtful(self, shares: Floats, level: float) -> Indices:
        """Rows whose bounds leave them below `level`, the lowest first. No LP is solved."""
        allowed = self._received(shares) - level
        rows = self._in_doubt(np.flatnonzero(self._upper > allowed), allowed)
        return rows[np.argsort(allowed[rows] - self._upper[rows], kind="stable")]

    def upper_mw(self, rows: Indices) -> Floats:
        """Their values where known, and otherwise the least bound that any anchor gives."""
        self._in_doubt(rows, np.full(len(self.coalitions), -np.inf))
        return self._upper[rows]

    def lowers(self, rows: Indices) -> bool:
        """Value rows until one is found below its bound, and learn from that one."""
        for row in rows:
            if self._upper[row] - self.game.tolerance_mw / 100 > self._value(row):
                self._learn_from(row)
                return True
        return False

    def _worth_more(self, allowed: Floats, limit: int | None) -> Indices:
        rows = self._in_doubt(np.flatnonzero(self._upper > allowed), allowed)
        found = rows[self._valued[rows]].tolist()
        rows = rows[~self._valued[rows]]
        while len(rows) and (len(found) < limit if limit else len(self._anchors) < MAX_ANCHORS):
            k = np.argmax(self._upper[rows] - allowed[rows])
            row, rows = rows[k], np.delete(rows, k)
            if self._value(row) > allowed[row]:
                found.append(row)
            if self._learn_from(row):
                rows = self._in_doubt(rows, allowed)
        if not limit:
            self._upper[rows], self._valued[rows] = self.game.values(self.coalitions[rows]), True
            found += rows[self._upper[rows] > allowed[rows]].tolist()
        return np.array(found, dtype=np.intp)

    @cached_property
    def _matrix(self) -> Floats:
        return self.coalitions.astype(float)

    def _received(self, shares: Floats) -> Floats:
        return self._matrix @ shares

    def _value(self, row: int | np.intp) -> float:
        value = self.game.value(self.coalitions[row])
        self._upper[row], self._valued[row] = value, True
        return value

    def _learn_from(self, row: int | np.intp) -> bool:
        """Make a valued row an anchor, if there is room."""
        if learns := len(self._anchors) < MAX_ANCHORS and bool(np.isfinite(self._upper[row])):
            self._anchors.append(self.coalitions[row])
        return learns

    def _tighten(self, rows: Indices, anchor: Coalition) -> None:
        for start in range(0, len(rows), _ROWS_AT_ONCE):
            if start:
                clock.check()
            some = rows[start : start + _ROWS_AT_ONCE]
            bounds = self.game.bounds(self.coalitions[some], anchor)
            self._upper[some] = np.minimum(self._upper[some], bounds)

    def _in_doubt(self, rows: Indices, allowed: Floats) -> Indices:
        """Those of `rows` that no anchor shows to be slack."""
        unseen = self._applied[rows[~self._valued[rows]]].min(initial=len(self._anchors))
        for k in range(unseen, len(self._anchors)):
            due = rows[(self._applied[rows] == k) & ~self._valued[rows]]
            if len(due):
                self._tighten(due, self._anchors[k])
                self._applied[due] += 1
                rows = rows[self._upper[rows] > allowed[rows]]
        return rows


class FullScreen(Screen):
    """A screen of every proper coalition."""

    def __init__(self, game: Game) -> None:
        super().__init__(game, all_coalitions(game.size))
        self._tighten(np.arange(len(self.coalitions)), game.everyone)
        self._applied += 1

    def worst(self, shares: Floats) -> tuple[Coalition, float]:
        """The coalition with the least advantage, and that advantage."""
        received = self._received(shares)
        floors = received - self._upper
        self._value(floors.argmin())
        known = np.flatnonzero(self._valued)
        advantages = received[known] - self._upper[known]
        best, least = known[advantages.argmin()], advantages.min()
        rows = self._in_doubt(np.flatnonzero((floors < least) & ~self._valued), received - least)
        while len(rows):
            k = np.argmin(received[rows] - self._upper[rows])
            row, rows = rows[k], np.delete(rows, k)
            if (advantage := received[row] - self._value(row)) < least:
                best, least = row, advantage
            self._learn_from(row)
            if np.isfinite(advantage):
                self._tighten(rows, self.coalitions[row])
            rows = rows[received[rows] - self._upper[rows] < least]
        return self.coalitions[best], float(least)

    def separate(self, shares: Floats, level: float) -> Separation:
        coalition, advantage = self.worst(shares)
        return Separation([coalition] if advantage < level else [], advantage, finished=True)

    def _received(self, shares: Floats) -> Floats:
        """Each player doubles the list of sums, which is far quicker than a matrix product."""
        sums = np.zeros(2 ** len(shares))
        for k, share in enumerate(shares):
            np.add(sums[: 2**k], share, out=sums[2**k : 2 ** (k + 1)])
        return sums[1:-1]
