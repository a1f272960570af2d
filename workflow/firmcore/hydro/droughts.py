"""The worst separate droughts of a window. See "Droughts" in docs/mathematics.md.

A stretch is some consecutive months, started full with a free end. Its drought runs from its first
priced month to its last. The prices are the evenest, so no solver's choice among ties matters.
"""

from dataclasses import dataclass

import numpy as np

from firmcore.hydro.prices import evenest_prices
from firmcore.hydro.system import HydroSystem
from firmcore.hydro.valuation import Valuation
from firmcore.tolerances import PRICED_MONTH, tolerance_mw

_LEAST_MONTHS = 12  # a shorter stretch between droughts need not even hold a dry season


@dataclass(frozen=True)
class Drought:
    """Months that limit firm energy. `system.stretch(first, last)` is the drought on its own."""

    first: int  # the index of its first month in the window
    last: int  # and of its last
    # That of the stretch in which it was found. The drought on its own sustains the same, unless
    # minimum turbining kept a reservoir from staying full until its first month. Then it is more.
    firm_energy_mw: float
    cut_short: bool  # it ends with the window, and so may have gone on


@dataclass(frozen=True)
class _Stretch:
    """Some months of the window, solved."""

    first: int
    last: int
    system: HydroSystem
    firm_energy_mw: float


def worst_droughts(system: HydroSystem, count: int) -> list[Drought]:
    """Return the `count` worst droughts of the system's window, worst first, or all that it has.

    The first stretch is the whole window, however short, and whatever the system's own initial and
    final storage. Taking its drought out leaves a stretch before and one after. Of all stretches
    left, the one with the least firm energy gives the next drought, so no two overlap. Of equal
    droughts, the earlier comes first.
    """
    droughts: list[Drought] = []
    stretches: list[_Stretch] = []
    unsolved = [(0, system.horizon - 1)]
    while len(droughts) < count and (stretches or unsolved):
        stretches += [_solved(system, first, last) for first, last in unsolved]
        worst = _worst(stretches)
        stretches.remove(worst)
        first, last = _drought_of(system, worst)
        droughts.append(Drought(first, last, worst.firm_energy_mw, last == system.horizon - 1))
        sides = [(worst.first, first - 1), (last + 1, worst.last)]
        unsolved = [(start, end) for start, end in sides if end - start + 1 >= _LEAST_MONTHS]
    return droughts


def _solved(window: HydroSystem, first: int, last: int) -> _Stretch:
    system = window.stretch(first, last)
    firm_energy_mw, _ = Valuation(system).solve(np.ones(system.size, dtype=bool))
    return _Stretch(first, last, system, firm_energy_mw)


def _worst(stretches: list[_Stretch]) -> _Stretch:
    """Return the stretch with the least firm energy, and the earliest if several tie."""
    least_mw = min(stretch.firm_energy_mw for stretch in stretches)
    tied = [stretch for stretch in stretches if _is_as_low(stretch, least_mw)]
    return min(tied, key=lambda stretch: stretch.first)


def _is_as_low(stretch: _Stretch, firm_energy_mw: float) -> bool:
    return stretch.firm_energy_mw <= firm_energy_mw + tolerance_mw(firm_energy_mw)


def _drought_of(window: HydroSystem, stretch: _Stretch) -> tuple[int, int]:
    """Return the first and the last month of a stretch's drought, as indices in the window.

    Two equal droughts are both priced, and would count as one with all the months between them.
    So if the months before some unpriced one already hold the firm energy down, the drought is
    theirs. A later one is then found in the stretch that is left.
    """
    priced = stretch.first + np.flatnonzero(evenest_prices(stretch.system) > PRICED_MONTH)
    before_gaps = priced[:-1][np.diff(priced) > 1]
    for last in before_gaps.tolist():
        earlier = _solved(window, stretch.first, last)
        if _is_as_low(earlier, stretch.firm_energy_mw):
            return _drought_of(window, earlier)
    return int(priced[0]), int(priced[-1])
