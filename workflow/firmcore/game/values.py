"""Coalitions' values and prices, each solved once and then remembered."""

from typing import NamedTuple

import numpy as np

from firmcore.arrays import Coalition, Coalitions, Floats, Indices
from firmcore.hydro.models.duals import Duals
from firmcore.hydro.valuation import Valuation
from firmcore.runtime import parallel
from firmcore.tolerances import VALUE_DECIMALS

# Prices take a number for each plant and month, so only the latest are kept.
_MAX_KEPT_DUALS = 2_000
_MAX_KEPT_DUALS_BYTES = 100_000_000


class _Solved(NamedTuple):
    """One LP's answer, without the system, so that a worker can hand it back cheaply."""

    value_mw: float
    energy_prices: Floats | None = None
    water_prices: Floats | None = None


class CoalitionValues:
    """A cache in front of a `Valuation`. `owner` gives the player of each plant."""

    def __init__(self, valuation: Valuation, owner: Indices) -> None:
        self.lp_count = 0
        self._valuation = valuation
        self._owner = owner
        self._values: dict[bytes, float] = {}
        self._duals: dict[bytes, Duals] = {}
        fitting = _MAX_KEPT_DUALS_BYTES // valuation.system.net_flow_m3s.nbytes
        self._max_duals = min(_MAX_KEPT_DUALS, 2 + fitting)

    def value(self, coalition: Coalition) -> float:
        """Return f(S), or -inf if the coalition cannot operate."""
        key = coalition.tobytes()
        if key not in self._values:
            self._remember(coalition, self._solve(coalition))
        return self._values[key]

    def duals(self, coalition: Coalition) -> Duals | None:
        """Return the prices that prove f(S), or None if the coalition cannot operate."""
        key = coalition.tobytes()
        if key not in self._duals:
            self._remember(coalition, self._solve(coalition))
        return self._duals.get(key)

    def unknown(self, coalitions: Coalitions) -> Coalitions:
        """Return those that have not been valued."""
        return coalitions[[row.tobytes() not in self._values for row in coalitions]]

    def solve_side_by_side(self, coalitions: Coalitions) -> None:
        """Value these on all cores. Only for interior points, which keep nothing between solves."""
        solutions = parallel.each(self._solve, list(coalitions))
        for coalition, solved in zip(coalitions, solutions, strict=True):
            self._remember(coalition, solved)

    def solve_in_small_steps(self, coalitions: Coalitions, player_sizes: Floats) -> None:
        """Value these by the simplex method, in an order that keeps each LP near the last.

        That is Gray-code order, with the smallest players changing most often. No prices are
        kept, since few of a whole table's would be asked for.
        """
        largest_first = coalitions[:, np.argsort(-player_sizes, kind="stable")]
        gray_ranks = np.logical_xor.accumulate(largest_first, axis=1)
        for coalition in coalitions[np.lexsort(gray_ranks.T[::-1])]:
            value_mw = self._valuation.simplex.firm_energy_mw(coalition[self._owner])
            self._remember(coalition, _Solved(value_mw))

    def clear(self) -> None:
        """Forget every value, and the solver's basis."""
        self._values.clear()
        self._duals.clear()
        self._valuation.reset()

    def _solve(self, coalition: Coalition) -> _Solved:
        value_mw, duals = self._valuation.solve(coalition[self._owner])
        if duals is None:
            return _Solved(value_mw)
        return _Solved(value_mw, duals.energy, duals.water)

    def _remember(self, coalition: Coalition, solved: _Solved) -> None:
        key = coalition.tobytes()
        self.lp_count += 1
        # The first value stands, so that a second solve for its prices cannot move it.
        self._values.setdefault(key, round(solved.value_mw, VALUE_DECIMALS))
        if solved.energy_prices is None or solved.water_prices is None:
            return
        self._duals[key] = Duals(self._valuation.system, solved.energy_prices, solved.water_prices)
        if len(self._duals) > self._max_duals:
            oldest = next(iter(self._duals))
            del self._duals[oldest]
