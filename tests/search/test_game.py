"""Values, bounds and separation on random cascades, against enumeration."""

import math

import numpy as np
import pytest
from pytest import approx

from firmcore.api import load_game
from firmcore.errors import InputError
from firmcore.game.coalitions import all_coalitions
from firmcore.game.firm import FirmEnergyGame
from firmcore.hydro.feasibility import check_limits
from firmcore.hydro.operation import plant_table
from firmcore.hydro.schedule import schedule
from firmcore.search.oracles import named_oracle
from firmcore.search.screen import Screen
from firmcore.search.search import Search
from firmcore.search.start import relaxed_core_point
from systems import SEEDS, SOLVERS, empty_core, enumerated, random_game, system, thesis


def random_shares(game, seed):
    noise = np.random.default_rng(seed).normal(0, 1, game.size)
    shares = game.standalone_mw + noise
    return shares + (game.total_mw - shares.sum()) / game.size


def test_the_random_cascades_cover_the_hard_cases():
    systems = [random_game(seed).system for seed in SEEDS]
    assert sum((s.incremental_m3s < 0).any() for s in systems) >= 5
    assert sum(((s.max_turbine_m3s == 0) & (s.useful_storage > 0)).any() for s in systems) >= 5
    assert sum((s.min_turbine_m3s > 0).any() for s in systems) >= 3
    assert sum(enumerated(seed).delta < -1e-3 for seed in SEEDS) >= 2
    assert sum(enumerated(seed).delta > 1e-3 for seed in SEEDS) >= 2


@pytest.mark.parametrize("seed", SEEDS)
def test_values_equal_the_oracle_and_no_bound_is_below_them(seed):
    game, truth = random_game(seed), enumerated(seed)
    assert [game.value(row) for row in truth.rows] == approx(truth.values, abs=1e-6)
    for near in [*truth.rows, game.everyone]:
        assert (game.bounds(truth.rows, near) >= truth.values - 1e-6).all()
    assert game.bounds(game.everyone[None], game.everyone) == approx(truth.total, abs=1e-6)


@pytest.mark.parametrize("seed", SEEDS)
def test_the_tree_finds_the_worst_coalition_for_one_allocation_after_another(seed):
    game, truth = random_game(seed), enumerated(seed)
    search = Search(game)
    for trial in range(4):
        shares = random_shares(game, trial)
        least, found = truth.advantages(shares).min(), search.separate(shares, math.inf)
        assert game.advantage(shares, found.found[0]) == approx(least, abs=2e-5)
        assert least - 2e-5 <= found.bound_mw <= least + 1e-7
        assert game.rough_bound(shares) <= least + 1e-7


@pytest.mark.parametrize("seed", SEEDS)
@pytest.mark.parametrize("solver", SOLVERS)
def test_both_milps_find_the_worst_coalition(seed, solver):
    game, shares = random_game(seed), random_shares(random_game(seed), seed)
    least = enumerated(seed).advantages(shares).min()
    for name in ("printed", "tight"):
        found = named_oracle(game, name, solver)(shares, math.inf)
        assert found.finished
        assert (found.bound_mw, game.advantage(shares, found.found[0])) == approx(
            (least, least), abs=1e-5
        )


@pytest.mark.parametrize("solver", SOLVERS)
def test_a_round_can_give_several_cuts(solver):
    game = thesis(10)
    shares = np.full(10, game.total_mw / 10)
    found = named_oracle(game, "printed", solver, stop_after=4)(shares, 0.0).found
    assert 2 <= len(found) <= 4
    assert all(game.advantage(shares, coalition) < 0 for coalition in found)


@pytest.mark.parametrize("seed", SEEDS)
def test_the_start_is_an_allocation_with_a_true_bound(seed):
    game = random_game(seed)
    shares, bound = relaxed_core_point(game)
    assert shares.sum() == approx(game.total_mw)
    assert bound <= enumerated(seed).advantages(shares).min() + 1e-7


def test_the_screen_finds_every_violated_row_with_few_values():
    game, rows = thesis(10), all_coalitions(10)
    shares = game.standalone_mw * game.total_mw / game.standalone_mw.sum()
    violated = Screen(game, rows).violated(shares, 10.0)
    assert game.lp_count < len(rows) / 4
    expected = [k for k, row in enumerate(rows) if game.advantage(shares, row) < 10.0]
    assert expected
    assert sorted(violated) == expected


def test_the_example_with_an_empty_core():
    game = empty_core()
    assert [*game.standalone_mw, game.total_mw] == approx([5, 10, 40 / 3])


def test_water_passes_a_plant_that_is_left_out():
    part, whole = thesis(["Camargos", "Furnas"]), thesis(4)
    assert list(part.system.plants["downstream"]) == ["6", ""]
    assert part.total_mw == approx(whole.value(whole.coalition([1, "Furnas"])))


def test_minimum_turbining_binds():
    # Upstream must turbine 4 in the wet month, and so can save only 6 for the plant below.
    plants = {"rho": [0, 1], "storage": [10, 0], "turbine": 20}
    free, bound = (system([2, 0], [[10, 0], [30, 0]], least=[k, 0], **plants) for k in (0, 4))
    assert [FirmEnergyGame(s).total_mw for s in (free, bound)] == approx([10, 6])


def test_limits_that_cannot_be_met_name_the_plant_and_the_month():
    with pytest.raises(InputError, match=r"Plant 2 .*min_turbine_m3s of 5 in 2000-03"):
        check_limits(system([2, 0], [[9, 9, 1, 9], [9, 9, 2, 9]], least=[0, 5]))
    with pytest.raises(InputError, match=r"Plant 1 .*final_storage 1 in 2000-02"):
        check_limits(system([0, 0], [[1, 1], [1, 1]], storage=[9, 0], final=1))


@pytest.mark.parametrize("seed", SEEDS[:8])
def test_schedules_deliver_the_firm_energy_every_month(seed):
    game = random_game(seed)
    table = plant_table(game.system, schedule(game.system), game.players)
    table["player"] = np.repeat(game.owner, game.system.horizon)
    together = table.groupby("month")["generation_together_mw"].sum()
    assert together.min() == approx(game.total_mw, abs=1e-6)
    alone = table.groupby(["player", "month"])["generation_alone_mw"].sum().groupby("player").min()
    assert alone.to_numpy() == approx(game.standalone_mw, abs=1e-6)


def test_the_critical_period_holds_the_whole_records_firm_energy():
    critical = load_game(plants=4, start="critical")
    whole = load_game(plants=4, start="1931-01", months=1068, initial_storage=1, final_storage=None)
    assert critical.system.horizon < 120
    assert critical.total_mw == approx(whole.total_mw, abs=1e-4)
