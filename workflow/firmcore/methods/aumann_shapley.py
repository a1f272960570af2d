"""The Aumann-Shapley value: marginal values, summed as all capacities grow from nothing."""

import math
from typing import NamedTuple

import numpy as np

from firmcore.allocation.result import Allocation
from firmcore.allocation.shares import in_proportion
from firmcore.arrays import Floats
from firmcore.config.keys import Keys
from firmcore.game.firm import FirmEnergyGame
from firmcore.methods.base import Kind, Method
from firmcore.runtime import clock

_FIRST_SCALE = 1e-7  # at 0 itself the duals are arbitrary
_NEGLIGIBLE = 1e-11  # of f(N): a piece that can hide no more than this is not split


class _Tangent(NamedTuple):
    """f(θ) and its slope, where θ scales every turbine and reservoir."""

    scale: float
    value_mw: float
    slopes_mw: Floats  # each plant's part of df/dθ


def aumann_shapley(game: FirmEnergyGame) -> Allocation:
    """Return each plant's part of df/dθ, integrated from θ = 0 to 1.

    f(θ) is concave and piecewise linear, so crossing its tangents finds every piece.
    """
    with clock.time_limit(None):
        first = _tangent(game, _FIRST_SCALE)
        intervals = [(first, _tangent(game, 1.0))]
    shares = first.scale * first.slopes_mw
    finished = True
    while intervals:
        # Depth first keeps each LP near the last; under a time limit, refine evenly instead.
        left, right = intervals.pop(0 if clock.seconds_left() < math.inf else -1)
        bend = left.slopes_mw.sum() - right.slopes_mw.sum()
        kink = _crossing(left, right, bend)
        before = kink - left.scale
        after = right.scale - kink
        if min(before, after) * bend > _NEGLIGIBLE * game.total_mw:
            try:
                middle = _tangent(game, kink)
                intervals += [(left, middle), (middle, right)]
                continue
            except clock.TimeUp:
                finished = False
        shares = shares + left.slopes_mw * before + right.slopes_mw * after
    return Allocation(in_proportion(game, game.by_player(shares)), finished, estimate=not finished)


def _tangent(game: FirmEnergyGame, scale: float) -> _Tangent:
    simplex = game.valuation.simplex
    value_mw = simplex.firm_energy_mw(np.full(game.system.size, scale))
    duals = simplex.duals()
    return _Tangent(scale, value_mw, duals.turbine_worth_mw + duals.storage_worth_mw)


def _crossing(left: _Tangent, right: _Tangent, bend: float) -> float:
    """Return the θ at which two tangents cross. Their slopes differ by `bend`."""
    if bend <= 0:
        return left.scale
    width = right.scale - left.scale
    distance = (right.value_mw - left.value_mw - right.slopes_mw.sum() * width) / bend
    return left.scale + float(np.clip(distance, 0, width))


METHOD = Method(
    name="aumann_shapley",
    label="Aumann-Shapley",
    meaning="Marginal values, summed as all turbines and reservoirs grow together from nothing.",
    kind=Kind.RULE,
    function=lambda game, *_: aumann_shapley(game),
    options=Keys,
    uses=(),
)
