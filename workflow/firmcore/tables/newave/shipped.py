"""Derive the tables under resources/ from the source distribution of `inewave`."""

import ast
import gzip
import re
import tarfile
from functools import partial
from pathlib import Path, PurePosixPath

import pandas as pd

from firmcore.errors import InputError
from firmcore.runtime.files import sha256, write_csv
from firmcore.tables.losses import losses_of
from firmcore.tables.newave.deck import Source, import_deck
from firmcore.tables.newave.deck_files import Deck, DeckFile
from firmcore.tables.plants import read_plants

ARCHIVE = "inewave-1.18.1"
_SHA256 = "61cb09e61bba4356dfd0a4f48ee13326b1bb216d05d5964c145da6858d4eb0b7"
_DECK = {
    "hidr": "examples/newave/hidr.dat",
    "confhd": "examples/newave/confhd.dat",
    "modif": "examples/newave/modif.dat",
    "dger": "examples/newave/dger.dat",
    "vazoes": "tests/mocks/arquivos/vazoes.dat.gz",
    "dsvagua": "tests/mocks/arquivos/dsvagua.py",
}


def archived(archive: Path, name: str, variable: str | None = None) -> bytes:
    """A file of the archive. Some are kept as a list of lines in a module, which is not run."""
    with tarfile.open(archive) as tar:
        member = tar.extractfile(f"{ARCHIVE}/{name}")
        assert member is not None
        content = member.read()
    if not name.endswith(".py"):
        return gzip.decompress(content) if name.endswith(".gz") else content
    lists = [node for node in ast.parse(content).body if isinstance(node, ast.Assign)]
    wanted = next(node for node in lists if variable in (None, ast.unparse(node.targets[0])))
    return "".join(ast.literal_eval(wanted.value)).encode()


def read_archive(archive: Path) -> Source:
    if sha256(archive) != _SHA256:
        raise InputError(f"{archive}: its checksum is not that of {ARCHIVE}. Download it again.")
    files = {
        role: DeckFile(PurePosixPath(name), archive, partial(archived, archive, name))
        for role, name in _DECK.items()
    }
    return import_deck(Deck(files, {}))


def write_shipped_tables(archive: Path, thesis_plants: Path, folder: Path) -> None:
    source = read_archive(archive)
    plants = source.plants[source.existing]
    assert plants["downstream"].isin([*plants["id"], ""]).all()  # none drains to a planned plant
    losses = losses_of(list(plants["id"]), source.losses, source.plants, source.existing)
    write_csv(folder / "brazil_plants.csv", plants)
    write_csv(folder / "brazil_losses.csv", losses)
    write_csv(folder / "brazil_inflows.csv", _inflows(source, plants))
    write_csv(folder / "newave_productivities.csv", _printed_productivities(archive, plants))
    write_csv(folder / "inflows.csv", _inflows(source, read_plants(thesis_plants)))


def _printed_productivities(archive: Path, plants: pd.DataFrame) -> pd.DataFrame:
    """PRODT in the first month of a NEWAVE report, for those of these plants that it lists."""
    report = archived(archive, "tests/mocks/arquivos/pmo.py", "MockBlocoProdutibilidadesPMO")
    first_month = report.decode().split("CONFIGURACAO :")[1]
    rows = re.findall(r"^  (\S.*?) +(\d\.\d{4}) *$", first_month, re.MULTILINE)
    printed = pd.DataFrame(rows, columns=["name", "productivity_mw_per_m3s"])
    return plants[["id", "name"]].merge(printed)


def _inflows(source: Source, plants: pd.DataFrame) -> pd.DataFrame:
    """The record's whole years at these plants' stations."""
    flows = source.record.flows_m3s[list(dict.fromkeys(plants["station"]))]
    return flows.iloc[: len(flows) // 12 * 12].astype(int).reset_index()
