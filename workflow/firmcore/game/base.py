"""What the screen, the master problem and the sampling may ask of any game."""

from abc import ABC, abstractmethod
from functools import cached_property

import numpy as np

from firmcore import tolerances
from firmcore.arrays import Coalition, Coalitions, Floats
from firmcore.runtime import clock


class Game(ABC):
    """A cooperative game. A coalition that cannot operate is worth -inf, and makes no claim.

    f(S) is the value of coalition S, and N is the grand coalition. Under shares φ, the
    *advantage* of S is φ(S) - f(S): what it gains by staying.
    """

    names: list[str]

    @abstractmethod
    def value(self, coalition: Coalition) -> float:
        """Return f(S), exactly."""

    @abstractmethod
    def bounds(self, coalitions: Coalitions, near: Coalition) -> Floats:
        """Return upper bounds on many values at once, closest for coalitions like `near`."""

    @property
    @abstractmethod
    def ceilings_mw(self) -> Floats:
        """A figure for each player, whose sum over any coalition is at least its value."""

    @property
    @abstractmethod
    def fingerprint(self) -> str:
        """A text that differs between games whose values differ."""

    def lower_bounds(self, coalitions: Coalitions, hoped_mw: Floats) -> Floats:
        """Return lower bounds on many values at once, closest where `hoped_mw` is the value."""
        return np.full(len(coalitions), -np.inf)

    def natural_groups(self) -> Coalitions:
        """Return coalitions that are likely to be among the worst off."""
        return np.zeros((0, self.size), dtype=bool)

    def next_downstream(self) -> dict[int, int | None]:
        """Return the player below each player, if any. Each comes after the one that it names."""
        return dict.fromkeys(range(self.size))

    def reset(self) -> None:  # noqa: B027
        """Forget past solves, so that what follows does not depend on them."""

    @property
    def size(self) -> int:
        return len(self.names)

    @property
    def everyone(self) -> Coalition:
        return np.ones(self.size, dtype=bool)

    @property
    def singletons(self) -> Coalitions:
        return np.eye(self.size, dtype=bool)

    @cached_property
    def total_mw(self) -> float:
        """f(N)."""
        return self.value(self.everyone)

    @cached_property
    def standalone_mw(self) -> Floats:
        """Each player's value alone."""
        with clock.time_limit(None):  # nothing can be reported without them
            return self.values(self.singletons)

    @cached_property
    def tolerance_mw(self) -> float:
        """The τ of tolerances.py."""
        return tolerances.tolerance_mw(self.total_mw)

    def rough_bound(self, shares: Floats) -> float:
        """Return a proved lower bound on every coalition's advantage, found with no search."""
        return float(np.minimum(shares - self.ceilings_mw, 0).sum())

    def values(self, coalitions: Coalitions) -> Floats:
        """Return f(S) for each row. A game may find them faster together than one by one."""
        return np.array([self.value(coalition) for coalition in coalitions])

    def members(self, coalition: Coalition) -> list[str]:
        """Return the names of a coalition's players."""
        return [self.names[player] for player in np.flatnonzero(coalition)]

    def advantage(self, shares: Floats, coalition: Coalition) -> float:
        """Return φ(S) - f(S)."""
        return float(shares @ coalition) - self.value(coalition)
