"""What a solve established."""

import math
from dataclasses import dataclass, field
from enum import Enum, auto


class Verdict(Enum):
    """How a solve ended."""

    OPTIMAL = auto()  # proved
    INFEASIBLE = auto()  # proved
    ABOVE_CUTOFF = auto()  # proved: no solution lies below the cutoff
    STOPPED = auto()  # by the time limit or the number of solutions: nothing is proved


@dataclass(frozen=True)
class Outcome:
    """The result of a minimisation. Solutions map variable names to values, best first."""

    status: Verdict
    bound: float = -math.inf  # proved: no solution is lower
    solutions: list[dict[str, float]] = field(default_factory=list)
    duals: dict[str, float] = field(default_factory=dict)

    @classmethod
    def none_below(cls, cutoff: float) -> "Outcome":
        """Return the proof that no solution lies below `cutoff`, which may be infinite."""
        return cls(Verdict.INFEASIBLE if cutoff == math.inf else Verdict.ABOVE_CUTOFF, cutoff)
