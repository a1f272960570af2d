"""The firm-energy game: a coalition is worth the constant power that its plants sustain."""

import hashlib
import inspect
from collections.abc import Iterable
from functools import cached_property

import numpy as np
import pandas as pd

from firmcore.arrays import Coalition, Coalitions, Floats, Indices
from firmcore.errors import InputError, suggestion
from firmcore.game.anchors import Anchors
from firmcore.game.base import Game
from firmcore.game.coalitions import proper
from firmcore.game.values import CoalitionValues
from firmcore.hydro.drawdown import Drawdown
from firmcore.hydro.feasibility import no_operation
from firmcore.hydro.models import printed
from firmcore.hydro.models.duals import Duals
from firmcore.hydro.system import HydroSystem
from firmcore.hydro.valuation import Valuation
from firmcore.runtime import clock


class FirmEnergyGame(Game):
    """The game of a hydro system.

    Each plant is a player or, with `players`, each value of that plant-table column is one.
    With `prices`, a coalition is worth its generation at those monthly prices: see rivers.py.
    """

    def __init__(
        self, system: HydroSystem, players: str | None = None, *, prices: Floats | None = None
    ) -> None:
        self.system = system
        self.players = players
        self.prices = prices
        owner, ids = pd.factorize(system.plants[players or "id"].astype(str))
        self.owner: Indices = owner  # the player of each plant
        self.ids = list(ids)
        self.names = self.ids if players else system.names
        self.valuation = Valuation(system, prices)
        self._values = CoalitionValues(self.valuation, owner)
        self._anchors = Anchors(self.duals, owner)
        with clock.time_limit(None):  # nothing can be reported without f(N)
            grand_duals = self._values.duals(self.everyone)
            if grand_duals is None:
                raise no_operation(system)
        self.grand_duals: Duals = grand_duals
        self.total_mw = self.value(self.everyone)

    # --- Players ---

    def coalition(self, members: Iterable[object]) -> Coalition:
        """Return the coalition of these players, each given by id or by name."""
        coalition = np.zeros(self.size, dtype=bool)
        for member in map(str, members):
            labels = self.ids if member in self.ids else self.names
            if member not in labels:
                raise InputError(f"There is no player '{member}'.{suggestion(member, labels)}")
            coalition[labels.index(member)] = True
        return coalition

    def member_ids(self, coalition: Coalition) -> list[str]:
        return [self.ids[player] for player in np.flatnonzero(coalition)]

    def by_player(self, per_plant: Floats) -> Floats:
        """Return the sum of a figure over each player's plants."""
        return np.bincount(self.owner, per_plant, self.size).astype(float)

    def natural_groups(self) -> Coalitions:
        """Return, for each plant, its owner with those of all plants above it."""
        groups = self.system.receives @ self.singletons[self.owner]
        return proper(np.unique(groups, axis=0))

    def next_downstream(self) -> dict[int, int | None]:
        """Return, for each player, the owner of the plant below its plant nearest to a mouth."""
        plants_to_mouth = self.system.receives.sum(axis=0)
        below: dict[int, int | None] = {}
        for plant in np.argsort(plants_to_mouth, kind="stable"):
            next_plant = self.system.downstream[plant]
            next_player = int(self.owner[next_plant]) if next_plant >= 0 else None
            below.setdefault(int(self.owner[plant]), next_player)
        return below

    # --- Values ---

    def value(self, coalition: Coalition) -> float:
        return self._values.value(coalition)

    def values(self, coalitions: Coalitions) -> Floats:
        unknown = self._values.unknown(coalitions)
        if self.valuation.uses_interior_points:
            self._values.solve_side_by_side(unknown)
        elif len(unknown) > self.size:  # a whole table, and not just the single players
            self._values.solve_in_small_steps(unknown, self.standalone_mw)
        return super().values(coalitions)

    def duals(self, coalition: Coalition) -> Duals | None:
        """Return the prices that prove f(S), or None if the coalition cannot operate."""
        return self.grand_duals if coalition.all() else self._values.duals(coalition)

    def bounds(self, coalitions: Coalitions, near: Coalition) -> Floats:
        return self._anchors.upper_bounds(coalitions, near, fallback=self.grand_duals)

    def lower_bounds(self, coalitions: Coalitions, hoped_mw: Floats) -> Floats:
        # The rule aims at a constant power, and seldom sustains the best through a long window.
        if self.prices is not None or self.valuation.uses_interior_points:
            return super().lower_bounds(coalitions, hoped_mw)
        return Drawdown(self.system).lower_bounds(coalitions[:, self.owner], hoped_mw)

    @cached_property
    def ceilings_mw(self) -> Floats:
        return self.by_player(self.grand_duals.ceilings_mw())

    @property
    def lp_count(self) -> int:
        """How many coalitions' LPs have been solved."""
        return self._values.lp_count

    def reset(self) -> None:
        self._values.clear()
        self._anchors.clear()

    @cached_property
    def fingerprint(self) -> str:
        parts = (self.system.fingerprint, self.owner.tolist(), inspect.getsource(printed))
        return hashlib.sha256(repr(parts).encode()).hexdigest()
