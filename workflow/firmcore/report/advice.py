"""Which of an instance's allocations to use, and why."""

from typing import Literal, NamedTuple

from firmcore.methods import METHODS
from firmcore.report.blocks import Advice
from firmcore.report.language import fine, interval, number, t
from firmcore.report.results import Results
from firmcore.results.summary import Summary
from firmcore.study.compare import is_unique
from firmcore.tolerances import SHARE_ROUNDING_MW

Verdict = Literal["stable", "nearly", "unstable", "open", "unbalanced"]  # see docs/report.md
NEARLY = 0.001  # of the total: what a nearly stable sharing may leave a coalition short by
_PREFERRED = ["nucleolus", "central", "river_nucleolus"]  # among those that are equally good
_LARGE_GAIN_MW = 100  # from here on a gain is told in whole MW
_MOST_FOR_NUCLEOLUS = 40  # players; above this, `river_nucleolus` is the one to suggest


class _Flaws(NamedTuple):
    """What speaks against an allocation, the gravest first. The least of these tuples wins."""

    unbalanced: bool
    avoidable_gain_mw: float  # by leaving; 0 where no allocation does better
    not_unique: bool
    estimate: bool
    place_in_preferred: int
    gain_by_leaving_mw: float


def verdict(results: Results, method: str) -> Verdict:
    """Return what the audit proved about the stability of a method's shares."""
    summary = results.summaries[method]
    if summary.in_core is None:
        return "open"
    if summary.in_core:
        return "stable"
    if not _adds_up(results, method):
        return "unbalanced"
    return "nearly" if is_at_least_nearly_stable(results, method) else "unstable"


def is_at_least_nearly_stable(results: Results, method: str) -> bool:
    """Return whether the shares add up, and provably leave no coalition short by over NEARLY."""
    summary = results.summaries[method]
    return _adds_up(results, method) and -summary.delta_lower_mw <= NEARLY * results.total_mw


def _adds_up(results: Results, method: str) -> bool:
    return abs(results.summaries[method].excess_mw) <= SHARE_ROUNDING_MW * len(results.players)


def verdict_text(results: Results, method: str) -> str:
    return t(f"verdict.{verdict(results, method)}")


def gain_by_leaving(summary: Summary) -> str:
    """Return the most that any coalition gains by leaving, in MW, or its proved interval."""
    if summary.advantage_known:
        return gain_found(summary)
    found_mw = max(-summary.worst_advantage_mw, 0)
    return interval(found_mw, -summary.delta_lower_mw, 0 if found_mw >= _LARGE_GAIN_MW else 2)


def gain_found(summary: Summary) -> str:
    """Return what the worst-off coalition found gains by leaving, in MW."""
    found_mw = -summary.worst_advantage_mw
    return number(found_mw, 0) if found_mw >= _LARGE_GAIN_MW else fine(found_mw)


def ranked(results: Results) -> list[str]:
    """Return the rules, best first: stable, then unique; and of the unstable, the least so."""
    return sorted(results.rules, key=lambda method: _flaws(results, method))


def _flaws(results: Results, method: str) -> _Flaws:
    summary = results.summaries[method]
    gain_mw = -summary.delta_lower_mw
    return _Flaws(
        unbalanced=verdict(results, method) == "unbalanced",
        avoidable_gain_mw=0 if summary.in_core or _is_optimal(results, method) else gain_mw,
        not_unique=not is_unique(summary),
        estimate=summary.estimate,
        place_in_preferred=[*_PREFERRED, method].index(method),
        gain_by_leaving_mw=gain_mw,
    )


def _is_optimal(results: Results, method: str) -> bool:
    """Return whether a method's shares are proved to be in the least core."""
    return METHODS[method].proves_delta and results.summaries[method].status == "optimal"


def chosen(results: Results) -> str | None:
    """Return the method to use. Shares that do not add up to the total are of no use."""
    usable = [method for method in ranked(results) if verdict(results, method) != "unbalanced"]
    return usable[0] if usable else None


def recommendation(results: Results) -> Advice:
    """Return the box that names the allocation to use, and says how far it is proved."""
    method = chosen(results)
    if not method:
        return Advice()
    return Advice(
        t("advice.use", name=results.name, rule=results.label(method), method=method),
        *_stability(results, method),
        t("advice.at_effective_heads") if results.instance.heads else None,
    )


def _stability(results: Results, method: str) -> list[str]:
    """Return the sentences on how stable the chosen shares are, and whether they are unique."""
    summary = results.summaries[method]
    uniqueness = _uniqueness(results, method)
    if summary.in_core and _is_optimal(results, method):
        return [t("advice.stable"), t("advice.optimal"), uniqueness]
    if summary.in_core:
        return [t("advice.stable"), uniqueness]
    gain = gain_by_leaving(summary)
    if results.solution is None:
        return [t("advice.least_bad", gain=gain), uniqueness, t("advice.look_further")]
    if results.solution.empty_core:
        return [t("advice.empty_core", gain=gain), uniqueness]
    return [t("advice.least_bad", gain=gain), uniqueness]


def _uniqueness(results: Results, method: str) -> str:
    if is_unique(results.summaries[method]):
        return t("advice.unique")
    better = "river_nucleolus" if len(results.players) > _MOST_FOR_NUCLEOLUS else "nucleolus"
    return t("advice.not_unique" if better in results.summaries else "advice.add", add=better)
