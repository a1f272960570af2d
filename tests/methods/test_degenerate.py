"""Every method on systems full of zeros and ties, against enumeration."""

import os
from itertools import permutations

import numpy as np
import pytest
from pytest import approx

from firmcore.api import allocate, load_game
from firmcore.errors import InputError
from firmcore.game.firm import FirmEnergyGame
from firmcore.game.rivers import river_game, rivers_of
from firmcore.methods import METHODS
from firmcore.paths import RESOURCES
from oracle import Enumeration, firm_energy, meets_kohlberg
from systems import SOLVERS, degenerate_game, system

SEEDS = range(int(os.getenv("FIRMCORE_TEST_SEEDS", "35")))
OPTIONS = {"mrr": {"epsilon": 0.5}, "mgrr": {"epsilon": 0.9, "beta": 0.9}}


def shapley_by_orders(game):
    total, orders = np.zeros(game.size), list(permutations(range(game.size)))
    known = {}
    for order in orders:
        heads = [frozenset(order[: k + 1]) for k in range(game.size)]
        for head in set(heads) - set(known):
            known[head] = firm_energy(game.system, np.isin(game.owner, list(head)))
        total[list(order)] += np.diff([known[head] for head in heads], prepend=0)
    return total / len(orders)


def test_the_systems_are_degenerate():
    games = [degenerate_game(seed) for seed in SEEDS]
    rivers = [(game, river_game(game, own)) for game in games for own in rivers_of(game)]
    assert sum(g.total_mw > 0 and r.total_mw == 0 and r.size > 1 for g, r in rivers) >= 3
    assert sum(river.size == 1 for _, river in rivers) >= 10
    assert sum(game.total_mw == 0 for game in games) >= 3
    assert sum(game.total_mw > 0 for game in games) >= 18
    assert sum(game.system.horizon == 1 for game in games) >= 3
    assert sum((game.system.max_turbine_m3s == 0).any() for game in games) >= 3


@pytest.mark.parametrize("seed", SEEDS)
def test_every_method_agrees_with_enumeration(seed, tmp_path, monkeypatch):
    if seed % 3 == 2:  # the way of large games: interior points, and the coarse start
        monkeypatch.setattr("firmcore.hydro.valuation._MAX_SIMPLEX_PLANT_MONTHS", 0)
        monkeypatch.setattr("firmcore.search.start._MAX_MONTHLY_START", 0)
    game = degenerate_game(seed)
    truth = Enumeration(game)
    offer = tmp_path / "offer.csv"
    offer.write_text("id,allocation_mw\n" + "".join(f"{player},1\n" for player in game.ids))
    for name, method in METHODS.items():
        options = OPTIONS.get(name, {}) | {"proposed": offer, "scale_proposed": True}
        try:
            result = allocate(degenerate_game(seed), name, solver=SOLVERS[seed % 2], **options)
        except InputError:  # this rule has no answer where nobody is needed
            assert name == "last_addition"
            others = truth.values[truth.rows.sum(axis=1) == game.size - 1]
            assert others == approx(truth.total)
            continue
        summary, advantages = result.summary, truth.advantages(result.shares_mw)
        assert result.status == "optimal", name
        assert result.shares_mw.sum() == approx(truth.total, abs=1e-6), name
        assert summary.delta_mw == approx(advantages.min(), abs=2e-5), name
        assert summary.delta_lower_mw <= advantages.min() + 1e-8, name
        assert summary.in_core == (advantages.min() > -2e-5), name
        if method.proves_delta:
            assert summary.delta_mw == approx(truth.delta, abs=2e-5), name
        if name == "nucleolus":
            assert meets_kohlberg(truth.rows, advantages)
        if name == "shapley":
            assert result.shares_mw == approx(shapley_by_orders(game), abs=1e-7)
        if name == "ranges":
            table, units = result.to_frame(), np.eye(game.size)
            assert list(table["lowest_mw"]) == approx([truth.lowest(e) for e in units], abs=2e-5)
            assert list(table["highest_mw"]) == approx([-truth.lowest(-e) for e in units], abs=2e-5)


@pytest.mark.parametrize("method", ["exact", "central", "ranges", "nucleolus", "river_nucleolus"])
def test_a_stream_that_is_dry_when_it_counts_gets_nothing(method):
    flows = [[9, 2, 9], [12, 3, 12], [5, 0, 5], [6, 0, 6]]
    game = FirmEnergyGame(system([2, 0, 4, 0], flows, rho=[1, 2, 1, 1], turbine=20))
    assert allocate(game, method).shares_mw == approx([2, 6, 0, 0], abs=2e-5)


def test_shipped_plants_of_which_one_river_earns_nothing():
    tables = {f"{kind}_table": RESOURCES / f"brazil_{kind}s.csv" for kind in ("plant", "inflow")}
    game = load_game(
        **tables,
        loss_table=RESOURCES / "brazil_losses.csv",
        adjustments="all",
        plants=["Castro Alves", "Monte Claro", "14 de Julho", "Ita"],
        start="1949-06",
        months=90,
    )
    assert min(river_game(game, own).total_mw for own in rivers_of(game)) == 0
    assert allocate(game, "exact").delta_upper_mw == approx(0, abs=1e-5)


def test_one_player_is_no_game():
    with pytest.raises(InputError, match="a game needs at least two"):
        load_game(plants=3, players="Basin", start="1952-01", months=12)
