"""The section that sets the study beside the thesis, and the findings that come of it."""

import numpy as np

from firmcore.report.blocks import Block, Bullets, Fold, Note, Paragraph, Table, percents
from firmcore.report.language import entries, exactly, t
from firmcore.report.results import delta_text
from firmcore.report.thesis import examples, loops, losses
from firmcore.report.thesis.cases import Match, published, translated


def findings(matches: list[Match]) -> list[Paragraph]:
    """Return what we solved that the thesis could not, and how our firm energies differ."""
    return [_newly_solved(matches), _differences(matches)]


def _newly_solved(matches: list[Match]) -> Paragraph:
    sentences = []
    for match in matches:
        solution = match.results.solution
        if match.case.get("unsolved") and solution and solution.status == "optimal":
            key = "thesis.resumed" if solution.resumed_rows else "thesis.solved"
            sentences.append(t(key, name=match.results.name, cpu=solution.cpu_seconds))
    if not sentences:
        return Paragraph()
    limit = t("thesis.limit", limit=published()["time_limit_s"])
    return Paragraph(t("thesis.unsolved"), *sentences, limit)


def _differences(matches: list[Match]) -> Paragraph:
    differences = [_difference(match) for match in matches if "firm_energy_mw" in match.case]
    if not differences:
        return Paragraph()
    count = len(differences)
    return Paragraph(t("thesis.differ", count=count, low=min(differences), high=max(differences)))


def _difference(match: Match) -> float:
    """Return how far our firm energy is above the published one, as a share of it, or NaN."""
    return float(match.results.total_mw / match.case.get("firm_energy_mw", np.nan) - 1)


def section(matches: list[Match]) -> list[Block]:
    """Return every published figure that the study has worked out again."""
    if not matches:
        return []
    computer = translated(published()["computer"])
    reasons = [Paragraph(t(f"reason.{key}", computer=computer)) for key in entries("reason")]
    small_tables = []
    for match in matches:
        small_tables += [
            examples.plants(match),
            examples.simple_rules(match),
            examples.monthly(match),
        ]
    return [
        Paragraph(t("thesis.about")),
        _values(matches),
        Fold(t("thesis.reasons"), [Bullets(reasons)]),
        _about_loops(matches),
        loops.times(matches),
        _about_losses(matches),
        Fold(t("thesis.more"), [*small_tables, examples.sample_sizes()]),
    ]


def _values(matches: list[Match]) -> Table:
    formats = {
        "column.difference": percents(1),
        "column.delta": str,
        "column.thesis_delta": exactly,
    }
    return Table.of("thesis-values", t("table.thesis_values"), map(_value_row, matches), formats)


def _value_row(match: Match) -> dict[str, object]:
    solution = match.results.solution
    their_delta = t("word.unsolved") if match.case.get("unsolved") else match.case.get("delta_mw")
    return {
        "column.case": match.label,
        "column.instance": match.results.name,
        "column.firm_energy": match.results.total_mw,
        "column.thesis_mw": match.case.get("firm_energy_mw", np.nan),
        "column.difference": _difference(match),
        "column.delta": delta_text(solution) if solution else None,
        "column.thesis_delta": their_delta,
    }


def _about_loops(matches: list[Match]) -> Fold | None:
    table = loops.row_counts(matches)
    if not table:
        return None
    solves = [solve for match in matches for solve in match.results.solves]
    has_central = any(solve.summary.tie_break == "central" for solve in solves)
    their_mgrr = next((match.case["mgrr"] for match in matches if "mgrr" in match.case), None)
    why = Paragraph(t("thesis.counts"), t("thesis.central") if has_central else None)
    note = Note(t("thesis.counting"), t("thesis.mgrr", **their_mgrr) if their_mgrr else None)
    return Fold(t("thesis.rows"), [why, table, note])


def _about_losses(matches: list[Match]) -> Fold | None:
    table = losses.table(matches)
    if not table:
        return None
    return Fold(t("thesis.losses"), [Paragraph(t("thesis.draws")), table])
