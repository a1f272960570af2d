"""The head table, as an engineer fills it in."""

import io

import pandas as pd
import pytest
from pytest import approx

from firmcore.errors import InputError
from firmcore.runtime.files import write_csv
from firmcore.tables.curves import Curve, PlantCurves, Tailrace
from firmcore.tables.grid import Frame
from firmcore.tables.heads import head_frame, read_heads
from tables.files import PLANTS, save
from tables.test_damage import refusals

TWO_PLANTS = pd.read_csv(io.StringIO(PLANTS), dtype=str, na_filter=False)
SHEET = """id,volume_hm3,level_m,flow_m3s,tailrace_m,specific_productivity,head_loss_m
1,100,580.5,0,499.5,0.0088,1.2
1,500,594.25,300,501,,
1,1100,604,,,,
2,,499.5,,400,,
"""
CURVES = {
    "1": PlantCurves(
        Curve((100, 500, 1100), (580.5, 594.25, 604)),
        Tailrace((Curve((0, 300), (499.5, 501)),)),
        specific_productivity=0.0088,
        head_loss_m=1.2,
    ),
    "2": PlantCurves(Curve.flat(499.5), Tailrace((Curve.flat(400),))),
}
FULL = """id,volume_hm3,level_m,flow_m3s,tailrace_m,lake_below_m,\
head_loss_percent,spill_raises_tailrace,modif
1,100,580,0,500,499,2,no,
1,1100,604,300,502,499,,,
1,,,0,503,503,,,
1,,,100,504,503,,,
2,,501,,400,,,,
2,,502,,400,,,,yes
"""


def read(folder, content):
    return read_heads(save(folder, content), TWO_PLANTS)


def test_a_data_sheet_with_its_two_curves_side_by_side(tmp_path):
    table = read(tmp_path, SHEET)
    assert (table.registered, table.modified) == (CURVES, {})


def test_it_may_be_saved_in_any_usual_way(tmp_path):
    frame = pd.read_csv(io.StringIO(SHEET))
    repeated = frame.assign(head_loss_m=[1.2, 1.2, 1.2, None], name=list("AAAB"))
    rows = [list(frame), *frame.astype(object).where(frame.notna(), None).to_numpy().tolist()]
    forms = [
        frame.to_csv(index=False, sep=";", decimal=",").encode("utf-16"),
        "Curves of our plants\n\n" + frame[::-1].to_csv(index=False),
        repeated.rename(columns=str.upper).to_csv(index=False),
        rows,
    ]
    for content in forms:
        assert read(tmp_path, content).registered == CURVES
    assert read_heads(Frame("head_table", frame), TWO_PLANTS).registered == CURVES


def test_a_curve_is_straight_between_its_points_and_level_beyond_them():
    lake = CURVES["1"].lake
    assert lake.at([0, 300, 2000]) == approx([580.5, 587.375, 604])
    assert lake.mean_m(100, 1100) == approx(0.4 * 587.375 + 0.6 * 599.125)


def test_backwater_a_loss_in_percent_and_the_rows_of_modif(tmp_path):
    table = read(tmp_path, FULL)
    upper = table.registered["1"]
    assert upper.tailrace.at(150, [490, 499, 500, 503, 510]) == approx([501, 501, 501.75, 504, 504])
    assert upper.net_head_m(600, 500) == approx(98)
    assert not upper.spill_raises_tailrace
    assert [table.curves(modif)["2"].lake.at(50) for modif in (False, True)] == [501, 502]


def test_a_lake_that_is_left_out_keeps_its_backwater_unless_it_is_not_built(tmp_path):
    table = read(tmp_path, FULL)
    plants = TWO_PLANTS.astype({"min_storage_hm3": float, "max_storage_hm3": float})

    def tailrace_m(existing, modif):
        alone = table.only(["1"], plants, pd.Series(existing))
        return alone.curves(modif)["1"].tailrace.at(0, 9999)

    assert tailrace_m([True, True], modif=False) == 501.5
    assert tailrace_m([True, True], modif=True) == 502.25
    assert tailrace_m([True, False], modif=False) == 500


@pytest.mark.parametrize("content", [SHEET, FULL])
def test_a_written_table_reads_back(content, tmp_path):
    table = read(tmp_path, content)
    write_csv(tmp_path / "table.csv", head_frame(table))
    assert read_heads(tmp_path / "table.csv", TWO_PLANTS) == table


@pytest.mark.parametrize(
    ("content", "old", "new", "message"),
    [
        (SHEET, "594.25", "574.25", r"row 3: level_m of Alto \(id 1\) falls from 580.5 \(row 2\)"),
        (SHEET, "300,501", "300,499", "row 3: tailrace_m of Alto .* falls .* as flow_m3s rises"),
        (SHEET, "1,500,", "1,100,", "row 3: .* another level_m for volume_hm3 100 in row 2"),
        (SHEET, "1,500,", "1,,", "row 3: volume_hm3 is missing"),
        (SHEET, "1,500,594.25", "1,500,", "row 3: there is a volume_hm3 but no level_m"),
        (SHEET, "300,501", "-300,501", "row 3: flow_m3s is negative"),
        (SHEET, "0,499.5", "0,-999", "row 2: tailrace_m is -999, a code"),
        (SHEET, "0.0088", "0.9", "row 2: specific_productivity of Alto .* 0.00981 times"),
        (SHEET, "501,,", "501,,1.5", "row 3: head_loss_m of Alto .* differs from that in row 2"),
        (SHEET, "2,,499.5", "2,,", r"row 5: Baixo \(id 2\) has no level_m"),
        (SHEET, "2,,499.5", "7,,499.5", "row 5: id '7' is not in the plant table"),
        (SHEET, "2,,499.5", ",,499.5", "row 5: id is missing"),
        (SHEET, "tailrace_m", "tailrace", "no column 'tailrace'. Did you mean 'tailrace_m'"),
        (FULL, "2,no", "2,maybe", "row 2: spill_raises_tailrace is 'maybe'"),
        (FULL, "504,503", "504,", "row 5: lake_below_m is missing"),
        (FULL, "2,,501,,400,,,,\n", "", "row 2: .* no level_m for its downstream plant"),
    ],
)
def test_a_fault_is_named_with_its_row(content, old, new, message, tmp_path):
    assert old in content
    with pytest.raises(InputError, match=f"table.csv.*{message}"):
        read(tmp_path, content.replace(old, new))


@pytest.mark.parametrize("content", [SHEET, FULL])
def test_a_damaged_table(content, tmp_path):
    path = tmp_path / "curves.csv"
    assert refusals(path, content.encode(), lambda: read_heads(path, TWO_PLANTS)) > 0
