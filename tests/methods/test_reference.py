"""Published and independently computed values on the thesis's data."""

import numpy as np
import pytest
from pytest import approx

from firmcore.allocation.result import Allocation
from firmcore.allocation.sample_size import calafiore_2005, calafiore_2006, campi_2008
from firmcore.api import least_core, load_game
from firmcore.methods import METHODS
from firmcore.methods.nucleolus import nucleolus
from firmcore.methods.ranges import ranges
from firmcore.methods.shapley import exact_shapley
from firmcore.paths import RESOURCES
from firmcore.validation.audit import audited
from systems import SOLVERS, thesis

CASES = [
    (5, 12, 948.2452, 3.073087),
    (10, 12, 2346.9044, 4.966388),
    (15, 12, 3700.3476, 1.715422),
    (20, 12, 4986.4122, 0.914155),
    (30, 12, 8084.4513, 0),
    (40, 12, 12175.2401, 1.715422),
    (5, 84, 761.2894, 1.547180),
    (10, 84, 1887.6020, 2.163363),
    (15, 84, 3062.6055, 1.520167),
    (20, 84, 4128.4530, 0),
]


@pytest.mark.parametrize("solver", SOLVERS)
@pytest.mark.parametrize(("plants", "months", "total", "delta"), CASES)
def test_firm_energy_and_delta(plants, months, total, delta, solver):
    game = thesis(plants, months)
    result = least_core(game, solver)
    assert game.total_mw == approx(total, abs=1e-3)
    assert result.status == "optimal"
    assert (result.delta_lower_mw, result.delta_upper_mw) == approx((delta, delta), abs=1e-4)
    assert result.shares_mw.sum() == approx(game.total_mw, abs=1e-6)


@pytest.mark.slow
@pytest.mark.parametrize("solver", SOLVERS)
@pytest.mark.parametrize(("plants", "months", "total", "delta"), CASES)
def test_delta_by_the_solvers_own_milp(plants, months, total, delta, solver):
    game = thesis(plants, months)
    result = METHODS["exact"].solve(game, separation="tight", solver=solver)
    assert result.status == "optimal"
    assert (result.delta_lower_mw, result.delta_upper_mw) == approx((delta, delta), abs=1e-4)


@pytest.mark.parametrize(("plants", "total"), [(30, 6892.5927), (40, 10734.1377)])
def test_seven_year_firm_energy(plants, total):
    assert thesis(plants, 84).total_mw == approx(total, abs=1e-3)


def test_standalone_values_of_a20():
    expected = [19.349, 16.640, 49.781, 551.791, 197.461, 246.463, 178.296, 68.930, 117.914]
    expected += [109.848, 21.197, 23.129, 6.398, 470.339, 524.441, 96.164, 483.184, 284.306]
    assert thesis(20).standalone_mw == approx([*expected, 121.096, 89.630], abs=1e-3)


def test_the_examples_of_chapter_2():
    game = load_game(plants=3, start="1931-01", months=876)
    assert [game.total_mw, *game.standalone_mw] == approx(
        [85.1707, 13.478, 8.3198, 23.5076], abs=1e-3
    )
    game = thesis(["Serra do Facão", 24])
    assert [game.total_mw, *game.standalone_mw] == approx([615.7736, 96.1636, 483.1838], abs=1e-3)


def test_a_free_end_lets_the_reservoirs_empty():
    assert thesis(20, final_storage=None).total_mw == approx(8888, abs=1)


def test_sample_sizes():
    sizes = [campi_2008(n, 0.01, beta) for n, beta in [(20, 0.01), (20, 0.05), (20, 0.08)]]
    assert sizes == [3179, 2784, 2653]
    assert [campi_2008(30, 0.01, 0.01), campi_2008(40, 0.01, 0.01)] == [4412, 5608]
    assert campi_2008(20, 0.001, 0.01) == 31839
    bounds = calafiore_2005, calafiore_2006, campi_2008
    table = [[bound(20, 0.01, 1 / k) for k in (45, 20, 12)] for bound in bounds]
    assert table == [[89999, 39999, 23999], [15459, 15366, 15308], [2991, 2784, 2641]]


@pytest.mark.parametrize("solver", SOLVERS)
def test_nucleolus(solver):
    expected = [17.6419, 22.1001, 58.6153, 470.5414, 192.3907]
    assert nucleolus(thesis(5, 84), solver).shares_mw == approx(expected, abs=1e-3)
    expected = [36.6525, 21.606, 71.9673, 791.4303, 256.3837, 400.6219, 290.7469, 112.5144]
    shares = nucleolus(thesis(10), solver).shares_mw
    assert shares == approx([*expected, 190.7905, 174.1908], abs=1e-3)


@pytest.mark.slow
def test_the_nucleolus_of_a40_is_the_same_under_both_solvers():
    by_cbc, by_highs = (nucleolus(thesis(40), solver) for solver in SOLVERS)
    assert by_cbc.status == by_highs.status == "optimal"
    assert by_cbc.shares_mw == approx(by_highs.shares_mw, abs=1e-4)


def test_the_shapley_value_is_outside_the_core():
    game = thesis(5, 84)
    shares = exact_shapley(game)
    assert shares == approx([25.0357, 19.5951, 49.7746, 478.3365, 188.5475], abs=1e-3)
    assert audited(game, Allocation(shares)).delta_lower_mw == approx(-5.8466, abs=1e-3)


def test_ranges_of_camargos_and_furnas():
    columns = ranges(thesis(10), "cbc").columns
    found = np.column_stack([columns["lowest_mw"], columns["highest_mw"]])[[0, 3]]
    assert found.ravel() == approx([34.05, 37.95, 562.38, 954.24], abs=0.005)


def test_the_whole_system_in_1952_is_proved():
    tables = {f"{kind}_table": RESOURCES / f"brazil_{kind}s.csv" for kind in ("plant", "inflow")}
    game = thesis("all", **tables)
    result = least_core(game)
    assert (game.size, result.status) == (152, "optimal")
    assert result.delta_upper_mw - result.delta_lower_mw < 1e-4
    random = np.random.default_rng(0)
    assert (
        min(game.advantage(result.shares_mw, random.random(152) < 0.99) for _ in range(50)) > -1e-4
    )
