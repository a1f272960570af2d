"""Derive the tables under resources/ from the source distribution of `inewave`."""

import gzip
import tarfile
from pathlib import Path

import pandas as pd

from firmcore.errors import InputError
from firmcore.files import sha256, write_csv
from firmcore.tables.deck import Source, deck_from_bytes
from firmcore.tables.plants import read_plants

ARCHIVE = "inewave-1.18.1"
_SHA256 = "61cb09e61bba4356dfd0a4f48ee13326b1bb216d05d5964c145da6858d4eb0b7"
_MEMBERS = [
    "examples/newave/hidr.dat",
    "examples/newave/confhd.dat",
    "tests/mocks/arquivos/vazoes.dat.gz",
]


def _read_archive(archive: Path) -> Source:
    if sha256(archive) != _SHA256:
        raise InputError(f"{archive}: its checksum is not that of {ARCHIVE}. Download it again.")
    files = []
    with tarfile.open(archive) as tar:
        for name in _MEMBERS:
            member = tar.extractfile(f"{ARCHIVE}/{name}")
            assert member is not None
            content = member.read()
            files.append((name, gzip.decompress(content) if name.endswith(".gz") else content))
    return deck_from_bytes(*files)


def write_shipped_tables(archive: Path, thesis_plants: Path, folder: Path) -> None:
    source = _read_archive(archive)
    plants = source.plants[source.existing]
    assert plants["downstream"].isin([*plants["id"], ""]).all()  # none drains to a planned plant
    write_csv(folder / "brazil_plants.csv", plants)
    write_csv(folder / "brazil_inflows.csv", _inflows(source, plants))
    write_csv(folder / "inflows.csv", _inflows(source, read_plants(thesis_plants)))


def _inflows(source: Source, plants: pd.DataFrame) -> pd.DataFrame:
    """The record's whole years at these plants' stations."""
    flows = source.record.flows_m3s[list(dict.fromkeys(plants["station"]))]
    return flows.iloc[: len(flows) // 12 * 12].astype(int).reset_index()
