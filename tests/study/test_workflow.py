"""What reruns, what users' odd input does, and what survives a fault."""

import html
import os
import re
import shutil

import pandas as pd
import pytest
from pytest import approx

from decks import write_deck
from oracle import Enumeration
from running import ROOT, contents, instance, planned, read_json, snakemake, write_config
from systems import thesis

DRAWS = {"epsilon": 0.3, "draws": 4, "tie_break": ["vertex", "central"]}
PADDED = """
import numpy as np

from firmcore.allocation.result import Allocation
from firmcore.methods.base import Kind, Method
from firmcore.config.keys import Keys, key


class Options(Keys):
    first_mw: float = key(0.0, "The first player's share")


def padded(game, options, run):
    rest = (game.total_mw - options.first_mw) / (game.size - 1)
    return Allocation(np.array([options.first_mw] + [rest] * (game.size - 1)))


METHOD = Method("padded", "Padded shares", "Equal, but for the first.", Kind.RULE, padded, Options)
"""


def copy_project(folder):
    root = folder / "project"
    for name in ("workflow", "scripts", "report", "resources"):
        shutil.copytree(ROOT / name, root / name)
    for name in ("Snakefile", "environment.yml"):
        shutil.copy(ROOT / name, root)
    return root


def test_only_what_depends_on_a_change_is_rerun(tmp_path):
    root = copy_project(tmp_path)
    one = instance(plant_table="resources/plants.csv", methods=["exact", "marginal"])
    write_config(root, one)
    snakemake(root, root=root)
    whole = {"instance": 1, "firm_energy": 1, "allocation": 2, "check": 1, "report": 1}

    def after(*instances, **keys):
        write_config(root, *instances, **keys)
        return planned(root, root=root)

    assert after(one) == {}
    assert after(one, instance("b")) == whole | {"allocation": 1}
    assert after(one | {"months": 11}) == whole
    assert after(one, solver="highs") == {"allocation": 1, "check": 1, "report": 1}
    for name, expected in [
        ("workflow/firmcore/report/page.py", {"report": 1}),
        ("workflow/firmcore/allocation/least_core.py", {"allocation": 2, "check": 1, "report": 1}),
        ("resources/plants.csv", whole),
    ]:
        with open(root / name, "a") as file:
            file.write("\n")
        if name.endswith(".csv"):
            os.utime(root / name, (0, 0))  # as when an older copy is unpacked over it
        assert after(one) == expected, name


@pytest.mark.slow
def test_results_do_not_depend_on_cores_or_batches(tmp_path):
    found = []
    for cores, batch_size in ((1, 4), (8, 3)):
        mrr = DRAWS | {"batch_size": batch_size}
        write_config(
            tmp_path, instance(plants=8, methods=["mrr", "mgr"], mrr=mrr), results=f"on {cores}"
        )
        snakemake(tmp_path, "--omit-from", "report", cores=cores)
        found.append(
            {k: v for k, v in contents(tmp_path / f"on {cores}").items() if "batches" not in k}
        )
    assert found[0] == found[1]
    assert len(set(found[0]["a/mrr/draws.csv"]["delta_mw"])) > 1


def test_bad_input_stops_before_any_job_with_one_message(tmp_path):
    write_config(tmp_path, instance("good"), instance("bad", plants=["Furnaz", 1]))
    output = snakemake(tmp_path, fails=True)
    assert output.count("\n") == 1
    assert "instance 'bad'" in output
    assert "Did you mean 'Furnas'?" in output
    assert not (tmp_path / "results").exists()


def test_with_keep_going_one_failed_instance_costs_the_others_nothing(tmp_path):
    write_config(tmp_path, instance("bad", plant_table="absent.csv"), instance("good", plants=5))
    assert "Traceback" not in snakemake(tmp_path, "--keep-going", fails=True)
    summary = read_json(tmp_path / "results/good/exact/summary.json")
    assert summary["delta_mw"] == approx(3.073087, abs=1e-4)
    assert (tmp_path / "results/good/checks.json").exists()


def test_a_missing_solver_gives_one_clear_error_and_no_result(tmp_path):
    write_config(tmp_path, instance())
    output = snakemake(tmp_path, fails=True, env={"FIRMCORE_CBC": "/absent/cbc"})
    assert "CBC (/absent/cbc) cannot start" in output
    assert "Traceback" not in output
    assert not (tmp_path / "results/a/exact/summary.json").exists()


def test_a_method_in_one_new_file_reaches_the_report(tmp_path):
    root = copy_project(tmp_path)
    (root / "workflow/firmcore/methods/padded.py").write_text(PADDED)
    write_config(root, instance(methods=["exact", "padded"], padded={"first_mw": 7}), language="pt")
    snakemake(root, root=root)
    shares = pd.read_csv(root / "results/a/padded/allocation.csv")["allocation_mw"]
    assert shares[0] == 7
    assert read_json(root / "results/a/padded/summary.json")["in_core"] is False
    page = (root / "results/report.html").read_text(encoding="utf-8")
    assert "Menor núcleo" in page
    assert "Padded shares" in page  # for want of a Portuguese text
    assert "Equal, but for the first." in page
    write_config(root, instance(methods=["padded"], padded={"frist_mw": 7}))
    assert "Did you mean 'first_mw'?" in snakemake(root, root=root, fails=True)


def test_a_highs_study_needs_no_cbc_and_says_so(tmp_path):
    write_config(tmp_path, instance(), solver="highs")
    snakemake(tmp_path, env={"FIRMCORE_CBC": "/absent/cbc"})
    assert read_json(tmp_path / "results/a/checks.json")["printed_solver"] == "highs"
    assert "no CBC would run" in (tmp_path / "results/report.html").read_text(encoding="utf-8")


def test_a_batch_asks_for_the_time_of_all_its_audits(tmp_path):
    write_config(tmp_path, instance(methods=["mrr"], mrr={"draws": 30}, time_limit_s=3600))
    plan = snakemake(tmp_path, "--dry-run")
    asked = re.findall(r"rule mrr_batch:.*?runtime=(\d+)", plan, re.DOTALL)
    assert sorted(map(int, asked)) == [130 + 5 * 60, 130 + 25 * 60]


def test_a_users_own_study(tmp_path):
    """Odd names, an empty core, a proposal, a deck, a critical period and a time limit."""
    names = ['<script>alert("x")</script>', "=SUM(1) $x^$"]
    columns = "id name station downstream productivity_mw_per_m3s min_turbine_m3s max_turbine_m3s"
    rows = [
        ["up", names[0], "a", "down", 1, 0, 10, 0, 26.28],
        ["down", names[1], "b", "", 1, 0, 10, 0, 0],
    ]
    table = pd.DataFrame(rows, columns=[*columns.split(), "min_storage_hm3", "max_storage_hm3"])
    table.to_csv(tmp_path / "my plants.csv", index=False)
    (tmp_path / "flows.csv").write_text("month;a;b\njan/2000;10;10\nfev/2000;0;10\n")
    (tmp_path / "offer.csv").write_text("id,allocation_mw\nup,5\ndown,8.333333\n")
    write_deck(tmp_path / "deck")
    own = {"plant_table": "my plants.csv", "inflow_table": "flows.csv", "proposed": "offer.csv"}
    own |= {"start": "2000-01", "months": 2, "initial_storage": 0, "final_storage": None}
    write_config(
        tmp_path,
        instance("ação", plants="all", methods=["nucleolus", "proposed"], **own),
        {"name": "deck", "deck": "deck", "start": "critical", "methods": []},
        instance("hurried", plants=8, time_limit_s=1e-6),
        results="my results; $x",
    )
    snakemake(tmp_path)
    results = tmp_path / "my results; $x"
    page = (results / "report.html").read_text(encoding="utf-8")

    assert names[0] not in page
    assert all(name in html.unescape(page) for name in names)
    assert "'=SUM(1)" in (results / "ação/nucleolus/allocation.csv").read_text()
    nucleolus, offer = (
        read_json(results / f"ação/{m}/summary.json") for m in ("nucleolus", "proposed")
    )
    assert (nucleolus["solution"], nucleolus["delta_mw"]) == ("prenucleolus", approx(-5 / 6))
    assert (offer["worst_coalition"], offer["delta_mw"]) == (["down"], approx(-5 / 3, abs=1e-5))
    hurried = read_json(results / "hurried/exact/summary.json")
    assert hurried["status"] == "time_limit"
    # Where time ran out is chance. What was claimed must be true all the same.
    truth = Enumeration(thesis(8))
    shares = pd.read_csv(results / "hurried/exact/allocation.csv")["allocation_mw"]
    assert hurried["delta_lower_mw"] <= truth.advantages(shares).min() + 1e-6
    assert truth.delta <= hurried["delta_upper_mw"] + 1e-6
    assert list(pd.read_csv(results / "deck/plants.csv")["id"]) == [1, 4]
    for words in ("the core is empty", "Prenucleolus", "(time limit)", "modif.dat", "whole record"):
        assert words in page
