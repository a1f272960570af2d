"""The coalitions that the nucleolus has settled, which its later searches must pass over."""

import numpy as np

from firmcore.arrays import Coalitions, Floats, Indices, Mask
from firmcore.tolerances import RANK_ZERO, SPAN_ZERO

_DIRECTION_DECIMALS = 10  # so that one direction has the same bytes when it is found again


class Span:
    """The linear span of some coalitions. Fixing their shares fixes those of all in it."""

    def __init__(self, fixed: Coalitions) -> None:
        _, singular_values, directions = np.linalg.svd(fixed.astype(float))
        rank = int((singular_values > RANK_ZERO).sum())
        # Orthonormal columns: the ways in which shares can move without changing any in the span.
        self.free_directions = directions[rank:].T

    def contains(self, coalitions: Mask | Floats) -> Mask:
        """Return whether a coalition, or each of several, lies in the span."""
        distance = np.linalg.norm(coalitions @ self.free_directions, axis=-1)
        return np.asarray(distance < SPAN_ZERO)

    def ways_out(self, order: Indices) -> Floats:
        """Return sparse rows d, such that y lies outside the span just where some d·y ≠ 0.

        They are the free directions after Gauss-Jordan elimination, so each ties one player to
        some who come before it in `order`.
        """
        rows = self.free_directions.T.copy()
        for k in range(len(rows)):
            still_free = np.abs(rows[k:, order]).max(axis=0) > SPAN_ZERO
            player = order[still_free][-1]
            best = k + np.abs(rows[k:, player]).argmax()
            pivot = rows[best] / rows[best, player]
            rows[best] = rows[k]
            rows -= np.outer(rows[:, player], pivot)
            rows[k] = pivot
        return np.asarray(rows.round(_DIRECTION_DECIMALS) + 0.0)  # adding 0.0 turns -0.0 into 0.0
