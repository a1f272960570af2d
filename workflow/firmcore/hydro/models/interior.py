"""Firm energy over a long window, by an interior-point method that knows the model's shape.

Months meet only through storage, so once turbined flows are eliminated each Newton system is a
band matrix. That is far quicker than the simplex method, which needs two pivots for each plant
and month. Nothing here is trusted: `Valuation` accepts a result only if its two bounds meet.
"""

from collections.abc import Callable, Iterator
from dataclasses import dataclass

import numpy as np
import scipy  # its parts load when first used
from numpy.lib.stride_tricks import as_strided

from firmcore.arrays import Floats, Mask
from firmcore.hydro.system import HydroSystem
from firmcore.runtime import clock, parallel

_MAX_STEPS = 60
_TO_BOUNDARY = 0.9995
_FIRST_GAP = 200  # times the firm energy; a smaller one makes the first steps stall
_FEASIBLE_M3S = 1e-8


@dataclass(frozen=True)
class Estimate:
    """An operation within every limit, and prices that are nearly optimal. Plants by months."""

    firm_mw: float
    storage: Floats
    energy: Floats
    water: Floats


def estimates(system: HydroSystem, member: Mask, keep: float = 0.0) -> Iterator[Estimate]:
    """Ever better ones, from near the optimum on; there may be none.

    `keep` rewards each MW-month in store at each month's end, in MW of firm energy.
    """
    with parallel.one_blas_thread():
        yield from _iterate(_Model(system, member, keep))


def _iterate(model: "_Model") -> Iterator[Estimate]:
    system = model.system
    if not model.room.size:  # the driest month decides
        driest = np.eye(1, system.horizon, int(model.base_mw.argmin()))[0]
        yield from filter(None, [model.estimate(model.floor, driest)])
        return
    # Mehrotra's predictor and corrector, on: maximise F with slack = limits + rows(point) ≥ 0.
    point, slack, dual = model.start()
    for _ in range(_MAX_STEPS):
        clock.check()
        if not (newton := model.factorise(dual / slack)):
            return
        residual = model.limits + model.rows(*point) - slack
        target = np.zeros(len(slack))
        for predicting in (True, False):
            move, demand_dual = newton((target - dual * residual) / slack)
            to_slack = model.rows(*move) + residual
            to_dual = (target - dual * to_slack) / slack - dual
            to_dual[-system.horizon :] = demand_dual - dual[-system.horizon :]  # more exact
            step, dual_step = _longest_step(slack, to_slack), _longest_step(dual, to_dual)
            if predicting:
                gap = slack @ dual
                reached = (slack + step * to_slack) @ (dual + dual_step * to_dual)
                target = (reached / gap) ** 3 * gap / len(slack) - to_slack * to_dual
        point = tuple(a + _TO_BOUNDARY * step * b for a, b in zip(point, move, strict=True))
        slack += _TO_BOUNDARY * step * to_slack
        dual += _TO_BOUNDARY * dual_step * to_dual
        if not (gap := slack @ dual) > 1e-16 * model.typical_mw:
            return
        if gap < 1e-8 * model.typical_mw and (estimate := model.estimate(point[1], dual)):
            yield estimate


_Point = tuple[Floats, ...]  # turbined flows u, storage x, and F


class _Model:
    """The coalition's LP in its cumulative form. Arrays are months by plants or reservoirs.

    Its six kinds of row: water, u ≥ least, u ≤ most, x ≥ floor, x ≤ room, and demand.
    """

    def __init__(self, system: HydroSystem, member: Mask, keep: float) -> None:
        self.system, months = system, system.horizon
        self.reservoirs = np.flatnonzero(system.useful_storage * member)
        passes = system.receives[:, self.reservoirs]
        regulated = passes.any(axis=1)
        least, most = system.min_turbine_m3s * member, system.max_turbine_m3s * member
        # Plants with no storage above them need no variables. Others matter only if they are
        # members, or could be left with a negative flow.
        self.fixed = ~regulated & member
        self.plants = rows = regulated & (member | (system.incremental_m3s < 0).any(axis=1))
        flow = np.minimum(system.net_flow_m3s, most[:, None])
        self.base_mw = (system.productivity * self.fixed) @ flow
        self.fixed_can_run = (flow >= least[:, None])[self.fixed].all()

        self.passes, self.room = passes[rows].astype(float), system.useful_storage[self.reservoirs]
        self.rho = (system.productivity * (most > 0))[rows]
        self.least, self.most = least[rows], np.where(most > 0, most, 1.0)[rows]
        self.floor = np.outer(system.storage_limits[0][1:], self.room)
        self.inflow = system.net_flow_m3s[rows].T.copy()
        self.typical_m3s = self.inflow.mean(axis=0) + self.most
        self.typical_mw = 1 + float(np.mean(system.productivity @ flow)) / 2
        self.inflow[0] += self.passes @ self.room * system.initial_storage
        self.reward = keep * system.productivity_below[self.reservoirs]

        each = [np.tile(row, months) for row in (-self.least, self.most, self.room)]
        parts = [self.inflow.ravel(), *each[:2], -self.floor.ravel(), each[2], self.base_mw]
        self.limits = np.concatenate(parts)
        self._ends = np.cumsum([len(part) for part in parts[:-1]])
        self._pairs = np.einsum("ij,ik->ijk", self.passes, self.passes).reshape(
            len(self.rho), len(self.room) ** 2
        )
        self._blocks = np.zeros((months, len(self.room), 3 * len(self.room)))

    def rows(self, u: Floats, x: Floats, firm: Floats) -> Floats:
        water = -u - _change(x) @ self.passes.T
        return np.concatenate([a.ravel() for a in (water, u, -u, x, -x, u @ self.rho - firm)])

    def _by_kind(self, values: Floats) -> list[Floats]:
        months = self.system.horizon
        return [part.reshape(months, len(part) // months) for part in np.split(values, self._ends)]

    def start(self) -> tuple[_Point, Floats, Floats]:
        u, x = np.minimum(self.inflow, self.most) / 2, (self.floor + self.room) / 2
        point = u, x, np.array((self.base_mw + u @ self.rho).min() / 2)
        scales = self.typical_m3s, self.most, self.most, self.room, self.room, [4 * self.typical_mw]
        scale = np.concatenate([np.tile(row, self.system.horizon) for row in scales]) / 4
        slack = np.maximum(self.limits + self.rows(*point), scale)
        return point, slack, _FIRST_GAP * self.typical_mw / len(slack) / slack

    def factorise(self, weights: Floats) -> Callable[[Floats], tuple[_Point, Floats]] | None:
        """A solver of (rowsᵀ·weights·rows)·move = objective + rowsᵀ·pull, if one can be had."""
        water, low, high, empty, full, demand = self._by_kind(weights)
        give = 1 / (water + low + high)  # how far u moves for a unit of pull
        follows = water * give  # how much of a release is turbined
        stiffness = 1 / (1 / demand + give @ self.rho[:, None] ** 2)
        power = (follows * self.rho) @ self.passes  # MW from a release at each reservoir
        size, blocks, lapack = len(self.room), self._blocks, scipy.linalg.lapack
        monthly = ((follows * (low + high)) @ self._pairs).reshape(-1, size, size)
        monthly += (stiffness * power)[:, :, None] * power[:, None, :]
        blocks[:, :, :size] = monthly
        blocks[:-1, :, :size] += monthly[1:]
        np.negative(monthly[1:], out=blocks[:-1, :, size : 2 * size])
        # LAPACK wants each row from its diagonal on.
        month, row, cell = blocks.strides
        skewed = as_strided(blocks, (len(blocks), size, 2 * size), (month, row + cell, cell))
        for damping in (1e-14, 1e-12, 1e-10):  # many operations are optimal
            band = skewed.copy().reshape(-1, 2 * size)
            band[:, 0] = band[:, 0] * (1 + damping) + (empty + full).ravel()
            factor, failed = lapack.dpbtrf(band.T, lower=1, overwrite_ab=1)
            if not failed:
                break
        else:
            return None

        def solved(right: Floats) -> Floats:
            return np.asarray(lapack.dpbtrs(factor, right.ravel(), lower=1)[0]).reshape(-1, size)

        border = _change_transposed(stiffness * power)
        per_mw = solved(border)
        pivot = stiffness.sum() - np.vdot(border, per_mw)

        def newton(pull: Floats) -> tuple[_Point, Floats]:
            on_water, on_low, on_high, on_empty, on_full, on_demand = self._by_kind(pull)
            on_u = on_low - on_high - on_water
            price = stiffness * (on_demand / demand - (give * on_u) @ self.rho[:, None])
            on_release = (on_water + follows * on_u) @ self.passes + price * power
            x = solved(self.reward + on_empty - on_full - _change_transposed(on_release))
            firm = np.array((1 - price.sum() - np.vdot(border, x)) / pivot)
            x -= per_mw * firm
            price += stiffness * ((power * _change(x)).sum(axis=1, keepdims=True) + firm)
            u = give * (on_u + price * self.rho) - follows * (_change(x) @ self.passes.T)
            return (u, x, firm), price[:, 0]

        return newton

    def estimate(self, x: Floats, dual: Floats) -> Estimate | None:
        """What this storage sustains, worked out from the data alone."""
        system, x = self.system, np.clip(x, self.floor, self.room)
        flow = self.inflow - _change(x) @ self.passes.T
        if (flow < self.least - _FEASIBLE_M3S).any() or not self.fixed_can_run:
            return None
        on_water, *_, on_demand = self._by_kind(dual / dual[-system.horizon :].sum())
        energy, storage = on_demand[:, 0], np.zeros((system.size, system.horizon))
        short = self.fixed[:, None] & (system.net_flow_m3s < system.max_turbine_m3s[:, None])
        water = short * np.outer(system.productivity, energy)
        water[self.plants], storage[self.reservoirs] = on_water.T, x.T
        firm_mw = (self.base_mw + np.minimum(flow, self.most) @ self.rho).min()
        return Estimate(float(firm_mw), storage, energy, water)


def _change(x: Floats) -> Floats:
    change = x.copy()
    change[1:] -= x[:-1]
    return change


def _change_transposed(a: Floats) -> Floats:
    change = a.copy()
    change[:-1] -= a[1:]
    return change


def _longest_step(values: Floats, move: Floats) -> float:
    return 1 / max(1.0, -float((move / values).min()))
