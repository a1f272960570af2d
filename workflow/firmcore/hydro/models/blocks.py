"""How finely the coarse model follows each plant's months.

Instant t is the end of month t, and instant 0 is the start of the window. A plant's *block* is the
run of months between two instants at which its blocks end. See "The coarse model" in
docs/mathematics.md. Any choice of blocks gives a valid bound; a finer one gives a closer bound.
"""

from dataclasses import dataclass, replace

import numpy as np

from firmcore.arrays import Floats, Mask
from firmcore.hydro.models.duals import Duals

PRICE_STEP = 1e-11  # a smaller change of price from one month to the next is rounding


@dataclass(frozen=True, eq=False)
class Blocks:
    """What the coarse model keeps of the monthly one. Each further True makes it finer."""

    # [plant, instant]: one of the plant's blocks ends here.
    ends: Mask
    # [plant, instant]: an end at which some plants want more water in a reservoir above this one,
    # and others want less. Only there must they all see the same storage.
    contested: Mask
    # [instant]: every plant's block ends here, because the price of energy changes.
    common_ends: Mask
    # [plant]: its water balance is kept when it is not a member too, so that the reservoirs above
    # it cannot leave it a negative flow.
    balanced_outside: Mask

    def union(self, other: "Blocks") -> "Blocks":
        """Return the coarsest blocks that are as fine as both."""
        return Blocks(
            self.ends | other.ends,
            self.contested | other.contested,
            self.common_ends | other.common_ends,
            self.balanced_outside | other.balanced_outside,
        )

    def intersection(self, other: "Blocks") -> "Blocks":
        """Return only what both keep."""
        return Blocks(
            self.ends & other.ends,
            self.contested & other.contested,
            self.common_ends & other.common_ends,
            self.balanced_outside & other.balanced_outside,
        )

    def includes(self, other: "Blocks") -> bool:
        """Return whether these blocks keep all that `other` keeps."""
        return not (
            (other.ends & ~self.ends).any()
            or (other.contested & ~self.contested).any()
            or (other.common_ends & ~self.common_ends).any()
            or (other.balanced_outside & ~self.balanced_outside).any()
        )

    def with_common_ends(self, common_ends: Mask) -> "Blocks":
        """Return these blocks, with every plant's also ending at `common_ends`."""
        return replace(self, common_ends=self.common_ends | common_ends)


def blocks_for(duals: Duals, member: Mask) -> Blocks:
    """Return the coarsest blocks with which the model gives the plants `member` their true value.

    `duals` are those plants' prices. A block ends wherever a price changes.
    """
    common_ends = np.abs(_changes(duals.energy[None])[0]) > PRICE_STEP
    water_change = _changes(duals.water)
    rises = water_change > PRICE_STEP  # the plant wants more water in store at this instant
    falls = water_change < -PRICE_STEP

    # [plant, reservoir]: the reservoir's water passes the plant.
    passes = duals.system.receives[:, duals.system.reservoirs].astype(float)
    # [reservoir, instant]: positive where plants below it pull both ways.
    pulled_both_ways = (passes.T @ rises) * (passes.T @ falls)
    below_such_a_reservoir = passes @ pulled_both_ways > 0
    return Blocks(
        ends=rises | falls | common_ends,
        contested=(rises | falls) & below_such_a_reservoir,
        common_ends=common_ends,
        balanced_outside=~member & (duals.water > PRICE_STEP).any(axis=1),
    )


def _changes(prices: Floats) -> Floats:
    """Return each row's change at each instant. It is 0 at the window's start and end."""
    return np.pad(np.diff(prices, axis=1), [(0, 0), (1, 1)])
