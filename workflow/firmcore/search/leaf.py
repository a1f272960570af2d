"""A leaf of the search tree: a set of coalitions, and a proved bound on their advantages."""

from dataclasses import dataclass, replace

import numpy as np

from firmcore.arrays import Coalition, Floats, Mask
from firmcore.hydro.models.blocks import Blocks
from firmcore.solver.highs import Basis
from firmcore.tolerances import SPAN_ZERO


@dataclass(frozen=True)
class AffineBound:
    """-f(y) ≥ constant + slope·y, for every coalition y of some set.

    It comes from an LP's row prices by weak duality, and holds no shares, so it serves under any.
    See "The search tree" in docs/mathematics.md.
    """

    constant: float
    slope: Floats

    def least_advantage(self, shares: Floats, inside: Mask, free: Mask) -> float:
        """Return a lower bound on φ·y - f(y) over the y that hold `inside` and any of `free`.

        φ·y - f(y) ≥ constant + (φ + slope)·y, which is least when just the free players with a
        negative term join.
        """
        terms = shares + self.slope
        return float(self.constant + terms @ inside + np.minimum(terms, 0) @ free)


@dataclass(frozen=True, eq=False)
class ModelChoice:
    """Which coarse model bounds a leaf. Leaves share one until they need finer blocks."""

    blocks: Blocks
    present: Mask  # the players that it holds; the leaf has ruled out all others


@dataclass
class Leaf:
    """The coalitions that hold all of `inside` and any of `free`.

    With a `direction` d, it stands only for those with d·y ≠ 0: see `Span.ways_out`.
    """

    inside: Mask
    free: Mask
    direction: Floats | None
    affine: AffineBound  # its own LP's or, until that is solved, its parent's
    model: ModelChoice
    basis: Basis | None = None  # of that LP, to start the next from
    refined: bool = False  # its blocks have been made finer since it was made

    @classmethod
    def of_all(
        cls, ceilings_mw: Floats, model: ModelChoice, direction: Floats | None = None
    ) -> "Leaf":
        """Return the leaf of all coalitions, with the bound f(y) ≤ ceilings·y."""
        everyone = np.ones(len(ceilings_mw), dtype=bool)
        return cls(
            inside=~everyone,
            free=everyone,
            direction=direction,
            affine=AffineBound(0, -ceilings_mw),
            model=model,
        )

    def bound(self, shares: Floats) -> float:
        """Return a proved lower bound on the advantage of each of its coalitions."""
        return self.affine.least_advantage(shares, self.inside, self.free)

    def stands_for(self, coalition: Coalition) -> bool:
        """Return whether one of its coalitions passes the test of its direction."""
        return self.direction is None or abs(float(self.direction @ coalition)) > SPAN_ZERO

    def undecided(self) -> Mask:
        """Return the free players on whom it still depends whether direction·y is zero."""
        if self.direction is None:
            return np.zeros_like(self.free)
        fixed_part = self.direction @ self.inside
        free_terms = self.direction * self.free
        lowest = free_terms.clip(max=0).sum()
        highest = free_terms.clip(min=0).sum()
        may_cancel = lowest - SPAN_ZERO < -fixed_part < highest + SPAN_ZERO
        return np.asarray((free_terms != 0) & may_cancel)

    def children(self, player: int) -> list["Leaf"]:
        """Return the half without `player` and the half with it, less one that stands for none.

        Each is a part of this leaf, so this leaf's affine bound holds for it too.
        """
        chosen = np.arange(len(self.free)) == player
        without = replace(self, free=self.free & ~chosen, refined=False)
        with_player = replace(without, inside=self.inside | chosen)
        return [
            half
            for half in (without, with_player)
            if half.undecided().any() or half.stands_for(half.inside)
        ]
