"""What a search for badly-off coalitions returns."""

from collections.abc import Callable
from dataclasses import dataclass

from firmcore.arrays import Coalition, Floats


@dataclass(frozen=True)
class Separation:
    """The answer to: does any proper coalition have an advantage below this level?"""

    found: list[Coalition]  # worst first; each was valued, and is below the level
    bound_mw: float  # proved: no coalition in the search has a smaller advantage
    finished: bool  # False if the time limit ended the search


Oracle = Callable[[Floats, float], Separation]  # any such search, given the shares and the level
