"""The firm energy of any set of plants, with the prices that prove it.

See "A coalition's value" and "Long windows" in docs/mathematics.md.
"""

from collections.abc import Iterable
from functools import cached_property, lru_cache
from typing import NamedTuple

import numpy as np

from firmcore.arrays import Floats, Mask
from firmcore.hydro.feasibility import no_operation
from firmcore.hydro.long_window import estimate_by_stretches
from firmcore.hydro.models.cumulative import Estimate
from firmcore.hydro.models.duals import Duals
from firmcore.hydro.models.interior import estimates, is_optimal
from firmcore.hydro.simplex import Simplex
from firmcore.hydro.system import HydroSystem

# Above this, interior points beat a warm simplex. Infinity leaves every value to HiGHS.
_MAX_SIMPLEX_PLANT_MONTHS: float = 2_000
_MAX_SHORT_MONTHS = 180  # in a window up to this long, a drought and its margins are most of it
_FEW_RESERVOIRS = 15  # with no more, one LP over a long window is as quick as its stretches


class Optimum(NamedTuple):
    """A set of plants' value, an operation that attains it, and prices that show none does more."""

    value_mw: float
    storage: Floats  # m³/s-months above the minimum: plants by months' ends; zero for non-members
    duals: Duals


class Valuation:
    """Values sets of a system's plants, by whichever method is quickest for its size.

    With `prices`, a set is worth its generation at those monthly prices, not its firm energy.
    """

    def __init__(self, system: HydroSystem, prices: Floats | None = None) -> None:
        self.system = system
        self._prices = prices
        self.uses_interior_points = prices is None and uses_interior_points(system)

    @cached_property
    def simplex(self) -> Simplex:
        """The model in HiGHS, which is built only if it is needed."""
        return Simplex(self.system, self._prices)

    def solve(self, member: Mask) -> tuple[float, Duals | None]:
        """Return a set's value in MW and its prices, or -inf and None if it cannot operate."""
        if self.uses_interior_points:
            optimum = self._large_optimum(member)
            return (optimum.value_mw, optimum.duals) if optimum else (-np.inf, None)
        value_mw = self.simplex.firm_energy_mw(member)
        return value_mw, (self.simplex.duals() if value_mw > -np.inf else None)

    def optimum(self, member: Mask) -> Optimum | None:
        """Return what `solve` does and an operation too, or None if the set cannot operate."""
        if self.uses_interior_points:
            return self._large_optimum(member)
        return _simplex_optimum(self.simplex, member)

    def _large_optimum(self, member: Mask) -> Optimum | None:
        """Return a set's optimum in a large system. It depends on no solve before it."""
        if is_long(self.system) and member.all():
            return _long_grand_optimum(self.system)
        if is_long(self.system) and member.any():
            return _on_own_rivers(self.system, member)
        optimum = _interior_optimum(self.system, member)
        if optimum is not None:
            return optimum
        self.reset()
        return _simplex_optimum(self.simplex, member)

    def reset(self) -> None:
        """Forget the simplex method's earlier solves, so that what follows is reproducible."""
        if "simplex" in vars(self):
            self.simplex.reset()


def uses_interior_points(system: HydroSystem) -> bool:
    """Return whether the system is large enough for our own interior-point method."""
    return system.size * system.horizon > _MAX_SIMPLEX_PLANT_MONTHS


def grand_optimum(system: HydroSystem) -> Optimum:
    """Return the optimum of all plants. Raises an error that says why, if they cannot operate."""
    optimum = Valuation(system).optimum(np.ones(system.size, dtype=bool))
    if optimum is None:
        raise no_operation(system)
    return optimum


def is_long(system: HydroSystem) -> bool:
    """Return whether the system is large, and has so many months that few of them matter."""
    return uses_interior_points(system) and system.horizon > _MAX_SHORT_MONTHS


@lru_cache(maxsize=8)  # a game, its prices, its schedule and its droughts all start from it
def _long_grand_optimum(system: HydroSystem) -> Optimum | None:
    """Return the optimum of all plants over a long window, or None if they cannot operate."""
    return _fresh_optimum(system, np.ones(system.size, dtype=bool))


def _on_own_rivers(system: HydroSystem, member: Mask) -> Optimum | None:
    """Return a set's optimum, solved without the plants that none of its water reaches."""
    rows = np.flatnonzero(system.receives[:, member].any(axis=1))
    optimum = _fresh_optimum(system.only(rows), member[rows])
    if optimum is None:
        return None
    storage = np.zeros((system.size, system.horizon))
    storage[rows] = optimum.storage
    water = np.zeros((system.size, system.horizon))
    water[rows] = optimum.duals.water
    return Optimum(optimum.value_mw, storage, Duals(system, optimum.duals.energy, water))


def _fresh_optimum(system: HydroSystem, member: Mask) -> Optimum | None:
    """Return a set's optimum by the quickest way that proves one. HiGHS is the last resort."""
    if is_long(system) and member[system.reservoirs].sum() > _FEW_RESERVOIRS:
        estimate = estimate_by_stretches(system, member)
        proved = _first_proved(system, member, [estimate] if estimate else [])
        if proved is not None:
            return _as_optimum(*proved)
    return _interior_optimum(system, member) or _simplex_optimum(Simplex(system), member)


def _interior_optimum(system: HydroSystem, member: Mask) -> Optimum | None:
    proved = proved_estimate(system, member)
    return _as_optimum(*proved) if proved else None


def proved_estimate(system: HydroSystem, member: Mask) -> tuple[Estimate, Duals] | None:
    """Return an operation by interior points, and prices that prove it optimal, if they can."""
    return _first_proved(system, member, estimates(system, member))


def _first_proved(
    system: HydroSystem, member: Mask, candidates: Iterable[Estimate]
) -> tuple[Estimate, Duals] | None:
    """Return the first estimate that meets its own dual bound, with its prices as steps."""
    estimate = None
    for estimate in candidates:
        duals = Duals(system, estimate.energy, estimate.water)
        if is_optimal(estimate.firm_mw, duals.worth_mw(member)):
            return estimate, duals.without_ripple()
    if estimate is None:
        return None
    # Over many months, the ripple in a large reservoir's prices can be all that keeps them apart.
    duals = duals.without_ripple()
    return (estimate, duals) if is_optimal(estimate.firm_mw, duals.worth_mw(member)) else None


def _as_optimum(estimate: Estimate, duals: Duals) -> Optimum:
    return Optimum(estimate.firm_mw, estimate.storage, duals)


def _simplex_optimum(simplex: Simplex, member: Mask) -> Optimum | None:
    value_mw = simplex.firm_energy_mw(member)
    if value_mw == -np.inf:
        return None
    return Optimum(value_mw, simplex.storage(), simplex.duals())
