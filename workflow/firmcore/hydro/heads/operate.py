"""Operate a system for the most firm energy at its true heads, by successive LPs.

The result is an operation that really delivers. It is a local optimum, and nothing proves that
none is better. See "The operation" in docs/heads.md.
"""

from dataclasses import dataclass

import numpy as np

from firmcore.arrays import Floats
from firmcore.hydro.heads.physics import HeadSystem, TrueOperation
from firmcore.hydro.heads.step import best_step
from firmcore.hydro.schedule import schedule
from firmcore.runtime import parallel

# The share of its useful storage by which a lake may move in each step. The first steps carry
# the lakes far, and the last make the LP's claim and the true power agree. On the national
# system four times as many steps gain 0.04%, so only a small system, whose steps cost next to
# nothing, takes many.
_FEW_BOXES = np.geomspace(0.5, 0.002, 7)
_MANY_BOXES = np.geomspace(0.5, 0.0001, 30)
_SMALL_PLANT_MONTHS = 1_000


@dataclass(frozen=True)
class PricedOperation:
    """An operation at true heads, and how much each month limits its firm energy."""

    operation: TrueOperation
    prices: Floats  # λ by month; they sum to one


def operate(heads: HeadSystem) -> PricedOperation:
    """Return the best operation found, starting from the optimum at constant head.

    No step depends on the clock or on the number of cores, so the result never does.
    """
    is_small = heads.system.size * heads.system.horizon <= _SMALL_PLANT_MONTHS
    with parallel.one_blas_thread():
        start = schedule(heads.at_constant_head())
        operation = heads.replay(start.storage)
        best = PricedOperation(operation, start.prices)
        basis = None
        for box in _MANY_BOXES if is_small else _FEW_BOXES:
            step = best_step(heads, operation, box, basis)
            basis = step.basis
            # A step may lower the worst month. The next evens the months out at almost no cost.
            operation = heads.replay(step.storage)
            if operation.firm_mw >= best.operation.firm_mw:
                best = PricedOperation(operation, step.prices)
    return best
