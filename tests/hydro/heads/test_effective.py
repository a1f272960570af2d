"""An instance with variable head: its keys, its effective heads and its stored files."""

import numpy as np
import pandas as pd
import pytest
from pytest import approx

import cascades
from firmcore.api import allocate, load_game
from firmcore.config.data import DataSettings
from firmcore.errors import InputError
from firmcore.hydro.instance import build_instance, read_instance, write_instance
from oracle import Enumeration

TABLES = cascades.tables()
PLANTS, CURVES = TABLES["plant_table"], TABLES["head_table"]


def game(**changes):
    return load_game(**cascades.settings(**changes))


def stored(folder, **changes):
    settings = DataSettings.read(cascades.settings(**changes))
    instance = build_instance(settings)
    write_instance(folder, instance, settings)
    return instance


def test_the_head_is_constant_unless_it_is_asked_to_vary(caplog):
    given = cascades.settings()
    del given["head"]
    assert list(load_game(**given).system.productivity) == [0.52, 0.45, 0.2]
    assert "head_table: it is not used" in caplog.text


def test_the_linear_game_sustains_nearly_what_the_true_heads_do():
    instance = cascades.instance()
    assert game().total_mw == approx(instance.heads.firm_mw, rel=0.02)
    assert game(head="constant").total_mw != approx(instance.heads.firm_mw, rel=0.02)


def test_without_storage_the_driest_month_gives_the_productivity():
    plants = PLANTS.assign(min_storage_hm3=PLANTS["max_storage_hm3"])
    expected = [
        cascades.upper_productivity(1300, 40, 441),
        cascades.lower_productivity(1300, 60),
        cascades.aside_productivity(40),
    ]
    found = game(plant_table=plants)
    assert found.system.productivity == approx(expected)
    assert found.total_mw == approx(np.dot(expected, [40, 60, 40]))


def test_a_turbine_limit_is_the_flow_that_gives_the_available_power():
    found = game(plant_table=PLANTS.assign(installed_mw=[125, 170, 5]))
    assert found.system.productivity[2] * found.system.max_turbine_m3s[2] == approx(5, rel=1e-3)
    assert game(adjustments=[]).system.max_turbine_m3s == approx([260, 380, 150])


def test_the_order_of_plants_and_points_changes_no_digit():
    shuffled = game(plant_table=PLANTS[::-1], head_table=CURVES.sample(frac=1, random_state=0))
    plain = game().system
    assert list(shuffled.system.productivity[::-1]) == list(plain.productivity)
    assert list(shuffled.system.max_turbine_m3s[::-1]) == list(plain.max_turbine_m3s)


def test_players_have_the_same_heads_and_a_proved_least_core():
    owners = game(players="owner")
    assert list(owners.system.productivity) == list(game().system.productivity)
    for solver in ("cbc", "highs"):
        result = allocate(game(), "exact", solver=solver)
        assert result.delta_upper_mw == approx(Enumeration(game()).delta, abs=1e-5)


def test_a_plant_with_no_curves_keeps_its_head_and_is_named(tmp_path, caplog):
    instance = stored(tmp_path, head_table=CURVES[CURVES["id"] != 3])
    assert instance.system.productivity[2] == 0.2
    assert instance.system.max_turbine_m3s[2] == 150
    assert "keep their constant head: Aside." in caplog.text


def test_a_blank_specific_productivity_is_calibrated_at_the_mean_levels():
    instance = cascades.instance(head_table=CURVES.drop(columns="specific_productivity"))
    curves = instance.with_curves(instance.head_table).curves
    lower_mean_m = (300 * 424.5 + 400 * 432.5 + 500 * 438.5) / 1200
    assert curves["2"].specific_productivity == approx(0.45 / (0.98 * (lower_mean_m - 380.375)))
    assert curves["3"].specific_productivity == approx(0.2 / (75 - 51.5))


def test_flat_curves_with_no_specific_productivity_change_nothing():
    flat = pd.DataFrame({"id": [1, 2, 3], "level_m": [500, 430, 75], "tailrace_m": [440, 380, 52]})
    variable, constant = game(head_table=flat), game(head="constant")
    assert variable.total_mw == approx(constant.total_mw, rel=1e-12)
    assert variable.standalone_mw == approx(constant.standalone_mw, rel=1e-12)


def test_a_lake_that_is_left_out_stays_at_its_mean_level():
    operation = cascades.instance(plants=[1, 3]).heads.operation
    upper = operation[operation["id"] == "1"]
    volumes_hm3 = np.append(1300, upper["storage_hm3"])
    expected = cascades.upper_productivity(
        (volumes_hm3[1:] + volumes_hm3[:-1]) / 2,
        upper["turbined_m3s"] + upper["spilled_m3s"],
        (300 * 424.5 + 400 * 432.5 + 500 * 438.5) / 1200,
    )
    assert upper["productivity_mw_per_m3s"].to_numpy() == approx(expected)


def test_a_long_window_takes_its_heads_from_its_worst_drought():
    inflows = cascades.tables(years=11)["inflow_table"].astype({"1": float})
    inflows.loc[inflows["month"].str.startswith("2006"), ["1", "2", "3"]] *= 0.5
    whole = cascades.instance(inflow_table=inflows, start="record", months=None).heads
    assert whole.months[0] <= "2006-07" <= whole.months[-1]
    assert len(whole.months) < 24
    own = cascades.instance(inflow_table=inflows, start=whole.months[0], months=len(whole.months))
    assert own.heads.firm_mw == whole.firm_mw
    assert own.heads.productivity.equals(whole.productivity)


@pytest.mark.parametrize("plants", ["all", [1, 3]])
def test_the_stored_tables_read_back_to_the_same_result(plants, tmp_path):
    instance = stored(tmp_path, plants=plants)
    assert read_instance(tmp_path).system.fingerprint == instance.system.fingerprint
    again = game(
        plant_table=tmp_path / "plants.csv",
        inflow_table=tmp_path / "inflows.csv",
        head_table=tmp_path / "head_curves.csv",
    )
    assert again.system.fingerprint == instance.system.fingerprint

    table = pd.read_csv(tmp_path / "heads.csv")
    assert list(table) == ["id", "name", "constant_mw_per_m3s", "effective_mw_per_m3s"]
    assert list(table["constant_mw_per_m3s"]) == list(instance.at_constant_head.productivity)
    assert list(table["effective_mw_per_m3s"]) == approx(instance.system.productivity)


def test_going_back_to_constant_head_leaves_no_table_of_heads(tmp_path):
    stored(tmp_path)
    stored(tmp_path, head="constant")
    assert list(tmp_path.glob("head*")) == []
    assert read_instance(tmp_path).heads is None


def changed(plant, column, old, new):
    table = CURVES.copy()
    table.loc[(table["id"] == plant) & (table[column] == old), column] = new
    return table


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"head_table": None}, "`head: variable` needs the plants' curves"),
        ({"head": "varying"}, "a kind of head: constant, variable"),
        (
            {"head_table": changed(3, "level_m", 75, 52)},
            r"Aside \(id 3\) has no head.* 52 m.* 53 m",
        ),
        ({"head_table": changed(1, "head_loss_m", 1, 40)}, r"Upper \(id 1\) has no head"),
        (
            {"head_table": changed(2, "volume_hm3", 1300, 1200)},
            "100 to 1200 hm³, but stores 100 to",
        ),
        (
            {"head_table": CURVES[CURVES["tailrace_m"].isna()]},
            "Upper .* turbines but no tailrace_m",
        ),
        ({"head_table": CURVES[CURVES["id"] == 3], "plants": 2}, "no curves for any plant"),
    ],
)
def test_curves_that_do_not_fit_the_plants_are_refused(changes, message):
    with pytest.raises(InputError, match=message):
        game(**changes)
