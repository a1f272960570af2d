"""NEWAVE decks."""

import shutil
import struct
import time
from pathlib import Path

import numpy as np
import pytest
from pytest import approx

from decks import FLOWS, LOWER, PLAIN_MW, UPPER, deck_files, history, saved, write_deck, zipped
from firmcore.api import least_core, load_game
from firmcore.errors import InputError
from firmcore.tables.newave.deck import read_deck
from running import SAMPLES, needs_samples


@pytest.mark.parametrize("wide", [False, True])
@pytest.mark.parametrize(
    ("count", "case", "zipped"), [(320, str.lower, False), (600, str.upper, True)]
)
def test_every_form_of_deck_gives_the_same_plants(wide, count, case, zipped, tmp_path):
    deck = write_deck(tmp_path / "deck", wide=wide, count=count, case=case)
    if zipped:
        deck = Path(shutil.make_archive(tmp_path / "packed", "zip", tmp_path, "deck"))
    plants = load_game(deck=deck, plants="all", start="1931-01", months=14).system.plants
    assert plants[["id", "name", "station", "downstream"]].to_numpy().tolist() == [
        ["1", "ALTA", "11", "4"],
        ["4", "BAIXA", "13", ""],
    ]
    # The mean level less 2 m for the reservoir; the reference level less 2% for the other.
    assert list(plants["productivity_mw_per_m3s"]) == approx([0.01 * (52 - 2), 0.01 * 53 * 0.98])
    assert list(plants["max_turbine_m3s"]) == [100, 100]
    assert list(plants["max_storage_hm3"] - plants["min_storage_hm3"]) == [200, 0]


def test_a_planned_plant_plays_only_if_it_is_listed(tmp_path):
    game = load_game(
        deck=write_deck(tmp_path / "d"), plants=[1, "futura"], start="1931-01", months=3
    )
    assert game.ids == ["1", "3"]


def test_the_padding_is_not_a_drought(tmp_path):
    with pytest.raises(InputError, match="runs from 1931-01 to 1932-02"):
        load_game(deck=write_deck(tmp_path / "d"), start="1931-01", months=15)


@pytest.mark.parametrize(
    ("name", "keep"), [("hidr.dat", -1), ("vazoes.dat", -6), ("confhd.dat", -50)]
)
def test_a_truncated_file_is_named(name, keep, tmp_path):
    deck = write_deck(tmp_path / "d")
    (deck / name).write_bytes((deck / name).read_bytes()[:keep])
    with pytest.raises(InputError, match=f"{name}.*truncated"):
        read_deck(deck)


def test_a_plant_listed_twice_is_named(tmp_path):
    with pytest.raises(InputError, match=r"confhd\.dat, row 5: plant 2 is also in row 4"):
        game_of(saved(tmp_path, deck_files([UPPER, LOWER, LOWER])))


def test_a_missing_file_is_named(tmp_path):
    (write_deck(tmp_path / "d") / "vazoes.dat").unlink()
    with pytest.raises(InputError, match=r"there is no vazoes\.dat"):
        read_deck(tmp_path / "d")


def game_of(deck, start="1931-01", **more):
    return load_game(deck=deck, start=start, months=12, **more)


def assert_plain(game):
    assert (game.names, game.total_mw) == (["ALTO", "BAIXO"], approx(PLAIN_MW, abs=0.05))


def twin_of(plant, name, **more):
    return plant.but(code=plant.code + 10, name=name, specific=0, **more)


@pytest.mark.parametrize("name", ["FIC ALTO", "FICT.ALTO", "ALTO (NE)", "ALTO"])
def test_a_twin_is_no_player_whatever_its_name(name, tmp_path):
    plants = [UPPER.but(below=0), LOWER, twin_of(UPPER, name)]
    game = game_of(saved(tmp_path, deck_files(plants)))
    assert_plain(game)
    assert least_core(game, "highs").shares_mw == approx([88.9, 56.0], abs=0.05)


def test_a_chain_of_twins_leads_to_the_real_plants(tmp_path):
    plants = [UPPER.but(below=0), LOWER, twin_of(UPPER, "A", below=12), twin_of(LOWER, "B")]
    assert_plain(game_of(saved(tmp_path, deck_files(plants))))


@pytest.mark.parametrize(
    "upper",
    [
        UPPER.but(name="FICT.ALTO"),
        UPPER.but(name="FICUS", specific=0),
        UPPER.but(name="LAGO", specific=0, station=2),  # feeds the powerhouse below
        UPPER.but(station=2),
    ],
)
def test_what_only_resembles_a_twin_plays(upper, tmp_path):
    assert game_of(saved(tmp_path, deck_files([upper, LOWER]))).names == [upper.name, "BAIXO"]


@pytest.mark.parametrize(
    ("count", "wide", "stray"),
    [(592, False, 3), (592, True, 0), (2, False, 0), (104, False, 0), (99, True, 0)],
)
def test_a_registry_of_any_length(count, wide, stray, tmp_path):
    files = deck_files(
        [UPPER, LOWER], unlisted=[UPPER.but(code=50, name="SÃO JOÃO")], count=count, wide=wide
    )
    files["hidr.dat"] += bytes(stray)
    assert_plain(game_of(saved(tmp_path, files)))


def renamed_deck():
    index = [f"{'FILE':28s}: other.d40"] * 30
    index[0], index[2], index[3] = (f"{'FILE':28s}: {n}.d40" for n in ("dger", "confhd", "modif"))
    files = deck_files(caso=["LISTA.D40", "/home/newave/"], lista=index)
    files["Lista.d40"], files["CONFHD.D40"] = files.pop("lista.dat"), files.pop("confhd.dat")
    return files


@pytest.mark.parametrize("packed", [False, True])
def test_files_are_found_by_the_index_that_caso_names(packed, tmp_path):
    files = renamed_deck() | {
        "confhd.dat": deck_files([UPPER])["confhd.dat"],  # left over, and not NEWAVE's choice
        "modif.d40": b"\n\n USINA 1\n VOLMIN 900 'h'\n",
        "dger.d40": b"\n" * 20 + b"FIRST YEAR           1950   0\n",
    }
    deck = saved(tmp_path, {"d.zip": zipped(files)}) / "d.zip" if packed else saved(tmp_path, files)
    assert_plain(game_of(deck, "1950-01"))
    assert game_of(deck, "1950-01", adjustments="all").system.useful_storage[0] == approx(
        200 / 2.628
    )


def test_a_file_that_the_index_names_is_missed_by_that_name(tmp_path):
    (saved(tmp_path, renamed_deck()) / "CONFHD.D40").unlink()
    with pytest.raises(InputError, match=r"there is no confhd\.d40"):
        read_deck(tmp_path)


DECK, OTHER = zipped(deck_files()), zipped(deck_files([UPPER.but(specific=0.005), LOWER]))


@pytest.mark.parametrize(
    "members",
    [
        {"NW209901_1aPublicacao.zip": DECK, "readme.txt": b"."},
        {"a/b.ZIP": zipped({"c.zip": DECK}), "__MACOSX/a/._b.ZIP": b"."},
        {"NW.zip": DECK, "DC.zip": zipped({"hidr.dat": b".", "dadger.rv0": b"."})},
        {f"{name[:4]}\\{name}": content for name, content in deck_files().items()},
    ],
)
def test_a_deck_within_archives(members, tmp_path):
    assert_plain(game_of(saved(tmp_path, {"d.zip": zipped(members)}) / "d.zip"))


@pytest.mark.parametrize("unpacked", [False, True])
@pytest.mark.parametrize(
    ("last", "earlier"),
    [
        ("NW209901_2aPublicacao.zip", "NW209901_1aPublicacao.zip"),
        ("NW209901 - 10ª Publicação.zip", "NW209901 - 9ª Publicação.zip"),
        ("NW209901_Republicacao.zip", "NW209901.zip"),
    ],
)
def test_the_last_publication_is_taken_and_noted(last, earlier, unpacked, tmp_path):
    members = {last: DECK, earlier: OTHER}
    deck = saved(tmp_path, members) if unpacked else saved(tmp_path, {"z": zipped(members)}) / "z"
    assert_plain(game_of(deck))
    assert read_deck(deck).notes["publication"] == [last, earlier]


def nested(depth):
    return zipped({"d.zip": nested(depth - 1)}) if depth > 1 else DECK


def claiming(size):
    """An archive whose directory gives this size to each of five zip files."""
    content = bytearray(zipped({f"{k}.zip": DECK for k in range(5)}))
    at = struct.unpack("<I", content[-6:-2])[0]
    while (at := content.find(b"PK\x01\x02", at) + 24) > 24:
        content[at : at + 4] = struct.pack("<I", size)
    return bytes(content)


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (lambda: zipped({"NW209901.zip": DECK, "NW209902.zip": OTHER}), "it holds 2 decks"),
        (lambda: nested(4), "limit of 3 zip files one within another"),
        (lambda: zipped({f"{k}.zip": zipped({}) for k in range(101)}), "limit of 100 zip files"),
        (lambda: zipped({str(k): b"" for k in range(10_001)}), "limit of 10,000 files"),
        (lambda: claiming(45_000_000), "limit of 200 MB"),
        (lambda: zipped(deck_files() | {"hidr.dat": bytes(51_000_000)}), "limit of 50 MB"),
        (lambda: zipped({"1.zip": DECK, "2.zip": DECK[:-30]}), r"2\.zip: not a readable zip"),
    ],
)
def test_an_archive_past_a_limit_or_in_doubt_is_refused_quickly(content, message, tmp_path):
    deck = saved(tmp_path, {"d.zip": content()}) / "d.zip"
    start = time.process_time()
    with pytest.raises(InputError, match=rf"d\.zip.*{message}"):
        read_deck(deck)
    assert time.process_time() - start < 3


@pytest.mark.parametrize(
    "dating",
    [
        {"DGER.DAT": b"study\r\n" * 20 + b"ANO INICIAL HIST.    1932   0\r\n"},
        {"postos.dat": struct.pack("<12s2i20x", b"ALTO", 1932, 1934)},
    ],
)
def test_the_record_starts_in_the_decks_first_year(dating, tmp_path):
    flows = np.vstack([FLOWS[:12], 2 * FLOWS[:24]])
    deck = saved(tmp_path, deck_files() | dating | {"vazoes.dat": history(flows)})
    game = game_of(deck, "1932-01")
    assert_plain(game)
    tables = {"plant_table": game.system.plants, "inflow_table": deck / "vazoes.dat"}
    assert_plain(load_game(**tables, start="1932-01", months=12))


@needs_samples
def test_the_2018_deck_gives_the_thesiss_plants():
    game = load_game(deck=SAMPLES / "deck-2018-01", start="1952-01", months=12, adjustments=[])
    plants = game.system.plants.set_index("id").loc[["1", "6", "8", "9", "24"]]
    expected = [0.1783, 0.7475, 0.5627, 0.4043, 1.0370]
    assert list(plants["productivity_mw_per_m3s"]) == approx(expected, abs=5e-5)
    assert list(plants["max_turbine_m3s"]) == [220, 1692, 2028, 1076, 1048]
    assert (game.size, game.total_mw) == (147, approx(48_847.85, abs=0.01))  # as in 0.1.0


@needs_samples
def test_the_2026_deck():
    assert load_game(deck=SAMPLES / "deck-2026-01", start="1952-01", months=12).size == 158
