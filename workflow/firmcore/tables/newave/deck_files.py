"""Find a deck's files as NEWAVE does, in a folder or within zip files."""

import io
import lzma
import math
import re
import zipfile
import zlib
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from functools import partial
from pathlib import Path, PurePosixPath

from firmcore.errors import InputError
from firmcore.limits import (
    MAX_DECK_ARCHIVES,
    MAX_DECK_DEPTH,
    MAX_DECK_ENTRIES,
    MAX_NUMBER,
    MAX_UNPACKED_BYTES,
)
from firmcore.tables.content import check_size, decode, read_bytes
from firmcore.tables.record import Notes
from firmcore.words import key

END = "9999"  # closes a file, or a plant's block
_REQUIRED = ("hidr", "confhd", "vazoes")
_FIXED = ("hidr", "vazoes", "postos")  # whose names NEWAVE does not let a study change
_INDEXED = {"dger": 1, "confhd": 3, "modif": 4, "exph": 8, "dsvagua": 28}  # lines of arquivos.dat
# 2aPublicacao, 2ª publicação, Republicacao, rev2
_EDITION = re.compile(r"_?(?:(?<!\d)(\d\d?)_?[ao]?_?)?(re)?publicacao|_(?:rev|rv|v)_?(\d\d?)(?!\d)")


@dataclass(frozen=True)
class Line:
    source: str
    number: int
    text: str

    @property
    def is_comment(self) -> bool:
        return self.text.lstrip().startswith(("*", "&"))

    def error(self, message: str) -> InputError:
        return InputError(f"{self.source}, row {self.number}: {message}")

    def real(self, word: str, what: str, most: float = MAX_NUMBER) -> float:
        """A number as Fortran reads it."""
        shaped = re.fullmatch(r"[+-]?(\d+\.?\d*|\.\d+)([de][+-]?\d+)?", word := word.strip(), re.I)
        value = float(word.lower().replace("d", "e")) if shaped else math.nan
        if not abs(value) <= most:
            fault = f"past the limit of {most:g}" if shaped else "not a number with a decimal point"
            raise self.error(f"{what} is '{word[:30]}', which is {fault}.")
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
        return self.path.name.casefold()

    def lines(self, *, may_be_empty: bool = False) -> list[Line]:
        """Those that are not blank."""
        content = self.read()
        if not (may_be_empty or content.strip()):
            raise InputError(f"{self}: the file is empty. Copy it again.")
        # Only comments and names have accents, and old editors saved them in DOS code pages.
        try:
            decoded = decode(self, content)
        except InputError:
            decoded = None
        if decoded is None and b"\0" in content:
            raise InputError(f"{self}: this is not a text file. Copy it again.")
        rows = re.split(r"\r\n|\r|\n", (decoded or content.decode("latin-1")).replace("\xa0", " "))
        return [Line(str(self), k, row) for k, row in enumerate(rows, 1) if row.strip()]


@dataclass(frozen=True)
class Deck:
    files: dict[str, DeckFile]  # by their usual names, with no extension
    notes: Notes

    @property
    def paths(self) -> list[Path]:
        return list(dict.fromkeys(file.on_disk for file in self.files.values()))


def find_deck(path: Path) -> Deck:
    if not path.exists():
        raise InputError(f"{path}: there is no such folder or zip file. Correct `deck`.")
    search = _Search(path)
    found = search.folder(path) if path.is_dir() else search.archive(DeckFile.at(path), path, 1)
    if not found:
        raise search.fault
    editions = {place: _edition(place.relative_to(path)) for place in found}
    *earlier, last = sorted(found, key=editions.__getitem__)
    if len({name for name, _ in editions.values()}) > 1 or len({*editions.values()}) < len(found):
        raise InputError(
            f"{path}: it holds {len(found)} decks, such as {earlier[0]} and {last}. "
            "Unpack it, and give one of them as `deck`."
        )
    chosen = [str(place.relative_to(path)) for place in (last, *earlier)]
    return Deck(found[last].files, found[last].notes | ({"publication": chosen} if earlier else {}))


def dating_files(vazoes: Path) -> dict[str, DeckFile]:
    """The files beside a deck's VAZOES.DAT that say when it starts."""
    if vazoes.name.casefold() != "vazoes.dat" or not vazoes.is_file():
        return {}
    files = _named([DeckFile.at(path) for path in sorted(vazoes.parent.iterdir())])[0].files
    return {role: files[role] for role in ("caso", "arquivos", "dger", "postos") if role in files}


def _edition(place: PurePosixPath) -> tuple[str, int]:
    """A deck's name without the words that number its publication, and that number."""
    name = key(re.sub(r"(?i)\.zip\b", "", str(place)))
    numbers = [int(m[1] or m[3] or 1) + bool(m[2]) for m in _EDITION.finditer(name)]
    words = dict.fromkeys(_EDITION.sub("", name).strip("_").split("_"))  # a.zip/a is just a
    return "_".join(words), max(numbers, default=0)


def _named(files: list[DeckFile]) -> tuple[Deck, dict[str, str]]:
    """The deck among these files, and the name by which each of its files was sought."""

    def find(name: str) -> DeckFile | None:
        found = [file for file in files if file.name == name.casefold()]
        if len(found) > 1:
            raise InputError(f"{found[0]}: there is also {found[1]}. Keep one of them.")
        return found[0] if found else None

    def base(written: str) -> str:
        return re.split(r"[\\/]", "".join(written.split()[:1]))[-1]

    caso = find("caso.dat")
    first = [base(line.text) for line in caso.lines(may_be_empty=True)[:1]] if caso else []
    index = next(filter(None, map(find, [*first, "arquivos.dat"])), None)
    listed = {
        line.number: base(line.text.partition(":")[2] or line.text[30:])
        for line in (index.lines(may_be_empty=True) if index else [])
    }
    sought = {
        role: listed.get(_INDEXED.get(role, 0)) or f"{role}.dat" for role in (*_FIXED, *_INDEXED)
    }
    found = {role: find(name) or find(f"{role}.dat") for role, name in sought.items()}
    deck = {
        role: file for role, file in (found | {"caso": caso, "arquivos": index}).items() if file
    }
    absent = [name for role, name in sought.items() if found[role] and not find(name)]
    return Deck(deck, {"usual_names": absent} if absent else {}), sought


class _Search:
    """One search for decks, within the limits. It looks no deeper than a deck that it finds."""

    def __init__(self, root: Path) -> None:
        self.root = root
        self.fault = InputError(
            f"{root}: there is no hidr.dat. A deck needs hidr.dat, confhd.dat and vazoes.dat."
        )
        self._entries = self._archives = self._bytes = 0

    def folder(self, path: Path) -> dict[PurePosixPath, Deck]:
        try:
            entries = sorted(entry for entry in path.iterdir() if not entry.name.startswith("."))
        except OSError as error:
            raise InputError(f"{path}: cannot be read: {error.strerror}.") from None
        self._count(entries=len(entries))
        files = [DeckFile.at(entry) for entry in entries if entry.is_file()]
        if found := self._decks(files):
            return found
        for file in files:
            if file.name.endswith(".zip"):
                found |= self.archive(file, file.on_disk, 1)
        for entry in entries:
            if entry.is_dir() and not entry.is_symlink():
                found |= self.folder(entry)
        return found

    def archive(
        self, file: DeckFile, content: Path | io.BytesIO, depth: int
    ) -> dict[PurePosixPath, Deck]:
        with _opened(file, content) as archive:
            items = archive.infolist()
        self._count(entries=len(items), archives=1)
        members = {
            DeckFile(file.path / name, file.on_disk, partial(_unpack, file, content, item)): item
            for item in items
            # macOS adds a hidden file for each real one.
            if not re.search(r"(^|/)\._|/$", name := item.filename.replace("\\", "/").lstrip("/"))
        }
        if found := self._decks(list(members)):
            return found
        inner = [member for member in members if member.name.endswith(".zip")]
        if inner and depth == MAX_DECK_DEPTH:
            raise self._past(f"{MAX_DECK_DEPTH} zip files one within another")
        self._count(unpacked=sum(members[member].file_size for member in inner))
        for member in inner:
            found |= self.archive(member, io.BytesIO(member.read()), depth + 1)
        return found

    def _decks(self, files: list[DeckFile]) -> dict[PurePosixPath, Deck]:
        found = {}
        places = {file.path.parent for file in files if file.name == "hidr.dat"}
        for place in sorted(places):
            own = [file for file in files if file.path.parent == place]
            names = {file.name for file in own}
            # An archive of one deck may keep its files in several folders.
            others = [file for file in files if file.name not in names and len(places) == 1]
            deck, sought = _named(own + others)
            if absent := [sought[role] for role in _REQUIRED if role not in deck.files]:
                self.fault = InputError(f"{place}: there is no {absent[0]}, which a deck needs.")
            else:
                found[place] = deck
        return found

    def _count(self, entries: int = 0, archives: int = 0, unpacked: int = 0) -> None:
        self._entries += entries
        self._archives += archives
        self._bytes += unpacked
        if self._entries > MAX_DECK_ENTRIES:
            raise self._past(f"{MAX_DECK_ENTRIES:,} files")
        if self._archives > MAX_DECK_ARCHIVES:
            raise self._past(f"{MAX_DECK_ARCHIVES} zip files")
        if self._bytes > MAX_UNPACKED_BYTES:
            raise self._past(f"{MAX_UNPACKED_BYTES // 10**6} MB of zip files within zip files")

    def _past(self, limit: str) -> InputError:
        return InputError(f"{self.root}: past the limit of {limit}. Give the deck's own folder.")


@contextmanager
def _opened(file: DeckFile, content: Path | io.BytesIO) -> Iterator[zipfile.ZipFile]:
    damaged = (zipfile.BadZipFile, zlib.error, lzma.LZMAError, OSError, EOFError, ValueError)
    try:
        with zipfile.ZipFile(content) as archive:
            yield archive
    except (*damaged, RuntimeError) as error:  # the last for a password or an unknown method
        raise InputError(f"{file}: not a readable zip file ({error}). Copy it again.") from None


def _unpack(file: DeckFile, content: Path | io.BytesIO, item: zipfile.ZipInfo) -> bytes:
    check_size(f"{file}/{item.filename}", item.file_size)
    with _opened(file, content) as archive, archive.open(item) as member:
        return member.read(item.file_size)
