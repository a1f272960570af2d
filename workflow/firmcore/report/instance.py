"""The instances: a table of all, and a fold with each one's detail."""

from firmcore.report import adjustments, advice, audit, cascade, droughts, shares, window
from firmcore.report.blocks import (
    Block,
    Cascade,
    Fold,
    Heading,
    Note,
    Paragraph,
    Table,
    decimals,
    percents,
)
from firmcore.report.charts import bars, storage
from firmcore.report.language import interval, t
from firmcore.report.results import Results, delta_text


def section(study: list[Results], lead: Results) -> list[Block]:
    """Return the table of instances, and each one's detail.

    The allocation of `lead` is left out, as it has a section of its own.
    """
    blocks: list[Block] = _overview(study)
    for results, diagram in zip(study, _cascades(study), strict=True):
        detail = [
            _summary(results),
            *([] if results is lead else _allocation(results)),
            *_operation(results),
            _plants(results),
            *adjustments.section(results),
            diagram,
        ]
        title = t("instance.detail", name=results.name)
        blocks.append(Fold(title, detail, anchor=f"instance-{results.name}"))
    return blocks


def _cascades(study: list[Results]) -> list[Block]:
    """Return each instance's diagram, or a pointer to an earlier instance with the same one."""
    layouts = [cascade.rivers(results.instance.system) for results in study]
    blocks: list[Block] = []
    for results, layout in zip(study, layouts, strict=True):
        first = study[layouts.index(layout)]
        if first is results:
            blocks.append(Fold(t("instance.cascade"), [Cascade(layout)]))
        else:
            blocks.append(Paragraph(t("instance.same_cascade", name=first.name)))
    return blocks


def _summary(results: Results) -> Paragraph:
    alone_mw = results.about["standalone_total_mw"]
    return Paragraph(
        window.extent(results),
        window.storage_conditions(results),
        t("instance.energy", together=results.total_mw, alone=alone_mw),
        delta(results),
        t("instance.empty_core") if results.solution and results.solution.empty_core else None,
        *window.critical_period(results),
    )


def delta(results: Results) -> str | None:
    """Return the sentence on what is proved of δ, if a method looked for it."""
    solution = results.solution
    if solution is None:
        return None
    if solution.delta_known:
        return t("instance.delta", delta=delta_text(solution))
    bounds = interval(*solution.delta_interval_mw, 4)
    if solution.delta_status == "within_gap":
        return t("instance.delta_within_gap", bounds=bounds, gap=solution.gap_mw)
    return t("instance.delta_time_limit", bounds=bounds)


def _allocation(results: Results) -> list[Block]:
    method = advice.chosen(results)
    return [
        advice.recommendation(results),
        Paragraph(*droughts.caution(results)) if method else None,
        bars.allocation(results, method),
        shares.table(results, folded=True),
        audit.stability(results),
        audit.table(results),
        audit.caveats(results),
        *shares.between_rules(results),
        *shares.least_core(results),
        *droughts.blocks(results),
    ]


def _operation(results: Results) -> list[Block]:
    """Return the charts of stored energy, if there is any reservoir."""
    if not results.instance.system.reservoirs.size:
        return []
    record = results.instance.record
    return [
        Heading(t("instance.operation")),
        None if record is None else storage.stored_energy(record, t("figure.record")),
        storage.stored_energy(results.table("system_operation.csv"), t("figure.together")),
    ]


def _plants(results: Results) -> Table:
    """Return each plant's data, and its mean generation."""
    means = results.table("operation.csv").groupby("id", sort=False).mean(numeric_only=True)
    plants = results.instance.system.plants
    data = {
        "column.id": plants["id"],
        "column.plant": plants["name"],
        "column.productivity": plants["productivity_mw_per_m3s"],
        "column.turbine_limit": plants["max_turbine_m3s"],
        "column.useful_storage": plants["max_storage_hm3"] - plants["min_storage_hm3"],
        "column.mean_alone": means["generation_alone_mw"].to_numpy(),
        "column.mean_together": means["generation_together_mw"].to_numpy(),
    }
    formats = {"column.productivity": decimals(4)}
    return Table.of(f"{results.name}-plants", t("table.plants"), data, formats, folded=True)


def overview_row(results: Results) -> dict[str, object]:
    """Return what both the page and the workbook list of an instance."""
    method = advice.chosen(results)
    alone_mw = results.about["standalone_total_mw"]
    return {
        "column.instance": results.name,
        "column.players": len(results.players),
        "column.start": results.about["start"],
        "column.months": results.about["months"],
        "column.together": results.total_mw,
        "column.sum_alone": alone_mw,
        "column.gain": results.total_mw / alone_mw - 1 if alone_mw > 0 else None,
        "column.use": results.label(method) if method else None,
    }


def _overview(study: list[Results]) -> list[Block]:
    """Return the table of all instances, with δ if any looked for it."""
    rows = [overview_row(results) for results in study]
    for results, row in zip(study, rows, strict=True):
        if results.solution:
            row["column.delta"] = delta_text(results.solution)
    formats = {"column.gain": percents(1), "column.delta": str}
    has_delta = any(results.solution for results in study)
    return [
        Table.of("overview", t("table.overview"), rows, formats),
        Note(t("instance.delta_note") if has_delta else None),
    ]
