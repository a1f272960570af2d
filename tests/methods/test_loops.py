"""The screen as MGR's oracle, CBC kept at its prompt, and the tables beside the thesis."""

import sys

import numpy as np
import pytest
from pytest import approx

from firmcore.allocation.master import Master
from firmcore.allocation.mrr import Draw, solve_draw
from firmcore.api import allocate
from firmcore.errors import InputError
from firmcore.game.coalitions import all_coalitions
from firmcore.methods import METHODS
from firmcore.runtime import clock
from firmcore.search import screen
from firmcore.solver import cbc
from oracle import Enumeration
from systems import SOLVERS, thesis
from table_game import TableGame


@pytest.mark.parametrize("most_anchors", [2, 80])
def test_the_screen_finds_the_worst_off_coalition(most_anchors, monkeypatch):
    monkeypatch.setattr(screen, "MAX_ANCHORS", most_anchors)
    game, truth, random = thesis(8), Enumeration(thesis(8)), np.random.default_rng(5)
    full = screen.FullScreen(game)
    for spread in np.geomspace(1, 0.001, 20):
        weights = game.standalone_mw * random.lognormal(0, spread, 8)
        shares = game.total_mw * weights / weights.sum()
        least = truth.advantages(shares).min()
        separation = full.separate(shares, least + 1e-3)
        assert separation.bound_mw == approx(least, abs=1e-6)
        assert game.advantage(shares, separation.found[0]) == approx(least, abs=1e-6)
        assert full.separate(shares, least - 1e-3).found == []
    assert game.lp_count < len(truth.rows) / 2


def test_the_screen_passes_over_coalitions_that_cannot_operate():
    game = TableGame([1, 2, 3, -np.inf, 9, -np.inf, 12])
    coalition, least = screen.FullScreen(game).worst(np.array([2.0, 5.0, 5.0]))
    assert (game.members(coalition), least) == (["1", "3"], -2)


@pytest.mark.parametrize("solver", SOLVERS)
@pytest.mark.parametrize(("method", "options"), [("mgr", {}), ("mgrr", {"epsilon": 0.3})])
def test_the_screened_loops_prove_the_reference_delta(method, options, solver):
    result = allocate(thesis(10), method, solver=solver, separation="screen", **options)
    assert result.status == "optimal"
    assert (result.delta_lower_mw, result.delta_upper_mw) == approx((4.966388,) * 2, abs=2e-5)


@pytest.mark.parametrize("solver", SOLVERS)
def test_the_central_loop_ends_at_the_central_point_of_all_rows_and_sooner(solver):
    game = thesis(10)
    every = Master(game, solver)
    every.add(all_coalitions(10))
    central, vertex = (
        allocate(game, "mgr", solver=solver, separation="screen", tie_break=tie_break)
        for tie_break in ("central", "vertex")
    )
    assert central.status == "optimal"
    assert central.delta_lower_mw == approx(4.966388, abs=2e-5)
    expected = every.optimum(every.maximise_advantage(), "central")
    assert central.shares_mw == approx(expected, abs=1e-3)
    assert central.summary.rounds < vertex.summary.rounds


@pytest.mark.parametrize(
    ("plants", "method", "options", "message"),
    [
        (21, "mgr", {"separation": "screen"}, "mgr.separation: .* limited to 20 players"),
        (21, "mgrr", {"separation": "screen"}, "mgrr.separation: .* limited to 20 players"),
        (3, "mgr", {"separation": "screen", "cuts": 3}, "`cuts` must include worst"),
        (3, "mgr", {"separation": "screen", "cuts": ["worst", 3]}, "Add printed or tight"),
        (3, "mgr", {"tie_break": ["vertex", "central"]}, "Give one at a time"),
        (3, "mrr", {"tie_break": "centre"}, "tie_break: 'centre' is not allowed"),
    ],
)
def test_options_that_cannot_run_are_refused(plants, method, options, message):
    with pytest.raises(InputError, match=message):
        allocate(thesis(plants), method, **options)


def test_mrr_takes_its_tie_break_as_a_list_too():
    word, listed = (allocate(thesis(4), "mrr", tie_break=t) for t in ("central", ["central"]))
    assert listed.summary.delta_mw == approx(word.summary.delta_mw)


def test_cuts_apply_to_the_milps_alone():
    options, _ = METHODS["mgr"].settings({"separation": ["screen", "tight"], "cuts": ["worst", 3]})
    assert list(METHODS["mgr"].runs(options)) == ["screen-worst", "tight-worst", "tight-3"]


def test_a_run_on_vertices_keeps_its_folder_beside_a_central_one():
    options, _ = METHODS["mgr"].settings({"cuts": 6, "tie_break": ["central", "vertex"]})
    assert list(METHODS["mgr"].runs(options)) == ["printed-6-central", "printed-6"]


def use_cbc_through(tmp_path, monkeypatch, name, before=""):
    """A CBC that notes each of its starts."""
    program, starts = tmp_path / name, tmp_path / f"{name}.starts"
    program.write_text(
        f'#!/bin/sh\necho >> "{starts}"\n{before}\nexec "{cbc.pulp_cbc_path}" "$@"\n'
    )
    program.chmod(0o755)
    monkeypatch.setenv("FIRMCORE_CBC", str(program))
    return starts


def test_one_cbc_gives_the_vertices_that_one_for_each_master_gives(tmp_path, monkeypatch):
    def shares():
        plan = [Draw(7, "uniform", 0.1, 0.01, k) for k in range(2)]
        return [solve_draw(thesis(12), "cbc", draw)[1].tolist() for draw in plan]

    one = use_cbc_through(tmp_path, monkeypatch, "one")
    kept = shares()
    many = use_cbc_through(tmp_path, monkeypatch, "many", '[ "$1" = - ] && exit')
    assert shares() == kept
    assert len(one.read_text()) == 1
    assert len(many.read_text()) > 10


def test_a_waiting_cbc_counts_towards_cpu_time_and_is_replaced_if_it_dies(tmp_path, monkeypatch):
    burn = f"'{sys.executable}' -S -c 'import time\nwhile time.process_time() < 0.3: pass'"
    use_cbc_through(tmp_path, monkeypatch, "busy", f'[ "$1" = - ] && {burn}')
    game, draw, others = thesis(5), Draw(7, "uniform", 0.5, 0.5, 1), set(clock.running_solvers)
    watch = clock.Stopwatch()
    delta, _ = solve_draw(game, "cbc", draw)
    assert watch.cpu_seconds > 0.28
    for waiting in clock.running_solvers - others:
        waiting.kill()
    assert solve_draw(game, "cbc", draw)[0] == delta
