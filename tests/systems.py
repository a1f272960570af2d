"""Small hydro systems for the tests."""

from functools import cache

import numpy as np
import pandas as pd

from firmcore.api import load_game
from firmcore.errors import InputError
from firmcore.game.firm import FirmEnergyGame
from firmcore.hydro.feasibility import check_limits
from firmcore.hydro.system import HydroSystem
from oracle import Enumeration

SOLVERS = ["cbc", "highs"]
SEEDS = range(24)


def system(downstream, flows, *, rho=1, turbine=10, storage=0, least=0, initial=0.0, final=None):
    """Plants are numbered from 1; storage is in m³/s-months; `flows` has a row for each plant."""
    ids = [str(k + 1) for k in range(len(flows))]
    plants = pd.DataFrame(
        {
            "id": ids,
            "name": [f"Plant {k}" for k in ids],
            "station": ids,
            "downstream": [str(k or "") for k in downstream],
            "productivity_mw_per_m3s": rho,
            "min_turbine_m3s": least,
            "max_turbine_m3s": turbine,
            "min_storage_hm3": 5.0,
            "max_storage_hm3": 5 + 2.628 * np.asarray(storage),
        }
    )
    months = pd.period_range("2000-01", periods=len(flows[0]), freq="M").astype(str)
    return HydroSystem(plants, pd.DataFrame(np.transpose(flows), months, ids), initial, final)


def empty_core():
    """f = 5, 10 and 40/3 together, so that δ = -5/6."""
    return FirmEnergyGame(system([2, 0], [[10, 0], [10, 10]], storage=[10, 0]))


def thesis(plants, months=12, **more):
    start = "1952-01" if months == 12 else "1950-01"
    return load_game(plants=plants, start=start, months=months, **more)


def random_game(seed):
    """A forest with losing reaches, pure reservoirs, and at times minimum flows or owners."""
    random = np.random.default_rng(seed)
    while True:
        n, months = random.integers(3, 7), random.integers(2, 6)
        downstream = [random.integers(k + 2, n + 1) * (random.random() < 0.8) for k in range(n - 1)]
        flows = random.uniform(0, 10, (n, months)) * (random.random((n, months)) < 0.8)
        flows -= 5 * (random.random((n, months)) < 0.15)
        for k, below in enumerate([*downstream, 0]):
            flows[k] = np.maximum(flows[k], 0)
            if below:
                flows[below - 1] += flows[k]
        storage = random.uniform(2, 15, n) * (random.random(n) < 0.6)
        turbine = random.uniform(4, 25, n) * ((storage == 0) | (random.random(n) < 0.75))
        initial = random.choice([0, 0.5, 0.8, 1])
        if seed % 4 == 2:  # a flashy reservoir above steady plants: the recipe for an empty core
            downstream, storage[0], initial = [2, *downstream[1:]], 30, 0
            flows[:] = random.uniform(9, 11, (n, 1))
            flows[0, 1:], turbine = 0, flows[:, 0]
        drawn = system(
            [*downstream, 0],
            flows,
            rho=random.uniform(0.2, 2, n),
            turbine=turbine,
            storage=storage,
            least=(seed % 3 == 0) * np.minimum(turbine, flows.min(axis=1)) * random.random(n),
            initial=initial,
            final=[None, initial, 0.6][random.integers(3)],
        )
        drawn.plants["owner"] = [f"Owner {k % (n - 1)}" for k in random.permutation(n)]
        try:
            check_limits(drawn, players := "owner" if seed % 4 == 1 else None)
        except InputError:
            continue
        return FirmEnergyGame(drawn, players)


def rivers_game(seed):
    """Three or four rivers. By turns: owners across rivers, tied prices, an empty priced core, and
    a long record with several droughts.
    """
    random, kind = np.random.default_rng([7, seed]), seed % 4
    months = 40 if kind == 3 else random.integers(3, 7)
    downstream = [[2, 3, 0, 5, 0, 0], [3, 3, 0, 0, 6, 0], [2, 0, 4, 0, 0, 0]][seed % 3]
    flows = random.uniform(0, 10, (6, months)) * random.uniform(0.3, 1, months)
    storage = random.uniform(2, 15, 6) * (random.random(6) < 0.6)
    turbine, initial = random.uniform(8, 25, 6), random.choice([0.5, 1])
    if kind == 1:  # each drought comes twice, with a flood between that fills every reservoir
        flows, initial = np.hstack([flows[:, :2], np.full((6, 1), 40), flows[:, :2]]), 1
    for k, below in enumerate(downstream):
        if below:
            flows[below - 1] += flows[k]
    if kind == 2:  # a flashy reservoir above a steady plant
        below, initial = downstream[0] - 1, 0
        flows[0], flows[below] = np.append(10, np.zeros(months - 1)), 10
        storage[[0, below]], turbine[[0, below]] = [30, 0], 10
    rho = random.uniform(0.2, 2, 6)
    final = initial if kind == 0 else None
    drawn = system(
        downstream, flows, rho=rho, turbine=turbine, storage=storage, initial=initial, final=final
    )
    drawn.plants["owner"] = list("ABCDAE")
    return FirmEnergyGame(drawn, "owner" if kind == 0 else None)


@cache
def rivers_enumerated(seed):
    return Enumeration(rivers_game(seed))


@cache
def enumerated(seed):
    return Enumeration(random_game(seed))


DEGENERACIES = [
    "dry month",
    "idle river",
    "no turbines",
    "twins",
    "one month",
    "lone plants",
    "dry",
]


def degenerate_game(seed):
    """Two to five plants in whole numbers, so that ties abound, with two degeneracies or more."""
    random = np.random.default_rng([17, seed])
    kinds = {DEGENERACIES[seed % len(DEGENERACIES)], random.choice(DEGENERACIES[:-1])}
    size = random.integers(2, 6)
    months = 1 if "one month" in kinds else random.integers(2, 5)
    downstream = [(k + 2) * (random.random() < 0.6) for k in range(size - 1)] + [0]
    flows = random.integers(0, 4, (size, months)).astype(float)
    rho = random.integers(0, 5, size).clip(max=2)
    turbine = random.integers(1, 7, size)
    storage = random.integers(-2, 4, size).clip(min=0)
    if "lone plants" in kinds:  # rivers of one player
        downstream = [0] * size
    if "idle river" in kinds:  # the first two earn nothing: no water, or none when it counts
        downstream[:2] = [2, 0]
        flows[:2, random.integers(2) if months > 1 else 0 :] = 0
        storage[:2] = 0
    if "dry month" in kinds:
        flows[: random.integers(1, size + 1), random.integers(months)] = 0
    if "no turbines" in kinds:
        turbine[random.random(size) < 0.5] = 0
    if "twins" in kinds:
        for figures in (flows, rho, turbine, storage):
            figures[-1] = figures[-2]
        downstream[-2] = 0
    if "dry" in kinds:
        flows[:] = 0
    for k, below in enumerate(downstream):
        if below:
            flows[below - 1] += flows[k]
    initial = random.choice([0, 0.5, 1])
    final = [None, initial][random.integers(2)]
    drawn = system(
        downstream, flows, rho=rho, turbine=turbine, storage=storage, initial=initial, final=final
    )
    drawn.plants["owner"] = list("ABACD"[:size])
    return FirmEnergyGame(drawn, "owner" if random.random() < 0.25 else None)


def droughts_game(seed):
    """Five plants on three rivers, and three dry years that strike the rivers unlike.

    Fourteen wet months lie between them, and fill every reservoir.
    """
    random = np.random.default_rng([19, seed])
    downstream, river = [2, 0, 4, 0, 0], np.array([0, 0, 1, 1, 2])
    flows = random.uniform(14, 20, (5, 54))
    for start in (2, 20, 38):
        flows[:, start : start + 4] = random.uniform(0.5, 1.5, (5, 4))
        flows[:, start : start + 4] *= random.uniform(0.5, 6, 3)[river, None]
    for k, below in enumerate(downstream):
        if below:
            flows[below - 1] += flows[k]
    drawn = system(
        downstream,
        flows,
        rho=random.uniform(0.5, 2, 5),
        turbine=random.uniform(12, 25, 5),
        storage=random.uniform(3, 9, 5) * [1, 0, 1, seed % 2, 1],
        initial=[1, 1, 0.5][seed % 3],
        final=[None, 0.5][seed % 3 == 2],
    )
    drawn.plants["owner"] = list("ABCAD")
    return FirmEnergyGame(drawn, "owner" if seed % 4 == 3 else None)
