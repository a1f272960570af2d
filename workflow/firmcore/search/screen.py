"""A screen: find the badly-off coalitions of a long list, while valuing few of them.

Each row of the list has an upper bound on its value, from the prices of some anchors (see
game/anchors.py). A row is *in doubt* while that bound exceeds what its shares allow it. Valuing a
row makes it an anchor too, which clears many like it. A bound can show that a row is slack; that
a row is violated is always shown by its value. That takes an LP, unless a lower bound meets the
upper one.
"""

from functools import cached_property

import numpy as np

from firmcore.arrays import Coalition, Coalitions, Floats, Indices
from firmcore.game.base import Game
from firmcore.game.coalitions import all_coalitions
from firmcore.runtime import clock
from firmcore.search.separation import Separation
from firmcore.search.span import Span
from firmcore.tolerances import BOUND_IS_VALUE

MAX_ANCHORS = 80  # beyond this, applying one more bound costs more than the LPs it saves
MAX_FULL_SCREEN_PLAYERS = 20
_ROWS_AT_ONCE = 2**16  # between looks at the clock
_FEW_ROWS = 3  # fewer are valued sooner by their LPs than by lower bounds


class Screen:
    """Upper bounds on the values of `coalitions`, lowered only where they leave doubt."""

    def __init__(self, game: Game, coalitions: Coalitions) -> None:
        self.game = game
        self.coalitions = coalitions
        self._anchors = [game.everyone]
        self._anchors_applied = np.zeros(len(coalitions), dtype=int)  # to each row, in order
        self._is_valued = np.zeros(len(coalitions), dtype=bool)
        self._upper_mw = np.full(len(coalitions), np.inf)  # the value itself, once it is known

    def violated(self, shares: Floats, level: float, limit: int | None = None) -> Indices:
        """Return the rows with an advantage below `level`: all of them, or about `limit`."""
        return self._worth_more_than(self._received_mw(shares) - level, limit)

    def violated_by_any(self, allocations: Floats, levels: Floats) -> tuple[Indices, Floats]:
        """Return the rows that some allocation leaves below its level, and their values."""
        allowed_mw = np.full(len(self.coalitions), np.inf)
        for shares, level in zip(allocations, levels, strict=True):
            np.minimum(allowed_mw, self._received_mw(shares) - level, out=allowed_mw)
        rows = np.sort(self._worth_more_than(allowed_mw, None))
        return rows, self._upper_mw[rows]

    def doubtful(self, shares: Floats, level: float) -> Indices:
        """Return the rows whose bounds leave them below `level`, lowest first. None is valued."""
        allowed_mw = self._received_mw(shares) - level
        rows = self._apply_anchors(np.flatnonzero(self._upper_mw > allowed_mw), allowed_mw)
        return rows[np.argsort(allowed_mw[rows] - self._upper_mw[rows], kind="stable")]

    def best_bounds_mw(self, rows: Indices) -> Floats:
        """Return these rows' values where known, and otherwise the least bound of any anchor."""
        self._apply_anchors(rows, np.full(len(self.coalitions), -np.inf))
        return self._upper_mw[rows]

    def value_until_one_drops(self, rows: Indices) -> bool:
        """Value rows in turn until one proves to be below its bound. Return whether one did."""
        for row in self._value_where_bounds_meet(rows):
            bound_mw = self._upper_mw[row]
            if self._value_row(row) < bound_mw - BOUND_IS_VALUE * self.game.tolerance_mw:
                self._add_anchor(row)
                return True
        return False

    def _worth_more_than(self, allowed_mw: Floats, limit: int | None) -> Indices:
        """Return the rows whose value exceeds what is allowed them: all, or about `limit`."""
        rows = self._apply_anchors(np.flatnonzero(self._upper_mw > allowed_mw), allowed_mw)
        found = rows[self._is_valued[rows]].tolist()
        rows = rows[~self._is_valued[rows]]
        # One at a time, the most doubtful first, for as long as that can save other rows' LPs.
        while len(rows):
            enough = len(found) >= limit if limit else len(self._anchors) >= MAX_ANCHORS
            if enough:
                break
            k = np.argmax(self._upper_mw[rows] - allowed_mw[rows])
            row = rows[k]
            rows = np.delete(rows, k)
            if self._value_row(row) > allowed_mw[row]:
                found.append(row)
            if self._add_anchor(row):
                rows = self._apply_anchors(rows, allowed_mw)
        if not limit:
            rest = self._value_where_bounds_meet(rows)
            self._upper_mw[rest] = self.game.values(self.coalitions[rest])
            self._is_valued[rest] = True
            found += rows[self._upper_mw[rows] > allowed_mw[rows]].tolist()
        return np.array(found, dtype=np.intp)

    @cached_property
    def _matrix(self) -> Floats:
        return self.coalitions.astype(float)

    def _received_mw(self, shares: Floats) -> Floats:
        """Return φ(S) for every row."""
        return self._matrix @ shares

    def _value_where_bounds_meet(self, rows: Indices) -> Indices:
        """Take as values the upper bounds that a lower bound meets. Return the unvalued rows."""
        rows = rows[~self._is_valued[rows]]
        if len(rows) < _FEW_ROWS:
            return rows
        upper_mw = self._upper_mw[rows]
        lower_mw = self.game.lower_bounds(self.coalitions[rows], upper_mw)
        meet = lower_mw >= upper_mw - BOUND_IS_VALUE * self.game.tolerance_mw
        self._is_valued[rows[meet]] = True
        return rows[~meet]

    def _value_row(self, row: int | np.intp) -> float:
        """Replace a row's bound by its value, and return that."""
        value_mw = self.game.value(self.coalitions[row])
        self._upper_mw[row] = value_mw
        self._is_valued[row] = True
        return value_mw

    def _add_anchor(self, row: int | np.intp) -> bool:
        """Make a valued row an anchor, if there is room and it can operate. Return whether so."""
        if len(self._anchors) >= MAX_ANCHORS or not np.isfinite(self._upper_mw[row]):
            return False
        self._anchors.append(self.coalitions[row])
        return True

    def _tighten_by(self, anchor: Coalition, rows: Indices) -> None:
        """Bring these rows' upper bounds down to those that the anchor gives."""
        for start in range(0, len(rows), _ROWS_AT_ONCE):
            if start:
                clock.check()
            some = rows[start : start + _ROWS_AT_ONCE]
            bounds_mw = self.game.bounds(self.coalitions[some], anchor)
            self._upper_mw[some] = np.minimum(self._upper_mw[some], bounds_mw)

    def _apply_anchors(self, rows: Indices, allowed_mw: Floats) -> Indices:
        """Apply new anchors to each row until it is cleared. Return the rows still in doubt."""
        unvalued = rows[~self._is_valued[rows]]
        first_unapplied = self._anchors_applied[unvalued].min(initial=len(self._anchors))
        for k in range(first_unapplied, len(self._anchors)):
            due = rows[(self._anchors_applied[rows] == k) & ~self._is_valued[rows]]
            if len(due):
                self._tighten_by(self._anchors[k], due)
                self._anchors_applied[due] += 1
                rows = rows[self._upper_mw[rows] > allowed_mw[rows]]
        return rows


class FullScreen(Screen):
    """A screen of every proper coalition, which can therefore find the worst off of all."""

    def __init__(self, game: Game) -> None:
        super().__init__(game, all_coalitions(game.size))
        self._tighten_by(game.everyone, np.arange(len(self.coalitions)))
        self._anchors_applied += 1

    def worst(self, shares: Floats, skip: Span | None = None) -> tuple[Coalition, float]:
        """Return the coalition outside `skip` with the least advantage, and that advantage."""
        received_mw = self._received_mw(shares)
        floors_mw = received_mw - self._upper_mw  # no row's advantage is below its floor
        if skip is not None:
            floors_mw[skip.contains(self.coalitions)] = np.inf
        self._value_row(floors_mw.argmin())
        valued = np.flatnonzero(self._is_valued)
        if skip is not None:
            valued = valued[~skip.contains(self.coalitions[valued])]
        advantages = received_mw[valued] - self._upper_mw[valued]
        worst_row = valued[advantages.argmin()]
        least_mw = advantages.min()

        rivals = np.flatnonzero((floors_mw < least_mw) & ~self._is_valued)
        rivals = self._apply_anchors(rivals, received_mw - least_mw)
        while len(rivals):
            k = np.argmin(received_mw[rivals] - self._upper_mw[rivals])
            row = rivals[k]
            rivals = np.delete(rivals, k)
            advantage = received_mw[row] - self._value_row(row)
            if advantage < least_mw:
                worst_row = row
                least_mw = advantage
            self._add_anchor(row)
            if np.isfinite(advantage):  # its prices serve here even if no anchor can be added
                self._tighten_by(self.coalitions[row], rivals)
            rivals = rivals[received_mw[rivals] - self._upper_mw[rivals] < least_mw]
        return self.coalitions[worst_row], float(least_mw)

    def separate(self, shares: Floats, level: float, skip: Span | None = None) -> Separation:
        """Find the worst-off coalition outside `skip`, if its advantage is below `level`."""
        coalition, advantage = self.worst(shares, skip)
        found = [coalition] if advantage < level else []
        return Separation(found, advantage, finished=True)

    def _received_mw(self, shares: Floats) -> Floats:
        # Each player doubles the list of sums, which is far quicker than a matrix product.
        sums = np.zeros(2 ** len(shares))
        for player, share in enumerate(shares):
            known = 2**player
            np.add(sums[:known], share, out=sums[known : 2 * known])
        return sums[1:-1]
