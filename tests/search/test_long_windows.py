"""The tree as it works over a long window, against enumeration."""

import numpy as np
import pytest
from pytest import approx

from firmcore.api import allocate, audit
from firmcore.search.gains import Gains
from oracle import Enumeration, meets_kohlberg
from systems import degenerate_game, droughts_game, random_game


@pytest.fixture(autouse=True)
def as_long(monkeypatch):
    monkeypatch.setattr("firmcore.search.tree.is_long", lambda _: True)
    monkeypatch.setattr("firmcore.search.tree._SHALLOW_DEPTH", 0)  # these trees are small


def test_audits_equal_enumeration(monkeypatch):
    chosen, choose = [], Gains.choose_player

    def counted(*given):
        chosen.append(choose(*given))
        return chosen[-1]

    monkeypatch.setattr(Gains, "choose_player", counted)
    for seed in range(8):
        for game in (droughts_game(seed), random_game(seed), degenerate_game(seed)):
            noise = np.random.default_rng(seed).normal(0, 0.5, game.size)
            shares = allocate(game, "marginal").shares_mw + noise - noise.mean()
            least = Enumeration(game).advantages(shares).min()
            summary = audit(game, shares).summary
            assert summary.delta_lower_mw <= least + 1e-8
            assert (summary.delta_lower_mw, summary.worst_advantage_mw) == approx(
                (least, least), abs=2e-5
            )
    assert sum(player is not None for player in chosen) >= 10


@pytest.mark.parametrize("seed", range(3))
def test_the_nucleolus_meets_kohlbergs_criterion(seed):
    truth = Enumeration(droughts_game(seed))
    result = allocate(droughts_game(seed), "nucleolus", solver="highs")
    assert meets_kohlberg(truth.rows, truth.advantages(result.shares_mw))
    assert result.delta_upper_mw == approx(truth.delta, abs=1e-7)
