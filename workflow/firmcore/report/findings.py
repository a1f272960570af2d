"""The report's opening: what to use, and the findings with the figures that carry them."""

from firmcore.proof import bounds_meet
from firmcore.report import advice, audit, checks, compare, instance, sampled, shares, speed, window
from firmcore.report.blocks import Advice, Block, Bullets, Heading, Note, Paragraph
from firmcore.report.charts import bars
from firmcore.report.language import t
from firmcore.report.results import SAME_MW, Results, delta_text
from firmcore.report.thesis import overview as thesis
from firmcore.report.thesis.cases import Match

_PAIRS_TOLD = 3
_MOST_NAMED = 3  # instances; where all of more are stable, they are counted


def is_about_sampling(study: list[Results]) -> bool:
    return any(results.draws is not None for results in study)


def leading(study: list[Results]) -> Results:
    """Return the instance with which the report opens.

    It is the largest that has an allocation or, in a study of sampling, the one with most rules.
    """
    if is_about_sampling(study):
        return max(study, key=lambda results: (len(results.rules), len(results.players)))
    return max(study, key=lambda results: (bool(results.rules), len(results.players)))


def section(study: list[Results], pairs: list[compare.Pair], matches: list[Match]) -> list[Block]:
    """Return the advice, the main findings with their charts, and a list of the lesser ones."""
    lead = leading(study)
    method = advice.chosen(lead)
    checked = checks.confirmation(lead, method) if method else None
    blocks: list[Block] = [Advice(*advice.recommendation(lead), checked)]
    lesser = []
    if is_about_sampling(study):
        blocks += [speed.against_draws(study), speed.figure(study), *sampled.finding(study)]
        lesser.append(_synergy(lead))
    else:
        blocks += [_synergy(lead), bars.allocation(lead, method)]
    blocks += map(compare.finding, pairs[:_PAIRS_TOLD])
    if set(lead.rules) - {lead.least_core}:
        title = t("finding.rules", name=lead.name)
        blocks += [Paragraph(title, *audit.stability(lead)), *shares.between_rules(lead)]
    lesser.append(_stable_sharings(lead, study))
    for results in study:
        lesser += [_empty_core(results), _open_delta(results)]
    lesser += [shares.room(lead), _end_condition(study), *thesis.findings(matches)]
    if any(lesser):
        blocks += [Heading(t("finding.more")), Bullets(filter(None, lesser))]
    return [*blocks, instance.overview(study), Note(t("finding.delta_note"))]


def _synergy(results: Results) -> Paragraph:
    """Return what the players gain by operating together."""
    system = results.instance.system
    alone_mw = results.about["standalone_total_mw"]
    gain_mw = results.total_mw - alone_mw
    figures = t(
        "finding.synergy",
        name=results.name,
        count=system.size,
        first=system.months[0],
        last=system.months[-1],
        together=results.total_mw,
        alone=alone_mw,
    )
    if abs(gain_mw) < SAME_MW:
        return Paragraph(t("finding.nothing"), figures)
    if gain_mw < 0:
        return Paragraph(t("finding.costs"), figures)
    gain = t("finding.gain", gain=gain_mw / alone_mw) if alone_mw > SAME_MW else None
    return Paragraph(t("finding.pays"), figures, gain)


def _stable_sharings(lead: Results, study: list[Results]) -> Paragraph:
    """Return which instances are proved to have a stable sharing."""
    stable = [r.name for r in study if any(summary.in_core for summary in r.summaries.values())]
    if not stable:
        return Paragraph()
    if len(stable) == len(study) > _MOST_NAMED:
        return Paragraph(t("finding.all_stable", count=len(stable)), _worst_off(lead))
    return Paragraph(t("finding.stable", names=stable), _worst_off(lead))


def _worst_off(results: Results) -> str | None:
    """Return what the worst-off group gains by staying, where that is proved."""
    solution = results.solution
    if solution is None or not solution.in_core or not solution.delta_known:
        return None
    breaks_even = bounds_meet(0, solution.delta_mw, solution.tolerance_mw)
    key = "finding.breaks_even" if breaks_even else "finding.worst_off"
    return t(key, name=results.name, delta=delta_text(solution))


def _empty_core(results: Results) -> Paragraph:
    solution = results.solution
    if solution is None or not solution.empty_core:
        return Paragraph()
    return Paragraph(t("finding.empty_core", name=results.name, delta=delta_text(solution)))


def _open_delta(results: Results) -> Paragraph:
    """Return the finding that a gap or a time limit left δ within an interval."""
    solution = results.solution
    if solution is None or solution.delta_known:
        return Paragraph()
    key = "finding.within_gap" if solution.status == "within_gap" else "finding.time_limit"
    return Paragraph(t(key, name=results.name), instance.delta(results))


def _end_condition(study: list[Results]) -> Paragraph:
    """Return the finding that an end condition makes a critical period.

    It is told of the longest such window, where a critical period at the very end surprises most.
    """
    affected = [results for results in study if window.ends_at_floor(results)]
    if not affected:
        return Paragraph()
    longest = max(affected, key=lambda results: results.about["months"])
    others = len(affected) - 1
    return Paragraph(
        t("finding.end_condition", name=longest.name),
        *window.critical_period(longest),
        t("finding.end_condition_too", count=others) if others else None,
    )
