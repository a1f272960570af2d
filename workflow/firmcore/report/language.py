"""The report's words and numbers, in the current language.

Each sentence is one entry of a file in report/<language>/. docs/report.md explains the entries.
"""

import math
import re
import tomllib
from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from datetime import date
from functools import cache
from string import Formatter
from typing import Any

from babel import Locale
from babel.dates import format_skeleton
from babel.lists import format_list
from babel.numbers import format_decimal
from markupsafe import escape

from firmcore.paths import ROOT

LOCALES = {"en": Locale("en", "GB"), "pt": Locale("pt", "BR")}
Entry = str | dict[str, str]  # a text, or one for each plural form
_current: ContextVar[str] = ContextVar("language", default="en")


@contextmanager
def language(code: str) -> Iterator[None]:
    token = _current.set(code)
    try:
        yield
    finally:
        _current.reset(token)


def locale() -> Locale:
    return LOCALES[_current.get()]


@cache
def catalogue(code: str) -> dict[str, dict[str, Entry]]:
    """Return a language's entries by section. Several of its files may add to one section."""
    sections: dict[str, dict[str, Entry]] = {}
    for path in sorted((ROOT / "report" / code).glob("*.toml")):
        for section, own in tomllib.loads(path.read_text(encoding="utf-8")).items():
            sections.setdefault(section, {}).update(own)
    return sections


def entries(section: str) -> dict[str, Any]:
    return catalogue(_current.get())[section]


class Text(str):
    """Plain text that also knows its HTML, in which only the catalogue's markup is markup."""

    html: str

    def __html__(self) -> str:
        return self.html


def t(key: str, /, **values: Any) -> Text:
    """The entry `section.name`, filled in. The value `count` picks among plural forms."""
    section, name = key.split(".")
    entry = entries(section)[name]
    if isinstance(entry, dict):
        entry = entry[locale().plural_form(values["count"]) if values["count"] else "other"]
    plain, marked = "", ""
    for words, field, kind, _ in Formatter().parse(entry):
        value = "" if field is None else _formatted(values[field], kind or "")
        plain += re.sub(r"`|\*\*", "", words) + value
        marked += str(escape(words)) + str(escape(value)).replace("`", "&#96;").replace(
            "*", "&#42;"
        )
    text = Text(plain)
    marked = re.sub(r"`(.*?)`", r"<code>\1</code>", marked)
    text.html = re.sub(r"\*\*(.*?)\*\*", r"<strong>\1</strong>", marked)
    return text


def _formatted(value: Any, kind: str) -> str:
    if kind.isdigit() or not (kind or isinstance(value, str)):
        return number(value, int(kind or 0))
    if kind.startswith("%"):
        return percent(value, int(kind[1:])) if kind[1:] else rough_percent(value)
    return _KINDS[kind](value) if kind else value


def number(value: float, decimals: int = 1) -> str:
    return _digits(round(value, decimals) + 0.0, "0" * decimals)


def exactly(value: float) -> str:
    """With as many decimals as it has."""
    return _digits(float(f"{value:.10g}"), "#" * 12)


def _digits(value: float, decimals: str) -> str:
    pattern = f"#,##0.{decimals}".rstrip(".")
    return format_decimal(value, pattern, locale()).replace("-", "−")


def rough(value: float) -> str:
    """To two significant digits, but with every digit before the decimal sign."""
    return number(value, min(max(1 - math.floor(math.log10(abs(value))), 0), 6) if value else 0)


def fine(value_mw: float) -> str:
    """With enough decimals that a small loss does not read as none."""
    return number(value_mw, 5 if 2e-5 < abs(value_mw) < 0.01 else 2)


def percent(share: float, decimals: int = 1) -> str:
    return number(100 * share, decimals) + "%"


def rough_percent(share: float) -> str:
    return rough(100 * share) + "%"


def setting(share: float) -> str:
    return exactly(float(f"{100 * share:.4g}")) + "%"


def interval(lower: float, upper: float, decimals: int) -> str:
    """Rounded outwards."""
    scale = 10**decimals
    ends = math.floor(lower * scale + 0.1), math.ceil(upper * scale - 0.1)
    low, high = (number(end / scale, decimals) for end in ends)
    return t("word.interval", low=low, high=high)


def duration(seconds: float) -> str:
    if seconds >= 7200:
        return t("word.hours", time=seconds / 3600)
    return t("word.minutes", time=seconds / 60) if seconds >= 120 else f"{rough(seconds)} s"


def month(label: str) -> str:
    return format_skeleton("yMMMM", date.fromisoformat(f"{label}-01"), locale=locale())


def listing(words: list[str], most: int | None = None) -> str:
    if most and len(words) > most + 1:
        words = [*words[:most], t("word.more", count=len(words) - most)]
    return format_list(list(words), locale=locale())


def marked(text: str, *marks: str | None) -> str:
    """With whatever keeps it from being proved, such as a status other than `optimal`."""
    words = [t(f"mark.{mark}") for mark in dict.fromkeys(marks) if mark and mark != "optimal"]
    return f"{text} ({', '.join(words)})" if words else text


_KINDS: dict[str, Any] = {
    "rough": rough,
    "setting": setting,
    "time": duration,
    "month": month,
    "list": listing,
    "few": lambda words: listing(words, 5),
}
