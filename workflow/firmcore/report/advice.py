"""How stable each sharing is, and which one to use."""

from firmcore.methods import METHODS
from firmcore.report.blocks import Advice, Paragraph, Table
from firmcore.report.language import fine, interval, marked, rough_percent, t
from firmcore.report.results import Results
from firmcore.results.summary import Summary
from firmcore.study.compare import is_unique

NEARLY = 0.001  # of the total: what a nearly stable sharing may leave a coalition short by
_PREFERRED = ["nucleolus", "central", "river_nucleolus"]  # among those that are equally good
_ROUNDING_MW = 0.005  # for each player
_NAMED = 5


def verdict(results: Results, method: str) -> str:
    summary = results.summaries[method]
    if summary.in_core is not False:
        return "stable" if summary.in_core else "open"
    if abs(summary.excess_mw) > _ROUNDING_MW * len(results.players):
        return "unbalanced"
    return "nearly" if -summary.delta_lower_mw <= NEARLY * results.total_mw else "unstable"


def ranked(results: Results) -> list[str]:
    """Stable before all else, then unique; and of the unstable, the least so."""

    def rank(method: str) -> tuple[float, ...]:
        summary, case = results.summaries[method], verdict(results, method)
        best = METHODS[method].proves_delta and summary.status == "optimal"
        short_mw = 0 if case == "stable" or best else -summary.delta_lower_mw
        place = [*_PREFERRED, method].index(method)
        flaws = case == "unbalanced", short_mw, not is_unique(summary), summary.estimate
        return *flaws, place, -summary.delta_lower_mw

    return sorted(results.rules, key=rank)


def chosen(results: Results) -> str | None:
    """The one to use. Shares that do not add up to the total are of no use."""
    return next((m for m in ranked(results) if verdict(results, m) != "unbalanced"), None)


def recommendation(results: Results) -> Advice:
    if not (method := chosen(results)):
        return Advice()
    summary, solution = results.summaries[method], results.solution
    if summary.in_core:
        why = t("advice.stable")
    elif solution and solution.empty_core:
        why = t("advice.empty_core", gain=_gain(summary))
    else:
        why = t("advice.least_bad", gain=_gain(summary))
    if is_unique(summary):
        unique = t("advice.unique")
    else:
        large = len(results.players) > 40
        better = "river_nucleolus" if large else "nucleolus"
        unique = t("advice.not_unique" if better in results.summaries else "advice.add", add=better)
    optimal = METHODS[method].proves_delta and summary.status == "optimal" and summary.in_core
    return Advice(
        t("advice.use", name=results.name, rule=results.label(method), method=method),
        why,
        t("advice.optimal") if optimal else None,
        unique,
        None if summary.in_core or solution else t("advice.look_further"),
    )


def _gain(summary: Summary) -> str:
    """The most that any coalition gains by leaving, in MW."""
    least, most = -summary.worst_advantage_mw, -summary.delta_lower_mw
    return fine(least) if summary.advantage_known else interval(max(least, 0), most, 2)


def stability(results: Results) -> Paragraph:
    """Every rule's verdict, with its size."""
    cases: dict[str, list[str]] = {c: [] for c in ("stable", "nearly", "unstable", "open")}
    unbalanced = []
    for method in ranked(results):
        summary, rule = results.summaries[method], results.label(method)
        if (case := verdict(results, method)) == "unbalanced":
            side = "over" if summary.excess_mw > 0 else "under"
            unbalanced.append(t(f"stability.{side}", rule=rule, excess=abs(summary.excess_mw)))
        else:
            sized = t("stability.sized", rule=rule, gain=_gain(summary))
            cases[case].append(rule if case == "stable" else sized)
    sentences = [
        t(f"stability.{case}", rules=rules, count=len(rules), total=results.total_mw, limit=NEARLY)
        for case, rules in cases.items()
        if rules
    ]
    return Paragraph(*sentences, *unbalanced)


def audit(results: Results) -> Table:
    rows = []
    for method in ranked(results):
        summary = results.summaries[method]
        lower, attained = summary.delta_lower_mw, summary.worst_advantage_mw
        members = results.players["id"].isin(summary.worst_coalition)
        alone_mw = results.shares.loc[members, method].sum() - attained
        bounds = marked(interval(lower, attained, 2), summary.status)
        short = summary.blocked and alone_mw > 0
        rows.append(
            {
                "rule": results.label(method),
                "verdict": t(f"verdict.{verdict(results, method)}"),
                "unique": t("word.yes" if is_unique(summary) else "word.no"),
                "advantage": attained if summary.advantage_known else bounds,
                "worst_coalition": results.describe(summary.worst_coalition, _NAMED),
                "coalition_loss": -attained / alone_mw if short else None,
            }
        )
    formats = {"advantage": fine, "coalition_loss": rough_percent}
    return Table.of(f"{results.name}-audit", t("table.audit", name=results.name), rows, formats)


def caveats(results: Results) -> Paragraph:
    """What a gap, a time limit, a target or a scaling means for a method's answer."""
    sentences = []
    for method, summary in results.summaries.items():
        if summary.selection_level_mw is not None:
            sentences.append(t("caveat.level", method=method, level=summary.selection_level_mw))
        if summary.solution and summary.status != "optimal":
            sentences.append(t(f"caveat.nucleolus_{summary.status}", gap=summary.gap_mw))
        if summary.target and summary.moved_mw is not None:
            target = t(f"target.{summary.target}")
            if summary.status != "time_limit":
                sentences.append(t("caveat.target", target=target, moved=summary.moved_mw))
            else:
                key = "caveat.not_nearest" if summary.in_core else "caveat.not_stable"
                figures = {"distance": summary.distance_mw, "lower": summary.distance_lower_mw}
                sentences.append(t(key, target=target, moved=summary.moved_mw, **figures))
        if summary.proposed_total_mw is not None:
            given = summary.proposed_total_mw
            sentences.append(t("caveat.scaled", given=given, total=results.total_mw))
    return Paragraph(*sentences)
