"""Real limits and losses, from decks and from tables."""

import html
import json
import re

import numpy as np
import pandas as pd
import pytest
from pytest import approx

from decks import FLOWS, LOWER, UPPER, deck_files, dsvagua, exph, modif, saved, zipped
from firmcore.api import load_game
from firmcore.config.data import DataSettings
from firmcore.errors import InputError
from firmcore.hydro.instance import build_instance, read_instance, write_instance
from firmcore.hydro.system import HydroSystem
from firmcore.tables.newave.deck import read_deck
from oracle import firm_energy
from running import snakemake, write_config
from systems import thesis
from tables.files import DAILY, MONTHLY, PLANTS, long, save

YEAR = {"start": "1931-01", "months": 12}
NATURAL = FLOWS[:12].T
# Level 600 + v/100 m and area 10 (level - 600)² km², so that the area is v²/1000.
LAKE = UPPER.but(level=(600, 0.01, 0, 0, 0), area=(3.6e6, -12e3, 10, 0, 0))


def system_of(folder, plants=(UPPER, LOWER), adjustments="all", chosen="all", **files):
    deck = saved(folder, deck_files(plants, count=9, wide=True, **files))
    return load_game(deck=deck, adjustments=adjustments, plants=chosen, **YEAR).system


def output_mw(system):
    return system.productivity * system.max_turbine_m3s


def test_installed_power_binds_by_default(tmp_path):
    deck = saved(tmp_path, deck_files([UPPER, LOWER.but(machines=((2, 45, 200),))]))
    saved(deck, {"vazoes.dat": np.pad(np.full((24, 2), 200, "<i4"), [(0, 0), (0, 318)]).tobytes()})
    assert load_game(deck=deck, **YEAR).standalone_mw == approx([180, 90])
    assert load_game(deck=deck, **YEAR, adjustments=[]).standalone_mw == approx([180, 180])


def test_outages_come_off_the_installed_power(tmp_path):
    plants = [UPPER.but(outages=(10, 20), machines=((2, 50, 150),)), LOWER]
    assert output_mw(system_of(tmp_path, plants)) == approx([100 * 0.9 * 0.8, 360])
    assert output_mw(system_of(tmp_path, plants, ["outages"])) == approx([270 * 0.9 * 0.8, 360])


def test_modif_changes_storage_and_machines_only_when_asked(tmp_path):
    lines = modif(
        " USINA    1", " VOLMIN  900.00 'h'", " USINA    2", " NUMCNJ  1", " NUMMAQ  0  1"
    )
    system = system_of(tmp_path, modif=lines)
    assert [*system.useful_storage * 2.628, *system.max_turbine_m3s] == approx([200, 0, 300, 0])
    assert system_of(tmp_path, adjustments=None, modif=lines).useful_storage[0] * 2.628 == approx(
        1000
    )


@pytest.mark.parametrize(
    ("lines", "productivity", "most_mw", "useful_hm3"),
    [
        (["volmax 55.0'%'"], 0.9, 270, 550),
        (["VOLMIN 20 %", "VOLMAX\t1000 'H'"], 0.9, 270, 700),
        (["POTEFE 100. 1"], 0.9, 200, 1000),
        (["NUMCNJ 0"], 0.9, 0, 1000),
        (["PRODESP .008"], 0.8, 240, 1000),
        (["PERDHIDR 10"], 0.81, 243, 1000),
        (["TEIF 10", "IP 50"], 0.9, 121.5, 1000),
        (["VOLCOTA 5.4D2 0.1d0 0. 0 0E0"], 0.9, 270, 1000),
        (["VOLCOTA 5.5D+02 0 0 0 0"], 0.45, 135, 1000),
        (["CFUGA 1 2030 400", "CFUGA 1 2031 510", "CFUGA 10 2031 550"], 0.72, 216, 1000),
        (["CFUGA 7 2030 520", "CFUGA 1 POS 0"], 0.81, 243, 1000),
        (["CMONT 7 2029 550", "VMAXT 12 2030 50 '%'"], 0.675, 202.5, 1000),
        (["VAZMINT 1 PRE 330", "* VOLMIN 900 'h'", "TURBMAXT 1 2030 1"], 0.9, 270, 1000),
    ],
)
def test_each_record_of_modif(lines, productivity, most_mw, useful_hm3, tmp_path):
    system = system_of(tmp_path, modif=modif(" usina 1   ALTO", *lines))
    found = system.productivity[0], output_mw(system)[0], system.useful_storage[0] * 2.628
    assert found == approx((productivity, most_mw, useful_hm3), rel=1e-6)


def test_a_block_counts_for_its_own_flagged_plant_alone(tmp_path):
    plants = [UPPER, LOWER.but(flag=0), UPPER.but(code=3, name="FIC ALTO", specific=0)]
    lines = modif("USINA 3", "VOLMAX 55 '%'", "USINA 2", "NUMMAQ 0 1", "USINA 1", "VAZMIN 5")
    system = system_of(tmp_path, plants, modif=lines)
    assert [*system.useful_storage * 2.628, *output_mw(system)] == approx([1000, 0, 270, 360])
    notes = read_deck(tmp_path).notes
    assert (notes["modif_unflagged"], notes["modif_ignored"]) == (["BAIXO"], ["VAZMIN"])


@pytest.mark.parametrize(
    ("start", "added", "expected_m3s"),
    [
        (["NUMCNJ 1", "NUMMAQ 1 1"], [(180, 1), (45, 2)], 450),
        (["NUMMAQ 0 1", "NUMMAQ 0 2"], [(180, " "), (45, " "), (45, " ")], 300),
        ([], [(180, 1), (180, 1)], 550),  # the registry has them already
    ],
)
def test_a_plant_counts_as_it_will_be(start, added, expected_m3s, tmp_path):
    growing = LOWER.but(status="EE", sets=2, machines=((2, 180, 200), (3, 45, 50)))
    files = {"modif": modif("USINA 2", *start), "exph": exph(2, *added)}
    assert system_of(tmp_path, [UPPER, growing], **files).max_turbine_m3s[1] == approx(expected_m3s)


def test_evaporation_is_that_of_the_mean_area_and_reaches_the_plants_below(tmp_path):
    mm = np.arange(-2, 10) * 10
    pond = LAKE.but(code=2, name="BAIXO", station=2, below=0, regulation=b"D", volumes=(0, 200))
    plants = [LAKE.but(evaporation=tuple(mm)), pond.but(evaporation=(100,) * 12)]
    upper = mm * (1100**3 - 100**3) / 3 / 1000 / 1000 / 1000 / 2.628
    lost = np.array([upper, upper + 100 * 40 / 1000 / 2.628])
    assert system_of(tmp_path, plants).net_flow_m3s == approx(NATURAL - lost, abs=2e-3)
    lines = modif("USINA 1", "COTAREA 262.8 0 0 0 0", "COEFEVAP 70 1")
    assert (NATURAL - system_of(tmp_path, plants, modif=lines).net_flow_m3s)[0, :4] == approx(
        [7, -1, 0, 1]
    )


def test_withdrawals_add_up_and_pass_down(tmp_path):
    lake = LAKE.but(evaporation=(100,) * 12, below=2)
    plants = [UPPER, LOWER, lake.but(code=3, name="FUTURA", status="NE", station=5)]
    plants.append(UPPER.but(code=4, name="FIC ALTO", specific=0))
    rows = [(2030, 1, -1), (2030, 1, -2), (2031, 1, -99), (2030, 4, -3), (2030, 3, -4)]
    rows += [(2030, 2, np.arange(12)), (2030, 5, -100), (2030, 5, 92)]
    unlisted = [UPPER.but(code=5, name="FORA", station=6)]
    system = system_of(tmp_path, plants, dsvagua=dsvagua(*rows), unlisted=unlisted)
    assert NATURAL - system.net_flow_m3s == approx(np.array([[3] * 12, 15 - np.arange(12)]))


def tables(**more):
    """Three plants, of which the last two share a station."""
    plants = pd.DataFrame([row.split(",") for row in PLANTS.split()][1:] * 2).iloc[:3]
    plants = plants.set_axis(PLANTS.split()[0].split(","), axis=1).assign(
        id=[1, 2, 3], name=["A", "B", "C"], station=[1, 2, 2], downstream=[2, 3, None]
    )
    losses = pd.DataFrame(
        [(p, m, 2.0 * p, 25.0 * (p < 3) * (m == 8)) for p in (1, 2, 3) for m in range(1, 13)],
        columns=["id", "month", "evaporation_m3s", "withdrawal_m3s"],
    )
    plants = plants.assign(installed_mw=[60, None, 100], availability=[0.5, 0.9, None])
    plants = plants.assign(modif_installed_mw=[120, None, None])
    given = {"plant_table": plants, "inflow_table": MONTHLY, "loss_table": losses}
    return {**given, "start": "1931-03", "months": 12, "adjustments": "all", **more}


def test_every_coalition_has_the_value_of_a_system_adjusted_by_hand():
    game = load_game(**tables())
    flows = np.roll(NATURAL[[0, 1, 1]], -2, axis=1) - [[2], [6], [12]]
    flows[:, 5] = 0  # August's withdrawals exceed the river
    plants = game.system.plants.assign(
        station=[0, 1, 2], max_turbine_m3s=[60 / 0.9, 360, 100 / 0.9]
    )
    by_hand = HydroSystem(plants, pd.DataFrame(flows.T))
    for members in np.ndindex(2, 2, 2):
        assert game.value(np.array(members, bool)) == approx(
            firm_energy(by_hand, members), abs=1e-6
        )
    assert game.system.balance_m3s[:, 5] == approx([20 - 27, 30 - 56, 30 - 62])


@pytest.mark.parametrize("chosen", [[1, 3], [2, 3], [1, 2]])
def test_a_lake_is_there_whoever_plays(chosen):
    whole, rows = load_game(**tables()).system, np.array(chosen) - 1
    assert load_game(**tables(plants=chosen)).system.net_flow_m3s == approx(
        whole.net_flow_m3s[rows]
    )
    assert whole.only(rows).net_flow_m3s == approx(whole.net_flow_m3s[rows])


@pytest.mark.parametrize("adjustments", ["all", None, [], ["withdrawals", "modif"]])
def test_the_stored_tables_read_back_to_the_same_system(adjustments, tmp_path):
    lake = LAKE.but(evaporation=(77,) * 12, outages=(3, 4))
    plants = [lake, LOWER.but(below=3), lake.but(code=3, name="FOZ", station=2, below=0)]
    lines = modif("USINA 1", "VOLMIN 500 'h'", "USINA 3", "NUMMAQ 1 1")
    files = deck_files(plants, count=9, wide=True, modif=lines, dsvagua=dsvagua((2030, 1, -9)))
    asked = {**YEAR, "adjustments": adjustments}
    settings = DataSettings(deck=str(saved(tmp_path / "deck", files)), plants=[2, 3], **asked)
    write_instance(tmp_path, instance := build_instance(settings), settings)
    stored = {f"{kind}_table": tmp_path / f"{kind}s.csv" for kind in ("plant", "inflow")}
    again = load_game(**stored, loss_table=tmp_path / "losses.csv", **asked).system
    assert again.fingerprint == read_instance(tmp_path).system.fingerprint
    assert again.fingerprint == instance.system.fingerprint


def test_all_takes_what_there_is_and_says_what_there_is_not(caplog):
    assert thesis(5, adjustments="all").system.fingerprint == thesis(5).system.fingerprint
    assert "installed_power, modif, outages, evaporation, withdrawals" in caplog.text


def test_a_blank_loss_column_is_no_data(caplog):
    blank = tables()["loss_table"].assign(withdrawal_m3s=np.nan)
    game = load_game(**tables(loss_table=blank))
    assert caplog.messages == ["adjustments: there are no data for withdrawals."]
    without = load_game(**tables(loss_table=blank.drop(columns="withdrawal_m3s")))
    assert game.system.fingerprint == without.system.fingerprint
    with pytest.raises(InputError, match="withdrawals needs a column withdrawal_m3s"):
        load_game(**tables(loss_table=blank, adjustments=["withdrawals"]))


def edited(table, edit):
    return {table: edit(tables()[table])}


@pytest.mark.parametrize(
    ("more", "message"),
    [
        ({"adjustments": ["outage"]}, "adjustments: 'outage' is not allowed. Did you mean"),
        ({"adjustments": ["evaporation"], "loss_table": None}, "evaporation needs .*`loss_table`"),
        (
            {"adjustments": ["outages"]} | edited("plant_table", lambda t: t.iloc[:, :10]),
            r"outages needs a column availability in plant_table \(DataFrame\)",
        ),
        (edited("plant_table", lambda t: t.assign(availability=95)), "row 0: .* 0.95 for 95%"),
        (edited("plant_table", lambda t: t.assign(min_turbine_m3s=99)), "leave A .* below its min"),
        (
            edited("plant_table", lambda t: t.assign(modif_min_storage_hm3=60)),
            r"row 1: modif_min_storage_hm3 of B \(60\) is above max_storage_hm3",
        ),
        (
            edited("plant_table", lambda t: t.drop(columns="name")),
            r"e\): there is no column 'name'",
        ),
        (
            {"players": "owner"}
            | edited("plant_table", lambda t: t.assign(owner=["A", "#REF!", "B"])),
            "row 1: owner names the players, but a cell holds the spreadsheet error #REF!",
        ),
        (edited("plant_table", lambda t: t.assign(id=1)), "row 1: id 1 is a duplicate of row 0"),
        (edited("inflow_table", lambda t: t.replace(80, np.nan)), "row 4: .* 1931-05 is missing"),
        (edited("inflow_table", lambda t: t.replace(80, np.inf)), "row 4: .* past the limit"),
        (edited("inflow_table", lambda t: t.reset_index(drop=True)), "no inflows were found"),
        (
            edited("loss_table", lambda t: t.drop(15)),
            "row 12: id 2 has no evaporation_m3s in month 4",
        ),
        (edited("loss_table", lambda t: t.replace({"id": {3: 4}})), "row 24: id '4' is not in"),
        (edited("loss_table", lambda t: t.replace({"month": {2: 1}})), "row 1: .* also in row 0"),
        (
            edited("loss_table", lambda t: t.replace({"month": {2: 13}})),
            "'13' is no calendar month",
        ),
        (
            edited("loss_table", lambda t: t.rename(columns={"withdrawal_m3s": "withdrawals"})),
            "Did you mean 'withdrawal_m3s'",
        ),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_a_fault_is_named(more, message):
    with pytest.raises(InputError, match=message):
        load_game(**tables(**more))


def test_data_that_no_adjustment_uses_may_be_faulty(tmp_path):
    plants = tables()["plant_table"].assign(availability="high")
    assert load_game(**tables(plant_table=plants, adjustments=None)).size == 3
    assert system_of(tmp_path, adjustments=None, modif=modif("USINA 1", "VOLMIN")).size == 2
    with pytest.raises(InputError, match=r"modif\.dat, row 4: VOLMIN lacks a volume"):
        system_of(tmp_path, modif=modif("USINA 1", "VOLMIN"))
    with pytest.raises(InputError, match=r"withdrawals needs dsvagua\.dat"):
        system_of(tmp_path, adjustments=["withdrawals"])


@pytest.mark.parametrize(
    "forms",
    [
        edited("plant_table", lambda t: t.set_index("id")),
        edited("plant_table", lambda t: t.set_index("id", drop=False).convert_dtypes()),
        edited("plant_table", lambda t: t.set_axis([7, 5, 3]).astype({"name": "category"})),
        edited("inflow_table", lambda t: t.to_timestamp().set_axis([1, 2], axis=1)),
        edited("inflow_table", lambda t: t.rename_axis("month").reset_index()),
        edited("inflow_table", lambda t: t.stack().rename_axis(["date", "station"]).to_frame("q")),
        edited("loss_table", lambda t: t.set_index(["id", "month"]).iloc[::-1]),
    ],
)
def test_dataframes_in_any_shape_give_the_files_result(forms, tmp_path):
    given = tables()
    given["inflow_table"] = MONTHLY.rename_axis("month").reset_index()
    files = {
        name: save(tmp_path, table.to_csv(index=False, sep=";", decimal=","), f"{name}.csv")
        for name, table in given.items()
        if name.endswith("_table")
    }
    from_files = load_game(**tables(**files)).system
    assert load_game(**tables(**forms)).system.fingerprint == from_files.fingerprint


def test_the_report_says_what_changed_and_what_was_assumed(tmp_path):
    lines = modif("USINA 1", "VOLMIN 900 'h'", "VAZMINT 1 2030 5")
    august = -25.0 * (np.arange(1, 13) == 8)
    plants = [UPPER, LOWER.but(name="<b>BAIXO", machines=((2, 45, 200),))]
    deck = zipped(deck_files(plants, modif=lines, dsvagua=dsvagua((2030, 1, august))))
    saved(tmp_path, {"d.zip": zipped({"1aPublicacao.zip": deck, "2aPublicacao.zip": deck})})
    own = {"plant_table": PLANTS, "inflow_table": long(DAILY).to_csv(index=False)}
    own = {key: save(tmp_path, table, f"{key}.csv").name for key, table in own.items()}
    common = {**YEAR, "adjustments": "all", "methods": []}
    write_config(tmp_path, {"name": "d", "deck": "d.zip", **common}, {"name": "t", **own, **common})
    snakemake(tmp_path)

    steps = json.loads((tmp_path / "results/d/firm_energy.json").read_text())["by_adjustment_mw"]
    expected = [
        load_game(deck=tmp_path / "d.zip", **YEAR, adjustments=list(steps)[1 : k + 1]).total_mw
        for k in range(6)
    ]
    assert list(steps.values()) == approx(expected)
    assert expected[0] > expected[2] > expected[5]
    page = (tmp_path / "results/report.html").read_text(encoding="utf-8")
    assert "<b>BAIXO" not in page
    words = " ".join(html.unescape(re.sub(r"<[^>]+>", " ", page)).split())
    for phrase in [
        f"withdrawals {expected[5]:.1f} −{expected[4] - expected[5]:.1f} <b>BAIXO, ALTO",
        "<b>BAIXO 360.0 90.0",
        "ALTO 1 5.0 1931-08 13.1",  # what could not be withdrawn
        "The last publication, 2aPublicacao.zip, was read",
        "records of modif.dat: VAZMINT.",
        "There are no data for these: installed power,",
        "averaged to whole months",
    ]:
        assert phrase in words
