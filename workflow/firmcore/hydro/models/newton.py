"""The linear system of one interior-point step, solved as a band matrix.

With A and the objective c of `cumulative`, a weight D > 0 and a pull g on each row, it is

    Aᵀ·D·A·move = c + Aᵀ·g

Write w, l, h, e, f, d for the weights of the six kinds of row, in the order of `Rows`, and g_w to
g_d for their pulls. P says which reservoirs lie at or above which plant, and Δv is a month's rise
in storage. Name the demand row's new price p = g_d - d·(ρ·u - F). The system then reads

    for u:  (w + l + h)·u + w·P·Δv = g_l - g_h - g_w + ρ·p
    for v:  Δᵀ·Pᵀ·(w·(u + P·Δv) + g_w) + (e + f)·v = reward + g_e - g_f
    for F:  Σ_t p = 1

The first line gives u plant by plant, and with it p month by month:

    u = give·(g_u + ρ·p) - follows·P·Δv         g_u = g_l - g_h - g_w
    p = p₀ + stiffness·(power·Δv + F)           p₀ = stiffness·(g_d/d - Σ give·ρ·g_u)

    give = 1/(w + l + h)                        how far u moves for a unit of pull
    follows = w·give                            the part of a release that is turbined
    power = Pᵀ·(follows·ρ)                      the MW from a release at each reservoir
    stiffness = 1/(1/d + Σ give·ρ²)             how fast a month's price rises with its demand

What is left is a system in v and F alone:

    (Δᵀ·M·Δ + e + f)·v + border·F = reward + g_e - g_f - Δᵀ·(Pᵀ·(g_w + follows·g_u) + p₀·power)
    border·v + (Σ stiffness)·F = 1 - Σ p₀

    M = Pᵀ·follows·(l + h)·P + stiffness·power·powerᵀ, a block for each month
    border = Δᵀ·(stiffness·power)

Δ links a month only to its neighbours, so the first matrix is a band, two months of reservoirs
wide. Its Cholesky factor takes time in proportion to the number of months.
"""

from typing import NamedTuple

import numpy as np
import scipy  # its parts load when first used
from numpy.lib.stride_tricks import as_strided

from firmcore.arrays import Floats
from firmcore.hydro.models.cumulative import CumulativeModel, Point, rise, rise_transposed

# Many operations are optimal, so near the end the matrix is singular but for rounding. Its
# diagonal is raised by the first of these parts that lets it be factorised.
_DAMPINGS = (1e-14, 1e-12, 1e-10)


class Solution(NamedTuple):
    """A solution of the system."""

    move: Point
    demand_prices: Floats  # p


class NewtonSystem:
    """A model's system. `factorise` sets the weights, and `solve` then takes any pull."""

    def __init__(self, model: CumulativeModel) -> None:
        self._model = model
        plants, reservoirs = model.passes.shape
        # [i, (j, k)]: whether the water of both reservoirs passes plant i.
        both = np.einsum("ij,ik->ijk", model.passes, model.passes)
        self._both_pass = both.reshape(plants, reservoirs**2)
        # For each month: the diagonal block, the block to its right, and one of zeros.
        self._blocks = np.zeros((model.system.horizon, reservoirs, 3 * reservoirs))

    def factorise(self, row_weights: Floats) -> bool:
        """Factorise the system with these weights D. Return False if rounding prevents it."""
        model = self._model
        weights = model.by_kind(row_weights)
        self._demand_weight = weights.demand
        self._give = 1 / (weights.water + weights.least_turbined + weights.most_turbined)
        self._follows = weights.water * self._give
        self._stiffness = 1 / (1 / weights.demand + self._give @ model.productivity[:, None] ** 2)
        self._power = (self._follows * model.productivity) @ model.passes

        reservoirs = len(model.reservoirs)
        resistance = self._follows * (weights.least_turbined + weights.most_turbined)
        monthly = (resistance @ self._both_pass).reshape(-1, reservoirs, reservoirs)  # M
        monthly += (self._stiffness * self._power)[:, :, None] * self._power[:, None, :]
        factor = self._band_factor(monthly, weights.least_stored + weights.most_stored)
        if factor is None:
            return False
        self._factor = factor

        self._border = rise_transposed(self._stiffness * self._power)
        self._storage_per_mw = self._band_solve(self._border)
        self._pivot = self._stiffness.sum() - np.vdot(self._border, self._storage_per_mw)
        return True

    def solve(self, row_pulls: Floats) -> Solution:
        """Return the solution for these pulls g."""
        model = self._model
        pulls = model.by_kind(row_pulls)
        on_turbined = pulls.least_turbined - pulls.most_turbined - pulls.water  # g_u
        pulled_mw = (self._give * on_turbined) @ model.productivity[:, None]
        prices = self._stiffness * (pulls.demand / self._demand_weight - pulled_mw)  # p₀

        on_release = (pulls.water + self._follows * on_turbined) @ model.passes
        on_release += prices * self._power
        on_storage = model.reward + pulls.least_stored - pulls.most_stored
        storage = self._band_solve(on_storage - rise_transposed(on_release))  # as if F were 0
        firm_mw = np.array((1 - prices.sum() - np.vdot(self._border, storage)) / self._pivot)
        storage -= self._storage_per_mw * firm_mw

        withheld_mw = (self._power * rise(storage)).sum(axis=1, keepdims=True)
        prices += self._stiffness * (withheld_mw + firm_mw)
        turbined = self._give * (on_turbined + prices * model.productivity)
        turbined -= self._follows * model.held_above(storage)
        return Solution(Point(turbined, storage, firm_mw), prices[:, 0])

    def _band_factor(self, monthly: Floats, diagonal: Floats) -> Floats | None:
        """Return the Cholesky factor of Δᵀ·monthly·Δ + diagonal, or None if there is none."""
        blocks = self._blocks
        months, size, _ = blocks.shape
        blocks[:, :, :size] = monthly
        blocks[:-1, :, :size] += monthly[1:]
        np.negative(monthly[1:], out=blocks[:-1, :, size : 2 * size])
        # LAPACK wants each row from its diagonal on, so this view starts each one cell later.
        month, row, cell = blocks.strides
        from_diagonal = as_strided(blocks, (months, size, 2 * size), (month, row + cell, cell))
        for damping in _DAMPINGS:
            band = from_diagonal.copy().reshape(-1, 2 * size)
            band[:, 0] = band[:, 0] * (1 + damping) + diagonal.ravel()
            factor, failed = scipy.linalg.lapack.dpbtrf(band.T, lower=1, overwrite_ab=1)
            if not failed:
                return np.asarray(factor)
        return None

    def _band_solve(self, right_side: Floats) -> Floats:
        """Return the v for which (Δᵀ·M·Δ + e + f)·v is `right_side`."""
        solution, _ = scipy.linalg.lapack.dpbtrs(self._factor, right_side.ravel(), lower=1)
        return np.asarray(solution).reshape(right_side.shape)
