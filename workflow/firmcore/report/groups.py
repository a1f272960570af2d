"""The rivers and owners by which the report sums the plants of a large system."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from firmcore.hydro.system import HydroSystem
from firmcore.paths import RESOURCES
from firmcore.report.language import t

_OWNER_COLUMNS = ("owner", "company")


@dataclass(frozen=True)
class Rivers:
    """The name of each plant's river, and what a reader must know about those names."""

    names: pd.Series  # in the plants' order
    notes: list[str]


def rivers(system: HydroSystem) -> Rivers:
    """Return each plant's river, by the first of these that names it.

    1. The plant table's `river`.
    2. Its `basin`, unless that is a plant's name, as it is in a deck.
    3. resources/rivers.csv, which knows Brazil's rivers by their last plants.
    4. Its last plant, as in "to Furnas".
    """
    plants = system.plants
    shipped = _shipped_rivers(plants)
    last_plants = _last_plants(system)
    basin = _column(plants, "basin").fillna(last_plants)
    is_a_plant = basin.isin([*plants["name"], *last_plants, *shipped.index])
    given = _column(plants, "river").fillna(basin.mask(is_a_plant))

    ends = basin[given.isna()]  # the last plants of those whose river is not given
    recognised = shipped[shipped.index.isin(ends)]
    names_by_end = {end: str(t("word.river_to", plant=end)) for end in ends}
    names_by_end |= recognised["river"].to_dict()
    notes = _notes_on_shipped_names(recognised)
    if not ends.isin(recognised.index).all():
        notes.append(t("rivers.unnamed"))
    return Rivers(given.fillna(ends.map(names_by_end)), notes)


def _column(plants: pd.DataFrame, name: str) -> pd.Series:
    """Return an optional column of text, with NaN where it says nothing."""
    column = plants[name] if name in plants else pd.Series("", plants.index)
    return column.mask(column == "").astype(object)


def _last_plants(system: HydroSystem) -> pd.Series:
    """Return, for each plant, the name of the last one that its water passes."""
    mouths = np.flatnonzero(system.downstream < 0)
    own_mouth = mouths[system.receives[mouths].argmax(axis=0)]
    names = told_apart(system.plants["name"], system.plants["id"])
    return names.iloc[own_mouth].reset_index(drop=True)


def _shipped_rivers(plants: pd.DataFrame) -> pd.DataFrame:
    """Return resources/rivers.csv by last plant, without those whose name has another code here."""
    shipped = pd.read_csv(RESOURCES / "rivers.csv", dtype=str, index_col="last_plant")
    is_another_plant = plants["name"].map(shipped["id"]) != plants["id"]
    return shipped.drop(plants.loc[is_another_plant, "name"], errors="ignore")


def _notes_on_shipped_names(recognised: pd.DataFrame) -> list[str]:
    if recognised.empty:
        return []
    branches = [
        t("rivers.branch", river=river, plant=plant)
        for plant, river in recognised["diverted_from"].dropna().items()
    ]
    if not branches:
        return [t("rivers.model_labelled")]
    return [t("rivers.model_labelled"), t("rivers.diverted", branches=branches)]


def told_apart(names: pd.Series, ids: pd.Series | pd.Index) -> pd.Series:
    """Return the names, with its id added to each that stands twice."""
    return names.mask(names.duplicated(keep=False), names + " (" + ids + ")")


def owners(system: HydroSystem, names: pd.Series) -> pd.Series | None:
    """Return each plant's owner, or None if the plant table has no column for it."""
    columns = [column for column in _OWNER_COLUMNS if column in system.plants]
    if not columns:
        return None
    owner = system.plants[columns[0]].replace("", t("word.unknown"))
    # A deck has only a code for each, which its largest plant makes recognisable.
    smallest_first = names.iloc[np.argsort(system.max_output_mw)]
    largest_plant = smallest_first.groupby(owner).last()

    def recognisable(name: str) -> str:
        if name.isdigit():
            return str(t("word.coded_owner", code=name, plant=largest_plant[name]))
        return str(name)

    return owner.map(recognisable)
