"""MRR and the measures of its draws."""

from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from pytest import approx
from scipy.optimize import linprog
from scipy.stats import chisquare

from firmcore.allocation import sampling
from firmcore.allocation.mrr import Draw, solve_draw
from firmcore.api import load_game
from firmcore.game.coalitions import all_coalitions
from firmcore.report.sampled import ties, topology
from firmcore.search import screen
from firmcore.validation import draws
from oracle import Enumeration
from running import ROOT
from systems import SEEDS, SOLVERS, enumerated, random_game, thesis
from table_game import TableGame


def assert_optimal_vertex(game, draw, delta, shares, value):
    rows, n = np.vstack([game.singletons, draw.coalitions(game)]), game.size
    values = np.array([value(row) for row in rows])
    rows, values = rows[values > -np.inf], values[values > -np.inf]
    matrix, total = np.column_stack([-1.0 * rows, np.ones(len(rows))]), [[1] * n + [0]]
    whole = linprog([0] * n + [-1], matrix, -values, total, [game.total_mw], (None, None))
    assert delta == approx(-whole.fun, abs=1e-6)
    slack = rows @ shares - values - delta
    assert slack.min() == approx(0, abs=2e-5)
    assert np.linalg.matrix_rank(np.vstack([matrix[slack < 1e-3], total])) == n + 1


@pytest.mark.parametrize("solver", SOLVERS)
@pytest.mark.parametrize("most_anchors", [1, 80])
def test_a_screened_draw_is_an_optimal_vertex_of_all_its_rows(solver, most_anchors, monkeypatch):
    monkeypatch.setattr(screen, "MAX_ANCHORS", most_anchors)
    game, draw = thesis(12), Draw(7, "uniform", 0.05, 0.01, 1)
    delta, shares = solve_draw(game, solver, draw)
    assert game.lp_count < draw.sample_size(game) / 3
    assert_optimal_vertex(game, draw, delta, shares, game.value)


@pytest.mark.parametrize("seed", SEEDS)
def test_a_draw_is_an_optimal_vertex_on_random_systems(seed):
    game, truth = random_game(seed), enumerated(seed)
    values = dict(zip(map(tuple, truth.rows), truth.values, strict=True))
    draw = Draw(seed, ["uniform", "cascade"][seed % 2], 0.3, 0.5, 1)
    delta, shares = solve_draw(game, "cbc", draw)
    assert_optimal_vertex(game, draw, delta, shares, lambda row: values.get(tuple(row), -np.inf))


def test_a_draw_drops_the_rows_of_coalitions_that_cannot_operate():
    class Loose(TableGame):
        def bounds(self, coalitions, near):
            return np.full(len(coalitions), 50.0)

    game, draw = Loose([1, 1, 1, -np.inf, 7, 4, 12]), Draw(1, "uniform", 0.1, 0.1, 1)
    assert_optimal_vertex(game, draw, *solve_draw(game, "cbc", draw), game.value)


def test_a_draw_of_two_players_has_no_rows_but_their_own():
    delta, shares = solve_draw(TableGame([1, 3, 10]), "cbc", Draw(1, "uniform", 0.1, 0.1, 1))
    assert (delta, *shares) == approx((3, 4, 6))


def test_a_draw_does_not_depend_on_the_draws_before_it():
    plan = [Draw(7, "uniform", 0.05, 0.01, k) for k in range(4)]
    game = thesis(15)
    in_turn = [solve_draw(game, "cbc", draw)[1].tolist() for draw in plan]
    assert in_turn == [solve_draw(thesis(15), "cbc", draw)[1].tolist() for draw in plan]
    assert in_turn[0] != in_turn[1]


@pytest.mark.parametrize("distribution", ["uniform", "cascade"])
def test_samples_follow_their_stated_distribution(distribution):
    game, rows = thesis([1, 2, 211, 251]), all_coalitions(4)
    drawn = sampling.sample(game, 20_000, distribution, sampling.generator(1))
    counts = np.bincount(drawn @ 2 ** np.arange(4), minlength=16)
    chances = sampling.probabilities(game, rows, distribution)
    assert counts[0] == counts[15] == 0
    assert chisquare(counts[1:15], 20_000 * chances).pvalue > 0.001
    # A whole river against one cut in two places.
    assert chances[0b0111 - 1] / chances[0b0101 - 1] == approx(
        81 if distribution == "cascade" else 1
    )


@pytest.mark.parametrize("most_anchors", [2, 80])
def test_the_measures_equal_enumeration(most_anchors, monkeypatch):
    monkeypatch.setattr(screen, "MAX_ANCHORS", most_anchors)
    game, truth = thesis(8), Enumeration(thesis(8))
    plan = [Draw(1, name, 0.6, 0.5, k) for name in ("uniform", "cascade") for k in (1, 2)]
    deltas, shares = map(np.array, zip(*(solve_draw(game, "cbc", d) for d in plan), strict=True))
    table = pd.DataFrame(plan).assign(delta_mw=deltas)
    expected = []
    for draw, delta, own in zip(plan, deltas, shares, strict=True):
        advantages = truth.advantages(own)
        chances = sampling.probabilities(game, truth.rows.astype(bool), draw.sampling)
        expected.append(
            {
                "core_violation": (advantages < -1e-5).mean(),
                "leastcore_violation": (advantages < truth.delta - 1e-5).mean(),
                "own_violation": chances[advantages < delta - 1e-5].sum(),
                "core_loss": max(0, -advantages.min() / truth.values[advantages.argmin()]),
                "worst_advantage_mw": advantages.min(),
            }
        )
    expected = pd.DataFrame(expected)
    assert 0 < expected["core_violation"][0] < expected["leastcore_violation"][0]
    counted = draws.measure_draws(thesis(8), table, shares, truth.delta, 1, 100)
    assert counted[expected.columns].to_numpy() == approx(expected.to_numpy(), abs=1e-7)
    assert draws.core_loss(game, shares[0])["core_loss"] == approx(expected["core_loss"][0])

    monkeypatch.setattr(draws, "MAX_FULL_SCREEN_PLAYERS", 5)
    estimate = draws.measure_draws(game, table, shares, truth.delta, 1, 5000)
    for name in ("core_violation", "own_violation"):
        low, high = estimate[f"{name}_low"], estimate[f"{name}_high"]
        assert (high - low < 0.03).all()
        assert ((estimate[name] - expected[name]).abs() <= high - low).all()


def test_the_loss_against_the_exact_allocation():
    game = thesis(8)
    rows, shares = all_coalitions(8), solve_draw(game, "cbc", Draw(1, "uniform", 0.6, 0.5, 1))[1]
    other = game.standalone_mw * game.total_mw / game.standalone_mw.sum()
    loser = rows[(rows @ (other - shares)).argmax()]
    assert draws.leastcore_loss(other, shares, 1e-5) == approx(
        1 - (loser @ shares) / (loser @ other)
    )


@pytest.mark.parametrize("pure_reservoir", [False, True])
def test_a_central_draw_is_the_nearest_optimum_under_either_solver(pure_reservoir):
    plants = pd.read_csv(ROOT / "resources/plants.csv")
    plants.loc[0, "max_turbine_m3s"] *= not pure_reservoir
    game = load_game(plant_table=plants, plants=8, start="1952-01", months=12)
    assert (game.standalone_mw[0] == 0) == pure_reservoir
    draw = Draw(3, "uniform", 0.5, 0.5, 1, "central")
    (delta, shares), (_, by_highs) = (solve_draw(game, solver, draw) for solver in SOLVERS)
    vertex_delta, vertex = solve_draw(game, "cbc", replace(draw, tie_break="vertex"))
    assert shares == approx(by_highs, abs=1e-6)
    assert delta == approx(vertex_delta, abs=1e-7)
    assert abs(shares - vertex).max() > 1

    rows = np.vstack([game.singletons, draw.coalitions(game)])
    floors = np.array([game.value(row) for row in rows]) + delta
    assert (rows @ shares - floors).min() > -2e-5
    # A convex function is least where no feasible point lies downhill.
    target = game.standalone_mw * game.total_mw / game.standalone_mw.sum()
    slope = (shares - target) / np.maximum(target, 1e-3 * target.mean())
    lowest = linprog(slope, -1.0 * rows, 1e-8 - floors, [[1] * 8], [game.total_mw], (None, None))
    assert lowest.fun == approx(slope @ shares, abs=1e-3)


def test_the_verdict_on_ties_follows_the_losses():
    def verdict(vertex, central):
        table = pd.DataFrame({"draw": [1, 2, 3], "vertex": vertex, "central": central})
        table = table.melt("draw", var_name="tie_break", value_name="core_loss")
        (tie,) = ties("A", table.assign(sampling="uniform", beta=0.01, worst_status="optimal"))
        return " ".join(tie)

    better = verdict([0.01, 0.03, 0.04], [0.02, 0.02, 0.02])
    for words in ("50% of the largest", "25% of the mean", "in 2 of the samples, and worse in 1"):
        assert words in better
    assert "does not explain" in verdict([0, 0, 0], [0, 0, 0.01])
    assert "changes no draw's loss" in verdict([0, 0, 0], [0, 0, 0])


def test_the_verdict_on_topology_survives_tied_medians():
    losses = {"cascade": [0.0] * 100, "uniform": [0.0] * 60 + [0.05] * 40}
    table = pd.DataFrame(losses).melt(var_name="sampling", value_name="core_loss")
    (sentence,) = topology("A", table.assign(sample_size=9, core_violation=0.0))
    assert "rivers beats uniform" in sentence
