"""The report's first sentences: what was studied, what the answer is, and how far to trust it."""

from firmcore.report import advice, checks, droughts, proposed, proposed_table, shares
from firmcore.report.blocks import Advice, Block, Note, Paragraph
from firmcore.report.language import t
from firmcore.report.results import SAME_MW, Results, method_text


def blocks(study: list[Results], lead: Results) -> list[Block]:
    """Return the first screen. `lead` is the instance whose answer it gives."""
    subject = Paragraph(
        t("opening.question"), _which_instance(study, lead), *_firm_energy(lead), *_deck(lead)
    )
    verdict = Paragraph(*proposed.finding(lead), *proposed_table.in_brief(lead))
    method = advice.chosen(lead)
    model = t("opening.variable_head" if lead.instance.heads else "opening.constant_head")
    if method is None:
        return [subject, Paragraph(model), verdict]
    return [
        subject,
        Advice(*advice.recommendation(lead), checks.confirmation(lead, method)),
        Note(t("opening.rule", rule=lead.title(method), meaning=method_text(method, "meaning"))),
        Paragraph(*droughts.caution(lead), *shares.room_between_rules(lead), model),
        verdict,
    ]


def _which_instance(study: list[Results], lead: Results) -> str | None:
    if len(study) == 1:
        return None
    sizes = [results.instance.system.size for results in study]
    if min(sizes) == max(sizes):
        return t("opening.instances", count=len(study), name=lead.name)
    return t("opening.sizes", count=len(study), name=lead.name, least=min(sizes), most=max(sizes))


def _firm_energy(results: Results) -> list[str]:
    """Return which plants and months an instance has, and what they gain by operating together."""
    system = results.instance.system
    together = t(
        "opening.record" if results.about.get("whole_record") else "opening.window",
        count=system.size,
        first=system.months[0],
        last=system.months[-1],
        together=results.total_mw,
    )
    grouped_by = results.instance.players
    if grouped_by:
        grouping = t("opening.grouped", count=len(results.players), by=grouped_by)
        return [together, grouping, _apart(results)]
    return [together, _apart(results), t("opening.ungrouped")]


def _deck(results: Results) -> list[str]:
    """Return which month's deck the data are from, if they are from one that says so."""
    months = results.about.get("notes", {}).get("study_start", [])
    return [t("opening.deck", month=month) for month in months]


def _apart(results: Results) -> str:
    """Return what the players would sustain, each on its own."""
    alone_mw = results.about["standalone_total_mw"]
    gain_mw = results.total_mw - alone_mw
    if abs(gain_mw) < SAME_MW:
        return t("opening.no_gain")
    return t("opening.gain" if gain_mw > 0 else "opening.loss", alone=alone_mw)
