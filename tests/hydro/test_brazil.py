"""The whole Brazilian system with its limits and losses, against outside figures."""

import pandas as pd
import pytest
from pytest import approx

from firmcore.api import allocate, load_game
from firmcore.config.adjustments import ADJUSTMENTS
from firmcore.hydro.schedule import schedule
from firmcore.paths import RESOURCES
from firmcore.tables.newave.deck import read_deck
from firmcore.tables.newave.deck_files import DeckFile
from firmcore.tables.newave.hidr import read_hidr
from firmcore.tables.newave.modif import modified, read_modif
from firmcore.tables.newave.shipped import ARCHIVES, FEBRUARY_2021, archived, write_shipped_tables
from running import ROOT, SAMPLES, needs_samples

SHIPPED = {
    "plant_table": RESOURCES / "brazil_plants.csv",
    "inflow_table": RESOURCES / "brazil_inflows.csv",
    "loss_table": RESOURCES / "brazil_losses.csv",
}
SHIPPED_2023 = {
    "plant_table": RESOURCES / "brazil_2023_plants.csv",
    "inflow_table": RESOURCES / "brazil_2023_inflows.csv",
    "loss_table": RESOURCES / "brazil_2023_losses.csv",
}
DROUGHT = {"start": "1949-06", "months": 90, "initial_storage": 1, "final_storage": None}
# From a separate implementation, with no adjustment and then as each is added.
SHIPPED_MW = [58_168.7, 57_658.4, 57_309.5, 57_125.2, 55_875.2, 54_348.2]
DECK_2026_MW = [58_422.8, 57_912.2, 57_905.6, 57_709.6, 56_459.0, 54_730.1]


def reference(value_mw, count):
    """It agrees to its last digit, until `modif`, of which it takes only volumes and levels."""
    if "modif" in ADJUSTMENTS[:count]:
        return approx(value_mw, rel=5e-5)
    return approx(value_mw, abs=0.05)


@pytest.mark.parametrize("count", [*(pytest.param(k, marks=pytest.mark.slow) for k in range(5)), 5])
def test_the_firm_energy_as_each_adjustment_is_added(count):
    game = load_game(**SHIPPED, **DROUGHT, adjustments=ADJUSTMENTS[:count])
    assert game.total_mw == reference(SHIPPED_MW[count], count)


@needs_samples
@pytest.mark.slow
@pytest.mark.parametrize("count", range(6))
def test_the_same_for_a_deck_of_2026(count):
    game = load_game(deck=SAMPLES / "deck-2026-01", **DROUGHT, adjustments=ADJUSTMENTS[:count])
    assert game.total_mw == reference(DECK_2026_MW[count], count)


@pytest.mark.parametrize(
    ("window", "expected_mw"),
    [({}, 54_247.7), ({"start": "2016-05", "months": 67}, 52_370.7)],
    ids=["official", "worst"],
)
def test_the_droughts_of_the_2023_tables(window, expected_mw):
    game = load_game(**SHIPPED_2023, **(DROUGHT | window), adjustments="all")
    assert (game.size, game.total_mw) == (154, approx(expected_mw, abs=0.05))


@needs_samples
def test_the_last_flows_of_the_2023_tables_are_those_of_a_later_deck():
    shipped = pd.read_csv(SHIPPED_2023["inflow_table"], index_col="month").loc["2023-01":]
    later = read_deck(SAMPLES / "deck-2026-01").record.flows_m3s.loc[shipped.index, shipped.columns]
    assert shipped.index[-1] == "2023-10"
    assert ((shipped - later).abs().sum(axis=1) / later.sum(axis=1)).max() < 0.002


@pytest.mark.parametrize("adjustments", [None, "all"])
def test_no_plant_generates_above_its_available_power(adjustments):
    system = load_game(**SHIPPED, start="1952-01", months=12, adjustments=adjustments).system
    plants = pd.read_csv(SHIPPED["plant_table"], index_col="id")
    available_mw = plants["installed_mw"] * (plants["availability"] if adjustments else 1)
    greatest_mw = system.productivity * schedule(system).turbined_m3s.max(axis=1)
    assert (greatest_mw <= available_mw + 1e-6).all()
    assert (system.productivity * system.max_turbine_m3s <= available_mw + 1e-6).all()
    assert plants.at[176, "installed_mw"] == approx(4279.6, abs=0.05)  # Paulo Afonso


PRINTED = pd.read_csv(RESOURCES / "newave_productivities.csv", index_col="id")
DOWNLOADED = ROOT / f"results/resources/{FEBRUARY_2021.stem}.tar.gz"


def test_productivities_are_those_that_newave_prints():
    plants = load_game(**SHIPPED, start="1952-01", months=1, adjustments=["modif"]).system.plants
    ours = plants.set_index(plants["id"].astype(int)).loc[PRINTED.index, "productivity_mw_per_m3s"]
    off = (ours / PRINTED["productivity_mw_per_m3s"] - 1).abs()
    of_one_month = {"JIRAU", "STO ANTONIO", "TUCURUI"}
    of_another_registry = {"CANDONGA", "IGARAPAVA", "PIMENTAL", "BELO MONTE"}
    assert set(PRINTED.loc[off > 1e-3, "name"]) == of_one_month | of_another_registry
    assert (off <= 1e-3).sum() == 140


@pytest.mark.skipif(not DOWNLOADED.exists(), reason="`make resources` downloads the archive")
def test_with_newaves_registry_and_month_no_productivity_is_off():
    def file(name):
        return DeckFile(name, DOWNLOADED, lambda: archived(DOWNLOADED, name))

    registry = read_hidr(file("tests/mocks/arquivos/hidr.dat.gz"))
    modif = read_modif(file("examples/newave/modif.dat"))
    for code, printed in PRINTED["productivity_mw_per_m3s"].items():
        in_may = [
            change
            for change in modif.applied(code)
            if change.keyword not in ("CFUGA", "CMONT") or change.words[0] == "5"
        ]
        plant = modified(registry[code], in_may, [], 2025)
        assert plant.productivity == approx(printed, abs=1e-4), plant.name


@pytest.mark.skipif(
    not all((DOWNLOADED.parent / f"{stem}.tar.gz").exists() for stem in ARCHIVES),
    reason="`make resources` downloads the archives",
)
def test_the_shipped_tables_are_those_that_the_archives_give(tmp_path):
    write_shipped_tables(DOWNLOADED.parent, RESOURCES / "plants.csv", tmp_path)
    derived = {path.name: path.read_bytes() for path in tmp_path.glob("*.csv")}
    assert len(derived) >= 8
    assert [name for name in derived if derived[name] != (RESOURCES / name).read_bytes()] == []


@needs_samples
@pytest.mark.slow
def test_the_manuals_comparison_with_the_official_garantias_fisicas():
    official = pd.read_csv(SAMPLES / "garantia-fisica-2022.csv", dtype={"id": str}, index_col="id")
    official_mw = official["garantia_fisica_mw"].dropna()
    game = load_game(**SHIPPED, **DROUGHT, adjustments="all")

    def within_a_tenth(values_mw):
        ours = pd.Series(values_mw, game.ids).rename({"305": "304"}).groupby(level=0).sum()
        ours = ours[official_mw.index]
        return ((ours / ours.sum() / (official_mw / official_mw.sum()) - 1).abs() <= 0.1).sum()

    mean_mw = game.system.productivity * schedule(game.system).turbined_m3s.mean(axis=1)
    result = allocate(game, "critical_period", gap_mw=100_000)  # which spares the audit
    assert not result.summary.estimate
    assert within_a_tenth(result.shares_mw) == 89
    assert within_a_tenth(mean_mw) == pytest.approx(108, abs=2)  # the operation is not unique
