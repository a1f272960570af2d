"""`firmcore init`, the installed workflow, and the documented Python example."""

import re
import subprocess
import sys
import tomllib

import pytest
import yaml
from packaging.requirements import Requirement
from pytest import approx

from decks import deck_files, zipped
from firmcore import __version__
from firmcore.cli import main
from running import ROOT, read_json


def test_init_never_overwrites(tmp_path):
    (tmp_path / "config.yaml").write_text("mine")
    with pytest.raises(SystemExit, match=r"config\.yaml exists"):
        main(["init", str(tmp_path)])
    assert [(p.name, p.read_text()) for p in tmp_path.iterdir()] == [("config.yaml", "mine")]


def test_both_pin_files_agree_and_meet_the_declared_dependencies():
    lines = (ROOT / "requirements.txt").read_text(encoding="utf-8").splitlines()
    pins = [line for line in lines if not line.startswith("#")]
    conda = yaml.safe_load((ROOT / "environment.yml").read_text(encoding="utf-8"))
    assert conda["dependencies"][-1]["pip"] == pins
    versions = dict(pin.lower().split("==") for pin in pins)
    project = tomllib.loads((ROOT / "pyproject.toml").read_text(encoding="utf-8"))["project"]
    for needed in map(Requirement, project["dependencies"]):
        assert versions[needed.name.lower()] in needed.specifier, needed


def test_the_python_example_in_the_docs(capsys, monkeypatch):
    monkeypatch.chdir(ROOT)
    page = (ROOT / "docs/python.md").read_text(encoding="utf-8")
    blocks = re.findall(r"```\w+\n(.*?)```", page, re.DOTALL)
    names = {}
    for example, printed in zip(blocks[::2], blocks[1::2], strict=True):
        exec(example, names)
        assert capsys.readouterr().out == printed


@pytest.mark.install
@pytest.mark.parametrize("route", ["wheel", "git"])
def test_an_installed_study_gives_the_report(route, tmp_path):
    def run(*words, cwd=tmp_path):
        subprocess.run([str(word) for word in words], cwd=cwd, check=True)

    source = f"git+{ROOT.as_uri()}"
    if route == "wheel":
        run(sys.executable, "-m", "build", "--wheel", "--outdir", tmp_path, ROOT)
        (source,) = tmp_path.glob("*.whl")
    run(sys.executable, "-m", "venv", "env")
    programs = tmp_path / "env/bin"
    run(programs / "pip", "install", "--quiet", "--constraint", ROOT / "requirements.txt", source)
    assert list(tmp_path.glob(f"env/lib/*/site-packages/firmcore-{__version__}.dist-info"))
    run(programs / "firmcore", "init", "my study", "--quick")
    if route == "git":  # pip has built the same wheel, which the other route runs
        run(programs / "snakemake", "--dry-run", "--quiet", "all", cwd=tmp_path / "my study")
        return
    run(programs / "snakemake", "--cores", 8, cwd=tmp_path / "my study")
    results = tmp_path / "my study/results"
    assert read_json(results / "A10_12m/exact/summary.json")["delta_mw"] == approx(
        4.966388, abs=1e-4
    )
    assert "δ = 4.9664 MW" in (results / "report.html").read_text(encoding="utf-8")
    assert (results / "results.xlsx").exists()

    run(programs / "firmcore", "init", "full")
    run(programs / "snakemake", "--dry-run", "--quiet", "all", cwd=tmp_path / "full")

    (tmp_path / "meu deck é.zip").write_bytes(zipped(deck_files()))
    run(programs / "firmcore", "init", "national", "--deck", "meu deck é.zip", "--language", "pt")
    run(programs / "snakemake", "--dry-run", "--quiet", "all", cwd=tmp_path / "national")
