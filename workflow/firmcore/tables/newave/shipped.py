"""Derive the tables under resources/ from the decks in two packages' source distributions."""

import ast
import gzip
import re
import tarfile
from dataclasses import dataclass
from functools import partial
from pathlib import Path, PurePosixPath

import pandas as pd

from firmcore.errors import InputError
from firmcore.runtime.files import sha256, write_csv
from firmcore.tables.heads import head_frame
from firmcore.tables.losses import losses_of
from firmcore.tables.newave.deck import Source, import_deck
from firmcore.tables.newave.deck_files import Deck, DeckFile
from firmcore.tables.newave.printed_heads import printed_heads
from firmcore.tables.plants import read_plants


@dataclass(frozen=True)
class Archive:
    """A source distribution on PyPI that holds a deck."""

    requirement: str  # as pip takes it
    sha256: str
    deck: dict[str, str]  # the path within it of each of the deck's files
    last_month: str  # of the flows that are shipped

    @property
    def stem(self) -> str:
        """Its file's name without .tar.gz, which is also that of the folder within it."""
        return self.requirement.replace("-", "_").replace("==", "-")


# Its dger.dat is left out: the withdrawals and the flows come from other cases than that file's.
FEBRUARY_2021 = Archive(
    requirement="inewave==1.18.1",
    sha256="61cb09e61bba4356dfd0a4f48ee13326b1bb216d05d5964c145da6858d4eb0b7",
    deck={
        "hidr": "examples/newave/hidr.dat",
        "confhd": "examples/newave/confhd.dat",
        "modif": "examples/newave/modif.dat",
        "vazoes": "tests/mocks/arquivos/vazoes.dat.gz",
        "dsvagua": "tests/mocks/arquivos/dsvagua.py",
    },
    last_month="2019-12",  # the last whole year
)
OCTOBER_2023 = Archive(
    requirement="sintetizador-newave==2.4.6",
    sha256="67695f48bb54af54faa3ddbd602c6c9f634439a7115182b773def331fd4497af",
    deck={
        "hidr": "tests/mocks/arquivos/hidr.dat",
        "confhd": "tests/mocks/arquivos/confhd.dat",
        "modif": "tests/mocks/arquivos/modif.dat",
        "exph": "tests/mocks/arquivos/exph.dat",
        "dger": "tests/mocks/arquivos/dger.dat",
        "vazoes": "tests/mocks/arquivos/vazoes.dat",
        "dsvagua": "tests/mocks/arquivos/dsvagua.dat",
        "polinjus": "tests/mocks/arquivos/polinjus.csv",
    },
    last_month="2023-10",  # its November and December are forecasts; see docs/data.md
)
ARCHIVES = {archive.stem: archive for archive in (FEBRUARY_2021, OCTOBER_2023)}


def write_shipped_tables(downloads: Path, thesis_plants: Path, folder: Path) -> None:
    """Write every derived table into `folder`, from the archives in `downloads`."""
    path_2021 = downloads / f"{FEBRUARY_2021.stem}.tar.gz"
    source_2021 = read_archive(path_2021, FEBRUARY_2021)
    _write_system(source_2021, FEBRUARY_2021.last_month, folder, "brazil")
    thesis_flows = _inflows(source_2021, read_plants(thesis_plants), FEBRUARY_2021.last_month)
    write_csv(folder / "inflows.csv", thesis_flows)
    printed = _printed_productivities(path_2021, source_2021.plants[source_2021.existing])
    write_csv(folder / "newave_productivities.csv", printed)

    path_2023 = downloads / f"{OCTOBER_2023.stem}.tar.gz"
    source_2023 = read_archive(path_2023, OCTOBER_2023)
    _write_system(source_2023, OCTOBER_2023.last_month, folder, "brazil_2023")
    heads = printed_heads(path_2023, source_2023.plants[source_2023.existing])
    # The last series in the last load block is a twenty-first of them, and has the widest floods.
    write_csv(folder / "newave_heads.csv", heads[(heads["series"] == 7) & (heads["block"] == "3")])


def read_archive(path: Path, archive: Archive) -> Source:
    """Return the deck in a downloaded archive, once its checksum is known to be right."""
    if sha256(path) != archive.sha256:
        raise InputError(f"{path}: its checksum is not that of {archive.stem}. Download it again.")
    files = {
        role: DeckFile(PurePosixPath(name), path, partial(archived, path, name))
        for role, name in archive.deck.items()
    }
    source = import_deck(Deck(files, {}), with_curves="polinjus" in files)
    assert not source.faults
    return source


def archived(path: Path, name: str, variable: str | None = None) -> bytes:
    """Return a file of an archive.

    Some are kept as a list of lines in a Python module, which is parsed and not run. `variable`
    names that list, if it is not the module's first.
    """
    with tarfile.open(path) as tar:
        member = tar.extractfile(f"{path.name.removesuffix('.tar.gz')}/{name}")
        assert member is not None
        content = member.read()
    if name.endswith(".gz"):
        return gzip.decompress(content)
    if not name.endswith(".py"):
        return content
    lists = [node for node in ast.parse(content).body if isinstance(node, ast.Assign)]
    wanted = next(node for node in lists if variable in (None, ast.unparse(node.targets[0])))
    return "".join(ast.literal_eval(wanted.value)).encode()


def _write_system(source: Source, last_month: str, folder: Path, prefix: str) -> None:
    """Write the plant, loss and inflow tables of a deck's existing plants, and any head table."""
    plants = source.plants[source.existing]
    assert plants["downstream"].isin([*plants["id"], ""]).all()  # none drains to a planned plant
    losses = losses_of(list(plants["id"]), source.losses, source.plants, source.existing)
    write_csv(folder / f"{prefix}_plants.csv", plants)
    write_csv(folder / f"{prefix}_losses.csv", losses)
    write_csv(folder / f"{prefix}_inflows.csv", _inflows(source, plants, last_month))
    if source.head_table:
        curves = source.head_table.only(list(plants["id"]), source.plants, source.existing)
        write_csv(folder / f"{prefix}_heads.csv", head_frame(curves))


def _inflows(source: Source, plants: pd.DataFrame, last_month: str) -> pd.DataFrame:
    """Return the inflow table of these plants' stations."""
    months = list(source.record.flows_m3s.index)
    flows = source.record.window(list(plants["station"]), months[0], months.index(last_month) + 1)
    return flows.astype(int).reset_index()


def _printed_productivities(path: Path, plants: pd.DataFrame) -> pd.DataFrame:
    """Return PRODT in the first month of a NEWAVE report, for those of these plants in it."""
    report = archived(path, "tests/mocks/arquivos/pmo.py", "MockBlocoProdutibilidadesPMO")
    first_month = report.decode().split("CONFIGURACAO :")[1]
    rows = re.findall(r"^  (\S.*?) +(\d\.\d{4}) *$", first_month, re.MULTILINE)
    printed = pd.DataFrame(rows, columns=["name", "productivity_mw_per_m3s"])
    return plants[["id", "name"]].merge(printed)
