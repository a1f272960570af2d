"""The Aumann-Shapley value."""

import numpy as np

from firmcore.allocation.result import Allocation
from firmcore.allocation.shares import in_proportion
from firmcore.arrays import Floats
from firmcore.config.keys import Keys
from firmcore.game.firm import FirmEnergyGame
from firmcore.methods.base import Kind, Method
from firmcore.runtime import clock

_Tangent = tuple[float, float, Floats]  # θ, f(θ), and each plant's part of df/dθ


def aumann_shapley(game: FirmEnergyGame) -> Allocation:
    """Integrate the duals of turbines and storage as all capacities grow from 0 to their size.

    f(θ) is concave and piecewise linear, so crossing its tangents finds every piece.
    """

    def tangent(theta: float) -> _Tangent:
        value = game.valuation.simplex.firm_energy_mw(np.full(game.system.size, theta))
        duals = game.valuation.simplex.duals()
        return theta, value, duals.turbine_worth_mw + duals.storage_worth_mw

    with clock.time_limit(None):
        first = tangent(1e-7)  # at 0 itself the duals are arbitrary
        pending = [(first, tangent(1.0))]
    shares, finished = first[0] * first[2], True
    while pending:
        # Depth first keeps each LP near the last; under a time limit, refine evenly instead.
        left, right = pending.pop(0 if clock.seconds_left() < np.inf else -1)
        (a, f_a, slope_a), (b, f_b, slope_b) = left, right
        bend = slope_a.sum() - slope_b.sum()
        crossing = (f_b - f_a - slope_b.sum() * (b - a)) / bend if bend > 0 else 0.0
        kink = a + float(np.clip(crossing, 0, b - a))
        if min(kink - a, b - kink) * bend > 1e-11 * game.total_mw:
            try:
                middle = tangent(kink)
                pending += [(left, middle), (middle, right)]
                continue
            except clock.TimeUp:
                finished = False
        shares = shares + slope_a * (kink - a) + slope_b * (b - kink)
    return Allocation(in_proportion(game, game.by_player(shares)), finished, estimate=not finished)


METHOD = Method(
    name="aumann_shapley",
    label="Aumann-Shapley",
    meaning="Marginal values, summed as all turbines and reservoirs grow together from nothing.",
    kind=Kind.RULE,
    function=lambda game, *_: aumann_shapley(game),
    options=Keys,
    uses=(),
)
