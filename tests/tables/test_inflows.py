"""Flows in long form and by the day, padding, and binary files that are no history."""

import numpy as np
import pytest
from pytest import approx

from decks import FLOWS, PLAIN_MW, history
from firmcore.api import load_game
from firmcore.errors import InputError
from firmcore.tables.inflows import read_inflows
from tables.files import DAILY, DAYS, MONTHLY, PLANTS, PORTUGUESE, long, save, wide


def open_data():
    table = long(DAILY, names=["din_instante", "cod_usina", "val_vazaonatural"])
    table = table.assign(nom_reservatorio="A", val_vazaoafluente=1.0, val_vazaoincremental=None)
    return table.to_csv(sep=";", index=False) + "1931-01-01;;5.0;SEM USINA;1.0;\n"


def workbook_2019():
    rows = [[None, None, *PORTUGUESE, "jan-dez", "máximo"]]
    for station in MONTHLY:
        years = MONTHLY[station].to_numpy().reshape(2, 12).tolist()
        rows += [[], [f"USINA ({station})", 1931, *years[0], 9, 9], [None, 1932, *years[1], 9, 9]]
        rows += [[None, f"{word}(1931 - 1932)", *range(14)] for word in ("min", "med", "max")]
    return rows


FORMS = {
    "long by month": long(MONTHLY, "%Y-%m").to_csv(index=False),
    "long, year and month apart": long(MONTHLY, "%Y;%m", ["ano;mês", "posto", "vazão (m³/s)"])
    .to_csv(index=False, sep="|")
    .replace("|", ";"),
    "long by day, shuffled": long(DAILY).sample(frac=1, random_state=1).to_csv(index=False),
    "long by day, Brazilian": long(DAILY, "%d/%m/%Y", ["Data", "Posto", "Valor"])
    .to_csv(index=False, sep=";", decimal=",")
    .encode("cp1252"),
    "ONS open data by day": open_data(),
    "by day, month first": wide(DAILY, "%m/%d/%Y").to_csv(),
    "by day, named months": wide(DAILY, "%d/%b/%Y").to_csv(),
    "by day, a workbook": [["Data", "A (1)", "B (2)"], *map(list, DAILY.itertuples())],
    "ONS workbook of 2019": workbook_2019(),
}


@pytest.mark.parametrize("form", FORMS)
def test_every_form_gives_the_monthly_means(form, tmp_path):
    record = read_inflows(save(tmp_path, FORMS[form]))
    assert record.window(["1", "2"], "1931-01", 24).to_numpy() == approx(FLOWS[:24], abs=1e-9)
    assert ("daily_flows" in record.notes) == ("by day" in form)


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (long(DAILY.drop(DAYS[40])), "station 1 in 1931-02 is missing for one day or more"),
        (long(DAILY.drop(DAYS[424])), "station 1 in 1932-02 is missing"),  # the 29th
        (long(DAILY).replace({"flow": {285.5: np.nan}}), "station 2 in 1931-02 is missing"),
        (long(DAILY[::7]), "no month has all its days"),
        (long(DAILY).replace("1931-01-02", "1931-01-01"), "row 4: .* 1931-01-01 is also in row 2"),
        (long(DAILY).replace("1931-02-28", "1931-02-30"), "row 118: '1931-02-30' is not a day"),
        (long(MONTHLY).drop(4), "station 1 in 1931-03 is missing"),
        (long(MONTHLY, names=["date", "station", "a"]).assign(b=1), "row 1: no one column holds"),
        (long(MONTHLY, names=["date", "station", "val_vazaoafluente"]), "row 1: no one column"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_a_hole_or_a_doubt_is_named(content, message, tmp_path):
    with pytest.raises(InputError, match=message):
        read_inflows(save(tmp_path, content.to_csv(index=False))).window(["1", "2"], "1931-01", 24)


def game_of(folder, flows, plants=PLANTS, name="vazoes.dat", **window):
    tables = {"plant_table": save(folder, plants), "inflow_table": save(folder, flows, name)}
    return load_game(**tables, **(window or {"start": "1931-01", "months": 12}))


@pytest.fixture(scope="module")
def clean_mw(tmp_path_factory):
    """The firm energy from clean files, which is known to a tenth of a MW."""
    total_mw = game_of(tmp_path_factory.mktemp("clean"), wide(MONTHLY).to_csv()).total_mw
    assert total_mw == approx(PLAIN_MW, abs=0.05)
    return approx(total_mw, abs=1e-6)


def test_plant_codes_are_not_taken_for_stations(clean_mw, tmp_path):
    assert game_of(tmp_path, open_data()).total_mw == clean_mw
    with pytest.raises(InputError, match=r"row 2: .* by plant code"):
        game_of(tmp_path, open_data(), PLANTS.replace("Alto,1", "Alto,2"))


@pytest.mark.parametrize("encoding", ["utf-8", "cp1252", "utf-16"])
def test_names_padded_with_nuls(encoding, clean_mw, tmp_path):
    plants = PLANTS.replace("Alto", "São\0\0\0\0\0\0\0\0\0").encode(encoding)
    game = game_of(tmp_path, history(), plants)
    assert (game.names, game.total_mw) == (["São", "Baixo"], clean_mw)


def by_year(flows):
    years = flows.T.reshape(-1, 12)
    return "".join(
        f"{k // 3 + 1} {1931 + k % 3} {' '.join(map(str, year))}\n" for k, year in enumerate(years)
    )


@pytest.mark.parametrize("form", [history, by_year])
def test_one_stations_padding_is_no_drought(form, tmp_path):
    flows = FLOWS.copy()
    flows[29:, 1] = 0
    with pytest.raises(InputError, match="station 2 in 1933-06 is missing"):
        game_of(tmp_path, form(flows), start="1933-01", months=12)
    assert game_of(tmp_path, form(flows), start="critical").system.months[-1] <= "1933-05"
    flows[:12, 0] = 0
    with pytest.raises(InputError, match="station 1 in 1931-01 is missing"):
        game_of(tmp_path, form(flows))


@pytest.mark.parametrize("dry", [np.arange(36) % 12 >= 10, ~np.isin(np.arange(36), [1, 13])])
def test_a_river_that_runs_dry_is_not_padding(dry, tmp_path):
    flows = FLOWS.copy()
    flows[dry, 0] = 0
    assert read_inflows(save(tmp_path, history(flows))).flows_m3s.to_numpy() == approx(flows)


def scenarios():
    """DECOMP's: the tree's size, plant codes, a date, probabilities, and then flows."""
    head = [[2, 2, 1, 0], [1, 2, 0, 0], [5, 5, 1, 2099], np.float32([1, 0.5, 0.5, 0]).view("<i4")]
    return history(np.vstack([head, np.pad(FLOWS, [(0, 0), (0, 2)])]))


@pytest.mark.parametrize(
    ("name", "content", "seems"),
    [
        ("vazoes.rv0", scenarios(), "DECOMP's inflow scenarios"),
        ("vazoes.dat", scenarios(), "DECOMP's inflow scenarios"),
        ("MLT.DAT", history(FLOWS[:12]), "the long-term means"),
        ("vazaof.dat", history(np.float32(FLOWS).view("<i4")), "another binary file"),
        ("vazoes.dat", history(FLOWS - 100), "incremental flows"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_a_binary_file_that_is_no_history_is_refused(name, content, seems, tmp_path):
    with pytest.raises(
        InputError, match=f"{name}: this is no flow history. It seems to be {seems}"
    ):
        game_of(tmp_path, content, name=name)
