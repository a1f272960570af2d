"""Upper bounds on many coalitions' values, from the prices of one.

An *anchor* is a coalition whose LP has been solved, and whose prices serve to bound the others.
The bound is exact for the anchor, and close for coalitions that resemble it. See "The dual bound"
in docs/mathematics.md.
"""

from collections.abc import Callable

from firmcore.arrays import Coalition, Coalitions, Floats, Indices
from firmcore.hydro.models.duals import Duals

_MAX_KEPT = 200


class Anchors:
    """The anchors used lately, with their prices made ready for bounding."""

    def __init__(self, duals_of: Callable[[Coalition], Duals | None], owner: Indices) -> None:
        self._duals_of = duals_of
        self._owner = owner
        self._prices: dict[bytes, Duals] = {}

    def upper_bounds(self, coalitions: Coalitions, anchor: Coalition, fallback: Duals) -> Floats:
        """Return a bound on each row's value. `fallback` serves if the anchor cannot operate."""
        key = anchor.tobytes()
        if key not in self._prices:
            if len(self._prices) > _MAX_KEPT:
                self.clear()
            duals = self._duals_of(anchor)
            self._prices[key] = duals.for_outsiders(anchor[self._owner]) if duals else fallback
        return self._prices[key].upper_bounds(coalitions[:, self._owner])

    def clear(self) -> None:
        self._prices.clear()
