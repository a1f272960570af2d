"""A fault in one plant's rows refuses only the instances whose data depend on it."""

import pytest

from decks import LOWER, UPPER, deck_files, dsvagua, exph, modif, saved
from firmcore.api import load_game
from firmcore.errors import InputError

ELSEWHERE = LOWER.but(code=3, name="OUTRA")  # on a river of its own
ABOVE = ELSEWHERE.but(below=1)
SOUND = {"modif": modif("USINA 1", "VOLMIN 500 'h'"), "dsvagua": dsvagua((2030, 1, -3))}


def game_of(folder, files, plants=(1, 2), adjustments="all", **more):
    asked = {"plants": plants, "adjustments": adjustments, **more}
    return load_game(deck=saved(folder, files), start="1931-01", months=12, **asked)


def deck_with(third, **texts):
    return deck_files([third, UPPER, LOWER], count=9, **(SOUND | texts))


def with_records(*lines):
    return {"modif": [*SOUND["modif"], "USINA 3", *lines]}


BAD_FLOW = {"dsvagua": [*SOUND["dsvagua"][:-1], "2030    3  -1,50" + "  -1.00" * 11]}
FAULTY = {
    "VOLMIN lacks a volume": deck_with(ELSEWHERE, **with_records("VOLMIN")),
    "the year of CFUGA is '2O30'": deck_with(ELSEWHERE, **with_records("CFUGA 1 2O30 5")),
    "'12.5' is no keyword": deck_with(ELSEWHERE, **with_records("12.5 'h'")),
    "is now above its greatest": deck_with(
        ELSEWHERE.but(regulation=b"M"), **with_records("VOLMIN 99 'h'")
    ),
    "the set in column 65 is 9": deck_with(ELSEWHERE, exph=exph(3, (10, 9))),
    "a flow is '-1,50'": deck_with(ELSEWHERE, **BAD_FLOW),
    "the line is truncated. It needs a year": deck_with(
        ELSEWHERE, dsvagua=[*SOUND["dsvagua"][:-1], "2030    3  -1.50"]
    ),
    "the numbers of OUTRA give a volume": deck_with(ELSEWHERE.but(volumes=(-9, -5))),
    "or an outage rate": deck_with(ELSEWHERE.but(outages=(-5, 0))),
    "plant 3 is not in": deck_with(ELSEWHERE) | {"hidr.dat": deck_files(count=9)["hidr.dat"]},
    "EX, EE, NE or NC": deck_with(ELSEWHERE.but(status="XX")),
}


@pytest.mark.parametrize("message", FAULTY)
def test_a_fault_on_another_river(message, tmp_path, caplog):
    sound = game_of(tmp_path / "sound", deck_with(ELSEWHERE))
    assert game_of(tmp_path / "d", FAULTY[message]).system.fingerprint == sound.system.fingerprint
    assert caplog.messages[-1].endswith("were not needed: OUTRA.")
    with pytest.raises(InputError, match=message):
        game_of(tmp_path / "d", FAULTY[message], "all")


@pytest.mark.parametrize(
    ("texts", "loss"), [(with_records("VOLMIN"), "evaporation"), (BAD_FLOW, "withdrawals")]
)
def test_a_fault_upstream_matters_through_its_loss_alone(texts, loss, tmp_path):
    files = deck_with(ABOVE, **texts)
    others = [name for name in ("modif", "evaporation", "withdrawals") if name != loss]
    assert game_of(tmp_path, files, adjustments=others).size == 2
    with pytest.raises(InputError, match=r"\.dat, row"):
        game_of(tmp_path, files)


@pytest.mark.parametrize(
    ("others", "message"),
    [([ELSEWHERE.but(below=77)], "downstream '77'"), ([ELSEWHERE] * 2, "plant 3 is also in row")],
)
def test_a_link_in_doubt_matters_where_water_or_losses_may_take_it(others, message, tmp_path):
    files = deck_files([UPPER, LOWER, *others], count=9)
    assert game_of(tmp_path / "apart", files, adjustments=None).size == 2
    with pytest.raises(InputError, match=message):
        game_of(tmp_path / "apart", files)
    between = deck_files([UPPER.but(below=3), LOWER, *others], count=9)
    with pytest.raises(InputError, match=message):
        game_of(tmp_path / "between", between, adjustments=None)


@pytest.mark.parametrize("line", ["USINA3", "USINA x"])
def test_a_block_of_no_known_plant_is_refused(line, tmp_path):
    with pytest.raises(InputError, match=r"modif\.dat, row 5"):
        game_of(tmp_path, deck_with(ELSEWHERE, modif=[*SOUND["modif"], line, "NUMCNJ 0"]))


def test_a_loss_table_replaces_faulty_withdrawals(tmp_path):
    rows = "".join(f"1,{month},3\n" for month in range(1, 13))
    (tmp_path / "losses.csv").write_text(f"id,month,withdrawal_m3s\n{rows}")
    files = deck_with(ELSEWHERE, dsvagua=["", "", "garbled"])
    game = game_of(tmp_path / "d", files, loss_table=tmp_path / "losses.csv")
    sound = game_of(tmp_path / "sound", deck_with(ELSEWHERE))
    assert game.system.fingerprint == sound.system.fingerprint
