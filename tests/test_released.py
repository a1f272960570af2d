"""The two promises: what was written against a release works, and what it stored opens whole."""

import os
import re
import subprocess
import sys

import pandas as pd
import pytest
import yaml
from pytest import approx

from firmcore.benchmark.measure import released_code
from firmcore.report.page import write_report
from firmcore.study.checks import check_results
from firmcore.study.config import read_config
from firmcore.study.plan import Study
from running import ROOT, read_json

pytestmark = pytest.mark.xdist_group("released")
# The public fields of the release's docs/interface.md, but for times and counts of rounds.
PUBLIC = {
    "plants.csv": None,
    "inflows.csv": None,
    "instance.json": "format start months",
    "firm_energy.json": "firm_energy_mw critical_start critical_end",
    "operation.csv": None,
    "allocation.csv": None,
    "summary.json": "status estimate delta_mw delta_lower_mw worst_advantage_mw in_core "
    "delta_upper_mw empty_core solution",
    "runs.csv": "run status",
    "draws.csv": "draw sampling epsilon beta sample_size delta_mw core_violation core_loss "
    "leastcore_violation leastcore_loss own_violation violation_basis worst_status exact_status",
    "allocations.csv": None,
}
# A draw keeps its sample and its δ, but may end at another of its optimal vertices.
BY_VERTEX = r"mrr/(.*: (allocation_mw|.*_loss|.*_violation)|summary.json: (.*_mw|in_core))$"


def python(code_root, folder, *words):
    env = os.environ | {"PYTHONPATH": str(code_root / "workflow")}
    done = subprocess.run([sys.executable, *words], cwd=folder, env=env, capture_output=True)
    assert not done.returncode, done.stderr.decode()
    return done.stdout.decode()


@pytest.fixture(scope="module")
def release(tmp_path_factory):
    folder = tmp_path_factory.mktemp("release")
    if not released_code(folder):
        pytest.skip("this copy has no git history")
    return folder


@pytest.fixture(scope="module")
def study(release):
    """A folder that the release made with `firmcore init --quick`, and ran."""
    python(release, release, "-c", "from firmcore.cli import main; main()", "init", "s", "--quick")
    python(release, release / "s", "-m", "snakemake", "--cores", "2", "--omit-from", "report")
    return release / "s"


def public_fields(results):
    found = {}
    for path in (path for name in PUBLIC for path in results.rglob(name)):
        is_table = path.suffix == ".csv"
        content = (
            pd.read_csv(path, na_filter=False).to_dict("list") if is_table else read_json(path)
        )
        for field in set(content) & set((PUBLIC[path.name] or " ".join(content)).split()):
            found[f"{path.relative_to(results)}: {field}"] = content[field]
    return found


def test_stored_results_pass_the_check_and_give_a_report(study, monkeypatch):
    monkeypatch.chdir(study)
    config = read_config(yaml.safe_load((study / "config.yaml").read_text(encoding="utf-8")))
    write_report(study / "results/report.html", config)
    assert "δ = 4.9664 MW" in (study / "results/report.html").read_text(encoding="utf-8")
    check_results(study / "results/A5_12m", Study(config).checked_results("A5_12m"), "cbc", 1)


def test_its_ready_studies_are_valid(study, release, monkeypatch):
    monkeypatch.chdir(study)
    for path in (release / "config.yaml", *study.glob("workflow/studies/*.yaml")):
        assert Study(read_config(yaml.safe_load(path.read_text(encoding="utf-8")))).faults() == {}


def test_its_study_folder_gives_the_same_numbers(study):
    stored = public_fields(study / "results")
    (study / ".snakemake/locks").mkdir(exist_ok=True)  # as a killed run leaves it
    (study / ".snakemake/locks/0.output.lock").write_text("results/report.html\n")
    python(ROOT, study, "-m", "snakemake", "--cores", "2", "--forceall")
    now = public_fields(study / "results")
    assert len(stored) > 300
    assert set(stored) <= set(now)
    for name, value in stored.items():
        assert re.search(BY_VERTEX, name) or now[name] == approx(value, abs=1e-4), name


def test_its_python_example_prints_the_same(study, release):
    page = (release / "docs/python.md").read_text(encoding="utf-8")
    example, printed = re.findall(r"```\w+\n(.*?)```", page, re.DOTALL)
    assert python(ROOT, study, "-c", example) == printed
