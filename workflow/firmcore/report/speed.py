"""The report's section on timings and convergence."""

import pandas as pd

from firmcore.methods import METHODS
from firmcore.methods.base import Kind
from firmcore.report import figures
from firmcore.report.blocks import Block, Figure, Fold, Paragraph, Table, decimals
from firmcore.report.language import marked, rough, t
from firmcore.report.results import Results, delta_text
from firmcore.results.summary import Summary

_PLOTTED_REPEATS = 3
_FEW_DRAWS, _SHORT_WAIT_S = 10, 60  # an exact solve within either leaves no reason to sample
_ORACLES = ("printed", "tight", "screen")


def oracle(separation: str | None) -> str | None:
    return t(f"word.{separation}") if separation in _ORACLES else None


def variant_label(method: str, separation: str | None, cuts: int | str, tie_break: str) -> str:
    words = [method, oracle(separation), t("word.cuts", count=cuts) if cuts != "worst" else None]
    words.append(t(f"word.{tie_break}") if tie_break != "vertex" else None)
    return ", ".join(filter(None, words))


def _marks(summary: Summary) -> list[str]:
    """A rule's gap is only its audit's, whose time is counted apart."""
    audit_alone = METHODS[summary.method].kind is Kind.RULE and not summary.estimate
    status = "" if audit_alone or summary.status == "optimal" else summary.status
    return list(filter(None, [status, "resumed" * bool(summary.resumed_rows)]))


def _run_label(method: str, summary: Summary) -> str:
    label = variant_label(method, summary.separation, summary.cuts, summary.tie_break)
    repeat = t("word.repeat", label=label, repeat=summary.repeat) if summary.repeat else label
    return marked(repeat, *_marks(summary))


def _times(study: list[Results]) -> pd.DataFrame:
    """The mean CPU time of each method's variant in each instance."""
    rows = []
    for results in study:
        grouped = bool(results.instance.players)
        size = results.name, len(results.players), results.about["months"], grouped
        for method, _, run in results.runs:
            series = variant_label(method, run.separation, run.cuts, run.tie_break)
            coloured = METHODS[method].kind is Kind.LEAST_CORE and run.cuts == "worst"
            rows.append((*size, series, coloured, run.cpu_seconds, _marks(run)))
        if results.draws is not None:
            rows.append((*size, t("speed.one_draw"), True, results.draws["cpu_seconds"].mean(), []))
    keys = ["instance", "players", "months", "grouped", "series", "coloured"]
    table = pd.DataFrame(rows, columns=[*keys, "cpu_s", "marks"])
    means = table.groupby(keys, sort=False, as_index=False).agg({"cpu_s": "mean", "marks": "sum"})
    means["proved"] = means["marks"].map(len) == 0
    return means.sort_values("coloured", ascending=False, kind="stable")


def figure(study: list[Results]) -> Figure | None:
    times = _times(study)
    return figures.time_against_size(times) if times["players"].nunique() > 1 else None


def against_draws(study: list[Results]) -> Paragraph:
    """What the exact solution costs, counted in MRR's draws."""
    sampled = [(r, r.summaries["exact"], r.draws) for r in study if r.draws is not None]
    largest, exact, draws = max(sampled, key=lambda each: len(each[0].players))
    draw_s = draws["cpu_seconds"].mean()
    values = {"name": largest.name, "exact": exact.cpu_seconds, "draw": draw_s}
    if exact.status != "optimal" or exact.resumed_rows:
        return Paragraph(t("speed.unproved", marks=marked("exact", *_marks(exact)), **values))
    ratio = exact.cpu_seconds / max(draw_s, 1e-3)
    cheap = ratio <= _FEW_DRAWS or exact.cpu_seconds <= _SHORT_WAIT_S
    # The thesis advises sampling only beyond the sizes that it could solve in hours.
    key = "costly" if not cheap else "overturns" if len(largest.players) >= 20 else "cheap"
    lead = t("speed.lead_cheap" if cheap else "speed.lead_costly")
    return Paragraph(lead, t("speed.ratio", ratio=ratio, **values), t(f"speed.{key}"))


def section(study: list[Results], with_figure: bool) -> list[Block]:
    if not any(results.runs for results in study):
        return []
    times = _times(study)
    times["text"] = [
        marked(rough(seconds), *marks) if marks else seconds
        for seconds, marks in zip(times["cpu_s"], times["marks"], strict=True)
    ]
    titles = {results.name: f"{results.name} (s)" for results in study if results.runs}
    grid = times.pivot(index="series", columns="instance", values="text")
    grid = grid.loc[times["series"].unique(), list(titles)].rename(columns=titles)
    formats = dict.fromkeys(grid, rough)
    looped = any(run.separation in _ORACLES for r in study for _, _, run in r.runs)
    plots = list(filter(None, map(_convergence, study)))
    return [
        Paragraph(t("speed.cpu")),
        Paragraph(t("speed.methods"), t("speed.oracles")) if looped else None,
        figure(study) if with_figure else None,
        Table.of("cpu-times", t("table.cpu_times"), grid.reset_index(names="method"), formats),
        _every_solve(study),
        Fold(t("speed.convergence"), plots) if plots else None,
    ]


def _every_solve(study: list[Results]) -> Table:
    rows = [
        {
            "instance": results.name,
            "method": _run_label(method, run),
            "delta": delta_text(run) if run.certificate else None,
            "rounds": run.rounds or None,
            "rows": run.rows or None,
            "cpu_s": run.cpu_seconds,
            "wall_s": run.seconds,
            "audit_s": run.audit_seconds,
        }
        for results in study
        for method, _, run in results.runs
    ]
    formats = dict.fromkeys(["cpu_s", "wall_s", "audit_s"], decimals(2))
    formats |= {"delta": str, "rounds": decimals(0), "rows": decimals(0)}
    return Table.of("timings", t("table.timings"), rows, formats, folded=True)


def _convergence(results: Results) -> Figure | None:
    rounds = {
        _run_label(method, run): results.table(f"{folder}/rounds.csv")
        for method, folder, run in results.runs
        if METHODS[method].kind is Kind.LEAST_CORE
        and run.rounds > 1
        and (run.repeat or 0) <= _PLOTTED_REPEATS
    }
    return figures.convergence(results.name, rounds) if rounds else None
