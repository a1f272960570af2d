"""What counts as proved."""

from typing import Literal

from firmcore.tolerances import BOUNDS_MEET

# How a method or an audit ended. docs/interface.md says what each means.
Status = Literal["optimal", "within_gap", "time_limit"]


def bounds_meet(lower_mw: float, upper_mw: float, tolerance_mw: float) -> bool:
    """Return whether two bounds are close enough to count as equal."""
    return upper_mw - lower_mw <= BOUNDS_MEET * tolerance_mw
