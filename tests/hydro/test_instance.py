"""An instance's flows and window, and the warnings about a deck's own data."""

import html
import json

import numpy as np
import pandas as pd
import pytest
from pytest import approx

from decks import FLOWS, LOWER, PLAIN_MW, UPPER, deck_files, dger, dsvagua, history, modif, saved
from firmcore import __version__
from firmcore.api import load_game
from firmcore.config.data import DataSettings
from firmcore.errors import InputError
from firmcore.hydro.instance import build_instance, write_instance
from firmcore.study.config import read_config
from oracle import firm_energy
from running import snakemake, write_config

YEAR = {"start": "1931-01", "months": 12}
TABLE = pd.DataFrame(FLOWS, pd.period_range("1931-01", periods=36, freq="M"), ["1", "2"], float)


@pytest.fixture
def deck(tmp_path):
    return saved(tmp_path / "deck", deck_files(count=9))


def stored(folder, **keys):
    settings = DataSettings.read(keys)
    write_instance(folder, build_instance(settings), settings)
    return json.loads((folder / "instance.json").read_text(encoding="utf-8"))


def test_the_record_is_all_the_months_that_the_stations_share(deck):
    flows = TABLE.assign(unused=np.nan)
    flows.iloc[:2, 0] = flows.iloc[-3:, 1] = np.nan
    game = load_game(deck=deck, inflow_table=flows, start="record")
    system = game.system
    assert (system.months[0], system.months[-1]) == ("1931-03", "1933-09")
    assert (system.initial_storage, system.final_storage) == (1, None)
    assert game.total_mw == approx(firm_energy(system, [1, 1]), abs=1e-6)


def test_a_hole_in_the_record_is_named(deck):
    flows = TABLE.copy()
    flows.iloc[14, 1] = np.nan
    with pytest.raises(InputError, match="station 2 in 1932-03 is missing"):
        load_game(deck=deck, inflow_table=flows, start="record")


def test_the_record_takes_storage_but_no_length(deck, tmp_path):
    about = stored(tmp_path, deck=str(deck), start="record", initial_storage=0.5, final_storage=0.2)
    assert (about["months"], about["initial_storage"], about["final_storage"]) == (36, 0.5, 0.2)
    assert (about["whole_record"], about["version"]) == (True, __version__)
    assert stored(tmp_path, deck=str(deck), **YEAR)["whole_record"] is False
    with pytest.raises(InputError, match="Delete `months`"):
        load_game(deck=deck, start="record", months=12)


def test_a_text_export_may_stand_for_vazoes(deck):
    binary = load_game(deck=deck, start="record").system
    rows = [
        f"{station + 1:3d} {1931 + year}" + "".join(f"{flow:6d}" for flow in flows)
        for station in range(2)
        for year, flows in enumerate(FLOWS[:, station].reshape(3, 12))
    ]
    (deck / "vazoes.dat").write_bytes("\r\n".join(rows).encode())
    assert load_game(deck=deck, start="record").system.fingerprint == binary.fingerprint


@pytest.mark.parametrize("own", [history(), b"damaged\0", None], ids=["sound", "damaged", "absent"])
def test_an_inflow_table_replaces_a_decks_flows(own, deck, tmp_path):
    (deck / "vazoes.dat").unlink()
    if own:
        (deck / "vazoes.dat").write_bytes(own)
    table = tmp_path / "revised.csv"
    (2 * TABLE).to_csv(table, index_label="month")
    system = load_game(deck=deck, inflow_table=table, **YEAR).system
    assert system.net_flow_m3s == approx(2 * FLOWS[:12].T)
    about = stored(tmp_path, deck=str(deck), inflow_table=str(table), **YEAR)
    assert about["notes"]["own_flows"] == [str(table)]
    assert set(about["sha256"]) == {str(deck / "hidr.dat"), str(deck / "confhd.dat"), str(table)}


def test_the_studys_inflow_table_leaves_a_decks_flows(deck):
    instances = [{"name": "a", "deck": str(deck), **YEAR}]
    (settings,) = read_config({"inflow_table": "absent.csv", "instances": instances}).instances
    assert firm_energy(build_instance(settings).system, [1, 1]) == approx(PLAIN_MW, abs=0.05)


def test_a_plant_with_a_head_and_no_machines_is_kept_with_a_warning(tmp_path, caplog):
    reservoir = UPPER.but(specific=0, machines=())
    files = deck_files([reservoir, LOWER], count=9, modif=modif("USINA 2", "NUMMAQ 0 1"))
    load_game(deck=saved(tmp_path, files), **YEAR)
    assert caplog.messages == []
    assert load_game(deck=tmp_path, adjustments=["modif"], **YEAR).total_mw == approx(0)
    assert caplog.messages[0].endswith("have no machines, and generate nothing: BAIXO.")


def diverted(gap_m3s, **texts):
    """A deck whose BAIXO gives up 9 m³/s, and has a station this far below station 3."""
    flows = np.column_stack([FLOWS, FLOWS[:, 1] + gap_m3s])
    files = deck_files(
        count=9, dsvagua=dsvagua((1933, 2, -9), (1933, 2, -1), (1934, 2, -9)), **texts
    )
    return files | {"vazoes.dat": history(flows)}


@pytest.mark.parametrize(("gap_m3s", "warnings"), [(9, 1), (8, 0)])
def test_a_withdrawal_that_the_station_already_lacks(gap_m3s, warnings, tmp_path, caplog):
    game = load_game(deck=saved(tmp_path, diverted(gap_m3s)), adjustments=["withdrawals"], **YEAR)
    assert game.system.net_flow_m3s[1] == approx(FLOWS[:12, 1] - 10)
    assert caplog.text.count("flows already: BAIXO.") == warnings


def test_only_a_window_that_reaches_the_estimates_is_warned_of_them(tmp_path, caplog):
    deck = saved(tmp_path, deck_files(count=9, dger=dger(year=1933, month=11)))
    load_game(deck=deck, start="1931-01", months=33)
    load_game(deck=deck, start="record", inflow_table=TABLE)
    assert caplog.messages == []
    assert load_game(deck=deck, start="record").system.horizon == 36
    assert "the flows from 1933-10 on may be estimates" in caplog.text


def test_the_report_tells_the_months_of_the_withdrawals_and_what_is_odd(tmp_path):
    dating = {"year": 1933, "month": 11}
    saved(tmp_path / "odd", diverted(9, dger=dger(**dating), modif=modif("USINA 1", "NUMCNJ 0")))
    saved(tmp_path / "off", diverted(9, dger=dger(**dating, withdrawals=0), modif=modif()))
    TABLE.to_csv(tmp_path / "revised.csv", index_label="month")
    common = {"start": "record", "adjustments": "all", "methods": []}
    write_config(
        tmp_path,
        {"name": "odd", "deck": "odd", **common},
        {"name": "off", "deck": "off", "inflow_table": "revised.csv", **common},
    )
    snakemake(tmp_path)
    page = html.unescape((tmp_path / "results/report.html").read_text(encoding="utf-8"))
    for phrase in [
        "for the twelve months from November 1933 to October 1934",
        "so they generate nothing: ALTO.",
        "counted twice at these plants: BAIXO.",
        "The flows from October 1933 on may be estimates",
        "The deck switches withdrawals off",
        "The flows are those of revised.csv, and not the deck's.",
    ]:
        assert page.count(phrase) == 1, phrase
    assert page.count("The data are those of the NEWAVE deck for November 1933.") == 1
    assert "There are no data for these" not in page
    assert "no machines" in (tmp_path / "results/logs/odd/instance.log").read_text(encoding="utf-8")
