"""The drawdown rule never claims more than the LP allows, and in a dry year claims all of it."""

import numpy as np
import pytest
from pytest import approx

from firmcore.game.firm import FirmEnergyGame
from firmcore.hydro.drawdown import Drawdown
from firmcore.search.screen import Screen
from oracle import firm_energy
from systems import SEEDS, degenerate_game, random_game, system, thesis


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("make_game", [random_game, degenerate_game])
@pytest.mark.parametrize("seed", SEEDS)
def test_no_demand_gives_a_bound_above_the_value(make_game, seed):
    plants = make_game(seed).system
    members = np.random.default_rng(seed).random((8, plants.size)) < 0.6
    values_mw = np.array([firm_energy(plants, member) for member in members])
    aims_mw = np.maximum(values_mw, 0)
    for demands_mw in (aims_mw / 2, aims_mw, 2 * aims_mw, aims_mw + np.inf):
        assert (Drawdown(plants).lower_bounds(members, demands_mw) <= values_mw + 1e-8).all()


@pytest.mark.parametrize(
    ("limits", "demand_mw", "sustained_mw"),
    [
        ({}, 4, 4),  # 4 of the first month's 8 are kept for the second
        ({}, 6, 2),  # too much is asked, so the second month falls short
        ({"turbine": 3}, 3, 3),
        ({"final": 0.2}, 4, 2),  # 2 must be left
        ({"final": 1}, 4, -np.inf),  # 10 cannot be
        ({"least": 3}, 6, -np.inf),
    ],
)
def test_one_reservoir_by_hand(limits, demand_mw, sustained_mw):
    rule = Drawdown(system([0], [[8, 0]], storage=10, **limits))
    assert rule.lower_bounds(np.array([[True]]), np.array([demand_mw])) == approx(sustained_mw)


def test_a_screen_values_most_of_a_dry_years_coalitions_with_no_lp():
    game = thesis(20)
    coalitions = np.random.default_rng(0).random((1000, game.size)) < 0.5
    rows, values_mw = Screen(game, coalitions).violated_by_any(np.zeros((1, game.size)), [0])
    assert len(rows) == 1000
    assert game.lp_count < 200
    by_lps = FirmEnergyGame(game.system).values(coalitions[-200:])
    assert values_mw[-200:] == approx(by_lps, abs=1e-7)
