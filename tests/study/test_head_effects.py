"""What variable head changes, and what its proof does not cover: the job and its report."""

import numpy as np
import openpyxl
import pandas as pd
import pytest
from pytest import approx

import cascades
from firmcore.api import allocate, load_game
from firmcore.config.data import DataSettings
from firmcore.hydro.heads.operate import operate
from firmcore.hydro.instance import build_instance, write_instance
from firmcore.report.page import write_report
from firmcore.runtime.files import sha256
from firmcore.study import head_effects
from firmcore.study.config import read_config
from reading import words
from running import planned, read_json, snakemake, write_config

pytestmark = pytest.mark.xdist_group("heads")
CURVES = cascades.tables()["head_table"]
GIVEN = {"head_table": CURVES[CURVES["id"] != 3]}


@pytest.fixture(scope="module")
def study(tmp_path_factory):
    """The folder of a study with variable head, and its one instance."""
    folder = tmp_path_factory.mktemp("heads")
    instance = cascades.saved(folder, cascades.settings(**GIVEN, name="a", methods=["exact"]))
    write_config(folder, instance)
    snakemake(folder)
    return folder, instance


def test_the_firm_energy_has_the_true_and_the_constant_figure(study):
    summary = read_json(study[0] / "results/a/firm_energy.json")
    operation = pd.read_csv(study[0] / "results/a/head_operation.csv")
    least_mw = operation.groupby("month")["generation_mw"].sum().min()
    assert summary["variable_head_mw"] == approx(least_mw, rel=1e-12)
    assert summary["firm_energy_mw"] == approx(load_game(**cascades.settings(**GIVEN)).total_mw)
    constant = load_game(**cascades.settings(head="constant"))
    assert summary["constant_head_mw"] == approx(constant.total_mw)


def test_each_coalition_is_valued_in_the_game_and_at_true_heads(study):
    errors = pd.read_csv(study[0] / "results/a/head_errors.csv", dtype={"members": str})
    shares_mw = pd.read_csv(study[0] / "results/a/exact/allocation.csv")["allocation_mw"]
    assert list(errors["kind"][:2]) == ["all", "worst_off"]
    assert {"1; 2", "1", "2", "3"} <= set(errors["members"])
    assert errors["members"].is_unique

    instance = cascades.instance(**GIVEN)
    game = load_game(**cascades.settings(**GIVEN))
    scale = instance.heads.firm_mw / game.total_mw
    for row in errors.itertuples():
        coalition = game.coalition(row.members.split("; "))
        alone = instance.with_curves(instance.head_table).coalition(np.flatnonzero(coalition))
        true_mw = operate(alone).operation.firm_mw
        assert (row.linear_mw, row.variable_head_mw) == approx((game.value(coalition), true_mw))
        gain_mw = true_mw - scale * shares_mw[coalition].sum()
        assert row.gain_by_leaving_mw == approx(gain_mw, abs=1e-6)
    assert errors.set_index("members").loc["3", "variable_head_mw"] == approx(0.2 * 40)


def test_the_shares_are_compared_by_the_river_nucleolus(study):
    shares = pd.read_csv(study[0] / "results/a/head_shares.csv")
    for head in ("constant", "variable"):
        game = load_game(**cascades.settings(**GIVEN, head=head))
        expected_mw = allocate(game, "river_nucleolus").shares_mw
        assert shares[f"{head}_mw"].to_numpy() == approx(expected_mw, abs=1e-4)


@pytest.mark.parametrize(
    ("language", "sheet", "sentences"),
    [
        ("en", "True heads", ["keeps its constant head: Aside", "not for true heads"]),
        ("pt", "Quedas reais", ["mantém a queda constante: Aside", "não para as quedas reais"]),
    ],
)
def test_the_report_names_what_has_no_curves_and_no_proof(study, language, sheet, sentences):
    folder, instance = study
    path = folder / f"results/report_{language}.html"
    write_report(path, read_config({"instances": [instance], "language": language}))
    page = path.read_text(encoding="utf-8")
    assert [sentence for sentence in sentences if sentence not in page] == []
    rows = openpyxl.load_workbook(folder / "results/results.xlsx")[sheet].max_row
    assert rows == 1 + len(pd.read_csv(folder / "results/a/head_errors.csv"))


def test_a_coalition_in_a_long_window_is_operated_in_its_own_drought(tmp_path):
    inflows = cascades.tables(years=11)["inflow_table"].astype({"1": float})
    inflows.loc[inflows["month"].str.startswith("2006"), ["1", "2"]] *= 0.5
    inflows.loc[inflows["month"] == "2002-08", "3"] = 10
    plants = cascades.tables()["plant_table"].assign(max_turbine_m3s=[0, 380, 150])
    given = {"plant_table": plants, "inflow_table": inflows, "start": "record", "months": None}
    settings = DataSettings.read(cascades.settings(**given))
    write_instance(tmp_path, build_instance(settings), settings)
    allocate(load_game(**cascades.settings(**given)), "marginal").write(tmp_path / "marginal")
    head_effects.write_head_effects(tmp_path, ["marginal"], "highs", None)

    errors = pd.read_csv(tmp_path / "head_errors.csv", dtype={"members": str}).set_index("members")
    assert list(errors.loc["3", ["start", "end"]]) == ["2002-08", "2002-08"]
    assert errors.loc["3", "variable_head_mw"] == approx(10 * cascades.aside_productivity(10))
    assert errors.loc["2", "start"] <= "2006-07" <= errors.loc["2", "end"]
    assert errors.loc["1", "variable_head_mw"] == 0  # a pure reservoir


def test_shares_are_scaled_to_the_months_that_limit_a_long_window(tmp_path):
    """An empty start holds the window far below its worst drought, which gave the heads."""
    inflows = cascades.tables(years=11)["inflow_table"].astype({"1": float})
    inflows.loc[inflows["month"].str.startswith("2006"), ["1", "2"]] *= 0.8
    inflows.loc[inflows.index[0], ["1", "2"]] = 20
    given = {"inflow_table": inflows, "start": "record", "months": None, "initial_storage": 0}
    settings = DataSettings.read(cascades.settings(**given))
    instance = build_instance(settings)
    game = load_game(**cascades.settings(**given))
    assert instance.heads.firm_mw > 1.5 * game.total_mw
    write_instance(tmp_path, instance, settings)
    allocate(game, "marginal").write(tmp_path / "marginal")
    head_effects.write_head_effects(tmp_path, ["marginal"], "highs", None)

    everyone = pd.read_csv(tmp_path / "head_errors.csv").iloc[0]
    first_month = game.system.months[0]
    assert (everyone["start"], everyone["end"]) == (first_month, first_month)
    one_month = load_game(**cascades.settings(**given | {"start": first_month, "months": 1}))
    assert everyone["scaled_allocation_mw"] == approx(one_month.total_mw)


def test_the_group_that_would_leave_proposed_shares_is_operated_at_true_heads(tmp_path):
    (tmp_path / "shares.csv").write_text("id,allocation_mw\n1,0\n2,0\n3,1\n")
    keys = {"methods": ["exact", "proposed"], "proposed": "shares.csv", "scale_proposed": True}
    write_config(tmp_path, cascades.saved(tmp_path, cascades.settings(name="a", **keys)))
    snakemake(tmp_path)

    instance = cascades.instance()
    true_mw = operate(instance.with_curves(instance.head_table).coalition([0, 1])).operation.firm_mw
    last = pd.read_csv(tmp_path / "results/a/head_errors.csv").iloc[-1]
    assert list(last[["method", "kind", "members"]]) == ["proposed", "worst_off", "1; 2"]
    assert last["gain_by_leaving_mw"] == approx(true_mw)  # it receives nothing
    text = words(tmp_path / "results/report.html")
    assert f"At true heads it would gain {true_mw:.1f} MW" in text
    assert "at true heads, 4 coalitions show" in text  # one river of two plants, and each plant
    assert "None of these would gain by leaving the allocation “Least core”" in text
    assert f"shares.csv {sha256(tmp_path / 'shares.csv')}" in " ".join(text.split())


def test_a_change_to_the_curves_finds_the_heads_again(study):
    folder, instance = study
    assert not planned(folder)
    CURVES.to_csv(instance["head_table"], index=False)
    assert {"instance", "head_effects", "report"} <= set(planned(folder))


def test_a_stable_allocation_is_the_one_tested():
    tested = head_effects.tested_methods
    assert tested(["shapley", "exact", "river_nucleolus"]) == ["river_nucleolus"]
    assert tested(["shapley", "marginal"]) == ["shapley"]
    assert tested(["proposed", "exact"]) == ["exact", "proposed"]
    assert tested(["proposed"]) == ["proposed"]
