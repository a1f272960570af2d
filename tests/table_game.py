"""A game given as a table, for published games."""

import hashlib
import math
from collections.abc import Sequence
from itertools import combinations

import numpy as np

from firmcore.allocation.generation import RowGenerator
from firmcore.allocation.master import Master
from firmcore.allocation.progress import Progress
from firmcore.arrays import Coalition, Coalitions, Floats
from firmcore.game.base import Game
from firmcore.game.coalitions import all_coalitions
from firmcore.methods.nucleolus import raise_levels
from firmcore.search.separation import Separation
from firmcore.search.start import ProvedShares


class TableGame(Game):
    """A game given by its values, ordered by coalition size and then lexicographically."""

    def __init__(self, values: Sequence[float]) -> None:
        size = int(math.log2(len(values) + 1))
        self.names = [str(player + 1) for player in range(size)]
        self._bits = 2 ** np.arange(size)
        self._values = np.zeros(2**size)
        members = (c for k in range(1, size + 1) for c in combinations(self._bits, k))
        for bits, value in zip(members, values, strict=True):
            self._values[sum(bits)] = value

    def value(self, coalition: Coalition) -> float:
        return float(self._values[self._bits @ coalition])

    def bounds(self, coalitions: Coalitions, near: Coalition) -> Floats:
        return np.asarray(self._values[coalitions @ self._bits])

    def separate(self, shares, level, skip=None):
        coalitions = all_coalitions(self.size)
        advantages = coalitions @ shares - self._values[1:-1]
        if skip:
            advantages[skip.contains(coalitions)] = np.inf
        worst = advantages.argmin()
        found = [coalitions[worst]] if advantages[worst] < level else []
        return Separation(found, float(advantages[worst]), finished=True)

    def nucleolus(self, solver):
        """By the product's levels, with enumeration for its search and its start."""
        progress = Progress(Master(self, solver))
        generator = RowGenerator(
            progress, lambda *asked: self.separate(*asked, progress.master.span)
        )
        return raise_levels(generator, lambda: ProvedShares(progress.shares, progress.lower_mw))

    @property
    def ceilings_mw(self) -> Floats:
        return np.full(self.size, max(self._values.max(), 0))

    def rough_bound(self, shares: Floats) -> float:
        return self.separate(shares, math.inf).bound_mw

    @property
    def fingerprint(self) -> str:
        return hashlib.sha256(self._values.tobytes()).hexdigest()
