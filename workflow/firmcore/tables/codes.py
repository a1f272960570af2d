"""Numbers such as -999 that stand for a missing value.

Natural flows are reconstructed from a lake's balance, so a day may truly be a little negative. A
great river may truly carry 9999 m³/s. Some numbers are therefore codes only among certain flows.
"""

import re
from itertools import takewhile

import numpy as np

from firmcore.arrays import Floats

_USUAL_CODE = re.compile(r"-(99+(\.9+)?|7{3,}|8{3,}|3276[78])")  # -99.9, -888, -32768
_SMALL_CODES = (-1.0, -9.0, -9.9, -9.99)
_POSITIVE_CODE = re.compile(r"9{4,}(\.9+)?|999\.9+")
_LEAST_LARGE_CODE = 99  # in size; a smaller negative number may be a small stream's true flow
_FAR_ABOVE = 2  # times a station's greatest other flow


def is_usual_code(value: float) -> bool:
    """Return whether a number is a code wherever it stands, as -99, -999 and -9999 are."""
    return bool(_USUAL_CODE.fullmatch(_digits(value)))


def missing_codes(flows: Floats) -> list[float]:
    """Return the numbers among one station's flows that are codes for a missing flow."""
    values, counts = np.unique(flows[~np.isnan(flows)], return_counts=True)
    nines = list(takewhile(is_large_nines, values[::-1]))  # such a code tops all true flows
    greatest = values[~np.isin(values, nines)].max(initial=0)
    codes = [value for value in nines if value > _FAR_ABOVE * greatest]
    negative = []
    for value in values[values < 0]:
        if is_usual_code(value) or -value > max(greatest, _LEAST_LARGE_CODE):
            codes.append(value)
        else:
            negative.append(value)
    # True negative days vary. A code comes again and again, and is the only negative number.
    if len(negative) == 1 and negative[0] in _SMALL_CODES and counts[values == negative[0]] > 1:
        codes.append(negative[0])
    return [float(code) for code in codes]


def is_large_nines(value: float) -> bool:
    """Return whether a number is 9999, 999.9 or their like, which only a great river may carry."""
    return bool(_POSITIVE_CODE.fullmatch(_digits(value)))


def _digits(value: float) -> str:
    return f"{value:.7g}"  # as many as survive a file of 32-bit numbers
