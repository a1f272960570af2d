"""Writing results so that a partial file never bears a result's name, and reading them back."""

import hashlib
import json
import os
import re
import uuid
from collections.abc import Iterable
from pathlib import Path
from typing import Any

import pandas as pd

from firmcore.runtime import lease

# A spreadsheet runs a cell that starts with one of these, unless a quote comes first.
_FORMULA = re.compile(r"'*[=+\-@\t\r]")
_TEXT_COLUMNS = ["id", "name", "station", "downstream", "members"]


def write_text(path: str | Path, text: str) -> None:
    """Write a whole file as UTF-8, with the same line ends on every system."""
    write_bytes(path, text.encode())


def write_bytes(path: str | Path, content: bytes) -> None:
    """Write a whole file under another name, and then move it into place."""
    path = Path(path)
    lease.stop_if_ended()
    partial = (lease.staging_folder() or path.parent) / f".{path.name}.{uuid.uuid4().hex}.partial"
    path.parent.mkdir(parents=True, exist_ok=True)
    try:
        with partial.open("wb") as file:
            file.write(content)
            file.flush()
            os.fsync(file.fileno())
        partial.replace(path)
    finally:
        partial.unlink(missing_ok=True)


def write_json(path: str | Path, content: object) -> None:
    write_text(path, json.dumps(content, indent=1, ensure_ascii=False, allow_nan=False) + "\n")


def read_json(path: str | Path) -> Any:
    return json.loads(Path(path).read_text(encoding="utf-8"))


def csv_text(table: pd.DataFrame) -> str:
    """Return a table as CSV in which every text stays text when a spreadsheet opens it."""
    safe = table.rename(columns=_quoted)
    for column in safe.select_dtypes(exclude=["number", "bool"]):
        safe[column] = safe[column].map(_quoted)
    return safe.to_csv(index=False, lineterminator="\n")


def write_csv(path: str | Path, table: pd.DataFrame) -> None:
    write_text(path, csv_text(table))


def read_csv(path: str | Path, text_columns: Iterable[str] = ()) -> pd.DataFrame:
    """Return a table that `write_csv` wrote. Ids, names and `text_columns` stay text."""
    texts = [*_TEXT_COLUMNS, *text_columns]
    table = pd.read_csv(
        path,
        converters=dict.fromkeys(texts, unquoted),
        keep_default_na=False,
        na_values=[""],
    )
    for column in table.columns.intersection(texts):
        if table[column].isna().all():  # pandas takes a wholly blank column for numbers
            table[column] = ""
        else:
            table[column] = table[column].fillna("")
    return table


def _quoted(cell: Any) -> Any:
    """Return a cell with a quote before it, if a spreadsheet would take it for a formula."""
    return f"'{cell}" if isinstance(cell, str) and _FORMULA.match(cell) else cell


def unquoted(text: str) -> str:
    """Return a text without the quote that `write_csv` may have put before it."""
    return text[1:] if text.startswith("'") and _FORMULA.match(text) else text


def sha256(path: str | Path) -> str:
    """Return a file's checksum, in hexadecimal."""
    with open(path, "rb") as file:
        return hashlib.file_digest(file, "sha256").hexdigest()
