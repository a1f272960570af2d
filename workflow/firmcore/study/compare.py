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
    """Return whether the data alone decide these shares."""
    method = METHODS[summary.method]
    # A rule's gap or time limit may be only its audit's. If not, its shares are an estimate.
    finished = method.kind is Kind.RULE or summary.status == "optimal"
    return method.unique and finished and not summary.estimate


def comparisons(results: Path, pairs: list[Comparison]) -> pd.DataFrame:
    """Return the table of comparisons.csv: a row for each pair, method and player."""
    tables = []
    for before, after, methods in pairs:
        for method in methods:
            changes = _changes(results / before / method, results / after / method)
            tables.append(changes.assign(before=before, after=after, method=method))
    if not tables:
        return pd.DataFrame(columns=_COLUMNS)
    return pd.concat(tables, ignore_index=True)[_COLUMNS]


def write_comparisons(path: Path, pairs: list[Comparison]) -> None:
    """Write the comparisons of the results that lie beside `path`."""
    write_csv(path, comparisons(path.parent, pairs))


def _changes(before_folder: Path, after_folder: Path) -> pd.DataFrame:
    """Return each player's change from one allocation to another.

    Players are matched by id. One that is absent has no share, which counts as 0.
    """
    before = read_csv(before_folder / "allocation.csv").set_index("id")
    after = read_csv(after_folder / "allocation.csv").set_index("id")
    first = Summary.read(before_folder)
    second = Summary.read(after_folder)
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
