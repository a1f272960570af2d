"""Every form of the firm-energy LP, held to the oracle on systems with every feature.

hydro/models/__init__.py lists the forms, and what a new constraint must touch.
"""

from dataclasses import fields, replace
from functools import cache, cached_property
from itertools import product

import numpy as np
import pandas as pd
import pulp
import pytest
from pytest import approx

from firmcore.hydro import models
from firmcore.hydro.models.blocks import blocks_for
from firmcore.hydro.models.coarse import CoarseModel
from firmcore.hydro.models.printed import add_operation, firm_energy_problem
from firmcore.hydro.models.tight import tighten
from firmcore.hydro.system import HydroSystem
from firmcore.hydro.valuation import Valuation, proved_estimate
from firmcore.paths import PACKAGE
from firmcore.solver import LinearProgram
from firmcore.tables.plants import NUMBERS
from oracle import firm_energy
from systems import system

SEEDS = range(24)
PLANTS = 4


@cache
def case(seed):
    """A system, the player of each plant, and monthly prices or None."""
    random = np.random.default_rng([18, seed])
    months = 1 if seed % 8 == 7 else random.integers(2, 6)
    downstream = [[2, 3, 4, 0], [3, 3, 4, 0], [2, 0, 4, 0]][seed % 3]
    flows = random.uniform(0, 10, (PLANTS, months)) - 8 * (random.random((PLANTS, months)) < 0.2)
    for plant, below in enumerate(downstream):
        flows[plant] = np.maximum(flows[plant], 0)
        if below:
            flows[below - 1] += flows[plant]
    turbine = random.uniform(4, 25, PLANTS) * (random.random(PLANTS) < 0.8)
    drawn = system(
        downstream,
        flows,
        rho=random.uniform(0.2, 2, PLANTS),
        turbine=turbine,
        storage=random.uniform(2, 15, PLANTS) * (random.random(PLANTS) < 0.65),
        least=np.minimum(turbine, 4) * (random.random(PLANTS) < 0.4) * (seed % 2),
        initial=random.choice([0, 0.5, 1]),
        final=random.choice([None, None, 0.5, 1]),
    )
    if random.random() < 0.5:  # negative losses are water that is returned or rains on a lake
        losses = random.uniform(-1, 3, (PLANTS, 12))
        drawn = replace(drawn, losses=pd.DataFrame(losses, drawn.plants["id"], range(1, 13)))
    owner = np.array([0, 1, 0, 2] if seed % 4 == 1 else range(PLANTS))
    prices = random.dirichlet(np.ones(months)) if seed % 5 == 0 else None
    return drawn, owner, prices


def coalitions(owner):
    return np.array(list(product([False, True], repeat=owner.max() + 1)))[1:]


def by_the_oracle(drawn, member, prices):
    """The oracle knows no losses, so they are taken from its flows here."""
    flows = drawn.inflows
    if drawn.losses is not None:
        lost = drawn.losses[pd.PeriodIndex(flows.index, freq="M").month].to_numpy().T
        flows = (flows - lost).clip(lower=0)
    return firm_energy(replace(drawn, inflows=flows), member, prices=prices)


@cache
def true_values(seed):
    drawn, owner, prices = case(seed)
    return np.array([by_the_oracle(drawn, row[owner], prices) for row in coalitions(owner)])


def optimum_mw(lp, columns=(), values=()):
    """The F of a model that minimises -F, with these columns fixed."""
    lp.set_bounds(np.array(columns, dtype=int), np.array(values, float), np.array(values, float))
    return -lp.objective if lp.solve() else -np.inf


def milp(drawn, owner, prices, tight):
    """The relaxed model with a variable y for each player, and the columns of those."""
    problem = pulp.LpProblem("milp", pulp.LpMinimize)
    y = [problem.add_variable(f"y_{player}", 0, 1) for player in range(owner.max() + 1)]
    operation = add_operation(problem, drawn, [y[player] for player in owner], prices)
    if tight:
        tighten(problem, drawn, [y[player] for player in owner], operation)
    problem.setObjective(-operation.firm_mw)
    lp = LinearProgram(problem)
    return lp, lp.columns(y)


@pytest.mark.parametrize("seed", SEEDS)
def test_every_form_gives_the_oracles_values(seed):
    drawn, owner, prices = case(seed)
    rows, values = coalitions(owner), true_values(seed)
    valuation = Valuation(drawn, prices)
    milps = [milp(drawn, owner, prices, tight) for tight in (False, True)]
    for row, value in zip(rows, values, strict=True):
        member, expected = row[owner], approx(value, abs=1e-8)
        printed, _ = firm_energy_problem(drawn, member.astype(float).tolist(), prices)
        assert optimum_mw(LinearProgram(printed)) == expected
        assert [optimum_mw(lp, y, row) for lp, y in milps] == [expected] * 2
        warm_mw, duals = valuation.solve(member)
        assert warm_mw == expected
        interior = proved_estimate(drawn, member) if prices is None else None
        if duals is None:
            assert interior is None
            continue

        all_duals = [duals]
        if prices is None:
            assert interior[0].firm_mw == approx(value, abs=3e-8)
            all_duals.append(interior[1])
        for own in all_duals:
            assert own.worth_mw(member) == approx(value, abs=1e-6)
            for bounding in (own, own.for_outsiders(member)):
                assert (bounding.upper_bounds(rows[:, owner]) >= values - 1e-8).all()
                assert (rows[:, owner] @ bounding.ceilings_mw() >= values - 1e-8).all()

        blocks = blocks_for(duals, member)
        coarse = CoarseModel(drawn, owner, blocks, row, prices)
        assert optimum_mw(LinearProgram(coarse), coarse.y, row) == expected
        # With every player present, one coalition's blocks still bound all the others.
        coarse = CoarseModel(drawn, owner, blocks, rows[-1], prices)
        lp = LinearProgram(coarse)
        assert ([optimum_mw(lp, coarse.y, other) for other in rows] >= values - 1e-8).all()


def with_column(column, change):
    return lambda s: replace(s, plants=s.plants.assign(**{column: change(s.plants[column])}))


# For each field of a system and each number of a plant, a system that differs only in that.
CHANGES = {
    "plants": with_column("downstream", lambda _: ""),
    "inflows": lambda s: replace(s, inflows=s.inflows / 2),
    "initial_storage": lambda s: replace(s, initial_storage=0.25),
    "final_storage": lambda s: replace(s, final_storage=None),
    "losses": lambda s: replace(s, losses=None),
    "productivity_mw_per_m3s": with_column("productivity_mw_per_m3s", lambda rho: 2 * rho),
    "min_turbine_m3s": with_column("min_turbine_m3s", lambda _: 0.0),
    "max_turbine_m3s": with_column("max_turbine_m3s", lambda most: 2 * most),
    "min_storage_hm3": with_column("min_storage_hm3", lambda _: 0.0),
    "max_storage_hm3": with_column("max_storage_hm3", lambda most: 2 * most),
}


def test_no_part_of_a_system_is_left_out():
    """If this fails, draw the new part in `case`, give it to the oracle, and add it to CHANGES."""
    assert set(CHANGES) == {field.name for field in fields(HydroSystem)} | set(NUMBERS)
    drawn = replace(case(0)[0])
    for name, attribute in vars(HydroSystem).items():
        if isinstance(attribute, cached_property):
            getattr(drawn, name)  # a KeyError is a column of the plant table that is not drawn


@pytest.mark.parametrize("part", CHANGES)
def test_every_part_decides_some_value_and_the_fingerprint(part):
    def decides(seed):
        drawn, _, prices = case(seed)
        changed = CHANGES[part](drawn)
        before, after = true_values(seed)[-1], by_the_oracle(changed, np.ones(PLANTS), prices)
        moved = np.isfinite(before) and after != approx(before)
        assert not moved or changed.fingerprint != drawn.fingerprint
        return moved

    assert any(decides(seed) for seed in SEEDS)


def test_the_systems_cover_the_hard_cases():
    cases = [case(seed) for seed in SEEDS if np.isfinite(true_values(seed)).any()]
    systems = [drawn for drawn, _, _ in cases]
    features = {
        "losing reach": [(s.incremental_m3s < 0).any() for s in systems],
        "losses above the flow": [(s.balance_m3s < 0).any() for s in systems],
        "pure reservoir": [(s.useful_storage[s.max_turbine_m3s == 0] > 0).any() for s in systems],
        "idle plant": [(s.useful_storage + s.max_turbine_m3s == 0).any() for s in systems],
        "must fill": [(s.final_storage or 0) > s.initial_storage for s in systems],
        "starts empty": [s.initial_storage == 0 for s in systems],
        "one month": [s.horizon == 1 for s in systems],
        "owners": [len(set(owner)) < PLANTS for _, owner, _ in cases],
        "prices": [prices is not None for _, _, prices in cases],
        "cannot operate": [np.isinf(true_values(seed)).any() for seed in SEEDS],
    }
    assert [name for name, has in features.items() if sum(has) < 2] == []


def test_the_list_of_what_a_constraint_touches_names_every_module_that_knows_one():
    modules = [path for path in PACKAGE.rglob("*.py") if path.name != "__init__.py"]
    knowing = [path for path in modules if "min_turbine_m3s" in path.read_text(encoding="utf-8")]
    names = [path.relative_to(PACKAGE).as_posix() for path in knowing]
    assert len(names) > 10
    assert [n for n in names if n not in models.__doc__ and "tables/newave/" not in n] == []
