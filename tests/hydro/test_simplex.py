"""Where the simplex method starts from changes its work, and never its answer."""

import numpy as np
from pytest import approx

from firmcore.hydro.simplex import Simplex
from oracle import firm_energy
from systems import thesis

PLANTS = 30


def only(*plants):
    return np.isin(np.arange(PLANTS), plants)


def pivots(simplex, member):
    simplex.firm_energy_mw(member)
    return simplex._lp.highs.getInfo().simplex_iteration_count


def test_small_large_and_middling_sets_in_any_order():
    system = thesis(PLANTS).system
    simplex = Simplex(system)
    random = np.random.default_rng(0)
    for part in [1, 0.1, 0.9, 0.5, 0, 0.95, 0.5, 0.1, 1, 0.4]:
        member = random.random(PLANTS) < part
        assert simplex.firm_energy_mw(member) == approx(firm_energy(system, member), abs=1e-7)


def test_a_set_starts_from_the_most_similar_one_until_a_reset():
    simplex = Simplex(thesis(PLANTS).system)
    cold = pivots(simplex, ~only())
    pivots(simplex, only(3))
    assert pivots(simplex, ~only(7)) < cold / 10
    simplex.reset()
    pivots(simplex, only(3))
    assert pivots(simplex, ~only(7)) > cold / 2
