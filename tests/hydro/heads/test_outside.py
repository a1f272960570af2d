"""Levels, heads and national totals against outside figures. docs/heads.md tells the causes."""

from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from pytest import approx

from firmcore.config.adjustments import ADJUSTMENTS
from firmcore.config.data import DataSettings
from firmcore.game.firm import FirmEnergyGame
from firmcore.hydro.heads.effective import effective_heads
from firmcore.hydro.instance import build_instance, checked_instance
from firmcore.paths import RESOURCES
from firmcore.runtime.files import read_csv
from firmcore.tables.curves import Tailrace
from firmcore.tables.heads import read_heads
from firmcore.tables.newave.deck import import_deck
from firmcore.tables.newave.deck_files import DeckFile
from firmcore.tables.newave.finding import find_deck
from firmcore.tables.plants import read_plants
from running import SAMPLES, needs_samples

OCTOBER_2023 = {
    "plant_table": str(RESOURCES / "brazil_2023_plants.csv"),
    "inflow_table": str(RESOURCES / "brazil_2023_inflows.csv"),
    "loss_table": str(RESOURCES / "brazil_2023_losses.csv"),
    "head_table": str(RESOURCES / "brazil_2023_heads.csv"),
}
DROUGHT = {"start": "1949-06", "months": 90, "initial_storage": 1, "final_storage": None}
VARIABLE = {"adjustments": "all", "head": "variable"}
PRINTED_M = 0.01  # NEWAVE prints two decimals, and our points are within 0.004 m of a polynomial
SEGREDO, FOZ_DO_AREIA, BARRA_GRANDE = "76", "74", "86"


@pytest.fixture(scope="module")
def plants():
    return read_plants(RESOURCES / "brazil_2023_plants.csv", ADJUSTMENTS).set_index(
        "id", drop=False
    )


@pytest.fixture(scope="module")
def table(plants):
    return read_heads(RESOURCES / "brazil_2023_heads.csv", plants)


@pytest.fixture(scope="module")
def printed():
    return dict(list(read_csv(RESOURCES / "newave_heads.csv").groupby("id")))


def test_the_lakes_levels_are_newaves(plants, table, printed):
    reservoirs = 0
    for plant, rows in printed.items():
        lake = table.registered[plant].lake
        if rows["last_useful_hm3"].isna().all():
            assert lake.at(np.zeros(len(rows))) == approx(rows["level_m"], abs=PRINTED_M), plant
            continue
        rows = rows.dropna(subset="first_useful_hm3")
        useful_hm3 = (rows["first_useful_hm3"] + rows["last_useful_hm3"]) / 2
        levels_m = lake.at(plants.loc[plant, "min_storage_hm3"] + useful_hm3)
        assert levels_m == approx(rows["level_m"], abs=PRINTED_M), plant
        reservoirs += 1
    assert (reservoirs, len(printed)) == (19, 30)


def test_the_tailraces_are_newaves_but_where_it_extrapolates(plants, table, printed):
    off = set()
    for plant, rows in printed.items():
        own = table.registered[plant]
        if own.tailrace is None:
            continue
        flow_m3s = rows["turbined_m3s"] + rows["spilled_m3s"] * own.spill_raises_tailrace
        if plant in (SEGREDO, BARRA_GRANDE):  # the level of the lake below is not printed
            span_m = np.array([curve.at(flow_m3s) for curve in own.tailrace.curves])
            ours_m = np.clip(rows["tailrace_m"], span_m.min(axis=0), span_m.max(axis=0))
        else:
            below = table.registered.get(plants.loc[plant, "downstream"])
            lake_below_m = rows["lake_below_m"].fillna(below.lake.levels_m[0] if below else 0)
            ours_m = own.tailrace.at(flow_m3s, lake_below_m)
        errors_m = (ours_m - rows["tailrace_m"]).abs()
        ends_m3s = [curve.points[-1] for curve in own.tailrace.curves if not curve.is_flat]
        assert errors_m[flow_m3s <= min(ends_m3s, default=np.inf)].max() <= PRINTED_M, plant
        if errors_m.max() > PRINTED_M:
            off.add(plants.loc[plant, "name"])
    assert off == {"NILO PECANHA", "TRES MARIAS", "BALBINA"}


def test_the_tailrace_follows_the_lake_below_month_by_month(plants, table, printed):
    """At that lake's mean level, Foz do Areia's tailrace would be metres off NEWAVE's."""
    rows = printed[FOZ_DO_AREIA]
    storage_hm3 = plants.loc[SEGREDO, ["min_storage_hm3", "max_storage_hm3"]]
    mean_m = table.registered[SEGREDO].lake.mean_m(*storage_hm3)
    flow_m3s = rows["turbined_m3s"] + rows["spilled_m3s"]
    fixed_m = table.registered[FOZ_DO_AREIA].tailrace.at(flow_m3s, mean_m)
    assert (fixed_m - rows["tailrace_m"]).abs().max() > 2


def test_the_net_heads_are_newaves(table, printed):
    for plant, rows in printed.items():
        if table.registered[plant].tailrace:
            ours_m = table.registered[plant].net_head_m(rows["level_m"], rows["tailrace_m"])
            assert ours_m == approx(rows["net_head_m"], abs=0.015), plant  # three roundings


@needs_samples
@pytest.mark.parametrize("plant", ["1", "2"])
def test_levels_and_heads_are_suishis(plant):
    """Its run has the registry of 2018, and turbines a peak of some hours a day at full flow."""
    deck = find_deck(SAMPLES / "deck-2018-01")
    files = deck.files | {"polinjus": DeckFile.at(SAMPLES / "polinjus.dat")}
    curves = import_deck(replace(deck, files=files), with_curves=True).head_table.registered
    own = curves[plant]
    lines = (SAMPLES / f"suishi/usihid_00{plant}.csv").read_text().splitlines()
    header, *rows = (line.replace(" ", "").rstrip(",").split(",") for line in lines)
    run = pd.DataFrame(rows, columns=header).astype(float)

    mean_hm3 = run["VOLF"].rolling(2, min_periods=1).mean()
    assert own.lake.at(mean_hm3) == approx(run["COTAM"], abs=PRINTED_M)
    assert own.net_head_m(run["COTAM"], run["CFUGA"]) == approx(run["QUED"], abs=0.015)

    def tailrace_m(flow_m3s):
        return own.tailrace.at(flow_m3s, curves["2"].lake.levels_m[0])

    flow_m3s, spills = run["QTUR"] + run["QVERT"], run["QVERT"] > 0
    assert tailrace_m(flow_m3s[spills]) == approx(run["CFUGA"][spills], abs=PRINTED_M)
    assert tailrace_m(flow_m3s) == approx(run["CFUGA"], abs=0.48)
    peak = 3 / 24
    peak_m3s = np.maximum(flow_m3s, run["QPONTA_QMIN"])
    rest_m3s = (flow_m3s - peak * peak_m3s) / (1 - peak)
    in_peak = peak * peak_m3s / flow_m3s  # the share of the water
    mixed_m = in_peak * tailrace_m(peak_m3s) + (1 - in_peak) * tailrace_m(rest_m3s)
    assert mixed_m.to_numpy() == approx(run["CFUGA"], abs=0.08)


# From a separate implementation, which holds each lake below at its mean level.
REFERENCES = [
    pytest.param(OCTOBER_2023, 55_524, 55_402, id="2023"),
    pytest.param(
        {"deck": str(SAMPLES / "deck-2026-01")},
        56_114,
        55_894,
        id="2026",
        marks=[needs_samples, pytest.mark.slow],
    ),
]
REFERENCE_PRODUCTIVITIES = {
    "275": 0.577,  # Tucuruí
    "66": 1.066,  # Itaipu
    "17": 0.553,  # Marimbondo
    "77": 0.934,  # Salto Santiago
    "251": 0.951,  # Serra da Mesa
    "287": 0.143,  # Santo Antônio
}


@pytest.mark.parametrize(("tables", "true_mw", "linear_mw"), REFERENCES)
def test_the_national_totals(tables, true_mw, linear_mw):
    """Ours are a little lower, for a full lake costs the plant above it some head."""
    instance = build_instance(DataSettings.read(tables | DROUGHT | VARIABLE))
    assert instance.heads.firm_mw == approx(true_mw, rel=0.003)
    assert FirmEnergyGame(instance.system).total_mw == approx(linear_mw, rel=0.003)


@pytest.mark.slow
def test_with_the_references_backwater_the_productivities_are_its_own():
    instance = checked_instance(DataSettings.read(OCTOBER_2023 | DROUGHT | VARIABLE))
    heads = instance.with_curves(instance.head_table)
    plants = heads.system.plants.set_index("id")
    curves = dict(heads.curves)
    for plant, own in heads.curves.items():
        if own.tailrace and own.tailrace.has_backwater:
            below = plants.loc[plant, "downstream"]
            storage_hm3 = plants.loc[below, ["min_storage_hm3", "max_storage_hm3"]]
            curve = own.tailrace.curve_at(curves[below].lake.mean_m(*storage_hm3))
            curves[plant] = replace(own, tailrace=Tailrace((curve,)))
    found = effective_heads(replace(heads, curves=curves))
    assert found.firm_mw == approx(55_524, rel=0.0015)
    ours = found.productivity[list(REFERENCE_PRODUCTIVITIES)].to_dict()
    assert ours == approx(REFERENCE_PRODUCTIVITIES, rel=0.012)
