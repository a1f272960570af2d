"""The report's first section: the answer, and the findings with the charts that carry them."""

from firmcore.proof import bounds_meet
from firmcore.report import (
    adjustments,
    advice,
    audit,
    compare,
    droughts,
    instance,
    opening,
    proposed,
    sampled,
    shares,
    speed,
    window,
)
from firmcore.report.blocks import Block, Bullets, Fold, Heading, Paragraph
from firmcore.report.charts import bars
from firmcore.report.language import t
from firmcore.report.pooling import POOLED
from firmcore.report.results import Results, delta_text
from firmcore.report.thesis import overview as thesis
from firmcore.report.thesis.cases import Match

_PAIRS_TOLD = 3
_MOST_NAMED = 3  # instances; where all of more are stable, they are counted


def is_about_sampling(study: list[Results]) -> bool:
    return any(results.draws is not None for results in study)


def leading(study: list[Results]) -> Results:
    """Return the instance with which the report opens.

    It is one that ran `pooled`, if any did. Then it is the largest that has an allocation or, in a
    study of sampling, the one with most rules.
    """
    candidates = [results for results in study if POOLED in results.summaries] or study
    if is_about_sampling(study):
        return max(candidates, key=lambda results: (len(results.rules), len(results.players)))
    return max(candidates, key=lambda results: (bool(results.rules), len(results.players)))


def has_allocation_chart(study: list[Results]) -> bool:
    """Return whether the findings draw the leading instance's shares, for want of other charts."""
    return not is_about_sampling(study) and POOLED not in leading(study).summaries


def section(study: list[Results], pairs: list[compare.Pair], matches: list[Match]) -> list[Block]:
    """Return the opening, the main findings with their charts, and a fold of the lesser ones."""
    lead = leading(study)
    blocks = [*opening.blocks(study, lead), *droughts.blocks(lead)]
    if is_about_sampling(study):
        blocks += [speed.against_draws(study), speed.figure(study), *sampled.finding(study)]
    elif has_allocation_chart(study):
        blocks.append(bars.allocation(lead, advice.chosen(lead)))

    main = [proposed.finding(results) for results in study if results is not lead]
    main += [_rules(lead), *map(compare.finding, pairs[:_PAIRS_TOLD])]
    main += [adjustments.oddities(lead), *map(_empty_core, study)]
    main += [_open_delta(results) for results in study if _ran_out_of_time(results)]
    main += thesis.findings(matches)
    if any(main):
        blocks += [Heading(t("finding.more")), Bullets(filter(None, main))]

    lesser = [_stable_sharings(lead, study), shares.room(lead), _end_condition(study)]
    lesser += [_open_delta(results) for results in study if not _ran_out_of_time(results)]
    if any(lesser):
        blocks.append(Fold(t("finding.lesser"), [Bullets(filter(None, lesser))]))
    return blocks


def _rules(results: Results) -> Paragraph:
    """Return each rule's verdict, where there is a choice of rules."""
    if not set(results.rules) - {results.least_core}:
        return Paragraph()
    return Paragraph(t("finding.rules", name=results.name), *audit.stability(results))


def _ran_out_of_time(results: Results) -> bool:
    return results.solution is not None and results.solution.delta_status == "time_limit"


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
    key = "finding.time_limit" if _ran_out_of_time(results) else "finding.within_gap"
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
