"""Solver statuses, certificates, and rows saved between runs."""

import json
import subprocess
import sys

import numpy as np
import pytest
from pytest import approx

from firmcore.errors import CheckError, SolverError
from firmcore.game.firm import FirmEnergyGame
from firmcore.hydro.instance import build_instance, write_instance
from firmcore.hydro.simplex import Simplex
from firmcore.methods.exact import exact
from firmcore.runtime import clock
from firmcore.runtime.files import read_csv, write_csv
from firmcore.search.oracles import named_oracle
from firmcore.search.search import Search
from firmcore.solver import LinearProgram, cbc
from firmcore.study.allocate import allocate
from firmcore.study.checks import check_results
from firmcore.study.config import read_config
from firmcore.study.firm_energy import write_firm_energy
from running import ROOT, instance, read_json
from systems import SOLVERS, system, thesis


@pytest.mark.parametrize("solver", SOLVERS)
def test_an_interrupted_milp_is_not_optimal(solver):
    game = thesis(40)
    shares = exact(game, "highs").shares_mw
    oracle = named_oracle(game, "printed", solver)
    with clock.time_limit(1):  # this MILP needs hours
        separation = oracle(shares, 1.7)
    assert not separation.finished
    assert separation.bound_mw < 0


@pytest.mark.parametrize(
    ("body", "message"),
    [(None, "cannot start"), ("exit(139)", "crashed with status 139"), ("", "gave no answer")],
)
def test_a_missing_or_crashing_cbc_is_named(body, message, tmp_path, monkeypatch):
    program = tmp_path / "cbc"
    if body is not None:
        program.write_text(f"#!{sys.executable}\n{body}\n")
        program.chmod(0o755)
    monkeypatch.setenv("FIRMCORE_CBC", str(program))
    with pytest.raises(SolverError, match=f"CBC.*{message}"):
        exact(thesis(3), "cbc")


def test_a_cbc_on_the_path_stands_in_for_one_that_cannot_run(tmp_path, monkeypatch):
    (tmp_path / "cbc").symlink_to(cbc.pulp_cbc_path)
    (foreign := tmp_path / "foreign").write_bytes(b"\xcf\xfa\xed\xfe")  # a macOS program
    foreign.chmod(0o755)
    monkeypatch.setattr(cbc, "pulp_cbc_path", str(foreign))
    monkeypatch.setenv("PATH", "/absent")
    with pytest.raises(SolverError, match="cannot start"):
        exact(thesis(5), "cbc")
    monkeypatch.setenv("PATH", str(tmp_path))
    assert exact(thesis(5), "cbc").delta_upper_mw == approx(3.073087, abs=1e-5)


def test_highs_may_already_have_run_with_two_threads():
    code = """
import highspy
from firmcore.api import least_core, load_game
other = highspy.Highs()
other.silent()
other.setOptionValue("threads", 2)
other.minimize(other.addVariable(0, 1))
print(least_core(load_game(plants=5, start="1952-01", months=12), "highs").delta_upper_mw)
"""
    printed = subprocess.check_output([sys.executable, "-c", code], cwd=ROOT / "workflow")
    assert float(printed) == approx(3.073087, abs=1e-5)


def test_a_solver_failure_blames_the_data_only_with_evidence(monkeypatch):
    monkeypatch.setattr(LinearProgram, "run", lambda _: None)
    for rho, blamed in ((1, False), (1e-12, True)):
        with pytest.raises(SolverError) as failure:
            FirmEnergyGame(system([0, 0], [[1, 2], [2, 1]], rho=[1, rho]))
        assert ("units" in str(failure.value)) == blamed


@pytest.fixture
def solved(tmp_path):
    (settings,) = read_config({"instances": [instance(plants=6)]}).instances
    write_instance(tmp_path, build_instance(settings), settings)
    write_firm_energy(tmp_path)
    allocate(tmp_path, tmp_path / "exact", "exact", {})
    return tmp_path


def test_a_true_result_passes_the_check(solved):
    check_results(solved, ["exact"], "cbc", 1)
    checked = read_json(solved / "checks.json")["certificates"]["exact"]
    assert checked["upper_mw"] == approx(
        read_json(solved / "exact/summary.json")["delta_mw"], abs=1e-6
    )
    assert checked["milp_confirms"]


@pytest.mark.parametrize(
    ("forge", "message"),
    [
        (lambda c: c.update(delta_upper_mw=c["delta_upper_mw"] - 0.01), "claims delta <="),
        (lambda c: c.update(delta_lower_mw=c["delta_lower_mw"] + 0.01), "below its claimed"),
        (lambda c: c["coalitions"].pop(), "cover all players"),
    ],
)
def test_a_forged_certificate_fails(solved, forge, message):
    summary = read_json(solved / "exact/summary.json")
    forge(summary["certificate"])
    (solved / "exact/summary.json").write_text(json.dumps(summary))
    with pytest.raises(CheckError, match=message):
        check_results(solved, ["exact"], "cbc", 1)


@pytest.mark.parametrize("solver", SOLVERS)
def test_a_coalition_that_the_search_missed_fails(solved, solver):
    table = read_csv(solved / "exact/allocation.csv")
    table.loc[[3, 5], "allocation_mw"] += [300, -300]  # neither is in the certificate alone
    write_csv(solved / "exact/allocation.csv", table)
    with pytest.raises(CheckError, match="less than the proved lower bound"):
        check_results(solved, ["exact"], solver, 1)


def test_a_wrong_coalition_value_fails(solved, monkeypatch):
    true = Simplex.firm_energy_mw
    monkeypatch.setattr(Simplex, "firm_energy_mw", lambda *given: true(*given) + 0.01)
    with pytest.raises(CheckError, match="the printed model gives"):
        check_results(solved, [], "cbc", 1)


@pytest.fixture
def saved(tmp_path, monkeypatch):
    """The rows of a solve of A20 that ran out of time in its first tree search."""

    def time_up(search, *asked, **options):
        if search.game.size == 20:
            raise clock.TimeUp
        return separate(search, *asked, **options)

    separate = Search.separate

    with monkeypatch.context() as patch:
        patch.setattr(Search, "separate", time_up)
        assert exact(thesis(20), "cbc", tmp_path / "rows.json").status == "time_limit"
    return tmp_path / "rows.json"


def test_a_resumed_solve_needs_fewer_rounds_for_the_same_allocation(saved):
    fresh, resumed = exact(thesis(20), "cbc"), exact(thesis(20), "cbc", saved)
    assert resumed.details["resumed_rows"] > 20
    assert resumed.details["rounds"] < fresh.details["rounds"]
    assert np.abs(resumed.shares_mw - fresh.shares_mw).max() < 1e-4
    assert not saved.exists()


def test_rows_saved_for_other_data_are_not_reused(saved):
    assert exact(thesis(20, initial_storage=0.79), "cbc", saved).details["resumed_rows"] == 0


def test_damaged_rows_are_not_reused(saved):
    saved.write_text(saved.read_text()[:300])
    assert exact(thesis(20), "cbc", saved).details["resumed_rows"] == 0
