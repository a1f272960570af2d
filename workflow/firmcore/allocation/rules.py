"""Sharing rules that look at the hydro system, and promise nothing about the core."""

import numpy as np

from firmcore import clock
from firmcore.allocation.result import Allocation
from firmcore.allocation.shapley import finite_value
from firmcore.arrays import Floats
from firmcore.errors import InputError
from firmcore.game.firm import FirmEnergyGame
from firmcore.hydro.operation import critical_generation_mw, critical_period

_Tangent = tuple[float, float, Floats]  # θ, f(θ), and each plant's part of df/dθ


def marginal(game: FirmEnergyGame) -> Allocation:
    """(2.105)-(2.106): each plant's water, turbines and storage at the grand coalition's duals."""
    duals = game.grand_duals
    worth = duals.inflow_worth_mw + duals.turbine_worth_mw + duals.storage_worth_mw
    return Allocation(game.by_player(worth))


def aumann_shapley(game: FirmEnergyGame) -> Allocation:
    """Integrate the duals of turbines and storage as all capacities grow from 0 to their size.

    f(θ) is concave and piecewise linear, so crossing its tangents finds every piece.
    """

    def tangent(theta: float) -> _Tangent:
        value = game.valuation.firm_energy_mw(np.full(game.system.size, theta))
        duals = game.valuation.duals()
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
    return Allocation(_in_proportion(game, game.by_player(shares)), finished, estimate=not finished)


def last_addition(game: FirmEnergyGame) -> Allocation:
    with clock.time_limit(None):
        without = np.array([finite_value(game, ~single) for single in game.singletons])
    return Allocation(_in_proportion(game, game.total_mw - without))


def critical_period_shares(game: FirmEnergyGame) -> Allocation:
    with clock.time_limit(None):
        generation = critical_generation_mw(game.system, game.grand_duals.energy)
    first, last = (game.system.months[t] for t in critical_period(game.grand_duals.energy))
    return Allocation(
        _in_proportion(game, game.by_player(generation)),
        details={"critical_start": first, "critical_end": last},
    )


def _in_proportion(game: FirmEnergyGame, weights: Floats) -> Floats:
    if game.total_mw <= game.tolerance_mw:
        return np.full(game.size, game.total_mw / game.size)
    if weights.sum() <= game.tolerance_mw:
        raise InputError("This rule gives no player any weight here. Drop the method.")
    return game.total_mw * weights / weights.sum()
