"""The section on timings and convergence."""

from typing import NamedTuple

import pandas as pd

from firmcore.methods import METHODS
from firmcore.methods.base import Kind
from firmcore.report.blocks import Block, Figure, Fold, Note, Paragraph, Table, decimals
from firmcore.report.charts import times as charts
from firmcore.report.draws import option_text
from firmcore.report.language import marked, rough, t
from firmcore.report.results import Results, Solve, delta_text
from firmcore.results.summary import Summary

ORACLES = ("printed", "tight", "screen")  # with which the thesis's loops find a coalition
_PLOTTED_REPEATS = 3
# An exact solve within either of these leaves no reason to sample.
_FEW_DRAWS = 10
_SHORT_WAIT_S = 60
_THESIS_SAMPLES_FROM = 20  # players: it advises sampling only where it needed hours
_SHORTEST_DRAW_S = 1e-3  # so that a ratio to it is finite
_CHARTED = ("exact", "full_lp", "mgr")


class _Point(NamedTuple):
    """One method's time on one instance."""

    method: str
    label: str
    players: int
    cpu_s: float
    proved: bool


def oracle(separation: str | None) -> str | None:
    """Return a loop's oracle in words. firmcore's own search is not one."""
    return option_text(separation) if separation in ORACLES else None


def variant_label(method: str, separation: str | None, cuts: int | str, tie_break: str) -> str:
    """Return a method's name, followed by those of its options that are not the usual ones."""
    words = [
        method,
        oracle(separation),
        None if cuts == "worst" else t("word.cuts", count=cuts),
        None if tie_break == "vertex" else option_text(tie_break),
    ]
    return ", ".join(filter(None, words))


def _variant(solve: Solve) -> str:
    summary = solve.summary
    return variant_label(solve.method, summary.separation, summary.cuts, summary.tie_break)


def _marks(summary: Summary) -> list[str]:
    """Return what keeps a run's time from being that of one whole, proved solve."""
    marks: list[str] = []
    # A rule's status is that of its audit, whose time is counted apart.
    is_audits_status = METHODS[summary.method].kind is Kind.RULE and not summary.estimate
    if summary.status != "optimal" and not is_audits_status:
        marks.append(summary.status)
    if summary.resumed_rows:
        marks.append("resumed")
    return marks


def _solve_label(solve: Solve) -> str:
    label = _variant(solve)
    if solve.summary.repeat:
        label = t("word.repeat", label=label, repeat=solve.summary.repeat)
    return marked(label, *_marks(solve.summary))


def figure(study: list[Results]) -> Figure | None:
    """Return the chart of time against size, for the length of window with most sizes."""
    by_months: dict[int, list[Results]] = {}
    for results in study:
        if not results.instance.players:  # a player of many plants is of another size
            by_months.setdefault(results.about["months"], []).append(results)
    if not by_months:
        return None
    months = max(by_months, key=lambda length: len({len(r.players) for r in by_months[length]}))
    points = pd.DataFrame([point for results in by_months[months] for point in _points(results)])
    if points.empty or points["players"].nunique() < 2:
        return None
    lines = {}
    for _, variants in points.groupby("method", sort=False):
        # Times under different oracles do not belong on one line: take the one that got furthest.
        label = variants.loc[variants["players"].idxmax(), "label"]
        lines[label] = variants[variants["label"] == label]
    return charts.time_against_size(lines, months)


def _points(results: Results) -> list[_Point]:
    """Return an instance's times in the chart: the plain ways to find δ, and one draw of MRR."""
    players = len(results.players)
    points = []
    for solve in results.solves:
        summary = solve.summary
        if solve.method in _CHARTED and summary.cuts == "worst" and summary.tie_break == "vertex":
            proved = not _marks(summary)
            label = _variant(solve)
            points.append(_Point(solve.method, label, players, summary.cpu_seconds, proved))
    if results.draws is not None:
        draw_s = results.draws["cpu_seconds"].mean()
        points.append(_Point("mrr", t("speed.one_draw"), players, draw_s, True))
    return points


def against_draws(study: list[Results]) -> Paragraph:
    """Return what the exact solution costs, counted in MRR's draws, in the largest instance."""
    sampled = {results: results.draws for results in study if results.draws is not None}
    largest = max(sampled, key=lambda results: len(results.players))
    exact = largest.summaries["exact"]
    draw_s = sampled[largest]["cpu_seconds"].mean()
    values = {"name": largest.name, "exact": exact.cpu_seconds, "draw": draw_s}
    if _marks(exact):
        return Paragraph(t("speed.unproved", marks=marked("exact", *_marks(exact)), **values))
    ratio = exact.cpu_seconds / max(draw_s, _SHORTEST_DRAW_S)
    costs = t("speed.ratio", ratio=ratio, **values)
    if ratio > _FEW_DRAWS and exact.cpu_seconds > _SHORT_WAIT_S:
        return Paragraph(t("speed.lead_costly"), costs, t("speed.costly"))
    overturns = len(largest.players) >= _THESIS_SAMPLES_FROM
    conclusion = t("speed.overturns" if overturns else "speed.cheap")
    return Paragraph(t("speed.lead_cheap"), costs, conclusion)


def has_loops(study: list[Results]) -> bool:
    """Return whether the study ran any of the thesis's loops."""
    return any(solve.summary.separation in ORACLES for each in study for solve in each.solves)


def section(study: list[Results], with_figure: bool) -> list[Block]:
    """Return the time of every solve, and how each search converged."""
    if not any(results.solves for results in study):
        return []
    names = Paragraph(t("speed.methods"), t("speed.oracles"))
    plots = list(filter(None, [figure(study) if with_figure else None, *map(_convergence, study)]))
    return [
        _by_instance(study),
        Note(t("speed.cpu")),
        Fold(t("speed.names"), [names]) if has_loops(study) else None,
        _every_solve(study),
        Fold(t("speed.convergence"), plots) if plots else None,
    ]


def _by_instance(study: list[Results]) -> Table:
    """Return what each instance's solves took in all, and which took longest."""
    rows = []
    for results in study:
        if not results.solves:
            continue
        slowest = max(results.solves, key=lambda solve: solve.summary.cpu_seconds)
        row = {
            "column.instance": results.name,
            "column.players": len(results.players),
            "column.solves": len(results.solves),
            "column.cpu_in_all": sum(solve.summary.cpu_seconds for solve in results.solves),
            "column.slowest": _solve_label(slowest),
            "column.its_cpu": slowest.summary.cpu_seconds,
            "column.audits_s": sum(solve.summary.audit_seconds for solve in results.solves),
        }
        rows.append(row)
    formats = dict.fromkeys(["column.cpu_in_all", "column.its_cpu"], rough)
    has_draws = any(results.draws is not None for results in study)
    caption = t("table.cpu_times_sampled" if has_draws else "table.cpu_times")
    return Table.of("cpu-times", caption, rows, formats)


def _every_solve(study: list[Results]) -> Table:
    rows = [_solve_row(results, solve) for results in study for solve in results.solves]
    formats = {
        "column.delta": str,
        "column.rounds": decimals(0),
        "column.rows": decimals(0),
        "column.cpu_s": decimals(2),
        "column.wall_s": decimals(2),
        "column.audit_s": decimals(2),
    }
    data = pd.DataFrame(rows).dropna(axis="columns", how="all")
    return Table.of("timings", t("table.timings"), data, formats, folded=True)


def _solve_row(results: Results, solve: Solve) -> dict[str, object]:
    summary = solve.summary
    return {
        "column.instance": results.name,
        "column.method": _solve_label(solve),
        "column.delta": delta_text(summary) if summary.certificate else None,
        "column.rounds": summary.rounds or None,
        "column.rows": summary.rows or None,
        "column.cpu_s": summary.cpu_seconds,
        "column.wall_s": summary.seconds,
        "column.audit_s": summary.audit_seconds,
    }


def _convergence(results: Results) -> Figure | None:
    """Return the chart of an instance's searches for δ that took several rounds."""
    rounds = {}
    for solve in results.solves:
        finds_delta = METHODS[solve.method].kind is Kind.LEAST_CORE
        repeat = solve.summary.repeat or 0
        if finds_delta and solve.summary.rounds > 1 and repeat <= _PLOTTED_REPEATS:
            rounds[_solve_label(solve)] = results.table(f"{solve.folder}/rounds.csv")
    return charts.convergence(results.name, rounds) if rounds else None
