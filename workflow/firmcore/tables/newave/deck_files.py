"""A deck's files, the lines of those that are text, and the names by which NEWAVE knows them.

A file's role is its usual name with no extension, such as "confhd". A deck may name it otherwise.
"""

import re
from collections.abc import Callable
from dataclasses import dataclass
from functools import partial
from pathlib import Path, PurePosixPath

from firmcore.errors import InputError
from firmcore.limits import MAX_NUMBER
from firmcore.tables.content import decode, read_bytes
from firmcore.tables.record import Notes

END = "9999"  # closes a file, or a plant's block
_FIXED = ("hidr", "vazoes", "postos")  # whose names NEWAVE does not let a study change
_INDEXED = {"dger": 1, "confhd": 3, "modif": 4, "exph": 8, "dsvagua": 28}  # lines of arquivos.dat
_NAME_AT = 30  # the column of a name in arquivos.dat
_TAILRACE_LABEL = "HIDRELETRICA-CADASTRO-RESERVATORIO-CURVAJUSANTE"  # in indices.csv
_FORTRAN_NUMBER = re.compile(r"[+-]?(\d+\.?\d*|\.\d+)([de][+-]?\d+)?", re.IGNORECASE)


@dataclass(frozen=True)
class Line:
    """A line of a text file. Its methods read a word of it, and `what` names that in an error."""

    source: str
    number: int
    text: str

    @property
    def is_comment(self) -> bool:
        return self.text.lstrip().startswith(("*", "&"))

    def error(self, message: str) -> InputError:
        return InputError(f"{self.source}, row {self.number}: {message}")

    def real(self, word: str, what: str, most: float = MAX_NUMBER) -> float:
        """Return a number as Fortran reads it."""
        word = word.strip()
        if not _FORTRAN_NUMBER.fullmatch(word):
            raise self.error(
                f"{what} is '{word[:30]}', which is not a number with a decimal point."
            )
        value = float(word.lower().replace("d", "e"))
        if abs(value) > most:
            raise self.error(f"{what} is '{word[:30]}', which is past the limit of {most:g}.")
        return value

    def whole(self, word: str, what: str, least: int, most: int) -> int:
        value = self.real(word, what)
        if not (value.is_integer() and least <= value <= most):
            raise self.error(f"{what} is {value:g}. Write a whole number from {least} to {most}.")
        return int(value)

    def plant_code(self, word: str, what: str = "the plant's code") -> int:
        return self.whole(word, what, 1, 9999)


@dataclass(frozen=True)
class DeckFile:
    """A file on disk or within archives, which is read only when it is asked for."""

    path: PurePosixPath  # through any archives
    on_disk: Path  # itself, or the outermost archive
    read: Callable[[], bytes]

    @classmethod
    def at(cls, path: Path) -> "DeckFile":
        return cls(PurePosixPath(path), path, partial(read_bytes, path, may_be_empty=True))

    def __str__(self) -> str:
        return str(self.path)

    @property
    def name(self) -> str:
        """Its name, in lower case."""
        return self.path.name.casefold()

    def lines(self, *, may_be_empty: bool = False) -> list[Line]:
        """Return the lines that are not blank."""
        content = self.read()
        if not (may_be_empty or content.strip()):
            raise InputError(f"{self}: the file is empty. Copy it again.")
        rows = re.split(r"\r\n|\r|\n", self._text(content).replace("\xa0", " "))
        return [Line(str(self), number, row) for number, row in enumerate(rows, 1) if row.strip()]

    def _text(self, content: bytes) -> str:
        try:
            decoded = decode(self, content)
        except InputError:
            decoded = None
        if decoded is not None:
            return decoded
        if b"\0" in content:
            raise InputError(f"{self}: this is not a text file. Copy it again.")
        # Only comments and names have accents, and old editors saved them in DOS code pages.
        return content.decode("latin-1")


@dataclass(frozen=True)
class Deck:
    """The files of one deck by role, and what was assumed in finding them."""

    files: dict[str, DeckFile]
    notes: Notes

    @property
    def paths(self) -> list[Path]:
        return list(dict.fromkeys(file.on_disk for file in self.files.values()))


def dating_files(vazoes: Path) -> dict[str, DeckFile]:
    """Return the files beside a deck's VAZOES.DAT that say when it starts."""
    if vazoes.name.casefold() != "vazoes.dat" or not vazoes.is_file():
        return {}
    files = deck_among([DeckFile.at(path) for path in sorted(vazoes.parent.iterdir())]).files
    return {role: files[role] for role in ("caso", "arquivos", "dger", "postos") if role in files}


def deck_among(files: list[DeckFile]) -> Deck:
    """Return these files by role. One that is absent under its given name may have the usual."""
    found: dict[str, DeckFile | None] = {}
    replaced = []
    for role, name in given_names(files).items():
        found[role] = _find(files, name)
        if found[role] is None:
            found[role] = _find(files, f"{role}.dat")
            if found[role]:
                replaced.append(name)
    found |= {"caso": _find(files, "caso.dat"), "arquivos": _index(files)}
    found |= {"indices": _find(files, "indices.csv"), "polinjus": _tailrace_curves(files)}
    present = {role: file for role, file in found.items() if file}
    return Deck(present, {"usual_names": replaced} if replaced else {})


def given_names(files: list[DeckFile]) -> dict[str, str]:
    """Return by role the name that the index among these files gives, or else the usual one."""
    names = {role: f"{role}.dat" for role in (*_FIXED, *_INDEXED)}
    role_of_line = {number: role for role, number in _INDEXED.items()}
    for line in _lines(_index(files)):
        name = _base_name(line.text.partition(":")[2] or line.text[_NAME_AT:])
        if name and line.number in role_of_line:
            names[role_of_line[line.number]] = name
    return names


def _index(files: list[DeckFile]) -> DeckFile | None:
    """Return the file that names the others: the one in caso.dat, or else arquivos.dat."""
    caso = _lines(_find(files, "caso.dat"))
    named = _find(files, _base_name(caso[0].text)) if caso else None
    return named or _find(files, "arquivos.dat")


def _tailrace_curves(files: list[DeckFile]) -> DeckFile | None:
    """Return the file of tailrace curves: the one in indices.csv, or else one of a usual name."""
    try:
        lines = _lines(_find(files, "indices.csv"))
    except InputError:  # most instances have no use for it
        lines = []
    naming = [line.text for line in lines if line.text.lstrip().upper().startswith(_TAILRACE_LABEL)]
    given = [_base_name(text.rstrip("; ").rpartition(";")[2]) for text in naming]
    candidates = (_find(files, name) for name in (*given, "polinjus.csv", "polinjus.dat"))
    return next(filter(None, candidates), None)


def _lines(file: DeckFile | None) -> list[Line]:
    return file.lines(may_be_empty=True) if file else []


def _find(files: list[DeckFile], name: str) -> DeckFile | None:
    """Return the file of this name in any letter case, if there is one."""
    found = [file for file in files if file.name == name.casefold()]
    if len(found) > 1:
        raise InputError(f"{found[0]}: there is also {found[1]}. Keep one of them.")
    return found[0] if found else None


def _base_name(written: str) -> str:
    """Return the first word, less any folders."""
    words = written.split()
    return re.split(r"[\\/]", words[0])[-1] if words else ""
