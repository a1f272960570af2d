"""What variable head changes, and what its proof does not cover: the job and its report."""

import numpy as np
import openpyxl
import pandas as pd
import pytest
from pytest import approx

import cascades
from firmcore.api import allocate, load_game
from firmcore.hydro.heads.operate import operate
from firmcore.report.page import write_report
from firmcore.study import head_effects
from firmcore.study.config import read_config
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


def test_a_change_to_the_curves_finds_the_heads_again(study):
    folder, instance = study
    assert not planned(folder)
    CURVES.to_csv(instance["head_table"], index=False)
    assert {"instance", "head_effects", "report"} <= set(planned(folder))


def test_a_stable_allocation_is_the_one_tested():
    assert head_effects.tested_method(["shapley", "exact", "river_nucleolus"]) == "river_nucleolus"
    assert head_effects.tested_method(["shapley", "marginal"]) == "shapley"
