"""A damaged file gives a result or a message that names it, and never a traceback."""

import random

import numpy as np
import pytest

from decks import FLOWS, LOWER, UPPER, deck_files, dsvagua, exph, history, modif, saved, zipped
from firmcore.config.adjustments import ADJUSTMENTS
from firmcore.errors import InputError
from firmcore.tables.inflows import read_inflows
from firmcore.tables.losses import read_losses
from firmcore.tables.newave.deck import read_deck
from firmcore.tables.plants import read_plants
from hydro.test_adjustments import tables
from tables.files import DAILY, MONTHLY, long, read_proposed, save
from tables.test_agencies import REVIEWED, hidroweb
from tables.test_inflows import by_year, workbook_2019

TRIALS = 60
WORDS = ["", "-1", "0", "13", "00000", "1e999", "9" * 400, "nan", "1,5", "1.5", "'", '"', "%", "é"]
WORDS += ["\0", "\n", ";", ",", "\t", "²", "٣", "9999", "USINA", "1931", "id", "ano", "data"]
WORDS += ["#", "#REF!", "-999", "cfs"]


def damaged(content, chance):
    """As editors, spreadsheets, broken transfers and slips of the finger leave a file."""
    for _ in range(chance.randint(1, 3)):
        lines = content.splitlines(keepends=True) or [b""]
        at = chance.randrange(len(content) + 1)
        k = chance.randrange(len(lines))
        word = chance.choice(WORDS).encode()
        mark = chance.choice([mark for mark in (b",", b";") if mark in content] or [b" "])
        cells = lines[k].split(mark)
        cells[chance.choice([j for j, cell in enumerate(cells) if cell] or [0])] = word
        content = chance.choice(
            [
                content[:at],
                content[:at] + word + content[at:],
                content[:at] + content[at + chance.randint(1, 9) :],
                content[:at] + chance.randbytes(4) + content[at + 4 :],
                b"".join(lines[:k] + lines[k + 1 :]),
                b"".join(lines[: k + 1] + lines[k:]),
                b"".join(lines[k:] + lines[:k]),
                *[b"".join([*lines[:k], mark.join(cells), *lines[k + 1 :]])] * 3,
            ]
        )
    return content


def refusals(path, content, read):
    """How many of the damaged copies are refused."""
    path.write_bytes(content)
    read()
    messages = []
    for seed in range(TRIALS):
        path.write_bytes(damaged(content, random.Random(f"{path.name} {seed}")))
        try:
            read()
        except InputError as error:
            messages.append(str(error))
    assert [text for text in messages if path.name not in text] == []
    return len(messages)


def inflows(path):
    record = read_inflows(path)
    flows = record.flows_m3s
    assert np.isfinite(record.window(list(flows), flows.index[0], len(flows))).all(axis=None)


def plants(path):
    numbers = read_plants(path, ADJUSTMENTS).select_dtypes("number")
    assert not (numbers < 0).any(axis=None)


TABLES = {
    "plants": (tables()["plant_table"].to_csv(index=False), plants),
    "losses": (tables()["loss_table"].to_csv(sep=";"), lambda p: read_losses(p, ["1", "2", "3"])),
    "proposed": ("id,allocation_mw\n1,34.05\n2,562.38\n", lambda p: read_proposed(p, ["1", "2"])),
    "by_month": (MONTHLY.head(5).to_csv(index_label="month"), inflows),
    "long": (long(MONTHLY.head(3)).to_csv(index=False), inflows),
    "daily": (DAILY.head(31).to_csv(index_label="data", sep=";", decimal=","), inflows),
    "by_year": (by_year(FLOWS), inflows),
    "by_day_of_month": (hidroweb(REVIEWED[:3]), inflows),
    "binary": (history(), inflows),
    "workbook": (workbook_2019(), inflows),
}


@pytest.mark.parametrize("name", TABLES)
def test_a_damaged_table(name, tmp_path):
    content, read = TABLES[name]
    path = save(tmp_path, content, f"{name}.csv")
    assert refusals(path, path.read_bytes(), lambda: read(path)) > 0


RECORDS = ["VOLMIN 20 '%'", "VOLMAX 900 'h'", "PRODESP 0.008", "PERDHIDR 1", "TEIF 2", "IP 3"]
RECORDS += ["COEFEVAP 50 2", "VOLCOTA 6.D2 0 0 0 0", "COTAREA 9 0 0 0 0", "CFUGA 1 2030 501"]
RECORDS += [
    "CMONT 2 2030 601",
    "VAZMINT 1 POS 3",
    "USINA 2",
    "NUMCNJ 1",
    "NUMMAQ 1 1",
    "POTEFE 9 1",
]
DECK = deck_files(
    [UPPER, LOWER.but(status="EE"), UPPER.but(code=3, name="FIC ALTO", specific=0)],
    count=3,
    modif=modif("USINA 1", *RECORDS),
    exph=exph(2, (180, 1), (180, 1)),
    dsvagua=dsvagua((2030, 1, -100), (2030, 2, -1), (2031, 2, 1)),
    dger=[*[""] * 20, "ANO INICIAL HIST.    1931   0"],
)


@pytest.mark.parametrize("name", ["modif", "exph", "dsvagua", "confhd", "hidr", "dger"])
def test_a_damaged_file_of_a_deck(name, tmp_path):
    def read():
        source = read_deck(tmp_path)
        assert not np.isinf(source.plants.select_dtypes("number")).any(axis=None)
        # A dsvagua.dat that has lost all its rows gives no column of withdrawals.
        losses = source.losses.filter(["evaporation_m3s", "withdrawal_m3s"])
        assert "evaporation_m3s" in losses
        assert np.isfinite(losses).all(axis=None)

    path = saved(tmp_path, DECK) / f"{name}.dat"
    assert refusals(path, path.read_bytes(), read) > 0


def test_a_damaged_archive(tmp_path):
    path = tmp_path / "outer.zip"
    assert refusals(path, zipped({"inner.zip": zipped(DECK)}), lambda: read_deck(path)) > 0
