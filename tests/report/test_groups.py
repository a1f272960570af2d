"""The names by which the report knows rivers."""

import pandas as pd
import pytest

from firmcore.hydro.system import HydroSystem
from firmcore.report.groups import rivers
from running import ROOT

LABELLED = "model-labelled"
UNNAMED = "known by its last plant"


def shipped(name):
    return pd.read_csv(ROOT / "resources" / name, dtype=str, keep_default_na=False)


def named(plants):
    """Return each plant's river by the plant's name, and the notes as one text."""
    found = rivers(HydroSystem(plants.reset_index(drop=True), pd.DataFrame()))
    return dict(zip(plants["name"], found.names, strict=True)), " ".join(found.notes)


def table(*rows, columns=("id", "name", "downstream")):
    return pd.DataFrame(rows, columns=list(columns))


@pytest.mark.parametrize("file", ["brazil_plants.csv", "brazil_2023_plants.csv"])
def test_every_shipped_brazilian_plant_has_a_named_river(file):
    names, notes = named(shipped(file))
    plants = ["FURNAS", "TRES MARIAS", "SEGREDO", "SERRA MESA", "BELO MONTE", "PIMENTAL"]
    expected = ["Paraná", "São Francisco", "Iguaçu", "Tocantins", "Xingu", "Xingu"]
    assert [names[plant] for plant in plants] == expected
    assert set(names.values()) <= set(shipped("rivers.csv")["river"])
    assert LABELLED in notes
    assert UNNAMED not in notes
    assert "Diversions split the Xingu (to BELO MONTE), the Paraíba do Sul" in notes


def test_part_of_a_deck_keeps_its_river_and_hears_of_no_other_diversion():
    plants = shipped("brazil_plants.csv").query("name == 'FURNAS'")
    names, notes = named(plants)
    assert names == {"FURNAS": "Paraná"}
    assert "Diversions" not in notes


def test_a_users_names_come_first_and_a_blank_falls_back():
    plants = shipped("brazil_plants.csv").assign(river="")
    plants.loc[plants["name"] == "FURNAS", ["river", "basin"]] = ["Grande", "Sudeste"]
    plants.loc[plants["name"] == "JUPIA", "basin"] = "Sudeste"
    names, _ = named(plants)
    assert [names[plant] for plant in ("FURNAS", "JUPIA", "ITAIPU")] == [
        "Grande",
        "Sudeste",
        "Paraná",
    ]


def test_the_thesiss_basins_stay():
    plants = shipped("plants.csv")
    names, notes = named(plants)
    assert list(names.values()) == list(plants["basin"])
    assert notes == ""


@pytest.mark.parametrize(
    ("code", "name", "river"),
    [("279", "SAMUEL", "Jamari"), ("2", "SAMUEL", "to SAMUEL"), ("279", "Mill", "to Mill")],
)
def test_a_plant_is_recognised_by_both_its_code_and_its_name(code, name, river):
    names, notes = named(table(("1", "Upper", code), (code, name, "")))
    assert names == {"Upper": river, name: river}
    assert (LABELLED in notes) == (river == "Jamari")
    assert (UNNAMED in notes) == (river != "Jamari")
