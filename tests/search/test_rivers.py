"""The river split and all that rests on it, against enumeration."""

import math
from dataclasses import astuple, replace
from itertools import islice

import numpy as np
import pytest
from pytest import approx
from threadpoolctl import threadpool_info, threadpool_limits

from firmcore.api import allocate, audit
from firmcore.game.firm import FirmEnergyGame
from firmcore.game.rivers import rivers_of
from firmcore.hydro import valuation
from firmcore.hydro.models.blocks import Blocks, blocks_for
from firmcore.hydro.models.coarse import CoarseModel
from firmcore.hydro.models.interior import estimates
from firmcore.hydro.prices import evenest_prices
from firmcore.hydro.schedule import schedule
from firmcore.search.search import Search
from firmcore.solver import LinearProgram
from oracle import Enumeration, firm_energy, meets_kohlberg
from systems import SOLVERS, enumerated, random_game, rivers_enumerated, rivers_game, thesis

SEEDS = range(12)


@pytest.fixture(params=["monthly", "large"])
def path(request, monkeypatch):
    """Small games also take the way of large ones: interior points, and the coarse start."""
    if request.param == "large":
        monkeypatch.setattr(valuation, "_MAX_SIMPLEX_PLANT_MONTHS", 0)
        monkeypatch.setattr("firmcore.search.start._MAX_MONTHLY_START", 0)


def near_marginal(game, seed):
    noise = np.random.default_rng(seed).normal(0, 0.3, game.size)
    return allocate(game, "marginal").shares_mw + noise - noise.mean()


def priced_rivers(game, prices):
    for players in rivers_of(game):
        plants = game.system.only(np.flatnonzero(np.isin(game.owner, players)))
        yield players, FirmEnergyGame(plants, game.players), prices


def test_the_systems_cover_the_hard_cases():
    games = [rivers_game(seed) for seed in SEEDS]
    assert all(len(rivers_of(game)) > 1 for game in games)
    assert sum(len(rivers_of(g)) < len(rivers_of(FirmEnergyGame(g.system))) for g in games) >= 2
    tied = [abs(evenest_prices(g.system) - g.grand_duals.energy).max() > 0.01 for g in games]
    assert sum(tied) >= 2
    rivers = [river for g in games[2::4] for river in priced_rivers(g, g.grand_duals.energy)]
    assert sum(Enumeration(g, prices).delta < -1e-3 for _, g, prices in rivers if g.size > 1) >= 2
    long, truth = games[3], rivers_enumerated(3)
    assert len({long.duals(row).energy.argmax() // 10 for row in truth.rows}) > 1


@pytest.mark.parametrize("seed", range(24))
def test_interior_points_give_the_oracles_values(seed):
    game, truth, proved = random_game(seed), enumerated(seed), 0
    for row, value in zip(truth.rows, truth.values, strict=True):
        if found := valuation.proved_estimate(game.system, row[game.owner]):
            assert found[0].firm_mw == approx(value, abs=1e-6)
            assert found[1].worth_mw(row[game.owner]) == approx(value, abs=1e-4)
            proved += 1
    assert proved >= len(truth.rows) / 2


@pytest.mark.parametrize("seed", range(24))
def test_the_coarse_model_is_exact_with_a_coalitions_own_blocks_and_never_too_low(seed, path):
    game, truth = random_game(seed), enumerated(seed)
    for row, value in list(zip(truth.rows, truth.values, strict=True))[::3]:
        own = blocks_for(game.duals(row), row[game.owner])
        for blocks in (own, Blocks(*map(np.zeros_like, astuple(own)))):
            model = CoarseModel(game.system, game.owner, blocks, row)
            (lp := LinearProgram(model)).set_bounds(model.y, 1.0 * row, 1.0 * row)
            assert lp.solve()
            assert -lp.objective >= value - 1e-6
            assert blocks is not own or -lp.objective == approx(value, abs=1e-5)


@pytest.mark.parametrize("seed", SEEDS)
def test_a_schedule_sustains_the_firm_energy_within_every_limit(seed, path):
    system = rivers_game(seed).system
    found = schedule(system)
    assert system.productivity @ found.turbined_m3s == approx(rivers_enumerated(seed).total)
    change = np.diff(found.storage, prepend=system.initial_storage * system.useful_storage[:, None])
    assert (found.turbined_m3s + system.receives @ change <= system.net_flow_m3s + 1e-6).all()
    assert (found.turbined_m3s <= system.max_turbine_m3s[:, None] + 1e-6).all()
    assert (
        system.useful_storage / 2 + 1e-6
        >= abs(found.storage - system.useful_storage[:, None] / 2).T
    ).all()


@pytest.mark.parametrize("seed", SEEDS)
def test_audits_and_delta_equal_enumeration(seed, path):
    game, truth = rivers_game(seed), rivers_enumerated(seed)
    for trial in range(3):
        least = truth.advantages(shares := near_marginal(game, trial)).min()
        summary = audit(game, shares).summary
        assert (summary.delta_lower_mw, summary.worst_advantage_mw) == approx(
            (least, least), abs=2e-5
        )
        assert sum(river.least_mw for river in Search(game).split.bounds(shares)) <= least + 1e-7
    result = allocate(game, "exact", solver=SOLVERS[seed % 2])
    found = result.delta_lower_mw, truth.advantages(result.shares_mw).min(), result.delta_upper_mw
    assert found == approx([truth.delta] * 3, abs=3e-5)


@pytest.mark.parametrize("seed", SEEDS)
def test_the_nucleolus_of_several_rivers_meets_kohlbergs_criterion(seed):
    truth, result = rivers_enumerated(seed), allocate(rivers_game(seed), "nucleolus")
    assert meets_kohlberg(truth.rows, truth.advantages(result.shares_mw))


@pytest.mark.parametrize("seed", SEEDS)
def test_the_river_nucleolus_follows_its_definition_in_any_order(seed, path):
    game, truth = rivers_game(seed), rivers_enumerated(seed)
    system, everyone = game.system, np.ones(game.system.size)
    prices = evenest_prices(system)
    assert firm_energy(system, everyone, prices=prices) == approx(truth.total, abs=1e-6)
    # Relief in proportion to the prices is worth the least product with any optimal prices.
    gain = firm_energy(system, everyone, relief=1e-3 * prices) - truth.total
    assert gain / 1e-3 == approx(prices @ prices, abs=1e-5)

    result = allocate(game, "river_nucleolus", solver="cbc")
    for players, river, _ in priced_rivers(game, prices):
        shares = result.shares_mw[players]
        worth = firm_energy(river.system, np.ones(river.system.size), prices=prices)
        assert shares.sum() == approx(worth, abs=1e-6)
        if river.size > 1:
            priced = Enumeration(river, prices)
            assert meets_kohlberg(priced.rows, priced.advantages(shares))
    assert result.summary.delta_mw == approx(truth.advantages(result.shares_mw).min(), abs=2e-5)

    order = np.random.default_rng(seed).permutation(system.size)
    shuffled = replace(system, plants=system.plants.iloc[order].reset_index(drop=True))
    other = allocate(FirmEnergyGame(shuffled, game.players), "river_nucleolus", solver="highs")
    by_id = other.to_frame().set_index("id")["allocation_mw"]
    assert by_id[game.ids].to_numpy() == approx(result.shares_mw, abs=1e-4)


@pytest.mark.parametrize("seed", SEEDS)
@pytest.mark.parametrize("method", ["exact", "nucleolus", "central", "ranges", "last_addition"])
def test_a_gap_leaves_a_true_interval_and_is_never_called_optimal(seed, method):
    truth, gap = rivers_enumerated(seed), [0.05, 0.5, 5][seed % 3]
    result = allocate(rivers_game(seed), method, gap_mw=gap, solver="highs")
    summary, least = result.summary, truth.advantages(result.shares_mw).min()
    upper = summary.worst_advantage_mw if summary.delta_upper_mw is None else summary.delta_upper_mw
    assert summary.delta_lower_mw - 1e-6 <= least <= upper + 1e-6
    assert upper - summary.delta_lower_mw <= gap + 3e-5
    if method != "last_addition":
        assert truth.delta <= upper + 1e-6
    if upper - summary.delta_lower_mw > 3e-5:
        assert result.status == "within_gap"
        if method in ("central", "ranges"):
            assert least >= summary.selection_level_mw - 3e-5


def test_a_wide_gap_saves_work_and_widens_the_ranges():
    tight, loose = (allocate(thesis(8), "ranges", gap_mw=gap, solver="highs") for gap in (0, 50))
    assert (tight.status, loose.status) == ("optimal", "within_gap")
    widths = [r.to_frame().eval("highest_mw - lowest_mw").sum() for r in (tight, loose)]
    assert widths[0] + 1 < widths[1]
    rounds = [allocate(thesis(20), "exact", gap_mw=gap).summary.rounds for gap in (0, 5)]
    assert rounds[1] < rounds[0]


@pytest.mark.parametrize("seed", SEEDS)
@pytest.mark.parametrize("target", ["critical_period", "proposed"])
def test_central_is_the_least_change_to_its_target(seed, target, tmp_path):
    game, truth, options = rivers_game(seed), rivers_enumerated(seed), {}
    aim = allocate(game, "critical_period").shares_mw
    if target == "proposed":
        rows = "".join(f"{player},{k + 1}\n" for k, player in enumerate(game.ids))
        (tmp_path / "p.csv").write_text(f"id,allocation_mw\n{rows}")
        options = {"proposed": tmp_path / "p.csv"}
        aim = allocate(game, "proposed", scale_proposed=True, **options).shares_mw
        assert aim == approx(
            np.arange(1, game.size + 1) * truth.total / math.comb(game.size + 1, 2)
        )
    result = allocate(game, "central", target=target, **options)
    gradient = (result.shares_mw - aim) / np.maximum(aim, 1e-3 * aim.mean())
    assert truth.advantages(result.shares_mw).min() == approx(truth.delta, abs=3e-5)
    assert truth.lowest(gradient) == approx(gradient @ result.shares_mw, abs=1e-3)
    assert result.summary.distance_mw == approx(gradient @ (result.shares_mw - aim))


@pytest.mark.parametrize("method", ["exact", "river_nucleolus", "last_addition"])
def test_results_are_the_same_on_any_number_of_cores(method, monkeypatch):
    monkeypatch.setattr(valuation, "_MAX_SIMPLEX_PLANT_MONTHS", 0)
    one, three = (allocate(rivers_game(3), method, threads=k).to_frame() for k in (1, 3))
    assert one.equals(three)


def test_interior_points_use_one_blas_thread_and_leave_the_users_setting():
    def threads():
        return {pool["num_threads"] for pool in threadpool_info()}

    system = rivers_game(3).system
    valuation.proved_estimate(system, everyone := np.ones(system.size, dtype=bool))
    with threadpool_limits(2):
        assert [threads() for _ in islice(estimates(system, everyone), 1)] == [{1}]
        valuation.proved_estimate(system, everyone)
        assert threads() == {2}
