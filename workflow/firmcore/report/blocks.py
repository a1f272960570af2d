"""What a section is made of. report/blocks.html.j2 renders each kind by its name."""

import base64
import csv
import io
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any, Self

import pandas as pd
from babel.numbers import get_decimal_symbol

from firmcore.report.cascade import Node
from firmcore.report.language import locale, number, percent, t
from firmcore.runtime.files import csv_text

Format = Callable[[Any], str]


def decimals(count: int) -> Format:
    return lambda value: number(value, count)


def percents(count: int) -> Format:
    return lambda share: percent(share, count)


def data_uri(kind: str, content: bytes) -> str:
    return f"data:{kind};base64,{base64.b64encode(content).decode()}"


def title(column: str) -> str:
    """A column is named by its key in the catalogue, or by a finished title."""
    return t(f"column.{column}") if column.isidentifier() and column.isascii() else column


class Paragraph(list[str]):
    """Sentences. Empty ones are left out, and so is an empty paragraph."""

    def __init__(self, *sentences: str | None) -> None:
        super().__init__(filter(None, sentences))


class Note(Paragraph):
    """In small print."""


class Advice(Paragraph):
    """In a box."""


class Bullets(list[Paragraph]):
    pass


class Terms(dict[str, str]):
    """Words and their meanings."""


class Cascade(list[list[Node]]):
    pass


class Listing(str):
    """Shown as it is written."""


@dataclass(frozen=True)
class Heading:
    text: str
    anchor: str = ""


@dataclass(frozen=True)
class Figure:
    caption: str
    source: str


@dataclass(frozen=True)
class Fold:
    """Closed until the reader opens it."""

    title: str
    blocks: Sequence["Block"]


@dataclass(frozen=True)
class Table:
    name: str  # of its download
    caption: str
    data: pd.DataFrame
    formats: Mapping[str, Format] = field(default_factory=dict)  # other floats get one decimal
    folded: bool = False
    found_by: Sequence[str] = ()  # for each row, the words by which the search box finds it

    @classmethod
    def of(
        cls,
        name: str,
        caption: str,
        data: Any,
        formats: Mapping[str, Format] | None = None,
        **more: Any,
    ) -> Self:
        titled = {title(column): form for column, form in (formats or {}).items()}
        return cls(name, caption, pd.DataFrame(data).rename(columns=title), titled, **more)

    def __bool__(self) -> bool:
        return not self.data.empty

    @property
    def download(self) -> str:
        text = csv_text(self.data)
        if get_decimal_symbol(locale()) == ",":  # as a spreadsheet in that language expects
            text = _with_commas(text, self.data)
        # The mark tells a spreadsheet that the accents are UTF-8.
        return data_uri("text/csv", text.encode("utf-8-sig"))

    @property
    def numeric(self) -> list[bool]:
        numbers = self.data.select_dtypes("number").columns
        return [column in numbers or column in self.formats for column in self.data]

    @property
    def rows(self) -> list[list[str]]:
        records = self.data.to_dict("records")
        return [[self._cell(column, value) for column, value in row.items()] for row in records]

    def _cell(self, column: str, value: Any) -> str:
        if pd.isna(value):
            return "–"
        if isinstance(value, str):
            return value
        return self.formats.get(column, decimals(1 if isinstance(value, float) else 0))(value)


def _with_commas(text: str, data: pd.DataFrame) -> str:
    out, values = io.StringIO(), [data.columns, *data.itertuples(index=False)]
    csv.writer(out, delimiter=";").writerows(
        [c.replace(".", ",") if isinstance(v, float) else c for c, v in zip(*row, strict=True)]
        for row in zip(csv.reader(io.StringIO(text, newline="")), values, strict=True)
    )
    return out.getvalue()


Block = Paragraph | Bullets | Terms | Cascade | Listing | Heading | Figure | Fold | Table | None
