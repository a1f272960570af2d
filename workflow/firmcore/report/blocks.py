"""The blocks of which a section is made. report/blocks.html.j2 renders each kind by its name."""

import base64
import csv
import io
import re
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any, Self

import pandas as pd
from babel.numbers import get_decimal_symbol

from firmcore.report.cascade import Node
from firmcore.report.language import locale, number, percent, t
from firmcore.runtime.files import csv_text

Format = Callable[[Any], str]  # turns a table's value into the text of its cell


def decimals(count: int) -> Format:
    """Return the format of a number with `count` decimals."""
    return lambda value: number(value, count)


def percents(count: int) -> Format:
    """Return the format of a share as a percentage with `count` decimals."""
    return lambda share: percent(share, count)


def data_uri(media_type: str, content: bytes) -> str:
    """Return an address that holds a file's content, so that the page needs no other file."""
    return f"data:{media_type};base64,{base64.b64encode(content).decode()}"


def title(column: str) -> str:
    """Return the title of a column, which is named by a key `column.name` or by its title."""
    return t(column) if re.fullmatch(r"column\.\w+", column) else column


class Paragraph(list[str]):
    """Sentences. Empty ones are left out, and so is an empty paragraph."""

    def __init__(self, *sentences: str | None) -> None:
        super().__init__(filter(None, sentences))


class Note(Paragraph):
    """A paragraph in small print."""


class Advice(Paragraph):
    """A paragraph in a box."""


class Bullets(list[Paragraph]):
    """A list with a paragraph for each item."""


class Terms(dict[str, str]):
    """Words and their meanings."""


class Cascade(list[list[Node]]):
    """A diagram of each river's plants."""


class Listing(str):
    """Text that is shown as it is written."""


@dataclass(frozen=True)
class Heading:
    """A title within a section."""

    text: str


@dataclass(frozen=True)
class Figure:
    """A finished chart."""

    caption: str
    source: str  # a data URI


@dataclass(frozen=True)
class Fold:
    """Blocks that are closed until the reader opens them."""

    title: str
    blocks: Sequence["Block"]
    anchor: str = ""  # by which a link finds it


@dataclass(frozen=True)
class Table:
    """A table that the reader can sort and download."""

    name: str  # of its download
    caption: str
    data: pd.DataFrame
    formats: Mapping[str, Format] = field(default_factory=dict)  # other floats get one decimal
    folded: bool = False
    found_by: Sequence[str] = ()  # for each row, the words by which the search box finds it
    note: Note = field(default_factory=Note)  # how to read it; the search box shows that too
    stressed: str = ""  # the title of the column that is the answer

    @classmethod
    def of(
        cls,
        name: str,
        caption: str,
        data: Any,
        formats: Mapping[str, Format] | None = None,
        **fields: Any,
    ) -> Self:
        """Return a table of rows or columns, whose names are turned into titles by `title`."""
        titled_data = pd.DataFrame(data).rename(columns=title)
        titled_formats = {title(column): form for column, form in (formats or {}).items()}
        return cls(name, caption, titled_data, titled_formats, **fields)

    def __bool__(self) -> bool:
        return not self.data.empty

    @property
    def download(self) -> str:
        """The unrounded table as a CSV file in a data URI."""
        text = csv_text(self.data)
        if get_decimal_symbol(locale()) == ",":
            text = _with_decimal_commas(text, self.data)
        # The byte-order mark tells a spreadsheet that the accents are UTF-8.
        return data_uri("text/csv", text.encode("utf-8-sig"))

    @property
    def numeric(self) -> list[bool]:
        """For each column, whether it is aligned and sorted as numbers."""
        numbers = self.data.select_dtypes("number").columns
        return [column in numbers or column in self.formats for column in self.data]

    @property
    def rows(self) -> list[list[str]]:
        """The text of each cell."""
        records = self.data.to_dict("records")
        return [[self._cell(column, value) for column, value in row.items()] for row in records]

    def _cell(self, column: str, value: Any) -> str:
        if pd.isna(value):
            return "–"
        if isinstance(value, str):
            return value
        if column in self.formats:
            return self.formats[column](value)
        return number(value, 1 if isinstance(value, float) else 0)


def _with_decimal_commas(text: str, data: pd.DataFrame) -> str:
    """Return the CSV `text` of `data` with the semicolons and commas that its spreadsheets use."""
    written_rows = csv.reader(io.StringIO(text, newline=""))
    value_rows = [data.columns, *data.itertuples(index=False)]
    out = io.StringIO()
    writer = csv.writer(out, delimiter=";")
    for cells, values in zip(written_rows, value_rows, strict=True):
        writer.writerow(
            cell.replace(".", ",") if isinstance(value, float) else cell
            for cell, value in zip(cells, values, strict=True)
        )
    return out.getvalue()


Block = Paragraph | Bullets | Terms | Cascade | Listing | Heading | Figure | Fold | Table | None
