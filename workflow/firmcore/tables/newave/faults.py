"""Faults in a deck that concern one plant. They matter only to an instance that needs it."""

from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from enum import Enum, auto

from firmcore.errors import InputError


class Part(Enum):
    """What a fault leaves unknown about its plant."""

    NUMBERS = auto()  # its machines, its volumes and its lake's evaporation
    WITHDRAWALS = auto()
    LINK = auto()  # where its water goes


@dataclass(frozen=True)
class Fault:
    """An error that is kept until it is known which plants an instance has."""

    plant_id: str
    part: Part
    message: str


class Faults(list[Fault]):
    """The faults found so far."""

    def add(self, code: int, part: Part, error: InputError) -> None:
        self.append(Fault(str(code), part, str(error)))

    @contextmanager
    def catching(self, code: int, part: Part) -> Iterator[None]:
        """Add any InputError of the block as a fault of this plant, and go on after the block."""
        try:
            yield
        except InputError as error:
            self.add(code, part, error)
