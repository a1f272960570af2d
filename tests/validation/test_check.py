"""The check of large instances: values from both sides, and bounds river by river."""

from dataclasses import replace

import numpy as np
import pytest
from pytest import approx

from firmcore.api import allocate, check
from firmcore.errors import CheckError
from firmcore.hydro import valuation
from firmcore.search.search import Search
from firmcore.search.split import Split
from firmcore.search.start import ProvedShares
from firmcore.validation import milp
from firmcore.validation.printed import PrintedModel, Witness
from firmcore.validation.replay import sustained_mw
from oracle import Enumeration
from systems import SOLVERS, droughts_game, random_game, rivers_game, system, thesis


@pytest.fixture
def as_large(monkeypatch):
    monkeypatch.setattr(valuation, "_MAX_SIMPLEX_PLANT_MONTHS", 0)
    monkeypatch.setattr(milp, "MAX_WHOLE_PLANT_MONTHS", 0)


@pytest.mark.parametrize("seed", range(12))
def test_an_optimal_operation_replays_to_the_oracles_value(seed):
    game = random_game(seed)
    truth = Enumeration(game)
    for row, value in zip(truth.rows, truth.values, strict=True):
        storage = game.valuation.optimum(row[game.owner]).storage
        assert sustained_mw(game.system, row[game.owner], storage) == approx(value, abs=1e-7)


@pytest.mark.parametrize(
    ("upper", "message"),
    [
        ([-1, 2], "Plant 1 holds less than its least storage in 2000-01"),
        ([5, 4], "Plant 1 holds more than it has room for in 2000-01"),
        ([0, 3], "Plant 1 passes less than its least flow in 2000-02"),
        ([4, 2], "Plant 2 passes less than its least flow in 2000-01"),
        ([2, 1], "Plant 1 ends with too little in store"),
        ([2, np.nan], "Plant 1 holds less"),
    ],
)
def test_an_operation_that_breaks_a_limit_is_refused(upper, message):
    river = system([2, 0], [[5, 2], [1, 2]], storage=[4, 0], initial=0.5, final=0.5)
    member = np.array([True, False])
    assert sustained_mw(river, member, np.array([[3, 2], [0, 0]])) == approx(3)
    with pytest.raises(CheckError, match=message):
        sustained_mw(river, member, np.array([upper, [0, 0]]))


@pytest.mark.parametrize("seed", range(4))
def test_a_long_window_is_checked_over_droughts_alone(seed, as_large, monkeypatch):
    months, solve = [], PrintedModel._solve

    def counted(model, system, member):
        months.append(system.horizon)
        return solve(model, system, member)

    monkeypatch.setattr(PrintedModel, "_solve", counted)
    checks = check(allocate(droughts_game(seed), "river_nucleolus"))
    assert checks["values_from_both_sides"]
    assert checks["largest_difference_mw"] < 1e-7
    assert np.median(months) <= 6


def test_a_poor_witness_costs_only_time():
    game = droughts_game(0)
    always_full = np.tile(game.system.useful_storage[:, None], game.system.horizon)
    optimal = game.valuation.optimum(game.everyone).storage
    for storage, last in ((always_full, 53), (optimal, 1)):
        witness = Witness(storage, 0, last, game.everyone)
        printed = PrintedModel(game.system, None, "cbc", lambda _, given=witness: given)
        assert printed.total_mw == approx(Enumeration(game).total, abs=1e-6)


@pytest.mark.parametrize("error_mw", [-0.01, 0.01])
def test_a_value_that_is_wrong_either_way_fails(error_mw, as_large):
    result = allocate(droughts_game(0), "marginal")
    result.summary.worst_advantage_mw += error_mw
    with pytest.raises(CheckError, match="but the printed model gives"):
        check(result)


def test_a_notebook_can_have_a_small_proof_checked():
    checks = check(allocate(thesis(5), "exact"), solver="highs")
    assert checks["certificates"]["exact"]["milp_confirms"]
    assert checks["certificates"]["exact"]["upper_mw"] == approx(3.073087, abs=1e-6)


@pytest.mark.parametrize("solver", SOLVERS)
def test_the_solvers_milp_confirms_a_river_bound_and_catches_a_false_one(solver, monkeypatch):
    game = rivers_game(7)
    noise = np.random.default_rng(0).normal(0, 0.3, game.size)
    shares = allocate(game, "marginal").shares_mw + noise - noise.mean()
    bounds = Search(game).split.bounds(shares)
    bound = sum(river.least_mw for river in bounds)
    claims = {"a": ProvedShares(shares, bound), "b": ProvedShares(shares, bound + 1)}
    checks = milp.check_rivers(game, claims, solver, 1e-4)
    assert list(checks) == ["a"]
    assert (checks["a"].rivers_confirmed, checks["a"].players_confirmed) == (3, 6)
    monkeypatch.setattr(Split, "bounds", lambda *_: [replace(b, least_mw=0) for b in bounds])
    with pytest.raises(CheckError, match="lower bound of their river"):
        milp.check_rivers(game, {"a": ProvedShares(shares, 0)}, solver, 1e-4)


@pytest.mark.parametrize(
    ("seconds", "confirmed", "not_tried", "out_of_time"),
    [(0, 1, ["1", "3"], []), (1e-9, 1, [], ["1", "3"]), (60, 3, [], [])],
)
def test_it_says_which_rivers_it_left(
    seconds, confirmed, not_tried, out_of_time, as_large, monkeypatch
):
    monkeypatch.setattr(milp, "MAX_QUICK_RIVER_PLANT_MONTHS", 4)
    result = allocate(droughts_game(0), "river_nucleolus")
    rivers = check(result, slow_river_check_s=seconds)["rivers"]["river_nucleolus"]
    assert rivers["rivers_confirmed"] == confirmed
    assert (rivers["not_tried"], rivers["out_of_time"]) == (not_tried, out_of_time)
