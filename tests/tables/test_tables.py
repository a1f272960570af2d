"""Tables as people save them give the clean table; bad ones are refused with the cause."""

import re
from datetime import datetime

import numpy as np
import pandas as pd
import pytest
from pandas.testing import assert_frame_equal

from firmcore.errors import InputError
from firmcore.paths import RESOURCES
from firmcore.runtime.files import csv_text, read_csv
from firmcore.tables.inflows import read_inflows
from firmcore.tables.plants import read_plants
from running import SAMPLES, needs_samples
from tables.files import PORTUGUESE, read_proposed, save

PLANTS = (RESOURCES / "plants.csv").read_text(encoding="utf-8")
FLOWS = pd.read_csv(RESOURCES / "inflows.csv", index_col=0).loc[
    "1931-01":"1932-12", ["1", "2", "6"]
]
MONTHS = pd.PeriodIndex(FLOWS.index, freq="M")
BY_YEAR = [
    [int(station), year, *FLOWS[station].to_numpy().reshape(2, 12)[year - 1931]]
    for station in FLOWS
    for year in (1931, 1932)
]


def brazilian(text):
    return re.sub(r"(\d)\.(\d)", r"\1,\2", text.replace(",", ";"))


def workbook(text):
    return [[], ["Usinas"], *pd.read_csv(RESOURCES / text).T.reset_index().T.to_numpy().tolist()]


SAVED_PLANTS = {
    "semicolons and decimal commas": brazilian(PLANTS),
    "thousands dots": re.sub(r";(\d{1,2})(\d{3})(?=;|\n)", r";\1.\2", brazilian(PLANTS)),
    "windows-1252": brazilian(PLANTS).replace("\n", "\r\n").encode("cp1252"),
    "utf-16 with tabs": PLANTS.replace(",", "\t").encode("utf-16"),
    "utf-16 without a mark": PLANTS.encode("utf-16-le"),
    "byte-order mark": PLANTS.encode("utf-8-sig"),
    "title, blank rows and a footnote": "Usinas, 2011\n\n"
    + PLANTS.replace("\n", "\n,,,\n")
    + "Fonte: ONS\n",
    "stray spaces": PLANTS.replace(",", " ,\u00a0"),
    "upper-case header": PLANTS.partition("\n")[0].upper() + "\n" + PLANTS.partition("\n")[2],
    "0 for the sea": PLANTS.replace(",,", ",0,"),
    "xlsx": workbook("plants.csv"),
}


@pytest.mark.parametrize("form", SAVED_PLANTS)
def test_a_plant_table_as_people_save_it(form, tmp_path):
    read = read_plants(save(tmp_path, SAVED_PLANTS[form])).reset_index(drop=True)
    assert_frame_equal(read, read_plants(RESOURCES / "plants.csv").reset_index(drop=True))
    assert list(read.loc[9, ["name", "productivity_mw_per_m3s", "max_turbine_m3s"]]) == [
        "Porto Colômbia",
        0.2038,
        1988,
    ]


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("2,Itutinga", "1,Itutinga", "row 3: id 1 is a duplicate of row 2"),
        ("Grande,2,211", "Grande,2,999", "row 3: downstream '999' is no plant's id"),
        ("Grande,6,7,", "Grande,6,2,", "row 3: the river runs in a loop, 2 -> 211 -> 6 -> 2"),
        ("0,220,120,792", "0,220,800,792", r"row 2: min_storage_hm3 of Camargos \(800\) is above"),
        ("0,220,120", "300,220,120", "row 2: min_turbine_m3s .* is above"),
        ("0.2447", "-0.2447", "row 3: productivity_mw_per_m3s of Itutinga is negative"),
        ("0.2447", "", "row 3: productivity_mw_per_m3s of Itutinga is missing"),
        ("Grande,6,7,", "Grande,6,#N/A,", "row 5: downstream '#N/A' is no plant's id"),
        (",1692,", ",1.692,", "row 5: max_turbine_m3s '1.692' is ambiguous"),
        (",304,304", ',304,"304', "row 4: a quoted cell runs on"),
        ("0.2447", "high", "row 3: .* 'high', which is not a number"),
        ("0.2447", "1e999", "row 3: .* past the limit"),
        ("0.2447", "0,2447", "row 3: 11 cells stand under 10 headers"),
        ("downstream", "dowstream", "row 1: there is no column 'downstream'.*'dowstream'"),
        ("basin", "Name", "row 1: column 'name' stands twice"),
    ],
)
def test_a_bad_plant_table_names_the_row(old, new, message, tmp_path):
    with pytest.raises(InputError, match=f"table.csv, {message}"):
        read_plants(save(tmp_path, PLANTS.replace(old, new)))


@pytest.mark.parametrize(
    "content",
    [
        PLANTS.replace(",", ";").replace(";1692;", ";1.692;"),
        brazilian(PLANTS).replace(";1692;", ";1.692;"),  # while 2028 has no dot
        brazilian(PLANTS).replace("1,0370", "1.037"),
    ],
)
def test_a_number_that_could_be_either_is_refused(content, tmp_path):
    with pytest.raises(InputError, match=r"row \d+: .* is ambiguous: it could be 1\.\d+ or 1\d+"):
        read_plants(save(tmp_path, content))


def test_mixed_encodings_are_refused(tmp_path):
    content = PLANTS.encode().replace("Colômbia".encode(), "Colômbia".encode("cp1252"))
    with pytest.raises(InputError, match="row 11: a character is not UTF-8"):
        read_plants(save(tmp_path, content))


def with_months(labels, separator=","):
    return FLOWS.set_axis(pd.Index(labels, name="Month")).to_csv(sep=separator)


def vazoes(stations, months=36):
    table = np.zeros((months, stations), "<i4")
    table[:24, [0, 1, 5]] = FLOWS
    return table.tobytes()


def ons_workbook():
    rows = []
    for station, year, *flows in BY_YEAR:
        if year == 1931:
            rows += [[f"USINA ({station})"], ["ANO", *map(str.upper, PORTUGUESE), "MED"]]
        rows.append([year, *flows, 1.5])
        if year == 1932:
            rows += [[name, *flows, 1] for name in ("MIN", "MED", "MAX")]
    return rows


SAVED_FLOWS = {
    "01/1931": with_months(MONTHS.strftime("%m/%Y"), ";"),
    "jan/1931": with_months([f"{PORTUGUESE[m.month - 1]}/{m.year}" for m in MONTHS]),
    "February 1931": with_months(MONTHS.strftime("%B %Y")),
    "day first": with_months(MONTHS.strftime("01/%m/%Y")),
    "month first": with_months(MONTHS.strftime("%m/01/%Y")),
    "timestamps": with_months(MONTHS.strftime("%Y-%m-01 00:00:00")),
    "newest first": FLOWS[::-1].to_csv(),
    "decimal commas": brazilian(FLOWS.astype(float).to_csv()),
    "spreadsheet dates": [["mês", 1, 2, 6]]
    + [
        [datetime(m.year, m.month, 1), *row]
        for m, row in zip(MONTHS, FLOWS.to_numpy(), strict=True)
    ],
    "VAZOES.DAT, 320": vazoes(320),
    "VAZOES.DAT, 600": vazoes(600),
    "VAZOES.DAT, 320 in a size that fits 600": vazoes(320, 180),
    "VAZOES.DAT, 600 in a size that fits 320": vazoes(600, 96),
    "text export": "".join(
        f"{s:3d}{y:5d}" + "".join(f"{q:6d}" for q in flows) + "\r\n"
        for s, y, *flows in [*BY_YEAR, [1, 1933, *[0] * 12]]
    ),
    "station, year, twelve months": pd.DataFrame(
        BY_YEAR, columns=["Posto", "Ano", *PORTUGUESE]
    ).to_csv(index=False, sep=";"),
    "the same with no header": pd.DataFrame(BY_YEAR).to_csv(index=False, header=False),
    "the same with numbered months": pd.DataFrame(
        BY_YEAR, columns=["station", "year", *range(1, 13)]
    ).to_csv(index=False),
    "ONS workbook": ons_workbook(),
}


@pytest.mark.parametrize("form", SAVED_FLOWS)
def test_inflows_as_people_save_them(form, tmp_path):
    assert_frame_equal(
        read_inflows(save(tmp_path, SAVED_FLOWS[form])).flows_m3s, FLOWS.astype(float)
    )


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (FLOWS.drop("1931-05").to_csv(), "row 6: there is a gap in the months. Add 1931-05"),
        (FLOWS.rename({"1931-05": "1931-04"}).to_csv(), "row 6: 1931-04 is also in row 5"),
        (FLOWS.rename({"1931-05": "mai/31"}).to_csv(), "row 6: 'mai/31' is not a month"),
        (FLOWS.replace(371, -3).to_csv(), r"row 3: the flow at station 1 in 1931-02 is negative"),
        (FLOWS.replace(371, np.nan).to_csv(), "row 3: the flow at station 1 in 1931-02 is missing"),
        ("month;1;2\n1931-01;178;1.692\n", "row 2: the flow '1.692' is ambiguous"),
        ("month,1,2\n1931-01,178,1.692\n", "row 2: the flow '1.692' is ambiguous"),
        ("1,1931,980,1,692" + ",870" * 10, "row 1: it has 15 cells where 14 are expected"),
        (FLOWS.head(6).to_csv(), "outside the record .* runs from 1931-01 to 1931-06"),
        (vazoes(320)[:-100], "truncated"),
        (vazoes(600)[: 1280 * 31], "truncated"),
        (b"PK\x03\x04 half a workbook", "not a readable xlsx"),
        ("", "empty"),
        ("just, words\n", "no inflows were found"),
    ],
    ids=lambda value: value[:30] if isinstance(value, str) else "bytes",
)
def test_bad_inflows_are_refused(content, message, tmp_path):
    with pytest.raises(InputError, match=message):
        read_inflows(save(tmp_path, content)).window(["1", "2"], "1931-01", 12)


def test_a_hole_outside_the_window_does_not_matter(tmp_path):
    record = read_inflows(save(tmp_path, FLOWS.replace(371, np.nan).to_csv()))
    assert record.window(["1"], "1932-01", 2)["1"].tolist() == [449, 344]


def test_a_huge_file_is_refused_unread(tmp_path):
    path = tmp_path / "huge.csv"
    with open(path, "wb") as file:
        file.truncate(60_000_000)
    with pytest.raises(InputError, match="limit of 50 MB"):
        read_inflows(path)


@needs_samples
@pytest.mark.parametrize(
    "name", ["vazoes.txt", "ons-monthly-1931-2018.xlsx", "deck-2026-01/VAZOES.DAT"]
)
def test_real_inflow_files(name):
    flows = read_inflows(SAMPLES / name).window(["1", "6"], "1931-01", 24)
    assert_frame_equal(flows, FLOWS[["1", "6"]].astype(float))


@pytest.mark.parametrize(
    "content",
    [
        "id,allocation_mw\n2,562.380\n1,34.05\n",
        "Proposta\n\nID ; Allocation_MW\n1 ; 34,05\n2 ; 562,38\nTotal;596,43\n".encode("utf-16"),
        [["id", "allocation_mw"], [1, 34.05], [2, 562.38]],
    ],
)
def test_a_proposed_allocation(content, tmp_path):
    assert read_proposed(save(tmp_path, content), ["1", "2"]).tolist() == [34.05, 562.38]


@pytest.mark.parametrize(
    ("rows", "message"),
    [
        ("1;5\n", "no row for id 2"),
        ("1;5\n3;5\n", "row 3: id '3' is no player"),
        ("1;5\n1;5\n", "row 3: id 1 is a duplicate"),
        ("1;5\n2;-5\n", "row 3: allocation_mw is missing or negative"),
        ("1;5\n2;1.692\n", "row 3: .* ambiguous"),
    ],
)
def test_a_bad_proposed_allocation(rows, message, tmp_path):
    with pytest.raises(InputError, match=message):
        read_proposed(save(tmp_path, "id;allocation_mw\n" + rows), ["1", "2"])


def test_names_stay_text_in_a_spreadsheet_and_come_back_whole(tmp_path):
    names = ["=1+1", "@x", "-2", "+A", "'=q", "NA", "007", 'a "b", c']
    text = csv_text(pd.DataFrame({"name": names, "delta_mw": -1.5}))
    assert text.splitlines()[1:5] == ["'=1+1,-1.5", "'@x,-1.5", "'-2,-1.5", "'+A,-1.5"]
    assert read_csv(save(tmp_path, text))["name"].tolist() == names
