"""What an allocation method may ask of a game."""

from abc import ABC, abstractmethod
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from firmcore.arrays import Coalition, Coalitions, Floats, Indices, Mask
from firmcore.runtime import clock


@dataclass(frozen=True)
class Separation:
    """What a search for coalitions with an advantage below some level found."""

    found: list[Coalition]  # worst first; each was valued, and is below the level
    bound_mw: float  # proved: no coalition in the search has a smaller advantage
    finished: bool  # False if the time limit ended the search


class Span:
    """The coalitions whose shares follow from those of some fixed coalitions."""

    def __init__(self, fixed: Coalitions) -> None:
        _, singular, directions = np.linalg.svd(fixed.astype(float))
        self.free_directions = directions[int((singular > 1e-9).sum()) :].T

    def holds(self, coalitions: Mask | Floats) -> Mask:
        return np.asarray(np.linalg.norm(coalitions @ self.free_directions, axis=-1) < 1e-7)

    def ways_out(self, order: Indices) -> Floats:
        """Sparse rows z, such that a coalition y is outside the span just where some z·y ≠ 0.

        Each ties one player to some who come before it in `order`.
        """
        rows = self.free_directions.T.copy()
        for k in range(len(rows)):  # Gauss-Jordan elimination, from the last player
            player = order[np.abs(rows[k:, order]).max(axis=0) > 1e-7][-1]
            best = k + np.abs(rows[k:, player]).argmax()
            pivot, rows[best] = rows[best] / rows[best, player], rows[k]
            rows -= np.outer(rows[:, player], pivot)
            rows[k] = pivot
        return np.asarray(rows.round(10) + 0.0)


class Game(ABC):
    """A cooperative game. A coalition that cannot operate is worth -inf and makes no claim."""

    names: list[str]

    @abstractmethod
    def value(self, coalition: Coalition) -> float:
        """f(S), exactly."""

    @abstractmethod
    def bounds(self, coalitions: Coalitions, near: Coalition) -> Floats:
        """Upper bounds on many values at once, best for coalitions that resemble `near`."""

    @abstractmethod
    def separate(
        self,
        shares: Floats,
        level: float,
        *,
        first: bool = False,
        skip: Span | None = None,
        gap_mw: float | None = None,
    ) -> Separation:
        """The worst-off proper coalition below `level`, or with `first` any that is below it.

        It may miss one that is less than `gap_mw` worse off; by default, half the tolerance.
        """

    @abstractmethod
    def relaxed_core(self) -> tuple[Floats, float]:
        """An allocation deep in or near the core, and a proved bound on its least advantage."""

    @property
    @abstractmethod
    def ceilings_mw(self) -> Floats:
        """A figure for each player, whose sum over any coalition is at least its value."""

    @property
    @abstractmethod
    def fingerprint(self) -> str:
        """Differs between games whose values differ."""

    def rivers(self) -> list[Indices]:
        """The players, in groups that `priced` can value apart."""
        return [np.arange(self.size)]

    def priced(self, river: Indices) -> "Game":
        """One river's game. These sum to at least f, and to f(N) for all players."""
        return self

    def natural_groups(self) -> Coalitions:
        """Coalitions that are likely to bind."""
        return np.zeros((0, self.size), dtype=bool)

    def leaders(self) -> list[tuple[int, int]]:
        """(player, the player next downstream or -1), each after the one that it names."""
        return [(player, -1) for player in range(self.size)]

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
        return self.value(self.everyone)

    @cached_property
    def standalone_mw(self) -> Floats:
        with clock.time_limit(None):  # nothing can be reported without them
            return self.values(self.singletons)

    @cached_property
    def tolerance_mw(self) -> float:
        """Bounds this close count as equal."""
        return max(1e-5, 1e-9 * abs(self.total_mw))

    def rough_bound(self, shares: Floats) -> float:
        """A proved bound on the least advantage that needs no search."""
        return float(np.minimum(shares - self.ceilings_mw, 0).sum())

    def values(self, coalitions: Coalitions) -> Floats:
        return np.array([self.value(coalition) for coalition in coalitions])

    def members(self, coalition: Coalition) -> list[str]:
        return [self.names[player] for player in np.flatnonzero(coalition)]

    def advantage(self, shares: Floats, coalition: Coalition) -> float:
        return float(shares @ coalition) - self.value(coalition)


def all_coalitions(size: int) -> Coalitions:
    """The proper non-empty coalitions; row k holds the bits of k + 1, so rows nearby are alike."""
    codes = np.arange(1, 2**size - 1, dtype="<u4")
    bits = np.unpackbits(codes.view(np.uint8).reshape(-1, 4), axis=1, bitorder="little")
    return bits[:, :size].astype(bool)


def distinct(coalitions: Coalitions) -> Coalitions:
    """Each once. Packed rows sort several times faster."""
    return coalitions[np.unique(np.packbits(coalitions, axis=1), axis=0, return_index=True)[1]]


def proper(coalitions: Coalitions) -> Coalitions:
    return coalitions[coalitions.any(axis=1) & ~coalitions.all(axis=1)]
