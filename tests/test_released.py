"""The two promises: what was written against a release works, and what it stored opens whole.

Each release makes a study folder and runs it. Today's code then reads those results, and runs
the folder again. Jobs cost seconds each, so a study is as small as can reach every public field.
"""

import os
import re
import shutil
import subprocess
import sys
import time
from dataclasses import dataclass
from functools import cache
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
import yaml
from pytest import approx

from decks import LOWER, UPPER, deck_files, dsvagua, saved
from firmcore.benchmark.measure import released_code
from firmcore.report.page import write_report
from firmcore.study.checks import check_results
from firmcore.study.config import read_config
from firmcore.study.plan import Study
from oracle import Enumeration, firm_energy
from running import ROOT, planned, read_json, write_config
from systems import thesis

FIRST, SECOND = "5ed6486", "9eb542e"
PLANTS = [1, 2, 211, 6, 7, 251, 24]  # two rivers
TOLERANCE_MW = 1e-4

# --- What each release's docs/interface.md makes public. "*" is every column. ---

PUBLIC = {
    FIRST: {
        "plants.csv": "*",
        "inflows.csv": "*",
        "instance.json": "format start months",
        "firm_energy.json": "firm_energy_mw critical_start critical_end",
        "operation.csv": "*",
        "allocation.csv": "*",
        "summary.json": "status estimate delta_mw delta_lower_mw worst_coalition in_core seconds "
        "worst_advantage_mw cpu_seconds delta_upper_mw empty_core certificate solution",
        "rounds.csv": "round lower_mw upper_mw separation_seconds seconds",
        "runs.csv": "run status generated_rows seconds",
        "draws.csv": "draw sampling epsilon beta sample_size delta_mw seconds core_violation "
        "core_loss leastcore_violation leastcore_loss own_violation violation_basis worst_status "
        "exact_status",
        "allocations.csv": "draw id allocation_mw",
    }
}
_ADDED = {
    "comparisons.csv": "*",
    "losses.csv": "*",
    "instance.json": "adjustments",
    "firm_energy.json": "by_adjustment_mw",
    "summary.json": "distance_mw distance_lower_mw moved_mw proposed_total_mw",
    "rounds.csv": "cpu_seconds",
    "runs.csv": "tie_break",
    "draws.csv": "tie_break",
    "allocations.csv": "tie_break",
}
PUBLIC[SECOND] = {
    file: f"{PUBLIC[FIRST].get(file, '')} {_ADDED.get(file, '')}" for file in PUBLIC[FIRST] | _ADDED
}

# --- Fields that must still be there, but whose values the data alone do not decide ---

ANY_OPTIMUM = "(exact|full_lp|mgr|mgrr|ranges)"  # these may end anywhere in the least core
ANY_DUALS = "(marginal|aumann_shapley)"
ITS_AUDIT = "(delta_mw|delta_lower_mw|worst_advantage_mw|in_core)"
NOT_UNIQUE = [
    r".*: .*seconds",
    r".*: (generated_rows|certificate|worst_coalition)",
    r".*/rounds.csv: .*",
    r".*/operation.csv: (turbined|generation|storage)_.*",
    rf"a/{ANY_OPTIMUM}/.*allocation.csv: allocation_mw",
    rf"a/({ANY_DUALS}|mrr)/allocation.csv: allocation_mw",
    rf"a/({ANY_DUALS}|mrr)/summary.json: {ITS_AUDIT}",
    r"a/mrr/allocations.csv: allocation_mw",  # but see the test of the draws
    r"a/mrr/draws.csv: .*_(loss|violation)",
]
# The second release misread the withdrawals of the instance `mid_year`.
CORRECTED = r"mid_year/(losses|firm_energy|.*/allocation|.*/summary).*"


def instances_of(commit):
    """Every method of a release, on one instance; for the second, two decks as well."""
    methods = "exact full_lp mgr mgrr nucleolus central ranges marginal shapley aumann_shapley"
    methods = [*methods.split(), "last_addition", "critical_period", "mrr"]
    draws = {"epsilon": 0.5, "beta": 0.5, "draws": 4, "sampling": ["uniform", "cascade"]}
    a = {"name": "a", "plants": PLANTS, "start": "1952-01", "months": 12, "methods": methods}
    a |= {"mgrr": {"epsilon": 0.5}, "mrr": draws}
    if commit == FIRST:
        return [a]
    a |= {"proposed": "offer.csv", "scale_proposed": True}
    a["methods"] += ["river_nucleolus", "proposed"]
    a["mrr"] |= {"sampling": "uniform", "tie_break": ["vertex", "central"]}
    deck = {"start": "1931-01", "months": 24, "adjustments": ["withdrawals"]}
    deck["methods"] = ["last_addition"]
    return [a, *({"name": name, "deck": name} | deck for name in ("january", "mid_year"))]


def write_decks(folder):
    """Two decks with the same twelve withdrawals. One starts in September, after eight zeros."""
    twelve = np.array([-12.0] * 8 + [-10.0] * 4)
    first_years = {"january": (1, twelve), "mid_year": (9, twelve * (np.arange(12) >= 8))}
    for name, (month, first_year) in first_years.items():
        dger = ["a study", *[""] * 20]
        dger[3] = "No. DE ANOS DO EST      2"
        dger[5] = f"MES INICIO DO ESTUDO {month:4d}"
        dger[6] = "ANO INICIO DO ESTUDO 2040"
        dger[20] = "ANO INICIAL HIST.    1931   0"
        withdrawals = dsvagua((2040, UPPER.code, first_year), (2041, UPPER.code, -12.0))
        saved(folder / name, deck_files((UPPER, LOWER), dger=dger, dsvagua=withdrawals))


def python(code_root, folder, *words):
    env = os.environ | {"PYTHONPATH": str(code_root / "workflow")}
    done = subprocess.run([sys.executable, *words], cwd=folder, env=env, capture_output=True)
    assert not done.returncode, done.stderr.decode()
    return done.stdout.decode()


@dataclass(frozen=True)
class Release:
    commit: str
    code: Path
    study: Path  # the folder that it made and ran
    stored: Path  # a copy of the results that it left there


def in_own_group(commit):
    return pytest.param(commit, marks=pytest.mark.xdist_group(f"released-{commit}"))


@pytest.fixture(scope="module", params=[in_own_group(FIRST), in_own_group(SECOND)])
def release(request, tmp_path_factory):
    commit = request.param
    code = tmp_path_factory.mktemp(commit)
    if not released_code(code, commit):
        pytest.skip("this copy has no git history")
    study = code / "study"
    python(code, code, "-c", "from firmcore.cli import main; main()", "init", "study", "--quick")
    (study / "config.yaml").rename(study / "workflow/studies/from_init.yaml")
    if commit == FIRST:
        write_config(study, *instances_of(commit))
    else:
        write_config(study, *instances_of(commit), compare=[["a", "january"]])
        write_decks(study)
        shares = "".join(f"{plant},{100 + plant}\n" for plant in PLANTS)
        (study / "offer.csv").write_text(f"id,allocation_mw\n{shares}")
    python(code, study, "-m", "snakemake", "--cores", "2", "--omit-from", "report")
    return Release(commit, code, study, shutil.copytree(study / "results", code / "stored"))


@pytest.fixture(scope="module")
def results(release):
    """What a plain run of today's code makes of the release's folder."""
    locks = release.study / ".snakemake/locks"  # as a killed run leaves them
    locks.mkdir(exist_ok=True)
    (locks / "0.output.lock").write_text("results/report.html\n")
    python(ROOT, release.study, "-m", "snakemake", "--cores", "2")
    return release.study / "results"


@cache
def truth():
    return Enumeration(thesis(PLANTS))


def read_yaml(path):
    return yaml.safe_load(path.read_text(encoding="utf-8"))


def public_fields(results, commit):
    """The value of each, under a name such as "a/exact/summary.json: status"."""
    found = {}
    for file, listed in PUBLIC[commit].items():
        for path in results.rglob(file):
            if path.suffix == ".csv":
                content = pd.read_csv(path, na_filter=False).to_dict("list")
            else:
                content = read_json(path)
            for field, value in content.items():
                if "*" in listed or field in listed.split():
                    found[f"{path.relative_to(results)}: {field}"] = value
    return found


# --- What it stored ---


def test_stored_results_pass_the_check_and_give_a_report(release, tmp_path, monkeypatch):
    monkeypatch.chdir(release.study)
    results = shutil.copytree(release.stored, tmp_path / "results")
    config = read_config(read_yaml(release.study / "config.yaml") | {"results": str(results)})
    write_report(results / "report.html", config)
    assert f"δ = {truth().delta:.4f} MW" in (results / "report.html").read_text(encoding="utf-8")
    check_results(results / "a", Study(config).checked_results("a"), "cbc", 1)


def test_its_ready_studies_are_valid(release, monkeypatch):
    monkeypatch.chdir(release.study)
    for path in (release.code / "config.yaml", *release.study.glob("workflow/studies/*.yaml")):
        assert Study(read_config(read_yaml(path))).faults() == {}


def test_its_python_examples_print_the_same(release):
    page = (release.code / "docs/python.md").read_text(encoding="utf-8")
    blocks = re.findall(r"```\w+\n(.*?)```", page, re.DOTALL)
    examples, printed = "".join(blocks[::2]), "".join(blocks[1::2])
    assert python(ROOT, release.study, "-c", examples) == printed


# --- Its folder, run again ---


def test_its_study_reaches_every_public_field(release):
    reached = {name.rpartition("/")[2] for name in public_fields(release.stored, release.commit)}
    for file, listed in PUBLIC[release.commit].items():
        assert any(name.startswith(file) for name in reached)
        assert {f"{file}: {field}" for field in listed.split() if field != "*"} <= reached


def test_a_plain_run_makes_every_result_again(release, results):
    for file in PUBLIC[release.commit]:
        for stored in release.stored.rglob(file):
            now = results / stored.relative_to(release.stored)
            assert now.stat().st_mtime > stored.stat().st_mtime, now
    assert (results / "report.html").exists()
    assert (results / "results.xlsx").exists()


def test_results_that_were_copied_without_snakemakes_records_are_made_again(release, tmp_path):
    left_out = shutil.ignore_patterns(".snakemake", "results")
    study = shutil.copytree(release.study, tmp_path / "study", ignore=left_out)
    shutil.copytree(release.stored, study / "results")
    now = time.time()
    for path in (study / "results").rglob("*"):
        os.utime(path, (now, now))  # or their dates alone might cause a rerun
    jobs = planned(study, root=study, env={"PYTHONPATH": str(ROOT / "workflow")})
    assert jobs["instance"] == jobs["check"] == len(instances_of(release.commit))


def test_every_field_is_still_there_and_each_unique_value_is_the_same(release, results):
    stored = public_fields(release.stored, release.commit)
    now = public_fields(results, release.commit)
    assert set(stored) <= set(now)
    may_differ = re.compile("|".join([*NOT_UNIQUE, CORRECTED]))
    pinned = [name for name in stored if not may_differ.fullmatch(name)]
    assert "a/nucleolus/allocation.csv: allocation_mw" in pinned
    for name in pinned:
        assert now[name] == approx(stored[name], abs=TOLERANCE_MW), name


def test_shares_that_are_not_unique_are_what_their_summaries_say(results):
    for path in (results / "a").rglob("allocation.csv"):
        method = path.relative_to(results / "a").parts[0]
        shares = pd.read_csv(path)["allocation_mw"].to_numpy()
        summary = read_json(path.with_name("summary.json"))
        least = truth().advantages(shares).min()
        worst = np.isin([str(plant) for plant in thesis(PLANTS).ids], summary["worst_coalition"])
        (of_worst,) = truth().advantages(shares)[(truth().rows == worst).all(axis=1)]
        assert shares.sum() == approx(truth().total, abs=TOLERANCE_MW), path
        assert [summary["delta_mw"], of_worst] == approx([least] * 2, abs=TOLERANCE_MW), path
        assert summary["in_core"] == (least > -TOLERANCE_MW), path
        if re.fullmatch(ANY_OPTIMUM, method):
            assert least == approx(truth().delta, abs=TOLERANCE_MW), path
        if method == "marginal":  # any optimal duals give a point of the core
            assert summary["in_core"]


def test_a_draw_may_move_only_from_a_vertex_and_is_measured_truly(release, results):
    draws = pd.read_csv(results / "a/mrr/draws.csv")
    now = pd.read_csv(results / "a/mrr/allocations.csv")
    shares = now["allocation_mw"].to_numpy().reshape(len(draws), len(PLANTS))
    assert shares.sum(axis=1) == approx(truth().total, abs=TOLERANCE_MW)
    outside = [(truth().advantages(draw) < -TOLERANCE_MW).mean() for draw in shares]
    assert list(draws["core_violation"]) == approx(outside)
    if release.commit == SECOND:
        stored = pd.read_csv(release.stored / "a/mrr/allocations.csv")
        central = now["tie_break"] == "central"
        moved_mw = (now["allocation_mw"] - stored["allocation_mw"])[central]
        assert moved_mw.abs().max() < TOLERANCE_MW


def test_the_operation_which_is_not_unique_sustains_the_firm_energy(results):
    operation = pd.read_csv(results / "a/operation.csv")
    together_mw = operation.groupby("month")["generation_together_mw"].sum()
    assert together_mw.min() == approx(truth().total, abs=TOLERANCE_MW)
    alone_mw = operation.groupby("id", sort=False)["generation_alone_mw"].min()
    system = thesis(PLANTS).system
    standalone_mw = [firm_energy(system, member) for member in np.eye(len(PLANTS))]
    assert list(alone_mw) == approx(standalone_mw, abs=TOLERANCE_MW)


def test_withdrawals_that_were_misread_are_mended_by_a_plain_run(release, results):
    if release.commit == FIRST:
        pytest.skip("it read no withdrawals")

    def total_mw(folder, name):
        return read_json(folder / name / "firm_energy.json")["firm_energy_mw"]

    right_mw = total_mw(release.stored, "january")
    assert total_mw(release.stored, "mid_year") > right_mw + 1
    assert total_mw(results, "mid_year") == approx(right_mw, abs=TOLERANCE_MW)
    right = pd.read_csv(release.stored / "january/last_addition/allocation.csv")
    mended = pd.read_csv(results / "mid_year/last_addition/allocation.csv")
    assert list(mended["allocation_mw"]) == approx(list(right["allocation_mw"]), abs=TOLERANCE_MW)
