"""MRR and the measures of its draws."""

import numpy as np
import pandas as pd
import pytest
from pytest import approx
from scipy.optimize import linprog
from scipy.stats import chisquare

from firmcore.allocation import sampling
from firmcore.allocation.mrr import Draw, solve_draw
from firmcore.game.base import all_coalitions
from firmcore.report.sampled import topology
from firmcore.validation import draws
from oracle import Enumeration
from systems import SOLVERS, thesis


@pytest.mark.parametrize("solver", SOLVERS)
def test_a_screened_draw_has_the_optimum_of_all_its_rows(solver):
    game, draw = thesis(12), Draw(7, "uniform", 0.05, 0.01, 1)
    delta, shares = solve_draw(game, solver, draw)
    assert game.lp_count < draw.sample_size(game) / 3
    rows = np.vstack([game.singletons, draw.coalitions(game)])
    values = np.array([game.value(row) for row in rows])
    matrix, total = np.column_stack([-1.0 * rows, np.ones(len(rows))]), [[1] * 12 + [0]]
    whole = linprog([0] * 12 + [-1], matrix, -values, total, [game.total_mw], (None, None))
    assert delta == approx(-whole.fun, abs=1e-6)
    assert (rows @ shares - values).min() == approx(delta, abs=2e-5)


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


def test_the_four_measures_equal_enumeration(monkeypatch):
    game = thesis(8)
    truth, shares = Enumeration(game), solve_draw(game, "cbc", Draw(1, "uniform", 0.6, 0.5, 1))[1]
    advantages = truth.advantages(shares)
    levels = {"core": 0.0, "leastcore": truth.delta}
    expected = {name: (advantages < level - 1e-5).mean() for name, level in levels.items()}
    counted = draws.Violations(game, 1, 100).shares(shares, levels, "uniform")
    assert 0 < expected["core"] < expected["leastcore"]
    assert {name: counted[name] for name in levels} == approx(expected)

    worst = advantages.argmin()
    assert draws.core_loss(game, shares)["core_loss"] == approx(
        -advantages[worst] / truth.values[worst]
    )
    other = game.standalone_mw * game.total_mw / game.standalone_mw.sum()
    loser = truth.rows[(truth.rows @ (other - shares)).argmax()]
    assert draws.leastcore_loss(other, shares, 1e-5) == approx(
        1 - (loser @ shares) / (loser @ other)
    )

    monkeypatch.setattr(draws, "MAX_COUNTED_PLAYERS", 5)
    estimate = draws.Violations(game, 1, 5000).shares(shares, levels, "uniform")
    assert (
        estimate["core_low"]
        < expected["core"]
        < estimate["core_high"]
        < estimate["core_low"] + 0.03
    )


def test_the_verdict_on_topology_survives_tied_medians():
    losses = {"cascade": [0.0] * 100, "uniform": [0.0] * 60 + [0.05] * 40}
    table = pd.DataFrame(losses).melt(var_name="sampling", value_name="core_loss")
    (sentence,) = topology("A", table.assign(sample_size=9, core_violation=0.0))
    assert "rivers beats uniform" in sentence
