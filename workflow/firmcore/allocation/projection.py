"""The point of a polyhedron nearest to a target, in full precision and with no solver choice."""

from dataclasses import dataclass

import numpy as np
import scipy  # its parts load when first used, which many jobs never do

from firmcore.arrays import Coalitions, Floats
from firmcore.errors import SolverError
from firmcore.game.base import Game

_LEAST_SPREAD = 1e-3  # of the mean; a pure reservoir has no energy of its own, but must move
_TINY_MW = 1e-12  # a spread where every share is zero
# These only decide whether a point is found. Each point is tested against the caller's tolerance.
_RANK_ZERO = 1e-11  # relative: a smaller singular value is zero
_IMMOVABLE = 1e-10  # a row this short is constant wherever the equations hold
_CONTRADICTION = 1e-7  # a smaller residual shows that no point meets the rows
_MARGINS = (1e-4, 1e-2, 0.2, 0.8)  # of the tolerance


@dataclass(frozen=True)
class Distance:
    """How far an allocation φ is from a target: Σ (φ - target)² / spread, in MW.

    A player's *spread* says how freely its share may move: twice the spread, twice the move.
    """

    target: Floats
    spread: Floats

    def of(self, shares: Floats) -> float:
        return float(((shares - self.target) ** 2 / self.spread).sum())


def proportional(total_mw: float, weights: Floats) -> Distance:
    """Return the distance from shares in proportion to `weights`. Larger shares move more."""
    if not weights.any():
        weights = np.ones(len(weights))
    target = total_mw * weights / weights.sum()
    return Distance(target, np.maximum(target, max(_LEAST_SPREAD * target.mean(), _TINY_MW)))


def by_surplus(game: Game, shares: Floats) -> Distance:
    """Return the distance from `shares`. Players with much above their value alone move more."""
    surplus = shares - game.standalone_mw
    least = _LEAST_SPREAD * np.abs(surplus).mean() + game.tolerance_mw
    return Distance(shares, np.maximum(surplus, least))


def nearest_point(
    distance: Distance,
    equations: tuple[Coalitions, Floats],
    floors: tuple[Coalitions, Floats],
    tolerance: float,
) -> Floats:
    """Return the nearest x with A·x = b and C·x ≥ d, the last within `tolerance`.

    `equations` is (A, b), and `floors` is (C, d).
    """
    a, b = equations
    c, d = floors
    # In units of `scale` the distance is Euclidean.
    scale = np.sqrt(distance.spread / distance.spread.max())
    to_equations = np.linalg.lstsq(a * scale, b - a @ distance.target, rcond=_RANK_ZERO)[0]
    point = distance.target + scale * to_equations
    # From there, any step along these directions keeps the equations.
    directions = scale[:, None] * scipy.linalg.null_space(a * scale, rcond=_RANK_ZERO)
    rows = c @ directions
    shortfall = d - c @ point
    movable = np.linalg.norm(rows, axis=1) > _IMMOVABLE
    # A set with no interior can be empty by rounding, so it is widened as little as works.
    for margin in _MARGINS:
        step = _shortest_step(rows[movable], shortfall[movable] - tolerance * margin)
        if step is not None and (rows @ step >= shortfall - tolerance).all():
            return np.asarray(point + directions @ step)
    raise SolverError("No allocation met the master problem's rows within the tolerance.")


def _shortest_step(rows: Floats, needed: Floats) -> Floats | None:
    """Return the shortest z with rows·z ≥ needed, if there is one.

    Lawson and Hanson's reduction to non-negative least squares tells which rows hold with
    equality. Solving those gives z in full precision.
    """
    if not (needed > 0).any():
        return np.zeros(rows.shape[1])
    length = np.linalg.norm(rows, axis=1)
    rows = rows / length[:, None]
    needed = needed / length
    matrix = np.vstack([rows.T, needed / needed.max()])
    last_unit = np.append(np.zeros(rows.shape[1]), 1)
    weights, residual = scipy.optimize.nnls(matrix, last_unit, maxiter=100 * sum(matrix.shape))
    if residual < _CONTRADICTION:
        return None
    active = weights > 0
    return np.asarray(np.linalg.lstsq(rows[active], needed[active], rcond=_RANK_ZERO)[0])
