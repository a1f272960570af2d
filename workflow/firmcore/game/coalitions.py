"""Tables of coalitions: one row a coalition, and one flag a player."""

import numpy as np

from firmcore.arrays import Coalitions


def all_coalitions(size: int) -> Coalitions:
    """Return every proper coalition. Row k holds the bits of k + 1, so rows nearby are alike."""
    codes = np.arange(1, 2**size - 1, dtype="<u4")
    code_bytes = codes.view(np.uint8).reshape(-1, 4)
    bits = np.unpackbits(code_bytes, axis=1, bitorder="little")
    return bits[:, :size].astype(bool)


def distinct(coalitions: Coalitions) -> Coalitions:
    """Return each coalition once."""
    packed = np.packbits(coalitions, axis=1)  # these sort several times faster
    _, first_rows = np.unique(packed, axis=0, return_index=True)
    return coalitions[first_rows]


def proper(coalitions: Coalitions) -> Coalitions:
    """Return those that are *proper*: neither empty nor the grand coalition."""
    return coalitions[coalitions.any(axis=1) & ~coalitions.all(axis=1)]
