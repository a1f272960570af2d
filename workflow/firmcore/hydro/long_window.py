"""A set of plants' firm energy over a long window, from LPs over its worst droughts alone.

Any stretch of months bounds the firm energy from above, and any operation from below. So a simple
rule operates the window at the best upper bound known, and an LP takes over only where the rule
fails. The LP either gets through those months, or lowers the bound until it does. See "Long
windows" in docs/mathematics.md.
"""

from dataclasses import dataclass, replace

import numpy as np

from firmcore.arrays import Floats, Mask
from firmcore.hydro.models.cumulative import CumulativeModel, Estimate
from firmcore.hydro.models.duals import Duals
from firmcore.hydro.models.interior import estimates, estimates_of, is_optimal
from firmcore.hydro.simulation import OperatingRule
from firmcore.hydro.system import HydroSystem
from firmcore.runtime import clock, parallel
from firmcore.tolerances import INTERIOR_GAP_OFFSET_MW

# These steer the work, and no bound depends on them.
_SURPLUS = 1e-5  # of the bound, asked for on top of it, so that the months which limit it stand out
_LONGEST_DRAWDOWN = 120  # months in which to look back for the start of a drought
_NEARLY_FULL = 0.97  # of the most energy in store in those months
_MONTHS_BEFORE, _MONTHS_AFTER = 12, 6  # an LP's margins around a drought
_QUIET_MONTHS = 24  # without a failure of the rule, after which a drought is taken to be over

# A limit with less slack than this may have a price. Interior points leave a priced one far less.
_SLACK_SHARE = 1e-7  # of the firm energy plus INTERIOR_GAP_OFFSET_MW
_SLACK_M3S = 1e-4


def estimate_by_stretches(system: HydroSystem, member: Mask) -> Estimate | None:
    """Return an operation of the whole window and prices that should prove it, or None."""
    with parallel.one_blas_thread():
        return _operate_window(system, member)


def _operate_window(system: HydroSystem, member: Mask) -> Estimate | None:
    solve = _Solve(system, member)
    month = 0
    while month < system.horizon:
        failures = solve.operate_by_rule(month)
        if not failures:
            break
        first = max(solve.drawdown_start(failures[0]) - _MONTHS_BEFORE, 0)
        last = min(failures[-1] + _MONTHS_AFTER, system.horizon - 1)
        while not solve.operate_by_lp(first, last):
            if first == 0:
                return None
            first = max(first - (last - first + 1), 0)  # the rule left too little in store
        month = failures[-1] + 1  # with its end free, the LP has no reason to refill
    return solve.estimate()


def relaxed(system: HydroSystem, first: int, last: int) -> HydroSystem:
    """Return a stretch, with the window's own initial or final storage at an end they share."""
    return replace(
        system.stretch(first, last),
        initial_storage=system.initial_storage if first == 0 else 1.0,
        final_storage=system.final_storage if last == system.horizon - 1 else None,
    )


def limiting_months(system: HydroSystem, storage: Floats) -> tuple[int, int]:
    """Return the first and last month of a stretch that has all the window's optimal prices.

    `storage` is an optimal operation of all plants. No month in which it can generate a surplus
    has a price of energy. If every regulated plant also passes more than its least flow, that
    month has no price of water either, and so no price links the months on its two sides.
    """
    outflow_m3s = system.outflow_m3s(storage)
    generation_mw = system.productivity @ np.minimum(outflow_m3s, system.max_turbine_m3s[:, None])
    firm_mw = generation_mw.min()
    has_surplus = generation_mw > firm_mw + _SLACK_SHARE * (firm_mw + INTERIOR_GAP_OFFSET_MW)
    spare_m3s = (outflow_m3s - system.min_turbine_m3s[:, None])[system.storage_above > 0]
    unpriced = np.flatnonzero(has_surplus & (spare_m3s > _SLACK_M3S).all(axis=0))
    limiting = np.flatnonzero(~has_surplus)
    before = unpriced[unpriced < limiting[0]].max(initial=-1)
    after = unpriced[unpriced > limiting[-1]].min(initial=system.horizon)
    return int(before) + 1, int(after) - 1


@dataclass(frozen=True)
class _Bound:
    """An upper bound on the firm energy, and the stretch and prices that give it."""

    mw: float
    first: int
    duals: Duals


class _Solve:
    """The operation so far, and the best upper bound."""

    def __init__(self, system: HydroSystem, member: Mask) -> None:
        self._system = system
        self._member = member
        self._rule = OperatingRule(system, member)
        # The members' reservoirs at each instant: the window's start, then each month's end.
        self._stored = np.zeros((system.horizon + 1, len(self._rule.reservoirs)))
        self._stored[0] = system.initial_storage * system.useful_storage[self._rule.reservoirs]
        self._bound: _Bound | None = None
        self._bound_by_likely_drought()

    @property
    def _bound_mw(self) -> float:
        return self._bound.mw if self._bound else self._system.max_generation_mw

    @property
    def _demand_mw(self) -> float:
        return self._bound_mw + _SURPLUS * (self._bound_mw + INTERIOR_GAP_OFFSET_MW)

    def operate_by_rule(self, first: int) -> list[int]:
        """Operate from this month until a drought is over. Return the months that failed."""
        clock.check()
        failures: list[int] = []
        for month in range(first, self._system.horizon):
            stored, met = self._rule.operate(month, self._stored[month], self._demand_mw)
            self._stored[month + 1] = stored
            if not met:
                failures.append(month)
            elif failures and month >= failures[-1] + _QUIET_MONTHS:
                break
        return failures

    def drawdown_start(self, month: int) -> int:
        """Return the last month, up to this one, that starts with the reservoirs nearly full."""
        earliest = max(month - _LONGEST_DRAWDOWN, 0)
        productivity = self._system.productivity_below[self._rule.reservoirs]
        energy = self._stored[earliest : month + 1] @ productivity
        return earliest + int(np.flatnonzero(energy >= _NEARLY_FULL * energy.max())[-1])

    def operate_by_lp(self, first: int, last: int) -> bool:
        """Operate these months by an LP, from the storage so far. Return whether it got through.

        Its prices may lower the bound, which the months before then sustain all the more.
        """
        stretch = relaxed(self._system, first, last)
        model = CumulativeModel(stretch, self._member, start=self._stored[first])
        for estimate in estimates_of(model):
            self._lower_bound_by(first, stretch, estimate)
            if estimate.firm_mw >= self._demand_mw or is_optimal(estimate.firm_mw, self._bound_mw):
                self._stored[first + 1 : last + 2] = estimate.storage[model.reservoirs].T
                return True
        return False

    def estimate(self) -> Estimate | None:
        """Return the whole operation with the bound's prices, which are zero in other months."""
        system = self._system
        firm_mw = CumulativeModel(system, self._member).sustained_mw(self._stored[1:])
        if firm_mw is None or self._bound is None:
            return None
        storage = np.zeros((system.size, system.horizon))
        storage[self._rule.reservoirs] = self._stored[1:].T
        duals = self._bound.duals
        margins = (self._bound.first, system.horizon - self._bound.first - len(duals.energy))
        energy = np.pad(duals.energy, margins)
        return Estimate(firm_mw, storage, energy, np.pad(duals.water, [(0, 0), margins]))

    def _bound_by_likely_drought(self) -> None:
        """Take a first bound, lest every drought that is the worst so far need an LP."""
        first, last = _likely_drought(self._system, self._member)
        first = max(first - _MONTHS_AFTER, 0)
        last = min(last + _MONTHS_AFTER, self._system.horizon - 1)
        stretch = relaxed(self._system, first, last)
        for estimate in estimates(stretch, self._member):
            self._lower_bound_by(first, stretch, estimate)
            if is_optimal(estimate.firm_mw, self._bound_mw):
                return

    def _lower_bound_by(self, first: int, stretch: HydroSystem, estimate: Estimate) -> None:
        """Keep an estimate's prices if they give the lowest bound so far."""
        found = Duals(stretch, estimate.energy, estimate.water)
        for duals in (found, found.without_ripple()):
            bound_mw = duals.worth_mw(self._member)
            if self._bound is None or bound_mw < self._bound.mw:
                self._bound = _Bound(bound_mw, first, duals)


def _likely_drought(system: HydroSystem, member: Mask) -> tuple[int, int]:
    """Return the first and last month of the worst drought, were all reservoirs one.

    That is the run of months with the least mean of energy in store plus run-of-river generation.
    """
    most_m3s = system.max_turbine_m3s * member
    monthly_mw = system.productivity @ np.minimum(system.net_flow_m3s, most_m3s[:, None])
    so_far = np.append(0, np.cumsum(monthly_mw))
    in_store = system.productivity_below @ (system.useful_storage * member)
    runs = []
    for months in range(1, min(_LONGEST_DRAWDOWN, system.horizon) + 1):
        mean_mw = (in_store + so_far[months:] - so_far[:-months]) / months
        first = int(mean_mw.argmin())
        runs.append((mean_mw[first], first, first + months - 1))
    _, first, last = min(runs)
    return first, last
