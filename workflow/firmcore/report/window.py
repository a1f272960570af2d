"""Sentences on an instance's window, the months that it studies, and on its critical period."""

import numpy as np

from firmcore.report.language import t
from firmcore.report.results import Results

_AT_FLOOR = 1e-5  # relative: the rounding of a stored volume


def extent(results: Results) -> str:
    """Return the sentence that counts the plants, and gives the first and the last month."""
    system = results.instance.system
    grouped_by = results.instance.players
    return t(
        "instance.window_by" if grouped_by else "instance.window",
        count=system.size,
        players=len(results.players),
        by=grouped_by,
        first=system.months[0],
        last=system.months[-1],
    )


def storage_conditions(results: Results) -> str:
    """Return the sentence on how full the reservoirs start and must end."""
    start = results.about["initial_storage"]
    end = results.about["final_storage"]
    if end is None:
        return t("instance.free_end", start=start)
    return t("instance.fixed_end", start=start, end=end)


def ends_at_floor(results: Results) -> bool:
    """Return whether the end condition makes the critical period, by holding back useful water."""
    system = results.instance.system
    last_month = system.months[-1]
    if not system.final_storage or results.about["critical_end"] != last_month:
        return False
    plants = system.plants
    operation = results.table("operation.csv")
    stored_hm3 = operation.loc[operation["month"] == last_month, "storage_together_hm3"]
    useful_hm3 = plants["max_storage_hm3"] - plants["min_storage_hm3"]
    floor_hm3 = plants["min_storage_hm3"] + system.final_storage * useful_hm3
    held_back = np.isclose(stored_hm3, floor_hm3, rtol=_AT_FLOOR) & (useful_hm3 > 0)
    return bool((held_back & (system.productivity_below > 0)).any())


def is_cut_short(results: Results) -> bool:
    """Return whether the months studied end within the critical period, for no end condition."""
    record = results.instance.record
    months = results.instance.system.months if record is None else list(record["month"])
    return results.about["critical_end"] == months[-1] and not ends_at_floor(results)


def critical_period(results: Results) -> list[str]:
    """Return the sentences on when the critical period is, and on why it ends when it does."""
    about = results.about
    when = t("instance.critical", first=about["critical_start"], last=about["critical_end"])
    if ends_at_floor(results):
        return [when, t("instance.end_condition", end=about["final_storage"])]
    if is_cut_short(results):
        return [when, t("instance.cut_short")]
    return [when]
