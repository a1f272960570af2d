"""The coarse model's storage: how much water is held above a plant when its blocks end.

The tight model needs that water times the plant's own y, and times 1 - y. Both products are
linearised here, as in "The tight model" of docs/mathematics.md. Storage is in m³/s-months.
"""

from typing import NamedTuple

from firmcore.hydro.models.blocks import Blocks
from firmcore.hydro.system import HydroSystem
from firmcore.solver.sparse import SparseModel

Terms = list[tuple[int, float]]  # a linear expression: columns and their factors


class Products(NamedTuple):
    """An amount of water, or of room for it, times a plant's y and times its 1 - y."""

    inside: Terms
    outside: Terms


def scaled(terms: Terms, factor: float) -> Terms:
    """Return the expression times a number."""
    return [(column, factor * size) for column, size in terms]


class StorageRows:
    """Adds storage's columns and rows to a model, in which column k is the y of player k."""

    def __init__(
        self, model: SparseModel, system: HydroSystem, owner: list[int], blocks: Blocks
    ) -> None:
        self._model = model
        self._system = system
        self._owner = owner
        self._blocks = blocks

    def add_water_above(
        self, plant: int, instants: list[int], reservoirs: list[int]
    ) -> list[Products]:
        """Add, and return, the water in `reservoirs` at each instant, as `plant` sees it."""
        system = self._system
        y = self._owner[plant]
        own = [j for j in reservoirs if self._owner[j] == y]
        others = [j for j in reservoirs if self._owner[j] != y]
        others_room = self._add_room(plant, others)
        own_room = (y, float(system.useful_storage[own].sum()))
        room = Products([own_room, *others_room.inside], others_room.outside)
        most = float(system.useful_storage[reservoirs].sum())

        water = []
        for t in instants:
            if t in (0, system.horizon):  # at the end, no plant gains from more than the least
                level = system.storage_limits[0][t]
                water.append(Products(scaled(room.inside, level), scaled(room.outside, level)))
            elif not self._blocks.contested[plant, t]:
                water.append(self._add_free_water(plant, t, room, most))
            else:
                theirs = self._add_linked_water(plant, t, others, others_room, most)
                water.append(Products(self._add_volumes(own, t) + theirs.inside, theirs.outside))
        return water

    def _add_free_water(self, plant: int, t: int, room: Products, most: float) -> Products:
        """Add water that is limited by room alone, as if the plant had the reservoirs to itself."""
        outside = []
        if self._blocks.balanced_outside[plant]:
            outside = self._add_at_most(("out", plant, t), room.outside, most)
        inside = self._add_at_most(("in", plant, t), room.inside, most)
        return Products(inside, outside)

    def _add_linked_water(
        self, plant: int, t: int, reservoirs: list[int], room: Products, most: float
    ) -> Products:
        """Add water that is what the reservoirs really hold: inside + outside = Σ v[j,t]."""
        if not reservoirs:
            return Products([], [])
        inside = self._add_at_most(("in", plant, t), room.inside, most)
        outside = self._add_at_most(("out", plant, t), room.outside, most)
        terms = [*self._add_volumes(reservoirs, t), *scaled(inside + outside, -1)]
        self._model.add_row(("split", plant, t), terms, lower=0, upper=0)
        return Products(inside, outside)

    def _add_at_most(self, key: tuple[str, int, int], room: Terms, most: float) -> Terms:
        """Add a column that lies between 0 and `room`, which is itself at most `most`."""
        column = self._model.add_column(key, 0, most)
        self._model.add_row(key, [(column, 1), *scaled(room, -1)], upper=0)
        return [(column, 1.0)]

    def _add_volumes(self, reservoirs: list[int], t: int) -> Terms:
        """Return Σ v[j,t], adding each v[j,t] ≤ W[j]·y[j] that the model still lacks."""
        model = self._model
        for j in reservoirs:
            key = ("v", j, t)
            if key not in model.column_at:
                full = self._system.useful_storage[j]
                volume = model.add_column(key, 0, full)
                model.add_row(key, [(volume, 1), (self._owner[j], -full)], upper=0)
        return [(model.column_at["v", j, t], 1.0) for j in reservoirs]

    def _add_room(self, plant: int, reservoirs: list[int]) -> Products:
        """Add Σ W[j]·y[j] over other players' reservoirs, split by the plant's own y.

        inside + outside = Σ W[j]·y[j]
        Σ W[j]·without[j] ≤ outside ≤ (1 - y[plant])·Σ W[j]
        without[j] ≥ max(0, y[j] - y[plant])

        In the tight model's terms, `inside` is Σ W[j]·m[plant,j], and `without[j]` is
        y[j] - m[plant,j]. At whole y both are exact.
        """
        if not reservoirs:
            return Products([], [])
        model = self._model
        y = self._owner[plant]
        room = [(self._owner[j], self._system.useful_storage[j]) for j in reservoirs]
        total = sum(size for _, size in room)
        inside = model.add_column(("room in", plant), 0, total)
        outside = model.add_column(("room out", plant), 0, total)
        model.add_row(("room", plant), [*room, (inside, -1), (outside, -1)], lower=0, upper=0)
        apart = [(self._add_one_without(player, y), size) for player, size in room]
        model.add_row(("apart", plant), [*apart, (outside, -1)], upper=0)
        model.add_row(("absent", plant), [(outside, 1), (y, total)], upper=total)
        return Products([(inside, 1.0)], [(outside, 1.0)])

    def _add_one_without(self, player: int, other: int) -> int:
        """Return a column that is at least y[player] - y[other], adding it if it is new."""
        model = self._model
        key = ("without", player, other)
        if key not in model.column_at:
            column = model.add_column(key, 0, 1)
            model.add_row(key, [(player, 1), (other, -1), (column, -1)], upper=0)
        return model.column_at[key]
