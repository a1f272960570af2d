"""Long windows, which are solved on their droughts alone, against LPs over all their months."""

import numpy as np
import pytest
from pytest import approx

from firmcore.hydro import valuation
from firmcore.hydro.critical import critical_generation_mw
from firmcore.hydro.long_window import estimate_by_stretches, limiting_months
from firmcore.hydro.models.duals import Duals
from firmcore.hydro.prices import evenest_prices
from firmcore.hydro.simplex import Simplex
from firmcore.hydro.valuation import Valuation, grand_optimum
from systems import system

SEEDS = range(8)


@pytest.fixture
def by_stretches(monkeypatch):
    """Call it, and from then on small systems take the way of long national ones."""

    def switch():
        for limit in ("_MAX_SIMPLEX_PLANT_MONTHS", "_MAX_SHORT_MONTHS", "_FEW_RESERVOIRS"):
            monkeypatch.setattr(valuation, limit, 0)

    return switch


def record(seed):
    """Sixteen years on two rivers, with seasons, dry years, a confluence and a losing reach."""
    random = np.random.default_rng([23, seed])
    seasons = np.tile(1 + 0.8 * np.sin(np.arange(12) * np.pi / 6), 16)
    years = np.repeat(random.uniform(0.4, 1.3, (2, 16)), 12, axis=1)[[0, 0, 0, 0, 1, 1]]
    flows = random.uniform(3, 9, (6, 192)) * seasons * years
    if seed % 4 == 1:  # every drought comes twice
        flows[:, 96:] = flows[:, :96]
    flows[2] += flows[0] + flows[1]
    flows[3] = flows[2] * random.uniform(0.8, 1.2, 192)
    flows[5] += flows[4]
    return system(
        [3, 3, 4, 0, 6, 0],
        flows,
        rho=random.uniform(0.2, 2, 6),
        turbine=flows.mean(axis=1) * random.uniform(0.6, 2, 6) * [1, seed % 2, 1, 1, 1, 1],
        storage=random.uniform(5, 50, 6) * [1, 1, 1, 0, 1, 0],
        least=(seed % 3 == 0) * flows.min(axis=1) * [1, 0, 0, 0.5, 0, 1],
        initial=[1, 1, 0.8, 0.6][seed % 4],
        final=[None, None, 0.8, None][seed % 4],
    )


def sustained_mw(window, member, storage):
    """What an operation sustains, once it is seen to be within every limit."""
    least, most = (
        np.outer(window.useful_storage * member, limit[1:]) for limit in window.storage_limits
    )
    assert ((least - 1e-7 <= storage) & (storage <= most + 1e-7)).all()
    outflow = window.outflow_m3s(storage, member).T
    assert (outflow >= window.min_turbine_m3s * member - 1e-7).all()
    return (np.minimum(outflow, window.max_turbine_m3s * member) @ window.productivity).min()


@pytest.mark.parametrize("seed", SEEDS)
def test_values_and_operations_equal_those_of_the_whole_lp(seed, by_stretches):
    window = record(seed)
    whole, small = Simplex(window), Valuation(window)
    by_stretches()
    members = np.random.default_rng(seed).random((3, 6)) < [[1], [0.7], [0.3]]
    for member in members:
        value = whole.firm_energy_mw(member)
        for optimum in (small.optimum(member), Valuation(window).optimum(member)):
            assert optimum.value_mw == approx(value, abs=1e-7)
            assert sustained_mw(window, member, optimum.storage) == approx(value, abs=1e-7)
            assert optimum.duals.worth_mw(member) == approx(value, abs=1e-5)


@pytest.mark.parametrize("seed", SEEDS)
def test_stretches_prove_the_value_with_no_help_from_the_whole_lp(seed):
    window, everyone = record(seed), np.ones(6, dtype=bool)
    found = estimate_by_stretches(window, everyone)
    bound = Duals(window, found.energy, found.water).worth_mw(everyone)
    assert sustained_mw(window, everyone, found.storage) == approx(bound, abs=3e-8)


def test_a_set_that_cannot_operate_has_no_value(by_stretches):
    by_stretches()
    flows = np.tile([9.0, 0], (2, 30))
    window = system([2, 0], flows, storage=[9, 0], least=[0, 3], initial=1)
    assert Valuation(window).solve(np.array([False, True])) == (-np.inf, None)
    assert Valuation(window).solve(np.array([True, True]))[0] == approx(2 * 30 * 9 / 59)


@pytest.mark.parametrize("seed", SEEDS)
def test_prices_and_critical_generation_equal_those_of_the_whole_lp(seed, by_stretches):
    window = record(seed)
    prices = evenest_prices(window)
    generation, _ = critical_generation_mw(window, prices)
    by_stretches()
    assert evenest_prices(window) == approx(prices, abs=1e-7)
    assert critical_generation_mw(window, prices) == (approx(generation, abs=1e-5), True)


def test_the_limiting_months_are_few_unless_droughts_tie(by_stretches):
    by_stretches()
    windows = [record(seed) for seed in SEEDS]
    ends = [limiting_months(window, grand_optimum(window).storage) for window in windows]
    lengths = np.array([last - first + 1 for first, last in ends])
    assert np.median(lengths) <= 36
    assert lengths[1::4].max() > 96
