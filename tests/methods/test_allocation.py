"""Every allocation method against enumeration, a published value or its own definition."""

import math
from itertools import combinations, permutations

import numpy as np
import pytest
from pytest import approx

from firmcore.allocation.result import Allocation
from firmcore.errors import InputError
from firmcore.game.firm import FirmEnergyGame
from firmcore.hydro.feasibility import check_limits
from firmcore.methods import METHODS
from firmcore.methods.aumann_shapley import aumann_shapley
from firmcore.methods.central import central
from firmcore.methods.critical_period import critical_period_shares
from firmcore.methods.exact import exact
from firmcore.methods.last_addition import last_addition
from firmcore.methods.marginal import marginal
from firmcore.methods.nucleolus import nucleolus
from firmcore.methods.ranges import ranges
from firmcore.methods.shapley import exact_shapley, sampled_shapley
from firmcore.validation.audit import audited
from oracle import Enumeration, firm_energy, meets_kohlberg
from systems import SEEDS, SOLVERS, empty_core, enumerated, random_game, system, thesis
from table_game import TableGame

EXACT_METHODS = [
    ("exact", {"separation": "tree"}),
    ("exact", {"separation": "tight"}),
    ("full_lp", {}),
    ("mgr", {"separation": "printed"}),
    ("mgr", {"separation": "tight", "cuts": 3}),
    ("mgrr", {"separation": "printed", "seed": 1, "epsilon": 0.7, "beta": 0.5, "repeat": 1}),
]
TALMUD = [max(0, 200 - 600 + sum(c)) for k in (1, 2, 3) for c in combinations([100, 200, 300], k)]
PUBLISHED = [
    ([1, 2, 5, 6, 7, 8, 12], [2.75, 3.75, 5.5]),
    ([-1, 0, 1, 3, 4, 2, 5], [8 / 3, 2 / 3, 5 / 3]),
    ([0, 0, 0, 0, 5, 5, 8, 9, 10, 8, 13, 15, 16, 17, 21], [3.5, 4.5, 5.5, 7.5]),
    (TALMUD, [50, 75, 75]),
    ([0, 0, 0, 10, 0, 0, 2], [3, 3, -4]),
    ([46125, 17437.5, 5812.5, 69187.5, 53812.5, 30750, 90000], [52687.5, 24468.75, 12843.75]),
]


@pytest.mark.parametrize("seed", SEEDS)
@pytest.mark.parametrize("solver", SOLVERS)
def test_all_exact_methods_equal_enumeration(seed, solver):
    truth = enumerated(seed)
    for method, options in EXACT_METHODS:
        result = METHODS[method].solve(random_game(seed), **options, solver=solver)
        found = (
            result.delta_lower_mw,
            truth.advantages(result.shares_mw).min(),
            result.delta_upper_mw,
        )
        assert result.status == "optimal"
        assert found == approx([truth.delta] * 3, abs=3e-5), method
        assert result.shares_mw.sum() == approx(truth.total)


@pytest.mark.parametrize(("method", "options"), EXACT_METHODS)
def test_delta_may_be_negative(method, options):
    result = METHODS[method].solve(empty_core(), **options, solver="cbc")
    assert result.delta_upper_mw == approx(-5 / 6)


@pytest.mark.parametrize("solver", SOLVERS)
@pytest.mark.parametrize(("values", "expected"), PUBLISHED)
def test_nucleolus_of_published_games(values, expected, solver):
    assert TableGame(values).nucleolus(solver).shares_mw == approx(expected, abs=1e-6)


@pytest.mark.parametrize("seed", SEEDS)
def test_nucleolus_meets_kohlbergs_criterion(seed):
    truth, result = enumerated(seed), nucleolus(random_game(seed), SOLVERS[seed % 2])
    assert meets_kohlberg(truth.rows, truth.advantages(result.shares_mw))
    assert result.details["solution"] == ("prenucleolus" if truth.delta < -1e-4 else "nucleolus")
    moved = result.shares_mw + 0.01 * np.append([1, -1], np.zeros(len(result.shares_mw) - 2))
    assert not meets_kohlberg(truth.rows, truth.advantages(moved))


@pytest.mark.parametrize("seed", SEEDS)
def test_central_is_the_projection_under_both_solvers(seed):
    truth, size = enumerated(seed), random_game(seed).size
    weights = np.random.default_rng(seed).uniform(1, 5, size)
    first, second = (central(random_game(seed), solver, weights).shares_mw for solver in SOLVERS)
    assert first == approx(second, abs=1e-4)
    assert truth.advantages(first).min() == approx(truth.delta, abs=3e-5)
    # A convex function is least where no direction within the set descends.
    gradient = (first - truth.total * weights / weights.sum()) / weights
    assert truth.lowest(gradient) == approx(gradient @ first, abs=1e-4)


@pytest.mark.parametrize("seed", SEEDS)
def test_ranges_equal_enumeration(seed):
    truth, game = enumerated(seed), random_game(seed)
    columns = ranges(game, SOLVERS[seed % 2]).columns
    assert columns["lowest_mw"] == approx([truth.lowest(e) for e in np.eye(game.size)], abs=1e-4)
    assert columns["highest_mw"] == approx([-truth.lowest(-e) for e in np.eye(game.size)], abs=1e-4)


@pytest.mark.parametrize("seed", SEEDS)
def test_the_audit_equals_enumeration(seed):
    game = random_game(seed)
    shares = marginal(game).shares_mw
    audit, least = audited(game, Allocation(shares)), enumerated(seed).advantages(shares).min()
    assert shares.sum() == approx(game.total_mw, abs=1e-6)
    assert (audit.delta_lower_mw, game.advantage(shares, audit.worst)) == approx(
        (least, least), abs=2e-5
    )


def test_marginal_pays_for_the_month_that_limits():
    # The dry second month limits: plant 1 brings 2 m³/s in it, and plant 2 is at its turbine limit.
    game = FirmEnergyGame(system([0, 0], [[9, 2], [8, 7]], rho=[1, 2], turbine=[10, 5]))
    assert marginal(game).shares_mw == approx([2, 10])


def test_shapley_is_the_mean_over_all_orders_and_sampling_agrees():
    game, total = thesis(5), np.zeros(5)
    for order in permutations(range(5)):
        values = [game.value(np.isin(range(5), order[: k + 1])) for k in range(5)]
        total[list(order)] += np.diff(values, prepend=0)
    assert exact_shapley(game) == approx(total / math.factorial(5))
    first, again = (sampled_shapley(game, 400, np.random.default_rng(3)) for _ in range(2))
    errors = first.columns["standard_error_mw"]
    assert first.estimate
    assert (first.shares_mw == again.shares_mw).all()
    assert (abs(first.shares_mw - total / 120) < 4 * errors).all()
    assert errors.max() < 1


def test_a_coalition_that_cannot_operate_makes_no_claim_but_has_no_shapley_value():
    # Plant 1 must keep half its water for its second month. Plant 3 needs all of it in the first,
    # unless reservoir 2 is there to release its own.
    flows, least = [[10, 0], [10, 6], [10, 12]], [5, 0, 10]
    tight = system([2, 3, 0], flows, least=least, storage=[5, 60, 0], turbine=20, initial=0.1)
    game = FirmEnergyGame(tight)
    assert game.value(game.coalition([1, 3])) == -np.inf
    assert exact(game, "cbc").delta_upper_mw == approx(Enumeration(game).delta)
    with pytest.raises(InputError, match="Plant 1, Plant 3"):
        exact_shapley(game)
    tight.plants["owner"] = ["A", "B", "A"]
    with pytest.raises(InputError, match="when A is alone"):
        check_limits(tight, "owner")


def test_aumann_shapley_equals_a_numerical_integral():
    game, steps = thesis([1, 2, 211]), 300
    integral = np.zeros(3)
    for theta in (np.arange(steps) + 0.5) / steps:
        base = firm_energy(game.system, np.ones(3), theta)
        bumped = [firm_energy(game.system, 1 + 1e-5 * e, theta) for e in np.eye(3)]
        integral += (np.array(bumped) - base) / (1e-5 * theta) / steps
    assert aumann_shapley(game).shares_mw == approx(integral, abs=0.3)


def test_last_addition():
    # Without plant 1 the system loses 10/3, and without plant 2 it loses 25/3.
    assert last_addition(empty_core()).shares_mw == approx([40 / 3 * 2 / 7, 40 / 3 * 5 / 7])


def test_critical_period_shares_follow_generation_in_the_dry_months():
    flows = [[9, 1, 3, 9], [9, 4, 2, 9]]
    game = FirmEnergyGame(system([0, 0], flows, storage=[2, 0]))
    result = critical_period_shares(game)
    assert result.shares_mw == approx([3, 3], abs=1e-6)
    assert result.details == {"critical_start": "2000-02", "critical_end": "2000-03"}


def test_players_by_basin_are_coalitions_of_their_plants():
    basins, plants = thesis(40, players="Basin"), thesis(40)
    assert basins.names == ["Grande", "Paranaíba", "Tietê", "Paraná", "Paranapanema"]
    assert basins.standalone_mw[0] == approx(plants.value(np.arange(40) < 15))
