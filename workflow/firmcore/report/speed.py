"""The section on timings and convergence."""

import pandas as pd

from firmcore.methods import METHODS
from firmcore.methods.base import Kind
from firmcore.report.blocks import Block, Figure, Fold, Paragraph, Table, decimals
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


def _times(study: list[Results]) -> pd.DataFrame:
    """The mean CPU time of each method's variant in each instance."""
    rows = []
    for results in study:
        grouped = bool(results.instance.players)
        size = results.name, len(results.players), results.about["months"], grouped
        for solve in results.solves:
            run = solve.summary
            coloured = METHODS[solve.method].kind is Kind.LEAST_CORE and run.cuts == "worst"
            rows.append((*size, _variant(solve), coloured, run.cpu_seconds, _marks(run)))
        if results.draws is not None:
            rows.append((*size, t("speed.one_draw"), True, results.draws["cpu_seconds"].mean(), []))
    keys = ["instance", "players", "months", "grouped", "series", "coloured"]
    table = pd.DataFrame(rows, columns=[*keys, "cpu_s", "marks"])
    means = table.groupby(keys, sort=False, as_index=False).agg({"cpu_s": "mean", "marks": "sum"})
    means["proved"] = means["marks"].map(len) == 0
    return means.sort_values("coloured", ascending=False, kind="stable")


def figure(study: list[Results]) -> Figure | None:
    """Return the chart of time against size, if the instances differ in size."""
    times = _times(study)
    return charts.time_against_size(times) if times["players"].nunique() > 1 else None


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


def section(study: list[Results], with_figure: bool) -> list[Block]:
    """Return the time of every solve, and how each search converged."""
    solves = [solve for results in study for solve in results.solves]
    if not solves:
        return []
    times = _times(study)
    times["text"] = [
        marked(rough(seconds), *marks) if marks else seconds
        for seconds, marks in zip(times["cpu_s"], times["marks"], strict=True)
    ]
    titles = {results.name: f"{results.name} (s)" for results in study if results.solves}
    grid = times.pivot(index="series", columns="instance", values="text")
    grid = grid.loc[times["series"].unique(), list(titles)].rename(columns=titles)
    formats = dict.fromkeys(grid, rough)
    has_loops = any(solve.summary.separation in ORACLES for solve in solves)
    plots = list(filter(None, map(_convergence, study)))
    return [
        Paragraph(t("speed.cpu")),
        Paragraph(t("speed.methods"), t("speed.oracles")) if has_loops else None,
        figure(study) if with_figure else None,
        Table.of("cpu-times", t("table.cpu_times"), grid.reset_index(names="method"), formats),
        _every_solve(study),
        Fold(t("speed.convergence"), plots) if plots else None,
    ]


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
    return Table.of("timings", t("table.timings"), rows, formats, folded=True)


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
