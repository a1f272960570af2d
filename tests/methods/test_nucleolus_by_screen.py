"""The nucleolus of a small game, found with no tree, against enumeration."""

import pytest
from pytest import approx

from firmcore.methods.nucleolus import nucleolus, nucleolus_by_screen
from oracle import meets_kohlberg
from systems import SEEDS, SOLVERS, enumerated, random_game, thesis


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("seed", SEEDS)
def test_it_meets_kohlbergs_criterion(seed):
    truth = enumerated(seed)
    result = nucleolus_by_screen(random_game(seed), SOLVERS[seed % 2])
    assert result.finished
    assert meets_kohlberg(truth.rows, truth.advantages(result.shares_mw))


def test_it_is_the_trees_nucleolus():
    by_tree = nucleolus(thesis(10), "highs")
    assert nucleolus_by_screen(thesis(10), "cbc").shares_mw == approx(by_tree.shares_mw, abs=1e-6)
