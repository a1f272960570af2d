"""MRR's draws, as draws.csv has them: their measures, and the settings that group them."""

from dataclasses import dataclass

import pandas as pd

from firmcore.report.language import t

MEASURES = ["leastcore_violation", "core_violation", "leastcore_loss", "core_loss"]


@dataclass(frozen=True)
class Setting:
    """The draws of one instance that were made with the same options."""

    sampling: str  # in words
    epsilon: float
    beta: float
    tie_break: str  # in words
    draws: pd.DataFrame


def option_text(option: str) -> str:
    """Return a way of sampling, a tie-break or an oracle in words."""
    return str(t(f"word.{option}"))


def measure_title(measure: str) -> str:
    return t(f"column.{measure}")


def settings(draws: pd.DataFrame) -> list[Setting]:
    """Return the draws grouped by their options, in the order in which they were made."""
    groups = draws.groupby(["sampling", "epsilon", "beta", "tie_break"], sort=False)
    return [
        Setting(option_text(sampling), epsilon, beta, option_text(tie_break), group)
        for (sampling, epsilon, beta, tie_break), group in groups
    ]


def statuses(draws: pd.DataFrame) -> list[str]:
    """Return the statuses of the exact solution, and of the searches for worst-off coalitions."""
    return [*draws["exact_status"].unique(), *draws["worst_status"].unique()]


def violations_are_estimated(draws: pd.DataFrame) -> bool:
    """Return whether any draw's violated rows were sampled, and not all counted."""
    return bool((draws["violation_basis"] == "estimate").any())
