"""The firm-energy game: a coalition is worth the constant power that its plants sustain."""

import hashlib
import inspect
from collections.abc import Iterable
from functools import cached_property

import numpy as np
import pandas as pd

from firmcore.arrays import Coalition, Coalitions, Floats, Indices
from firmcore.errors import InputError, suggestion
from firmcore.game.base import Game, Separation, Span, proper
from firmcore.hydro.models import printed as model
from firmcore.hydro.models.coarse import CoarseModel, cuts_for
from firmcore.hydro.models.duals import Duals
from firmcore.hydro.operation import no_operation, priced_months
from firmcore.hydro.system import HydroSystem
from firmcore.hydro.valuation import Valuation
from firmcore.runtime import clock, parallel
from firmcore.search.milp import SeparationModel
from firmcore.search.search import Search
from firmcore.solver import LinearProgram
from firmcore.solver.sparse import SparseModel

_MAX_MONTHLY_START = 3_000  # plant-months; above this the start comes from the coarse model
_KEPT_DUALS_BYTES = 100_000_000
_KEPT_ANCHORS = 200


class FirmEnergyGame(Game):
    """Each plant plays alone, or with `players` each value of that plant-table column plays."""

    def __init__(
        self, system: HydroSystem, players: str | None = None, *, prices: Floats | None = None
    ) -> None:
        self.system, self.players, self.prices = system, players, prices
        owner, ids = pd.factorize(system.plants[players or "id"].astype(str))
        self.owner: Indices = owner  # the player of each plant
        self.ids = list(ids)
        self.names = self.ids if players else system.names
        self._values: dict[bytes, float] = {}
        self._duals: dict[bytes, Duals] = {}
        self._anchors: dict[bytes, Duals] = {}
        self._kept_duals = min(2000, 2 + _KEPT_DUALS_BYTES // system.net_flow_m3s.nbytes)
        self.lp_count = 0
        with clock.time_limit(None):  # nothing can be reported without f(N)
            self.valuation = Valuation(system, prices)
            if self.total_mw == -np.inf:
                raise no_operation(system)
        self.grand_duals = self._duals[self.everyone.tobytes()]

    def coalition(self, members: Iterable[object]) -> Coalition:
        """The coalition of these players, each given by id or by name."""
        coalition = ~self.everyone
        for member in map(str, members):
            labels = self.ids if member in self.ids else self.names
            if member not in labels:
                raise InputError(f"There is no player '{member}'.{suggestion(member, labels)}")
            coalition[labels.index(member)] = True
        return coalition

    def member_ids(self, coalition: Coalition) -> list[str]:
        return [self.ids[player] for player in np.flatnonzero(coalition)]

    def by_player(self, per_plant: Floats) -> Floats:
        return np.bincount(self.owner, per_plant, self.size).astype(float)

    def value(self, coalition: Coalition) -> float:
        if (key := coalition.tobytes()) not in self._values:
            self._solve(coalition)
        return self._values[key]

    def values(self, coalitions: Coalitions) -> Floats:
        new = coalitions[[row.tobytes() not in self._values for row in coalitions]]
        if self.valuation.uses_interior_points:  # then no solve depends on the one before
            for row, solved in zip(new, parallel.each(self._prices_of, [*new]), strict=True):
                self._keep(row, *solved)
        elif len(new) > self.size:  # a table of values, whose prices few would ask for
            for row in self._in_small_steps(new):
                self._keep(row, self.valuation.simplex.firm_energy_mw(row[self.owner]), None)
        return super().values(coalitions)

    def _in_small_steps(self, coalitions: Coalitions) -> Coalitions:
        """In Gray-code order, the smallest players changing most, so each LP is near the last."""
        members = coalitions[:, np.argsort(-self.standalone_mw, kind="stable")]
        return coalitions[np.lexsort(np.logical_xor.accumulate(members, axis=1).T[::-1])]

    def _solve(self, coalition: Coalition) -> None:
        self._keep(coalition, *self._prices_of(coalition))

    def _prices_of(self, coalition: Coalition) -> tuple[float, tuple[Floats, Floats] | None]:
        value, duals = self.valuation.solve(coalition[self.owner])
        return value, (duals.energy, duals.water) if duals else None

    def _keep(
        self, coalition: Coalition, value: float, prices: tuple[Floats, Floats] | None
    ) -> None:
        key = coalition.tobytes()
        self.lp_count += 1
        self._values.setdefault(key, round(value, 9))
        if prices:
            self._duals[key] = Duals(self.system, *prices)
            if len(self._duals) > self._kept_duals:
                del self._duals[next(iter(self._duals))]

    def bounds(self, coalitions: Coalitions, near: Coalition) -> Floats:
        if (key := near.tobytes()) not in self._anchors:
            if len(self._anchors) > _KEPT_ANCHORS:
                self._anchors.clear()
            duals = self.duals(near)
            self._anchors[key] = (
                duals.for_outsiders(near[self.owner]) if duals else self.grand_duals
            )
        return self._anchors[key].upper_bounds(coalitions[:, self.owner])

    def duals(self, coalition: Coalition) -> Duals | None:
        if coalition.all():
            return self.grand_duals
        if (key := coalition.tobytes()) not in self._duals:
            self._solve(coalition)
        return self._duals.get(key)

    def separate(
        self,
        shares: Floats,
        level: float,
        *,
        first: bool = False,
        skip: Span | None = None,
        gap_mw: float | None = None,
    ) -> Separation:
        return self.search.run(shares, level, first, skip, gap_mw or self.tolerance_mw / 2)

    @cached_property
    def search(self) -> Search:
        return Search(self)

    def separation_model(self, *, tight: bool = True) -> SeparationModel:
        return SeparationModel(self.system, self.owner, tight=tight, prices=self.prices)

    @cached_property
    def ceilings_mw(self) -> Floats:
        return self.by_player(self.grand_duals.ceilings_mw())

    def relaxed_core(self) -> tuple[Floats, float]:
        """Tie every y to one α and minimise α·f(N) - F; the ties' duals are an allocation.

        An interior-point method without crossover returns the centre of all such duals, which
        leaves most coalitions far more slack than a vertex does.
        """
        if self.size == 1:
            return np.array([self.total_mw]), 0.0
        relaxed: SparseModel
        if self.system.size * self.system.horizon <= _MAX_MONTHLY_START:
            monthly = self.separation_model()
            # The centre moves with the order of the columns, and so would `exact`'s shares.
            problem = monthly.problem
            problem.objective += self.total_mw * problem.add_variable("alpha", 0, 1)
            relaxed = SparseModel.of(problem)
            players = np.array([relaxed.column_at[y.name] for y in monthly.y])
        else:
            cuts = cuts_for(self.grand_duals, self.everyone[self.owner])
            relaxed = CoarseModel(self.system, self.owner, cuts, self.everyone, self.prices)
            players = relaxed.y
            relaxed.add_column("alpha", 0, 1, cost=self.total_mw)
        alpha = relaxed.column_at["alpha"]
        ties = [relaxed.add_row(("tie", y), [(alpha, 1), (y, -1)], lower=0) for y in players]
        for y in players:
            relaxed.columns[y] = (-1, 2, 0)  # only α's own bounds may take a dual
        lp = LinearProgram(relaxed)
        duals = lp.central_duals()
        shares = duals[ties] + (self.total_mw - duals[ties].sum()) / self.size
        duals[ties] = 0
        constant, slope = lp.affine_bound(duals, np.append(players, alpha))
        return shares, constant + float(np.minimum(shares + slope[:-1], 0).sum())

    def rivers(self) -> list[Indices]:
        river = self.system.rivers(self.owner)
        return [np.flatnonzero(river == k) for k in np.unique(river)]

    def priced(self, river: Indices, prices: Floats | None = None) -> "FirmEnergyGame":
        """Rivers meet only in the monthly demand rows, and come apart at any prices for those."""
        prices = self.grand_duals.energy if prices is None else prices
        system, prices = priced_months(self.system, prices)
        plants = np.flatnonzero(np.isin(self.owner, river))
        return FirmEnergyGame(system.only(plants), self.players, prices=prices)

    def natural_groups(self) -> Coalitions:
        """Each plant with all that lie above it."""
        groups = self.system.receives @ self.singletons[self.owner]
        return proper(np.unique(groups, axis=0))

    def leaders(self) -> list[tuple[int, int]]:
        leader: dict[int, int] = {}
        for plant in np.argsort(self.system.receives.sum(axis=0), kind="stable"):
            below = self.system.downstream[plant]
            leader.setdefault(int(self.owner[plant]), int(self.owner[below]) if below >= 0 else -1)
        return list(leader.items())

    def reset(self) -> None:
        self._values.clear()
        self._duals.clear()
        self._anchors.clear()
        self.valuation.reset()
        vars(self).pop("search", None)

    @cached_property
    def fingerprint(self) -> str:
        parts = (self.system.fingerprint, self.owner.tolist(), inspect.getsource(model))
        return hashlib.sha256(repr(parts).encode()).hexdigest()
