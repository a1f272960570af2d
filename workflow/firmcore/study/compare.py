"""What each player gains or loses from one instance to another."""

from pathlib import Path

import pandas as pd

from firmcore.methods import METHODS
from firmcore.methods.base import Kind
from firmcore.results.summary import Summary
from firmcore.runtime.files import read_csv, write_csv

_COLUMNS = [
    "before", "after", "method", "id", "name", "before_mw", "after_mw", "change_mw",
    "before_status", "after_status", "estimate", "unique",
]  # fmt: skip
Comparison = tuple[str, str, list[str]]  # before, after, and the methods that both ran


def is_unique(summary: Summary) -> bool:
    """The data alone decide these shares. A rule's gap or time limit may be only its audit's."""
    method = METHODS[summary.method]
    settled = method.kind is Kind.RULE or summary.status == "optimal"
    return method.unique and settled and not summary.estimate


def comparisons(results: Path, pairs: list[Comparison]) -> pd.DataFrame:
    tables = [
        _changes(results / before / method, results / after / method).assign(
            before=before, after=after, method=method
        )
        for before, after, methods in pairs
        for method in methods
    ]
    return (
        pd.concat(tables, ignore_index=True)[_COLUMNS]
        if tables
        else pd.DataFrame([], None, _COLUMNS)
    )


def write_comparisons(path: Path, pairs: list[Comparison]) -> None:
    write_csv(path, comparisons(path.parent, pairs))


def _changes(*folders: Path) -> pd.DataFrame:
    """Players are matched by id. One that is absent has no share, which counts as 0."""
    before, after = (read_csv(folder / "allocation.csv").set_index("id") for folder in folders)
    first, second = (Summary.read(folder) for folder in folders)
    ids = before.index.union(after.index, sort=False)
    table = pd.DataFrame(
        {
            "name": after["name"].combine_first(before["name"]),
            "before_mw": before["allocation_mw"],
            "after_mw": after["allocation_mw"],
            "change_mw": after["allocation_mw"].sub(before["allocation_mw"], fill_value=0),
            "before_status": first.status,
            "after_status": second.status,
            "estimate": first.estimate or second.estimate,
            "unique": is_unique(first) and is_unique(second),
        },
        index=ids,
    )
    return table.reset_index(names="id")
