"""Errors that are shown to the user as one message, without a traceback."""

from collections.abc import Iterable
from difflib import get_close_matches


class FirmcoreError(Exception):
    """A failure whose message says all that the user needs."""


class InputError(FirmcoreError):
    """A config or a table that the user must mend."""


class SolverError(FirmcoreError):
    """A solver that is missing, crashed or gave no usable answer."""


class CheckError(FirmcoreError):
    """A result that an independent check could not confirm."""


def suggestion(word: object, choices: Iterable[object]) -> str:
    """Return a ' Did you mean ...?' sentence, or nothing where no choice is near."""
    known = {str(choice).casefold(): str(choice) for choice in choices}
    nearest = get_close_matches(str(word).casefold(), known, n=1)
    return f" Did you mean '{known[nearest[0]]}'?" if nearest else ""
