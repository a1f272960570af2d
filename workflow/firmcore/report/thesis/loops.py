"""The rows and times of the full LP, MGR and MGRR, beside the thesis's."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from firmcore.report.blocks import Table, decimals, percents
from firmcore.report.language import marked, t
from firmcore.report.speed import oracle, variant_label
from firmcore.report.thesis.cases import Match, Published
from firmcore.results.summary import Summary


@dataclass(frozen=True)
class _Variant:
    """A method with options for which the thesis gives figures, and our runs of it."""

    label: str
    theirs: Published
    ours: list[Summary]  # under whatever oracle


def row_counts(matches: list[Match]) -> Table:
    """Return the rows that each loop added, and its time as a share of plain MGR's.

    Counts can be compared under any oracle, and times only under the same one.
    """
    rows = []
    for match in matches:
        variants = [variant for variant in _variants(match) if "rows" in variant.theirs]
        for variant in variants:
            for runs in _by_oracle_and_status(variant.ours):
                row = _counts(match, variant, runs)
                if variant.label != "mgr":
                    row |= _against_plain_mgr(match, variant, runs)
                rows.append(row)
    formats = {
        "column.rounds": decimals(0),
        "column.rows_added": decimals(0),
        "column.thesis_rows": decimals(0),
        "column.against": percents(0),
        "column.thesis_against": percents(0),
    }
    return Table.of("thesis-rows", t("table.thesis_rows"), rows, formats)


def times(matches: list[Match]) -> Table:
    """Return our times beside the thesis's, only where we solved the same models."""
    rows = []
    for match in matches:
        for variant in _variants(match):
            ours = _proved(variant.ours)
            if variant.label != "full_lp":
                ours = [run for run in ours if run.separation == "printed"]
            if ours and "seconds" in variant.theirs:
                row = {
                    "column.case": match.label,
                    "column.method": variant.label,
                    "column.cpu_s": _mean(ours, "cpu_seconds"),
                    "column.thesis_s": variant.theirs["seconds"],
                }
                rows.append(row)
    return Table.of("thesis-times", t("table.thesis_times"), rows, folded=True)


def _variants(match: Match) -> list[_Variant]:
    """Return each variant that the thesis ran on a case, with those of our runs not resumed."""
    case = match.case
    runs = [solve.summary for solve in match.results.solves if not solve.summary.resumed_rows]
    variants = []
    if "full_lp" in case:
        ours = [run for run in runs if run.method == "full_lp"]
        variants.append(_Variant("full_lp", case["full_lp"], ours))
    for cuts, theirs in case.get("mgr", {}).items():
        ours = [run for run in runs if run.method == "mgr" and str(run.cuts) == cuts]
        variants += _by_tie_break(int(cuts) if cuts.isdigit() else cuts, theirs, ours)
    if "mgrr" in case:
        theirs = case["mgrr"]
        options = {"method": "mgrr", "epsilon": theirs["epsilon"], "beta": theirs["beta"]}
        ours = [run for run in runs if run.model_dump(include=set(options)) == options]
        variants.append(_Variant("mgrr", theirs, ours))
    return variants


def _by_tie_break(cuts: int | str, theirs: Published, ours: list[Summary]) -> list[_Variant]:
    """Return MGR's variant with the vertex, and one for each other tie-break that we ran."""
    # The thesis took vertices, so it has no time to set beside another tie-break.
    untimed = {name: figure for name, figure in theirs.items() if name != "seconds"}
    tie_breaks = dict.fromkeys(["vertex", *(run.tie_break for run in ours)])
    return [
        _Variant(
            variant_label("mgr", None, cuts, tie_break),
            theirs if tie_break == "vertex" else untimed,
            [run for run in ours if run.tie_break == tie_break],
        )
        for tie_break in tie_breaks
    ]


def _by_oracle_and_status(runs: list[Summary]) -> list[list[Summary]]:
    """Return the runs for each row. With none there is still a row, for the thesis's figures."""
    groups: dict[tuple[str, str], list[Summary]] = {}
    for run in runs:
        groups.setdefault((run.separation, run.status), []).append(run)
    return list(groups.values()) or [[]]


def _counts(match: Match, variant: _Variant, runs: list[Summary]) -> dict[str, object]:
    return {
        "column.case": match.label,
        "column.method": marked(variant.label, *(run.status for run in runs)),
        "column.our_oracle": oracle(runs[0].separation) if runs else None,
        "column.our_runs": len(runs),
        "column.rounds": _mean(runs, "rounds"),
        "column.rows_added": _mean(runs, "generated_rows"),
        "column.thesis_rows": variant.theirs["rows"],
    }


def _against_plain_mgr(match: Match, variant: _Variant, runs: list[Summary]) -> dict[str, object]:
    """Return our time and the thesis's, as shares of those of MGR with no cuts."""
    plain = next((each for each in _variants(match) if each.label == "mgr"), _Variant("", {}, []))
    oracles = {run.separation for run in runs}
    plain_runs = [run for run in _proved(plain.ours) if run.separation in oracles]
    their_s = variant.theirs.get("seconds", np.nan)
    return {
        "column.against": _mean(_proved(runs), "cpu_seconds") / _mean(plain_runs, "cpu_seconds"),
        "column.thesis_against": their_s / plain.theirs.get("seconds", np.nan),
    }


def _proved(runs: list[Summary]) -> list[Summary]:
    """Return the runs that finished. One that stopped short has no time to compare."""
    return [run for run in runs if run.status == "optimal"]


def _mean(runs: list[Summary], field: str) -> float:
    """Return a field's mean over the runs, or NaN if there are none."""
    return float(pd.Series([getattr(run, field) for run in runs], dtype=float).mean())
