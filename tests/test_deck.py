"""NEWAVE decks."""

import shutil
from pathlib import Path

import pytest
from pytest import approx

from decks import write_deck
from firmcore.api import load_game
from firmcore.errors import InputError
from firmcore.tables.deck import read_deck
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


def test_a_missing_file_is_named(tmp_path):
    (write_deck(tmp_path / "d") / "vazoes.dat").unlink()
    with pytest.raises(InputError, match=r"there is no vazoes\.dat"):
        read_deck(tmp_path / "d")


@needs_samples
def test_the_2018_deck_gives_the_thesiss_plants():
    game = load_game(deck=SAMPLES / "deck-2018-01", start="1952-01", months=12)
    plants = game.system.plants.set_index("id").loc[["1", "6", "8", "9", "24"]]
    expected = [0.1783, 0.7475, 0.5627, 0.4043, 1.0370]
    assert list(plants["productivity_mw_per_m3s"]) == approx(expected, abs=5e-5)
    assert list(plants["max_turbine_m3s"]) == [220, 1692, 2028, 1076, 1048]
    assert (game.size, game.total_mw) == approx((147, 48_850), rel=1e-4)


@needs_samples
def test_the_2026_deck():
    assert load_game(deck=SAMPLES / "deck-2026-01", start="1952-01", months=12).size == 158
