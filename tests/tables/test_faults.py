"""Codes for missing flows, faults that matter only where they are used, comments and formulas."""

import numpy as np
import pandas as pd
import pytest
from pandas.testing import assert_frame_equal
from pytest import approx

from decks import FLOWS
from firmcore.api import load_game
from firmcore.config.adjustments import ADJUSTMENTS, MODIFIED
from firmcore.errors import InputError
from firmcore.report.language import language, t
from firmcore.tables.inflows import read_inflows
from firmcore.tables.losses import read_losses
from firmcore.tables.plants import read_plants
from tables.files import (
    DAILY,
    MONTHLY,
    PLANTS,
    TWO_YEARS,
    edit_workbook,
    flows_in,
    long,
    read_proposed,
    save,
    wide,
)

TABLE = wide(MONTHLY, "%Y-%m").to_csv()
MAY = TABLE.splitlines(keepends=True)[5]  # row 6
LOSSES = "id,month,evaporation_m3s,withdrawal_m3s\n"
LOSSES += "".join(
    f"{plant},{m},{loss},\n" for plant, loss in [(1, 3), (2, 1)] for m in range(1, 13)
)


def with_days(*flows, scale=1):
    """Return the daily flows, with these at station 1 from 1931-10-10 on."""
    table = DAILY * float(scale)
    first = table.index.get_loc("1931-10-10")
    table.iloc[first : first + len(flows), 0] = flows
    return table


@pytest.mark.parametrize(
    "days",
    [[-999], [-9999], [-99], [-99.9], [-999.99], [-888], [-500], [-1, -1], [9999], [999.9]],
    ids=str,
)
def test_a_code_is_a_missing_day(days, tmp_path):
    record = read_inflows(save(tmp_path, wide(with_days(*days)).to_csv()))
    assert record.notes["missing_codes"] == [str(days[0])]
    assert record.window(["1", "2"], "1932-01", 12).to_numpy() == approx(FLOWS[12:24])
    with pytest.raises(InputError, match=r"row 284: .* 1931-10 is missing for one day or more"):
        record.window(["1"], "1931-01", 12)


@pytest.mark.parametrize(
    ("days", "scale"), [([-3.5], 1), ([-1], 1), ([-1, -1, -2], 1), ([-120], 1), ([9999], 30)]
)
def test_a_true_flow_is_no_code(days, scale, tmp_path):
    table = with_days(*days, scale=scale)
    record = read_inflows(save(tmp_path, wide(table).to_csv()))
    assert record.flows_m3s.at["1931-10", "1"] == approx(table["1"].loc["1931-10"].mean())
    assert record.notes.get("negative_days") == (["1"] if days[0] < 0 else None)


MAY_FAULTS = {
    "1931-05,-9999,106\n": "row 6: the flow at station 1 in 1931-05 is missing",
    "1931-05,99999,106\n": "row 6: the flow at station 1 in 1931-05 is missing",
    "1931-05,Ice,106\n": "row 6: the flow is 'Ice', which is not a number",
    "1931-05,1e30,106\n": "row 6: .* past the limit",
    "1931-05,#REF!,106\n": "row 6: .* spreadsheet error #REF!",
    "#VALOR!,85,106\n": "1931-05 is missing.* row 6: .* spreadsheet error #VALOR!",
    "1931-05,85,5,106\n": "1931-05 is missing.* row 6: 4 cells stand under 3 headers",
    "maio,85,106\n": "1931-05 is missing.* row 6: 'maio' is not a month",
    "# " + MAY: "row 7: there is a gap in the months. Add 1931-05",
    MAY * 2: "row 7: 1931-05 is also in row 6",
}


@pytest.mark.parametrize("may", MAY_FAULTS)
def test_a_fault_matters_only_where_it_is_used(may, tmp_path):
    record = read_inflows(save(tmp_path, TABLE.replace(MAY, may)))
    assert record.window(["1", "2"], "1931-06", 19).to_numpy() == approx(FLOWS[5:24])
    with pytest.raises(InputError, match=MAY_FAULTS[may]):
        record.window(["1", "2"], "1931-01", 12)
    with pytest.raises(InputError, match=MAY_FAULTS[may]):
        record.whole(["1", "2"])


def test_a_column_that_stands_twice_matters_only_where_it_is_used(tmp_path):
    content = wide(MONTHLY)[["1", "2", "2"]].to_csv()
    assert flows_in(tmp_path, content, ["1"]) == approx(FLOWS[:24, :1])
    with pytest.raises(InputError, match="the column of station 2 stands twice"):
        flows_in(tmp_path, content)


def test_a_code_shortens_the_whole_record_but_a_fault_does_not(tmp_path):
    record = read_inflows(save(tmp_path, TABLE + "1933-01,-999,Ice\n"))
    assert record.whole(["1"]).to_numpy() == approx(FLOWS[:24, :1])
    with pytest.raises(InputError, match="row 26: the flow is 'Ice'"):
        record.whole(["2"])


@pytest.mark.parametrize("code", ["en", "pt"])
@pytest.mark.parametrize(
    "entry",
    [
        "assumed.missing_codes",
        "assumed.negative_days",
        "ignored.untitled_blocks",
        "ignored.skipped_rows",
    ],
)
def test_the_report_has_a_sentence_that_lists_each_note(entry, code):
    with language(code):
        assert "26–27" in t(entry, all=["26–27"])


def test_a_year_that_is_centuries_off_is_named(tmp_path):
    with pytest.raises(InputError, match="1931-01 in row 2 to 9131-05 in row 6 is past the limit"):
        read_inflows(save(tmp_path, TABLE.replace("1931-05", "9131-05")))


def test_skipped_rows_are_told(tmp_path):
    record = read_inflows(save(tmp_path, TABLE + "Média,140,170\nMLT,140,170\n"))
    assert record.notes == {"skipped_rows": ["26–27"]}


@pytest.mark.parametrize("name", ["", "Unnamed: 0", "time", "Fecha"])
def test_dates_under_any_name(name, tmp_path):
    for flows in (wide(MONTHLY), wide(DAILY)):
        assert flows_in(tmp_path, flows.to_csv(index_label=name)) == approx(FLOWS[:24])


@pytest.mark.parametrize("separator", [";", "\t"])
def test_unnamed_dates_beside_decimal_commas(separator, tmp_path):
    content = (wide(MONTHLY) + 2000.5).to_csv(sep=separator, decimal=",", index_label="")
    assert flows_in(tmp_path, content) == approx(FLOWS[:24] + 2000.5)


@pytest.mark.parametrize("title", ["Data, hora e posto\n", "Data;01/02/2020\n"])
@pytest.mark.parametrize("name", ["", "data"])
def test_a_title_that_names_dates_is_no_header(title, name, tmp_path):
    content = title + wide(MONTHLY).to_csv(sep=";", index_label=name)
    assert flows_in(tmp_path, content) == approx(FLOWS[:24])


def test_unnamed_dates_are_not_taken_for_stations_before_a_year(tmp_path):
    flows = (
        wide(MONTHLY).reindex(columns=map(str, range(1, 14)), fill_value=5).assign(**{"1": 1950})
    )
    assert flows_in(tmp_path, flows.to_csv(index_label=""), ["2"]) == approx(FLOWS[:24, 1:])


def commented(table):
    header, first, rest = table.split("\n", 2)
    return f'# {header}\n# the "data, "date\n{header}\n{first}\n#{first}\n// 3,4\n{rest}# end, 1\n'


REMARKS = {
    "comments": commented,
    "a commented header": lambda table: "# made by a script\n# " + table,
    "a long preamble": lambda table: "# words, and more\n" * 2000 + table,
    "a titled note": lambda table: (
        table + '\nNOTE\n"One line,\nand another, from 2020."\nE,guess\n'
    ),
    "a source": lambda table: table + "Fonte: ONS, tabela 5, 2019\nOur survey, draft\n",
}
READERS = {
    "plants": (PLANTS, lambda path: read_plants(path).to_numpy().tolist()),
    "losses": (LOSSES, lambda path: read_losses(path, ["1", "2"]).to_numpy().tolist()),
    "proposed": ("id,allocation_mw\n1,3\n2,4\n", lambda p: read_proposed(p, ["1", "2"]).tolist()),
    "by date": (TABLE, lambda path: read_inflows(path).flows_m3s.to_dict()),
    "long": (long(MONTHLY).to_csv(index=False), lambda p: read_inflows(p).flows_m3s.to_dict()),
}


@pytest.mark.parametrize("remarks", REMARKS)
@pytest.mark.parametrize("reader", READERS)
def test_comments_and_closing_notes_change_nothing(reader, remarks, tmp_path):
    clean, read = READERS[reader]
    assert read(save(tmp_path, REMARKS[remarks](clean))) == read(save(tmp_path, clean))


def test_a_label_may_start_like_a_comment(tmp_path):
    numbered = PLANTS.replace("\n1,Alto,1,2", "\n#1,Alto,1,#2").replace("\n2,", "\n#2,")
    assert list(read_plants(save(tmp_path, numbered))["id"]) == ["#1", "#2"]
    named = PLANTS.replace("id,name", "name,id").replace("1,Alto", "#1 Dam,1")
    named = named.replace("2,Baixo", "Baixo,2")
    assert list(read_plants(save(tmp_path, named))["name"]) == ["#1 Dam", "Baixo"]


def test_a_last_row_is_no_note_for_holding_a_number_like_a_year(tmp_path):
    path = save(tmp_path, "id,allocation_mw\nA,5\nSerra da Mesa,2000\n")
    assert read_proposed(path, ["A", "Serra da Mesa"]).tolist() == [5, 2000]


def sheet(table, **cells):
    """Return a table's rows, with these cells replaced. They are named as a spreadsheet does."""
    rows = [line.split(",") for line in table.splitlines()]
    for name, value in cells.items():
        rows[int(name[1:]) - 1][ord(name[0]) - ord("A")] = value
    return rows


POWERED = PLANTS.replace("\n", ",60\n").replace("hm3,60", "hm3,installed_mw")


@pytest.mark.parametrize(
    ("reader", "table", "cell"),
    [
        ("plants", POWERED, "D2"),
        ("plants", POWERED, "E3"),
        ("plants", POWERED, "J1"),
        ("plants", POWERED, "A1"),
        ("losses", LOSSES, "D5"),
        ("losses", LOSSES, "B5"),
        ("proposed", READERS["proposed"][0], "B3"),
    ],
    ids=lambda value: value[:8],
)
def test_a_formula_with_no_value_is_refused(reader, table, cell, tmp_path):
    path = save(tmp_path, sheet(table, **{cell: "=1+1"}))
    with pytest.raises(InputError, match=f"cell {cell} of sheet 'Sheet' holds a formula.* save it"):
        READERS[reader][1](path)


@pytest.mark.parametrize("cell", ["A6", "B6", "B1"])
def test_a_formula_among_the_flows_is_refused(cell, tmp_path):
    with pytest.raises(InputError, match=f"cell {cell} of sheet 'Sheet' holds a formula"):
        flows_in(tmp_path, sheet(TABLE, **{cell: "=1+1"}))


@pytest.mark.parametrize("cell", ["=E2*60", "#N/A", "#DIV/0!"])
def test_a_failed_optional_cell_is_no_blank(cell, tmp_path):
    path = save(tmp_path, sheet(POWERED, J2=cell))
    assert list(read_plants(path)["id"]) == ["1", "2"]
    with pytest.raises(InputError, match="row 2: installed_mw is missing, as"):
        read_plants(path, ["installed_power"])


def test_a_calculated_workbook_gives_its_values(tmp_path):
    path = save(tmp_path, sheet(PLANTS, D2="=A3", D3='=""', F2="=1-1"))
    stored = {
        "<f>A3</f><v/>": "<f>A3</f><v>2</v>",
        "<f>1-1</f><v/>": "<f>1-1</f><v>0</v>",
        '<c r="D3">': '<c r="D3" t="str">',
        'fullCalcOnLoad="1"': "",
    }
    edit_workbook(path, stored)
    assert_frame_equal(read_plants(path), read_plants(save(tmp_path, PLANTS)))


def test_the_zero_that_a_script_stores_for_a_formula_is_no_value(tmp_path):
    path = save(tmp_path, sheet(PLANTS, D2="=A3"))
    edit_workbook(path, {"<f>A3</f><v/>": "<f>A3</f><v>0</v>"})
    with pytest.raises(InputError, match="cell D2 of sheet 'Sheet' holds a formula"):
        read_plants(path)


def test_a_blank_loss_column_is_absent(tmp_path, caplog):
    flows = pd.DataFrame({"1": TWO_YEARS, "2": TWO_YEARS * 5 // 4})
    settings = {
        "plant_table": save(tmp_path, PLANTS, "plants.csv"),
        "inflow_table": save(tmp_path, wide(flows).to_csv(), "flows.csv"),
        "loss_table": save(tmp_path, LOSSES),
        "start": "1931-01",
        "months": 24,
    }
    assert load_game(**settings, adjustments="all").total_mw == approx(209.16, abs=0.005)
    assert "withdrawals" in caplog.text
    with pytest.raises(InputError, match="withdrawals needs a column withdrawal_m3s"):
        load_game(**settings, adjustments=["withdrawals"])
    save(tmp_path, LOSSES.replace(",3,\n", ",,\n").replace(",1,\n", ",NA,\n"))
    assert load_game(**settings, adjustments="all").total_mw == approx(215.46, abs=0.005)


@pytest.mark.parametrize(
    ("columns", "kept"),
    [
        ({"installed_mw": np.nan, "availability": [np.nan, 0.9]}, ["availability"]),
        ({"modif_max_storage_hm3": np.nan}, []),
        ({"installed_mw": np.nan, "modif_installed_mw": 9}, ["installed_mw", "modif_installed_mw"]),
        (dict.fromkeys(MODIFIED.values(), np.nan), list(MODIFIED.values())),  # a deck's export
    ],
)
def test_a_blank_plant_column_is_absent(columns, kept, tmp_path):
    plain = read_plants(save(tmp_path, PLANTS))
    path = save(tmp_path, plain.assign(**columns).to_csv(index=False))
    assert list(read_plants(path, ADJUSTMENTS)) == [*plain, *kept]


@pytest.mark.parametrize("code", ["-999", "9999", "999.9"])
def test_a_code_is_no_loss(code, tmp_path):
    with pytest.raises(InputError, match=f"row 5: evaporation_m3s is {code}, a code"):
        read_losses(save(tmp_path, LOSSES.replace("1,4,3,", f"1,4,{code},")), ["1", "2"])
