"""A table of proposed shares that does not match the players."""

import pytest
from pytest import approx

from firmcore.api import FirmcoreError, allocate, load_game


@pytest.fixture(scope="module")
def game():
    return load_game(plants=3, start="1952-01", months=12)


def table(folder, rows):
    path = folder / "shares.csv"
    path.write_text(f"id,allocation_mw\n{rows}")
    return path


@pytest.mark.parametrize(
    "rows", ["1,10\n2,\n211,30\n", "1,10\n211,30\n", "1,10\n2,5\n211,30\n99,1\n"]
)
def test_it_is_refused_unless_the_key_allows_it(rows, game, tmp_path):
    with pytest.raises(FirmcoreError, match=r"partial_proposed: true|no player"):
        allocate(game, "proposed", proposed=table(tmp_path, rows))


def test_unscaled_shares_stay_as_given_and_zero_is_a_share(game, tmp_path):
    path = table(tmp_path, "1,0\n2,\n211,30\n98,\n99,1\n")
    result = allocate(game, "proposed", proposed=path, partial_proposed=True)
    stand_in_mw = allocate(game, "critical_period").shares_mw[1]
    assert result.shares_mw == approx([0, stand_in_mw, 30])
    assert (result.summary.proposed_filled, result.summary.proposed_left_out) == (["2"], ["99"])
