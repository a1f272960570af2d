"""The operation at true heads, against a fine grid, a nonlinear solver and plain arithmetic."""

import numpy as np
import pytest
from pytest import approx
from scipy.optimize import minimize

import cascades
import systems
from cascades import FLOWS, HM3, LOWER_M, VOLUMES, lower_productivity, upper_productivity
from firmcore.hydro.heads.effective import effective_heads
from firmcore.hydro.heads.operate import operate
from firmcore.hydro.heads.physics import HeadSystem
from firmcore.tables.curves import Curve, PlantCurves, Tailrace

LOWER_MEAN_M = (300 * 424.5 + 400 * 432.5 + 500 * 438.5) / 1200  # over its useful storage
STORAGE_CONDITIONS = [(1, None), (0.8, 0.8), (0.2, 0.5)]


def with_curves(initial, final):
    instance = cascades.instance(initial_storage=initial, final_storage=final)
    return instance.with_curves(instance.head_table)


@pytest.mark.parametrize(("initial", "final"), STORAGE_CONDITIONS)
def test_one_plant_against_a_fine_grid(initial, final):
    """Dynamic programming finds the best path through a grid of volumes, which is feasible."""
    grid_hm3 = np.linspace(100, 1300, 1201)
    first, last = grid_hm3[:, None], grid_hm3[None, :]
    best_mw = np.where(np.isclose(grid_hm3, 100 + 1200 * initial), np.inf, -np.inf)
    for inflow_m3s in FLOWS:
        outflow_m3s = inflow_m3s + (first - last) / HM3
        rho = upper_productivity((first + last) / 2, outflow_m3s, LOWER_MEAN_M)
        power_mw = np.minimum(rho * np.minimum(outflow_m3s, 0.95 * 260), 0.95 * 125)
        best_mw = np.minimum(best_mw[:, None], power_mw).max(axis=0)
    grid_mw = best_mw[grid_hm3 >= 100 + 1200 * (final or 0)].max()

    found_mw = operate(with_curves(initial, final).coalition(np.array([0]))).operation.firm_mw
    # A step of the grid is worth 0.2 MW in a month, and it loses about half of that.
    assert grid_mw <= found_mw <= grid_mw + 0.15


@pytest.mark.parametrize(("initial", "final"), STORAGE_CONDITIONS)
def test_two_plants_against_a_nonlinear_solver(initial, final):
    def slacks(x):
        firm_mw, (upper_hm3, lower_hm3, upper_m3s, lower_m3s) = x[0], x[1:].reshape(4, 12)
        upper_hm3, lower_hm3 = (np.append(100 + 1200 * initial, v) for v in (upper_hm3, lower_hm3))
        upper_out = FLOWS - np.diff(upper_hm3) / HM3
        lower_out = upper_out + FLOWS / 2 - np.diff(lower_hm3) / HM3
        upper_mean, lower_mean = ((v[1:] + v[:-1]) / 2 for v in (upper_hm3, lower_hm3))
        lake_below_m = np.interp(lower_mean, VOLUMES, LOWER_M)
        upper_mw = upper_m3s * upper_productivity(upper_mean, upper_out, lake_below_m)
        lower_mw = lower_m3s * lower_productivity(lower_mean, lower_m3s)
        water = [upper_out - upper_m3s, lower_out - lower_m3s]
        power = [0.95 * 125 - upper_mw, 0.9 * 170 - lower_mw]
        return np.concatenate([upper_mw + lower_mw - firm_mw, *water, *power])

    volumes = [(100, 1300)] * 11 + [(100 + 1200 * (final or 0), 1300)]
    bounds = np.array([(0, 400), *volumes * 2, *[(0, 0.95 * 260)] * 12, *[(0, 0.9 * 380)] * 12])
    scale = bounds[:, 1]
    solved = minimize(
        lambda x: -x[0],
        np.full(len(scale), 0.5),
        method="SLSQP",
        bounds=bounds / scale[:, None],
        constraints={"type": "ineq", "fun": lambda x: slacks(x * scale) / 100},
        options={"maxiter": 300, "ftol": 1e-10},
    )
    assert slacks(solved.x * scale).min() > -1e-4

    found = operate(with_curves(initial, final).coalition(np.array([0, 1])))
    assert found.operation.firm_mw == approx(400 * solved.x[0], rel=2e-5)


@pytest.mark.parametrize(("initial", "final"), STORAGE_CONDITIONS)
def test_the_stored_operation_delivers_its_power_within_every_limit(initial, final):
    heads = cascades.instance(initial_storage=initial, final_storage=final).heads
    upper, lower, aside = (own for _, own in heads.operation.groupby("id"))
    held_m3s, mean_hm3 = [], []
    for plant in (upper, lower):
        volumes_hm3 = np.append(100 + 1200 * initial, plant["storage_hm3"])
        assert volumes_hm3.min() >= 100 - 1e-9
        assert volumes_hm3.max() <= 1300 + 1e-9
        assert volumes_hm3[-1] >= 100 + 1200 * (final or 0) - 1e-9
        held_m3s.append(np.diff(volumes_hm3) / HM3)
        mean_hm3.append((volumes_hm3[1:] + volumes_hm3[:-1]) / 2)
    outflows_m3s = [FLOWS - held_m3s[0], 1.5 * FLOWS - sum(held_m3s), 0.5 * FLOWS + 20]
    productivities = [
        upper_productivity(mean_hm3[0], outflows_m3s[0], np.interp(mean_hm3[1], VOLUMES, LOWER_M)),
        lower_productivity(mean_hm3[1], lower["turbined_m3s"].to_numpy()),
        cascades.aside_productivity(outflows_m3s[2]),
    ]
    limits = [(0.95 * 260, 0.95 * 125), (0.9 * 380, 0.9 * 170), (150, 30)]
    total_mw = 0
    for k, plant in enumerate((upper, lower, aside)):
        turbined_m3s, spilled_m3s = plant[["turbined_m3s", "spilled_m3s"]].to_numpy().T
        assert turbined_m3s + spilled_m3s == approx(outflows_m3s[k], abs=1e-6)
        assert min(turbined_m3s.min(), spilled_m3s.min()) >= 0
        assert turbined_m3s.max() <= limits[k][0] + 1e-9
        assert (productivities[k] * turbined_m3s).max() <= limits[k][1] + 1e-6
        total_mw += productivities[k] * turbined_m3s
    assert heads.firm_mw == approx(total_mw.min(), rel=1e-9)


def drawn_curves(system, random, rise):
    """Curves that give each plant its productivity at mean storage, and `rise` more when full."""
    curves = {}
    for plant in system.plants.itertuples():
        head_m = 100 * plant.productivity_mw_per_m3s
        volumes_hm3 = [plant.min_storage_hm3, plant.max_storage_hm3 + 1e-9]
        lake = Curve.through(volumes_hm3, [head_m * (1 - rise), head_m * (1 + rise)])
        tailrace = Tailrace((Curve.through([0, 30], [0, rise * head_m]),))
        if random.random() < 0.8:
            spill_counts = random.random() < 0.5
            curves[plant.id] = PlantCurves(lake, tailrace, 0.01, spill_raises_tailrace=spill_counts)
    return curves


@pytest.mark.parametrize("seed", systems.SEEDS)
def test_flat_curves_give_the_constant_numbers(seed):
    game = systems.random_game(seed)
    system = game.system
    curves = drawn_curves(system, np.random.default_rng(seed), rise=0)
    heads = effective_heads(HeadSystem(system, curves, np.full(system.size, np.inf)))
    assert heads.firm_mw == approx(game.total_mw, abs=1e-6)
    assert heads.productivity.to_numpy() == approx(system.productivity, rel=1e-12)
    assert heads.max_turbine_m3s.to_numpy() == approx(system.max_turbine_m3s, rel=1e-12)


@pytest.mark.parametrize("seed", systems.SEEDS)
def test_any_system_is_operated_within_its_limits(seed):
    """Among them are minimum flows, pure reservoirs, losing reaches and dry months."""
    system, random = systems.random_game(seed).system, np.random.default_rng(seed)
    rated_m3s = np.maximum(0.9 * system.max_turbine_m3s, system.min_turbine_m3s)
    available_mw = system.productivity * rated_m3s
    heads = HeadSystem(system, drawn_curves(system, random, rise=0.2), available_mw)
    operation = operate(heads).operation
    least, most = (np.outer(system.useful_storage, share[1:]) for share in system.storage_limits)
    assert (operation.storage >= least - 1e-7).all()
    assert (operation.storage <= most + 1e-7).all()
    assert (system.outflow_m3s(operation.storage) >= operation.turbined_m3s - 1e-6).all()
    assert (operation.turbined_m3s >= system.min_turbine_m3s[:, None] - 1e-6).all()

    effective = effective_heads(heads).applied_to(system)
    assert (effective.max_turbine_m3s >= system.min_turbine_m3s).all()
    free = effective.max_turbine_m3s > system.min_turbine_m3s
    assert (effective.productivity * effective.max_turbine_m3s <= available_mw + 1e-9)[free].all()
