"""One row of a benchmark table: a case's figures in words, beside the release's."""

from pathlib import Path

import numpy as np
import pandas as pd

from firmcore.benchmark.instances import thesis
from firmcore.benchmark.measure import REPEATS, Case, Figures, run_study
from firmcore.errors import CheckError
from firmcore.paths import ROOT

Row = dict[str, str]
RELEASE_COLUMNS = ["Released: result", "Its time, s", "Its peak, MB", "Ratio to it"]
_AGREEMENT_MW = 1e-3
_STUDY_LIMIT_S = 900


def case_row(label: str, case: Case, released: Path | None) -> Row:
    """Measure a case. Raises CheckError if the release, where given, contradicts it."""
    now = case.median()
    if released is None:
        return _row(label, now, None)
    then = case.median(released)
    _check_agreement(label, case, now, then)
    return _row(label, now, then)


def study_row(
    label: str, config: Figures, released_config: Figures, released: Path | None, scratch: Path
) -> Row:
    """Time a whole study, and then the release's nearest one."""
    now = run_study(config, ROOT, scratch, _STUDY_LIMIT_S)
    then = None
    if released is not None:
        then = run_study(released_config, released.parent, scratch, _STUDY_LIMIT_S)
    row = _row(label, now, then)
    return {column: text for column, text in row.items() if "result" not in column.lower()}


def against_mgr(plants: int, solver: str, ratio: int) -> Row:
    """Time `exact`, and run the thesis's loop until it has taken `ratio` times as long."""
    fast = Case(thesis(plants, 12), "exact", {"solver": solver}).median()
    loop = Case(thesis(plants, 12), "mgr", {"separation": "printed", "solver": solver})
    slow = loop.once(time_limit_s=1.05 * ratio * fast["seconds"])
    return {
        "Case": f"A{plants}, 12 months, {solver}",
        "`exact`, s": _seconds(fast),
        "`mgr`, s": _seconds(slow),
        "Ratio": _ratio(slow, fast),
    }


def against_highs(label: str, case: Case) -> Row:
    """Time a case with our own interior-point method, and with HiGHS in its place."""
    ours = case.once()
    highs = case.once(highs_alone=True)
    _check_agreement(label, case, ours, highs)
    return {
        "Case": label,
        "Ours, s": _seconds(ours),
        "HiGHS alone, s": _seconds(highs),
        "Ratio": _ratio(highs, ours),
    }


def screening() -> Row:
    """Time some MRR draws with the screen, and with an LP for every sampled row."""
    case = Case(thesis(40, 12), "draw", {"solver": "cbc"})
    draws = range(1, REPEATS + 1)
    fast = pd.DataFrame(case.once(draw=draw, screen=True) for draw in draws)
    slow = pd.DataFrame(case.once(draw=draw, screen=False) for draw in draws)
    difference_mw = (fast["upper_mw"] - slow["upper_mw"]).abs().max()
    if difference_mw > _AGREEMENT_MW / 10:
        raise CheckError(f"The screen changed a draw's optimum by {difference_mw} MW.")
    return {
        "Screened, s": f"{fast['seconds'].median():.2f}",
        "LPs": f"{fast['lps'].median():,.0f}",
        "Every row, s": f"{slow['seconds'].median():.1f}",
        "Its LPs": f"{slow['lps'].median():,.0f}",
        "Ratio": f"{(slow['seconds'] / fast['seconds']).median():.0f}",
        "Largest difference in δ, MW": f"{difference_mw:.0e}",
    }


def _row(label: str, now: Figures, then: Figures | None) -> Row:
    row = {
        "Case": label,
        "Result, MW": _result(now),
        "Time, s": _seconds(now),
        "Peak, MB": _peak(now),
    }
    if then:
        cells = [_result(then), _seconds(then), _peak(then), _ratio(then, now)]
        row |= dict(zip(RELEASE_COLUMNS, cells, strict=True))
    return row


def _check_agreement(label: str, case: Case, one: Figures, other: Figures) -> None:
    """Raise CheckError if two runs' values, intervals or unique shares contradict each other."""
    differences = [abs(one["value_mw"] - other["value_mw"])]
    if "lower_mw" in one:
        differences += [one["lower_mw"] - other["upper_mw"], other["lower_mw"] - one["upper_mw"]]
    both_finished = "time_limit" not in (one.get("status"), other.get("status"))
    if case.task in ("critical_period", "river_nucleolus", "nucleolus") and both_finished:
        differences += list(np.abs(np.subtract(one["shares_mw"], other["shares_mw"])))
    if max(differences) > _AGREEMENT_MW:
        raise CheckError(f"{label}: the two runs differ by {max(differences)} MW.")


def _result(run: Figures) -> str:
    """Return a distance, a least advantage or a firm energy, with its interval if that is open."""
    if run.get("distance_mw"):
        return f"distance {run['distance_mw']:,.1f}, at least {run['distance_lower_mw']:,.1f}"
    if "lower_mw" not in run:
        return f"{run['value_mw']:,.1f}" if "value_mw" in run else ""
    lower = round(run["lower_mw"], 6) + 0.0  # adding 0.0 turns -0.0 into 0.0
    upper = round(run["upper_mw"], 6) + 0.0
    if run["status"] == "optimal":
        return f"{upper:,.6f}"
    # Outwards to four decimals, but for a rounding error in the fifth.
    lower = np.floor(1e4 * lower + 0.1) / 1e4
    upper = np.ceil(1e4 * upper - 0.1) / 1e4 + 0.0
    return f"{lower:,.4f} to {upper:,.4f} ({run['status'].replace('_', ' ')})"


def _was_cut_off(run: Figures) -> bool:
    return run.get("status") == "time_limit"


def _seconds(run: Figures) -> str:
    decimals = 2 if run["seconds"] < 2 else 1
    text = f"{run['seconds']:.{decimals}f}"
    return f"{text} (cut off)" if _was_cut_off(run) else text


def _peak(run: Figures) -> str:
    return f"{run['peak_mb']:.0f}" if "peak_mb" in run else ""


def _ratio(slow: Figures, fast: Figures) -> str:
    """Return how many times as long `slow` took, as far as that is known."""
    if _was_cut_off(fast):
        return ""
    ratio = f"{slow['seconds'] / fast['seconds']:.2f}"
    return f"at least {ratio}" if _was_cut_off(slow) else ratio
