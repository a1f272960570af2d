"""The report's words and numbers, in the current language.

A language's catalogue is the TOML files of report/<language>/. Each sentence is one entry in it,
known by the key `section.name`. docs/report.md explains how an entry is written.
"""

import math
import re
import tomllib
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from datetime import date
from functools import cache
from pathlib import Path
from string import Formatter
from typing import Any

from babel import Locale
from babel.dates import format_skeleton
from babel.lists import format_list
from babel.numbers import format_decimal
from markupsafe import escape

from firmcore.paths import ROOT

LOCALES = {"en": Locale("en", "GB"), "pt": Locale("pt", "BR")}
Entry = str | dict[str, str]  # a text, or one for each of the plural forms `one` and `other`
Catalogue = dict[str, dict[str, Entry]]  # by section, then by name

_FEW = 5  # the items that a short list names
_MOST_ROUGH_DECIMALS = 6
_NOISE_MW = 2e-5  # a smaller loss is the solver's rounding
_END_NOISE = 0.1  # of an interval's last digit: so little is no reason to round an end outwards
_current: ContextVar[str] = ContextVar("language", default="en")


@contextmanager
def language(code: str) -> Iterator[None]:
    """Make `code` the current language within the block."""
    token = _current.set(code)
    try:
        yield
    finally:
        _current.reset(token)


def locale() -> Locale:
    """Return the current language's conventions for numbers, dates and lists."""
    return LOCALES[_current.get()]


def read_catalogue(folder: Path) -> Catalogue:
    """Return the entries of a folder's files. Several files may add to one section."""
    sections: Catalogue = {}
    for path in sorted(folder.glob("*.toml")):
        for section, added in tomllib.loads(path.read_text(encoding="utf-8")).items():
            known = sections.setdefault(section, {})
            twice = [name for name in added if name in known]
            if twice:
                raise ValueError(f"{path}: {section}.{twice[0]} is defined in another file too.")
            known.update(added)
    return sections


@cache
def catalogue(code: str) -> Catalogue:
    """Return the entries of a language."""
    return read_catalogue(ROOT / "report" / code)


def entries(section: str) -> dict[str, Any]:
    """Return one section of the current language's catalogue."""
    return catalogue(_current.get())[section]


class Text(str):
    """Plain text that also knows its HTML, in which only the catalogue's markup is markup."""

    html: str

    def __html__(self) -> str:
        return self.html


def t(key: str, /, **values: Any) -> Text:
    """Return the entry `section.name`, filled in. The value `count` picks among plural forms."""
    section, name = key.split(".")
    entry = entries(section)[name]
    if isinstance(entry, dict):
        entry = entry["one" if values["count"] == 1 else "other"]
    plain = ""
    html = ""
    for words, field, kind, _ in Formatter().parse(entry):
        value = "" if field is None else _formatted(values[field], kind or "")
        plain += re.sub(r"`|\*\*", "", words) + value
        html += str(escape(words)) + _without_markup(value)
    text = Text(plain)
    html = re.sub(r"`(.*?)`", r"<code>\1</code>", html)
    text.html = re.sub(r"\*\*(.*?)\*\*", r"<strong>\1</strong>", html)
    return text


def _without_markup(value: str) -> str:
    """Return a value as HTML in which nothing can be taken for the catalogue's markup."""
    return str(escape(value)).replace("`", "&#96;").replace("*", "&#42;")


def _formatted(value: Any, kind: str) -> str:
    """Return the value of an entry's field `{name:kind}` as text."""
    if not kind:
        return value if isinstance(value, str) else number(value, 0)
    if kind.isdigit():
        return number(value, int(kind))
    if kind.startswith("%"):
        return percent(value, int(kind[1:]))
    return _KINDS[kind](value)


def number(value: float, decimals: int = 1) -> str:
    """Return a number with a fixed count of decimals."""
    rounded = round(value, decimals) + 0.0  # the addition turns −0 into 0
    return _digits(rounded, "0" * decimals)


def exactly(value: float) -> str:
    """Return a number with as many decimals as it has."""
    return _digits(float(f"{value:.10g}"), "#" * 12)


def _digits(value: float, decimals_pattern: str) -> str:
    pattern = f"#,##0.{decimals_pattern}".rstrip(".")
    return format_decimal(value, pattern, locale()).replace("-", "−")


def rough(value: float) -> str:
    """Return a number to two significant digits, but with every digit before the decimal sign."""
    if not value:
        return number(value, 0)
    decimals = 1 - math.floor(math.log10(abs(value)))
    return number(value, min(max(decimals, 0), _MOST_ROUGH_DECIMALS))


def fine(value_mw: float) -> str:
    """Return MW with two decimals, or with five where a small loss would read as none."""
    return number(value_mw, 5 if _NOISE_MW < abs(value_mw) < 0.01 else 2)


def percent(share: float, decimals: int = 1) -> str:
    return number(100 * share, decimals) + "%"


def rough_percent(share: float) -> str:
    return rough(100 * share) + "%"


def setting(share: float) -> str:
    """Return a share from the config as a percentage, with the decimals that it was given."""
    return exactly(float(f"{100 * share:.4g}")) + "%"


def interval(lower: float, upper: float, decimals: int) -> str:
    """Return "lower to upper", rounded outwards so that a proved interval stays true."""
    scale = 10**decimals
    low = math.floor(lower * scale + _END_NOISE) / scale
    high = math.ceil(upper * scale - _END_NOISE) / scale
    return t("word.interval", low=number(low, decimals), high=number(high, decimals))


def duration(seconds: float) -> str:
    """Return a time in the largest unit of which it has two."""
    if seconds >= 2 * 3600:
        return t("word.hours", time=seconds / 3600)
    if seconds >= 2 * 60:
        return t("word.minutes", time=seconds / 60)
    return f"{rough(seconds)} s"


def month(label: str) -> str:
    """Return a month such as 1952-01 in words."""
    return format_skeleton("yMMMM", date.fromisoformat(f"{label}-01"), locale=locale())


def listing(words: list[str], most: int | None = None) -> str:
    """Return "a, b and c". Beyond the first `most`, two or more are only counted."""
    if most and len(words) > most + 1:
        words = [*words[:most], t("word.more", count=len(words) - most)]
    return format_list(list(words), locale=locale())


def yes_or_no(fact: bool) -> str:
    return t("word.yes" if fact else "word.no")


def mark_text(mark: str) -> str:
    """Return a mark in words: a result's status, or `estimate`, `resumed` or `not_unique`."""
    return t(f"mark.{mark}")


def marked(text: str, *marks: str | None) -> str:
    """Return `text`, followed in brackets by the marks that keep it from being proved."""
    flaws = [mark for mark in dict.fromkeys(marks) if mark and mark != "optimal"]
    if not flaws:
        return text
    return f"{text} ({', '.join(map(mark_text, flaws))})"


_KINDS: dict[str, Callable[[Any], str]] = {
    "rough": rough,
    "setting": setting,
    "time": duration,
    "month": month,
    "list": listing,
    "few": lambda words: listing(words, _FEW),
}
