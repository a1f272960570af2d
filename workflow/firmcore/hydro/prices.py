"""The months that limit firm energy, and one choice among their prices, which need not be unique.

A month's price λ is the firm energy that one more MW of demand in that month would cost.
"""

import numpy as np
import scipy  # its parts load when first used

from firmcore.arrays import Floats
from firmcore.errors import SolverError
from firmcore.hydro.long_window import limiting_months, relaxed
from firmcore.hydro.models.interior import is_optimal
from firmcore.hydro.optima import Optima
from firmcore.hydro.system import HydroSystem
from firmcore.hydro.valuation import grand_optimum, is_long
from firmcore.tolerances import INTERIOR_GAP_OFFSET_MW, PRICED_MONTH

_LEAST_PROGRESS = 1e-13  # in the squared norm of λ; less is rounding
_ZERO_PRICE = 1e-12  # what rounding leaves in a mixture of prices
# The extra demand that draws the duals aside starts as this part of the firm energy, plus these
# MW. That is well above HiGHS's tolerance, and seldom enough to change the optimal basis.
_NUDGE_SHARE, _NUDGE_MW = 1e-5, 1e-3
_NUDGE_SCALES = np.logspace(0, -4, 5)  # tried in turn
_STILL_OPTIMAL = 1e-11  # relative excess of the dual objective: half of what INTERIOR_GAP allows


def critical_period(prices: Floats) -> tuple[int, int]:
    """Return the first and the last month in which more demand would lower the firm energy."""
    priced = np.flatnonzero(prices > PRICED_MONTH)
    return int(priced[0]), int(priced[-1])


def evenest_prices(system: HydroSystem) -> Floats:
    """Return the grand coalition's optimal λ of least norm, which is unique."""
    if not is_long(system):
        return _evenest_by_wolfe(system)
    optimum = grand_optimum(system)
    if is_optimal(optimum.value_mw, system.max_generation_mw):
        # Turbines set the limit, and no drought. All prices tie, and Wolfe's method would need an
        # LP for each month.
        return np.full(system.horizon, 1 / system.horizon)
    first, last = limiting_months(system, optimum.storage)
    prices = np.zeros(system.horizon)
    prices[first : last + 1] = _evenest_by_wolfe(relaxed(system, first, last))
    return prices


def _evenest_by_wolfe(system: HydroSystem) -> Floats:
    """Return the evenest prices, from an LP of all the system's months.

    Wolfe's method takes the mixture of some optimal λ that is nearest to zero, and
    adds the optimal λ that lies furthest beyond it towards zero, until there is none.
    """
    optima = Optima(system)
    prices = optima.prices
    known = [prices]
    while True:
        further = _least_along(optima, prices)
        if further @ prices >= prices @ prices - _LEAST_PROGRESS:
            break
        known.append(further)
        before = prices
        prices = _mixture_nearest_zero(known)
        if prices @ prices >= before @ before:  # only rounding is left
            break
    return np.where(prices > _ZERO_PRICE, prices, 0)


def _mixture_nearest_zero(points: list[Floats]) -> Floats:
    """Return the weighted mean of the points that has the least norm."""
    # Least squares on Σ weight·point = 0 and Σ weight = 1 gives the right weights, up to scale.
    matrix = np.vstack([np.transpose(points), np.ones(len(points))])
    target = np.append(np.zeros(len(points[0])), 1)
    weights, _ = scipy.optimize.nnls(matrix, target)
    return np.asarray(weights @ points / weights.sum())


def _least_along(optima: Optima, direction: Floats) -> Floats:
    """Return the optimal λ with the least direction·λ.

    A little more demand in the months where `direction` is low draws the duals there. They are
    kept only if they are still optimal without it.
    """
    lp = optima.lp
    rows = optima.demand_rows
    firm_mw = optima.firm_energy_mw
    optimal_mw = firm_mw + _STILL_OPTIMAL * (firm_mw + INTERIOR_GAP_OFFSET_MW)
    for size_mw in (_NUDGE_SHARE * firm_mw + _NUDGE_MW) * _NUDGE_SCALES:
        extra_mw = size_mw * (1 - direction / direction.max())
        lp.set_row_limits(rows, np.full(len(rows), -np.inf), -extra_mw)
        if lp.solve():
            prices = -lp.duals[rows]
            worth_without_extra_mw = prices @ extra_mw - lp.objective
            if worth_without_extra_mw <= optimal_mw:
                return prices
    raise SolverError("HiGHS could not tell the optimal monthly prices from others.")
