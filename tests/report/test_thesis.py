"""Our figures beside the thesis's."""

from types import SimpleNamespace

import pandas as pd

from firmcore.api import allocate
from firmcore.report.draws import MEASURES
from firmcore.report.results import Solve
from firmcore.report.thesis import loops, losses
from firmcore.report.thesis.cases import Match, published
from systems import thesis


def test_counts_stand_beside_the_thesiss_under_any_oracle_and_times_under_its_own():
    case = next(c for c in published()["cases"] if c["label"] == "A20, 12 months")
    solved = allocate(thesis(3), "mgr", separation="screen").summary

    def run(method, separation, rows, seconds, **more):
        changes = {"separation": separation, "generated_rows": rows, "cpu_seconds": seconds}
        return Solve(method, "", solved.model_copy(update={"method": method} | changes | more))

    runs = [
        run("mgr", "screen", 200, 5.0),
        run("mgr", "printed", 300, 900.0),
        run("mgr", "printed", 30, 90.0, tie_break="central"),
        run("mgr", "tight", 7, 1.0, status="time_limit"),
        run("mgr", "printed", 9, 2.0, status="time_limit", cuts=6),
        run("mgrr", "screen", 50, 10.0, epsilon=0.001, beta=0.01),
        run("mgrr", "screen", 70, 20.0, epsilon=0.001, beta=0.01),
        run("mgrr", "screen", 999, 1.0, epsilon=0.1, beta=0.01),
    ]
    matches = [Match(SimpleNamespace(solves=runs), case)]
    ours = loops.row_counts(matches).data.dropna(subset="Rows added")
    assert ours[["Method", "Our oracle", "Rows added", "Thesis rows"]].to_numpy().tolist() == [
        ["mgr", "screen", 200, 532],
        ["mgr", "printed MILP", 300, 532],
        ["mgr (time limit)", "tight MILP", 7, 532],
        ["mgr, central", "printed MILP", 30, 532],
        ["mgr, 6 cuts (time limit)", "printed MILP", 9, 203],
        ["mgrr", "screen", 60, 102.4],
    ]
    assert ours["Time against mgr"].dropna().tolist() == [0.1, 3]
    assert ours["Thesis, against mgr"].notna().tolist()[-3:] == [False, True, True]
    assert loops.times(matches).data.to_numpy().tolist() == [[case["label"], "mgr", 900, 14679.7]]


def test_each_kind_of_figure_for_the_draws():
    draws = pd.DataFrame(dict.fromkeys(MEASURES, (0.005, 0.015, 0.016, 0.044)))
    theirs = {"median": "below 1%", "below_mean": 0.56, "below": {0.01: 0.61}, "above": {0.02: 0.1}}
    figures = [row[1:] for row in losses.statistics(draws, {"core_loss": theirs})]
    assert figures == [("1.55%", "below 1%"), ("75%", "56%"), ("25%", "61%"), ("25%", "10%")]
