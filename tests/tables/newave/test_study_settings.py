"""What dger.dat, dsvagua.dat, modif.dat and exph.dat say together, and what they do not."""

import numpy as np
import pytest
from pytest import approx

from decks import FLOWS, LOWER, UPPER, deck_files, dger, dsvagua, exph, modif, saved
from firmcore.api import load_game
from firmcore.errors import InputError
from firmcore.tables.newave.deck import read_deck

YEAR = {"start": "1931-01", "months": 12}


def system_of(folder, plants=(UPPER, LOWER), adjustments="all", **files):
    deck = saved(folder, deck_files(plants, count=9, **files))
    return load_game(deck=deck, adjustments=adjustments, **YEAR).system


def withdrawn_m3s(system):
    return FLOWS[:12].T - system.net_flow_m3s


def from_month(first):
    """A deck's rows for a study that starts in this month of 2040. BAIXO takes none in December."""
    studied = np.arange(1, 13) >= first
    return dsvagua(
        (2040, 1, -10.0 * studied),
        (2041, 1, -12),
        (2042, 1, -14),
        (2040, 2, -4.0 * (studied & (np.arange(1, 13) != 12))),
        (2041, 2, -6),
    )


@pytest.mark.parametrize("dated", [True, False])
@pytest.mark.parametrize(("first", "last"), [(1, "2040-12"), (2, "2041-01"), (12, "2041-11")])
def test_withdrawals_are_those_of_the_studys_first_twelve_months(first, last, dated, tmp_path):
    dating = {"dger": dger(month=first)} if dated else {}
    system = system_of(tmp_path, dsvagua=from_month(first), **dating)
    upper = np.array([12] * (first - 1) + [10] * (13 - first))
    lower = np.array([6] * (first - 1) + [4] * (12 - first) + [0])
    assert withdrawn_m3s(system) == approx(np.array([upper, upper + lower]))
    notes = read_deck(tmp_path).notes
    assert notes["withdrawal_months"] == [f"2040-{first:02d}", last]
    assert ("withdrawal_start_assumed" in notes) is not dated


def test_zeros_within_the_study_are_true_ones(tmp_path):
    system = system_of(tmp_path, dsvagua=from_month(9), dger=dger(month=7))
    assert withdrawn_m3s(system)[0] == approx([12] * 6 + [0] * 2 + [10] * 4)


def test_years_before_the_study_are_passed_over(tmp_path):
    system = system_of(tmp_path, dsvagua=from_month(1), dger=dger(year=2041, month=3))
    assert withdrawn_m3s(system)[0] == approx([14] * 2 + [12] * 10)


def test_a_file_that_ends_within_the_twelve_months_is_taken_whole_with_a_warning(tmp_path, caplog):
    system = system_of(tmp_path, dsvagua=from_month(1), dger=dger(year=2042, month=3))
    assert withdrawn_m3s(system)[0] == approx([14] * 12)
    assert "only zeros for 2042-01 to 2042-02" in caplog.text


@pytest.mark.parametrize(
    "edit",
    [
        lambda lines: [line for line in lines if line],
        lambda lines: [line.lower() for line in lines],
        lambda lines: [" " * 21 + line[21:] for line in lines],
    ],
    ids=["moved", "lower case", "unlabelled"],
)
def test_a_setting_is_found_by_its_label_or_by_its_line(edit, tmp_path):
    system = system_of(tmp_path, dsvagua=from_month(1), dger=edit(dger(month=4)))
    assert withdrawn_m3s(system)[0] == approx([12] * 3 + [10] * 9)


def test_a_faulty_first_month_matters_only_to_withdrawals(tmp_path):
    files = {"dsvagua": from_month(1), "dger": dger(month=13)}
    assert system_of(tmp_path, adjustments=["evaporation"], **files).size == 2
    with pytest.raises(InputError, match=r"dger\.dat, row 6: the study's first month is 13"):
        system_of(tmp_path, **files)


def test_all_obeys_the_switch_for_withdrawals_and_a_list_overrules_it(tmp_path, caplog):
    files = {"dsvagua": from_month(1), "dger": dger(withdrawals=0), "modif": modif()}
    assert not withdrawn_m3s(system_of(tmp_path, **files)).any()
    assert caplog.messages == ["deck: dger.dat switches the withdrawals off, so they are left out."]
    listed = system_of(tmp_path, adjustments=["withdrawals"], **files)
    assert withdrawn_m3s(listed)[0] == approx([10] * 12)
    assert "off, but they are listed" in caplog.messages[-1]


def test_a_file_of_withdrawals_with_no_rows_is_no_data(tmp_path, caplog):
    system_of(tmp_path, dsvagua=dsvagua(), modif=modif())
    assert caplog.messages == ["adjustments: there are no data for withdrawals."]
    with pytest.raises(InputError, match=r"withdrawals needs dsvagua\.dat with one row"):
        system_of(tmp_path, adjustments=["withdrawals"])


@pytest.mark.parametrize(
    "ignored",
    [
        [],
        ["VAZMINT 1 2041 5"],
        ["CFUGA 1 POS 0"],
        ["CFUGA 1 2043 400"],  # after the study
        ["USINA 2", "CFUGA 1 2041 500"],  # not flagged
        ["USINA 3", "CFUGA 1 2041 500"],  # a twin
        ["USINA 4", "CFUGA 1 2041 500"],  # not built
        ["USINA 5", "CFUGA 1 2041 500"],  # not in the study
    ],
    ids=" ".join,
)
def test_no_ignored_record_moves_a_level(ignored, tmp_path):
    twin = UPPER.but(code=3, name="FICT.ALTO", specific=0)
    plants = [UPPER, LOWER.but(flag=0), twin, LOWER.but(code=4, name="FUTURA", status="NE")]
    lines = modif("USINA 1", "CFUGA 1 2040 510", "CFUGA 7 2040 530", *ignored)
    system = system_of(tmp_path, plants, modif=lines, dger=dger())
    assert system.productivity[0] == approx(0.009 * (600 - 520))
    assert read_deck(tmp_path).notes["level_year"] == ["2040"]


def test_a_level_holds_to_the_last_year_of_another_plants(tmp_path):
    lines = modif("USINA 1", "CMONT 7 2040 550", "USINA 2", "CFUGA 1 2042 500")
    assert system_of(tmp_path, modif=lines).productivity[0] == approx(0.009 * 50)


@pytest.mark.parametrize(
    ("ending", "expected_m3s"),
    [
        ("   1  2", 250),
        ("      2", 250),
        (" ( 1  2)", 250),
        (" ( 1  2) (01/02)", 250),
        (" (10  2)", 250),
        (" (1 2)", 250),
        (" (   1,   2 )", 250),
        (" [ 1  2]", 250),
        (" ( 1)( 2)", 250),
        ("   1  2  2nd stage", 250),
        (" (01/02)", 400),  # no set is given, and the power is that of the first
        ("   2", 400),
    ],
)
def test_a_new_machines_set_in_any_form(ending, expected_m3s, tmp_path):
    growing = LOWER.but(sets=2, machines=((2, 180, 200), (3, 45, 50)))
    *head, machine, end = exph(2, (180, 1))
    files = {
        "modif": modif("USINA 2", "NUMMAQ 1 1", "NUMMAQ 0 2"),
        "exph": [*head, machine[:58] + ending, end],
    }
    assert system_of(tmp_path, [UPPER, growing], **files).max_turbine_m3s[1] == approx(expected_m3s)
