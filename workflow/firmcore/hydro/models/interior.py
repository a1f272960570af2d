"""Firm energy over a long window, by an interior-point method that knows the model's shape.

It is Mehrotra's predictor and corrector on the LP of `cumulative`. Each row has a slack and a
price, both kept positive, and each step moves towards

    slack = limits + A·point,    c + Aᵀ·price = 0,    slack·price = target in every row

with a target that falls to zero. `newton` solves for a step in time linear in the months, whereas
the simplex method needs two pivots for each plant and month.

Nothing here is trusted: `Valuation` accepts a result only if its two bounds meet.
"""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from firmcore.arrays import Floats, Mask
from firmcore.hydro.models.cumulative import CumulativeModel, Estimate, Point, Rows
from firmcore.hydro.models.newton import NewtonSystem
from firmcore.hydro.system import HydroSystem
from firmcore.runtime import clock, parallel
from firmcore.tolerances import INTERIOR_GAP, INTERIOR_GAP_OFFSET_MW

_MAX_STEPS = 60  # about twice what a national system needs
_TO_BOUNDARY = 0.9995  # the part taken of the longest step that keeps slacks and prices positive
# The gap is Σ slack·price. These are multiples of the model's typical MW.
_FIRST_GAP = 200  # a smaller one makes the first steps stall
_NEAR_GAP = 1e-8  # from here on an estimate may be good enough to prove
_LAST_GAP = 1e-16  # only rounding is left


@dataclass(frozen=True)
class _Iterate:
    """Where the method stands, or a direction from there."""

    point: Point
    slack: Floats
    price: Floats

    @property
    def gap_mw(self) -> float:
        return float(self.slack @ self.price)


def estimates(system: HydroSystem, member: Mask, storage_reward: float = 0.0) -> Iterator[Estimate]:
    """Yield ever better estimates for a set of plants, from near the optimum on. There may be none.

    `storage_reward` is as in `CumulativeModel`.
    """
    with parallel.one_blas_thread():
        yield from estimates_of(CumulativeModel(system, member, storage_reward), _NEAR_GAP)


def estimates_of(model: CumulativeModel, from_gap: float = np.inf) -> Iterator[Estimate]:
    """Yield the estimate after each step that is feasible and has a relative gap below this."""
    found = _by_steps(model, from_gap) if len(model.reservoirs) else [_by_driest_month(model)]
    yield from (estimate for estimate in found if estimate is not None)


def is_optimal(firm_mw: float, bound_mw: float) -> bool:
    """Return whether an operation's firm energy meets an upper bound on that of all."""
    return bound_mw - firm_mw <= INTERIOR_GAP * (firm_mw + INTERIOR_GAP_OFFSET_MW)


def _by_driest_month(model: CumulativeModel) -> Estimate | None:
    """Return the optimum of a model with no storage, whose only rows are those of demand."""
    prices = np.zeros(model.system.horizon)
    prices[model.unregulated_mw.argmin()] = 1
    return model.estimate(model.least_stored, prices)


def _by_steps(model: CumulativeModel, from_gap: float) -> Iterator[Estimate | None]:
    """Yield the estimate after each step that ends with a relative gap below this."""
    newton = NewtonSystem(model)
    here = _start(model)
    for _ in range(_MAX_STEPS):
        clock.check()
        with np.errstate(all="ignore"):  # the prices overflow if the plants cannot operate
            if not newton.factorise(here.price / here.slack):
                return
            here = _after_step(model, newton, here)
            gap_mw = here.gap_mw
        if np.isnan(gap_mw) or gap_mw <= _LAST_GAP * model.typical_mw:
            return
        if gap_mw < from_gap * model.typical_mw:
            yield model.estimate(here.point.storage, here.price)


def _start(model: CumulativeModel) -> _Iterate:
    """Return a point midway between the limits, with ample slacks and equal slack·price."""
    turbined = np.minimum(model.inflow_m3s, model.most_m3s) / 2
    storage = (model.least_stored + model.most_stored) / 2
    generation_mw = model.unregulated_mw + turbined @ model.productivity
    point = Point(turbined, storage, np.array(generation_mw.min() / 2))
    least_slack = Rows(
        water=model.every_month(model.typical_m3s / 4),
        least_turbined=model.every_month(model.most_m3s / 4),
        most_turbined=model.every_month(model.most_m3s / 4),
        least_stored=model.every_month(model.most_stored / 4),
        most_stored=model.every_month(model.most_stored / 4),
        demand=np.full(model.system.horizon, model.typical_mw),
    )
    slack = np.maximum(model.limits + model.rows_times(point), least_slack.flat())
    return _Iterate(point, slack, _FIRST_GAP * model.typical_mw / len(slack) / slack)


def _after_step(model: CumulativeModel, newton: NewtonSystem, here: _Iterate) -> _Iterate:
    """Return the iterate after one step.

    The predictor aims at a gap of zero. The nearer it gets, the lower is the corrector's target,
    which also makes up for the product of the two changes, a term that Newton's method drops.
    """
    rows = len(here.slack)
    residual = model.limits + model.rows_times(here.point) - here.slack
    predictor = _direction(model, newton, here, residual, target=np.zeros(rows))
    progress = _moved(here, predictor, 1.0).gap_mw / here.gap_mw
    target = progress**3 * here.gap_mw / rows - predictor.slack * predictor.price
    corrector = _direction(model, newton, here, residual, target)
    return _moved(here, corrector, _TO_BOUNDARY)


def _direction(
    model: CumulativeModel, newton: NewtonSystem, here: _Iterate, residual: Floats, target: Floats
) -> _Iterate:
    """Return Newton's direction towards no `residual`, and slack·price = `target`."""
    move, demand_prices = newton.solve((target - here.price * residual) / here.slack)
    slack_change = model.rows_times(move) + residual
    price_change = (target - here.price * slack_change) / here.slack - here.price
    # The demand rows come last. The system's own figure for their prices has less rounding.
    demand = slice(-model.system.horizon, None)
    price_change[demand] = demand_prices - here.price[demand]
    return _Iterate(move, slack_change, price_change)


def _moved(here: _Iterate, direction: _Iterate, part: float) -> _Iterate:
    """Return the iterate after this part of the longest step. Prices take a step of their own."""
    length = part * _longest_step(here.slack, direction.slack)
    price_length = part * _longest_step(here.price, direction.price)
    return _Iterate(
        here.point.moved(direction.point, length),
        here.slack + length * direction.slack,
        here.price + price_length * direction.price,
    )


def _longest_step(values: Floats, change: Floats) -> float:
    """Return the greatest length, up to 1, at which values + length·change ≥ 0."""
    return 1 / max(1.0, -float((change / values).min()))
