"""`central` under a time limit: its stable point, its quick rows and its bound on the distance."""

import math

import numpy as np
import pytest
from pytest import approx

from firmcore.allocation.by_rivers import nearest_by_rivers
from firmcore.allocation.master import Master
from firmcore.allocation.progress import Progress
from firmcore.allocation.projection import proportional
from firmcore.allocation.quick_rows import add_quick_rows
from firmcore.hydro import valuation
from firmcore.methods.central import central
from firmcore.runtime import clock, parallel
from firmcore.search.dive import Diver
from systems import (
    degenerate_game,
    enumerated,
    random_game,
    rivers_enumerated,
    rivers_game,
)

SEEDS = range(8)
AMPLE_S = 1e4


def weights_for(game):
    return np.arange(1.0, game.size + 1)


def true_values(truth):
    return {
        row.astype(bool).tobytes(): value
        for row, value in zip(truth.rows, truth.values, strict=True)
    }


@pytest.mark.parametrize("seed", SEEDS)
def test_the_rivers_point_keeps_its_bound_and_their_rows_keep_their_ceilings(seed):
    game = rivers_game(seed)
    truth = rivers_enumerated(seed)
    point, rows = nearest_by_rivers(game, "highs", proportional(game.total_mw, weights_for(game)))
    assert truth.advantages(point.shares_mw).min() >= point.bound_mw - 1e-6
    values = np.array([true_values(truth)[row.tobytes()] for row in rows.coalitions])
    assert (values <= rows.ceilings_mw + 1e-6).all()


@pytest.mark.parametrize("seed", SEEDS)
def test_dives_find_a_coalition_below_the_level_once_they_have_learnt(seed):
    game = random_game(seed)
    truth = enumerated(seed)
    shares = proportional(game.total_mw, weights_for(game)).target
    level = truth.advantages(shares).min() + 0.1
    diver = Diver(game)
    for _ in range(10):
        guess = diver.dive(shares, level)
        value_mw = true_values(truth).get(guess.coalition.tobytes(), -math.inf)
        advantage = shares @ guess.coalition - value_mw
        if advantage < level:
            break
        diver.learn(guess, level - advantage)
    assert advantage < level


@pytest.mark.parametrize("seed", SEEDS)
def test_quick_rows_alone_bring_the_bound_close_to_the_least_distance(seed):
    game = rivers_game(seed)
    truth = rivers_enumerated(seed)
    distance = proportional(game.total_mw, weights_for(game))
    master = Master(game, "highs")
    face = master.maximise_advantage().lowered_to(truth.delta - 1e-7)
    _, river_rows = nearest_by_rivers(game, "highs", distance)
    add_quick_rows(game, Progress(master), face, distance, river_rows)
    assert master.rows == approx({row: true_values(truth)[row] for row in master.rows}, abs=1e-6)

    bound_mw = distance.of(master.nearest(face, distance))
    master.rows = true_values(truth)
    least_mw = distance.of(master.nearest(face, distance))
    assert 0.98 * least_mw <= bound_mw <= least_mw + 1e-6  # dives may miss a row


@pytest.mark.parametrize("make", [rivers_game, random_game, degenerate_game])
@pytest.mark.parametrize("seed", range(4))
def test_a_time_limit_that_does_not_strike_changes_no_share(make, seed):
    weights = weights_for(make(seed))
    without = central(make(seed), "highs", weights)
    with clock.time_limit(AMPLE_S):
        limited = central(make(seed), "highs", weights)
    assert limited.status == "optimal"
    assert limited.shares_mw == approx(without.shares_mw, abs=1e-4)


def test_the_rows_and_the_shares_are_the_same_on_any_number_of_cores(monkeypatch):
    monkeypatch.setattr(valuation, "_MAX_SIMPLEX_PLANT_MONTHS", 0)
    results = []
    for cores in (1, 2):
        game = rivers_game(3)
        with parallel.cores(cores), clock.time_limit(AMPLE_S):
            results.append(central(game, "highs", weights_for(game)))
    assert results[0].details == results[1].details
    assert (results[0].shares_mw == results[1].shares_mw).all()


@pytest.mark.parametrize("seed", [1, 3])
@pytest.mark.parametrize("rounds", [1, 2])
def test_time_up_among_the_quick_rows_leaves_a_stable_point_and_a_true_bound(
    seed, rounds, monkeypatch
):
    truth = rivers_enumerated(seed)
    weights = weights_for(rivers_game(seed))
    wide_gap_mw = truth.total  # so that the set to select from is about the whole core
    unlimited = central(rivers_game(seed), "highs", weights, gap_mw=wide_gap_mw)
    least_mw = unlimited.details["distance_mw"]
    dives = iter(range(rounds - 1, -1, -1))
    real_dive = Diver.dive

    def dive_until_time_is_up(*arguments):
        if next(dives) == 0:
            raise clock.TimeUp
        return real_dive(*arguments)

    monkeypatch.setattr(Diver, "dive", dive_until_time_is_up)
    with clock.time_limit(AMPLE_S):
        result = central(rivers_game(seed), "highs", weights, gap_mw=wide_gap_mw)
    assert result.status == "time_limit"
    assert truth.advantages(result.shares_mw).min() >= -1e-5
    assert result.details["distance_lower_mw"] <= least_mw + 1e-5
    assert least_mw <= result.details["distance_mw"] + 1e-5
