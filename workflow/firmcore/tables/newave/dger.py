"""A deck's general settings, dger.dat: when its study and its flow history start.

NEWAVE knows a setting by its line's number. Its label finds it too, in a file that was edited.
"""

import re
from dataclasses import dataclass

from firmcore.tables.newave.deck_files import DeckFile, Line


@dataclass(frozen=True)
class _Setting:
    """A whole number in dger.dat."""

    meaning: str
    line_number: int
    label: str  # a regular expression
    least: int
    most: int


_YEARS = _Setting("the study's number of years", 4, r"N\S*\s+DE ANOS DO EST", 1, 999)
_FIRST_MONTH = _Setting("the study's first month", 6, r"M[EÊ]S (DE )?IN[IÍ]C\w*\W+DO EST", 1, 12)
_FIRST_YEAR = _Setting("the study's first year", 7, r"ANO (DE )?IN[IÍ]C\w*\W+DO EST", 1900, 2999)
_WITHDRAWALS = _Setting("the switch for withdrawals", 41, r"OUTROS USOS", 0, 1)
_HISTORY = _Setting("the flow history's first year", 21, r"ANO INIC\w*\W+HIST", 1800, 2999)


class Dger:
    """The settings of a deck. Each is None where the file, or its line, is absent."""

    def __init__(self, file: DeckFile | None) -> None:
        self._lines = file.lines(may_be_empty=True) if file else []

    def study_start(self) -> int | None:
        """Return the study's first month, counted from January of year 0."""
        year = self._value(_FIRST_YEAR)
        month = self._value(_FIRST_MONTH)
        if year is None or month is None:
            return None
        return 12 * year + month - 1

    def study_last_year(self) -> int | None:
        first_year = self._value(_FIRST_YEAR)
        years = self._value(_YEARS)
        if first_year is None or years is None:
            return None
        return first_year + years - 1

    def switches_withdrawals_off(self) -> bool:
        return self._value(_WITHDRAWALS) == 0

    def history_first_year(self) -> int | None:
        line = self._line(_HISTORY)
        if line is None:
            return None
        year = re.search(r"(?<!\d)(1[89]|2\d)\d\d(?!\d)", line.text)
        if year is None:
            raise line.error(f"{_HISTORY.meaning} is missing. Write it with four digits.")
        return int(year[0])

    def _line(self, setting: _Setting) -> Line | None:
        labelled = [line for line in self._lines if _has_label(line, setting)]
        in_place = [line for line in self._lines if line.number == setting.line_number]
        return next(iter(labelled + in_place), None)

    def _value(self, setting: _Setting) -> int | None:
        line = self._line(setting)
        if line is None:
            return None
        before_comment = line.text.partition("(")[0]
        number = re.search(r"-?\d+", before_comment)
        if number:
            return line.whole(number[0], setting.meaning, setting.least, setting.most)
        if _has_label(line, setting):
            raise line.error(f"{setting.meaning} is missing. Write it in columns 22-25.")
        return None


def _has_label(line: Line, setting: _Setting) -> bool:
    return bool(re.match(setting.label, line.text.lstrip(), re.IGNORECASE))
