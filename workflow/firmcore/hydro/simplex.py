"""The value of one set of plants after another, by the simplex method."""

from collections import deque
from typing import NamedTuple

import numpy as np

from firmcore.arrays import Floats, Mask
from firmcore.hydro.models.duals import Duals
from firmcore.hydro.models.printed import firm_energy_problem
from firmcore.hydro.system import HydroSystem
from firmcore.solver import LinearProgram
from firmcore.solver.highs import Basis

_MAX_COLD_SIMPLEX_ROWS = 20_000  # above this, HiGHS's own interior points beat a cold simplex
_KEPT_STARTS = 64  # a search moves among a few kinds of set, such as very small and very large ones
_FEW_PLANTS = 10  # a basis that is wrong about no more plants than this always beats a cold start


class _Start(NamedTuple):
    """A set of plants that was solved, and the basis that it ended with."""

    member: Floats
    basis: Basis


class Simplex:
    """The printed model in HiGHS. A set of plants changes only bounds, so bases are reused."""

    def __init__(self, system: HydroSystem, prices: Floats | None = None) -> None:
        self.system = system
        self._prices = prices
        problem, operation = firm_energy_problem(system, prices=prices)
        lp = LinearProgram(problem, simplex_rows=_MAX_COLD_SIMPLEX_ROWS)
        self._lp = lp
        self._balance_rows = np.array([lp.rows(rows) for rows in operation.balance])
        self._demand_rows = lp.rows(operation.demand)
        self._month_ends = {i: lp.columns(series[1:]) for i, series in operation.storage.items()}
        # The columns whose bounds scale with a plant's membership, and that plant for each.
        owned = [*enumerate(operation.turbined), *operation.storage.items()]
        self._columns = np.concatenate([lp.columns(series) for _, series in owned])
        self._plant = np.concatenate([np.full(len(series), plant) for plant, series in owned])
        self._lower = lp.lower[self._columns]
        self._upper = lp.upper[self._columns]
        self._member: Floats = np.ones(system.size)
        self._starts: deque[_Start] = deque(maxlen=_KEPT_STARTS)  # the latest first

    def firm_energy_mw(self, plants: Mask | Floats) -> float:
        """Solve for these plants and return their value, or -inf if they cannot meet their limits.

        A fraction scales a plant's turbines and storage.
        """
        member = plants.astype(float)
        self._start_near(member)
        changed = (member != self._member)[self._plant]
        scale = member[self._plant[changed]]
        self._lp.set_bounds(
            self._columns[changed], self._lower[changed] * scale, self._upper[changed] * scale
        )
        self._member = member
        if not self._lp.solve():
            return -np.inf
        return 0.0 - self._lp.objective  # a plain minus would turn 0.0 into -0.0

    def _start_near(self, member: Floats) -> None:
        """Have the next solve start from the basis of the most similar set that was solved lately.

        Each plant that joins or leaves costs about a pivot a month. A cold start is presolved, and
        pays only for the members.
        """
        distance = np.abs(member - self._member).sum()
        if distance <= 1 or not self._lp.highs.getBasis().valid:
            return
        last = _Start(self._member, self._lp.basis)
        self._starts.appendleft(last)
        distances = np.abs(np.array([start.member for start in self._starts]) - member).sum(axis=1)
        nearest = self._starts[distances.argmin()]
        if distances.min() > max(_FEW_PLANTS, member.sum()):
            self._lp.forget()
        elif nearest is not last:  # which HiGHS still holds, with its factors
            self._lp.basis = nearest.basis

    def duals(self) -> Duals:
        """Return the prices of the set that was solved last.

        A printed balance prices water for the plant and all below it. The plant's own μ is what
        the water loses in price by passing it.
        """
        downstream = self.system.downstream
        prices = -self._lp.duals
        energy = np.maximum(prices[self._demand_rows], 0) if self._prices is None else self._prices
        here = prices[self._balance_rows]
        below = np.where(downstream[:, None] >= 0, here[downstream], 0)
        return Duals(self.system, energy / energy.sum(), np.maximum(here - below, 0))

    def storage(self) -> Floats:
        """Return the storage of the set that was solved last: plants by months' ends."""
        values = self._lp.values
        storage = np.zeros((self.system.size, self.system.horizon))
        for plant, columns in self._month_ends.items():
            storage[plant] = values[columns]
        return storage

    def reset(self) -> None:
        """Return to the grand coalition, with no basis."""
        self._lp.set_bounds(self._columns, self._lower, self._upper)
        self._member = np.ones(self.system.size)
        self._starts.clear()
        self._lp.reset()
