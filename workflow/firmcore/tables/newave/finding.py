"""Find a deck in a folder or within zip files."""

import io
import lzma
import re
import zipfile
import zlib
from collections.abc import Iterator
from contextlib import contextmanager
from functools import partial
from pathlib import Path, PurePosixPath
from typing import NamedTuple

from firmcore.errors import InputError
from firmcore.limits import MAX_DECK_ARCHIVES, MAX_DECK_DEPTH, MAX_DECK_ENTRIES, MAX_UNPACKED_BYTES
from firmcore.tables.content import check_size
from firmcore.tables.newave.deck_files import Deck, DeckFile, deck_among, given_names
from firmcore.words import key

# As in 2aPublicacao, 2ª publicação, Republicacao and rev2.
_PUBLICATION = re.compile(
    r"_?(?:(?<!\d)(?P<ordinal>\d\d?)_?[ao]?_?)?(?P<again>re)?publicacao"
    r"|_(?:rev|rv|v)_?(?P<revision>\d\d?)(?!\d)"
)
_HIDDEN_OR_FOLDER = re.compile(r"(^|/)\._|/$")  # macOS adds a hidden file for each real one
_Found = dict[PurePosixPath, Deck]  # by the folder that holds each


class _Edition(NamedTuple):
    """A deck's name without the words that number its publication, and that number."""

    name: str
    number: int


def find_deck(path: Path, *, with_flows: bool = True) -> Deck:
    """Return the one deck at or within `path`, in its last publication.

    Without `with_flows` it needs no vazoes.dat, and any that it has is left out.
    """
    if not path.exists():
        raise InputError(f"{path}: there is no such folder or zip file. Correct `deck`.")
    search = _Search(path, ("hidr", "confhd", "vazoes") if with_flows else ("hidr", "confhd"))
    found = search.folder(path) if path.is_dir() else search.archive(DeckFile.at(path), path, 1)
    if not found:
        raise search.fault
    deck = _last_publication(found, path)
    if with_flows:
        return deck
    files = {role: file for role, file in deck.files.items() if role not in ("vazoes", "postos")}
    return Deck(files, deck.notes)


def _last_publication(found: _Found, root: Path) -> Deck:
    editions = {place: _edition(place.relative_to(root)) for place in found}
    *earlier, last = sorted(found, key=editions.__getitem__)
    if not earlier:
        return found[last]
    names = {edition.name for edition in editions.values()}
    numbers = {edition.number for edition in editions.values()}
    if len(names) > 1 or len(numbers) < len(found):
        raise InputError(
            f"{root}: it holds {len(found)} decks, such as {earlier[0]} and {last}. "
            "Unpack it, and give one of them as `deck`."
        )
    places = [str(place.relative_to(root)) for place in (last, *earlier)]
    return Deck(found[last].files, found[last].notes | {"publication": places})


def _edition(place: PurePosixPath) -> _Edition:
    name = key(re.sub(r"(?i)\.zip\b", "", str(place)))
    numbers = []
    for found in _PUBLICATION.finditer(name):
        number = int(found["ordinal"] or found["revision"] or 1)
        numbers.append(number + 1 if found["again"] else number)
    words = _PUBLICATION.sub("", name).strip("_").split("_")
    distinct = dict.fromkeys(words)  # a.zip/a is just a
    return _Edition("_".join(distinct), max(numbers, default=0))


class _Search:
    """One search for decks, within the limits. It looks no deeper than a deck that it finds."""

    def __init__(self, root: Path, required: tuple[str, ...]) -> None:
        self.root = root
        self.required = required
        *others, last = (f"{role}.dat" for role in required)
        self.fault = InputError(  # what to say if no deck is found
            f"{root}: there is no hidr.dat. A deck needs {', '.join(others)} and {last}."
        )
        self._entries = 0
        self._archives = 0
        self._unpacked_bytes = 0

    def folder(self, path: Path) -> _Found:
        """Return the decks in a folder."""
        try:
            entries = sorted(entry for entry in path.iterdir() if not entry.name.startswith("."))
        except OSError as error:
            raise InputError(f"{path}: cannot be read: {error.strerror}.") from None
        self._count(entries=len(entries))
        files = [DeckFile.at(entry) for entry in entries if entry.is_file()]
        found = self._decks(files)
        if found:
            return found
        for file in files:
            if file.name.endswith(".zip"):
                found |= self.archive(file, file.on_disk, 1)
        for entry in entries:
            if entry.is_dir() and not entry.is_symlink():
                found |= self.folder(entry)
        return found

    def archive(self, file: DeckFile, content: Path | io.BytesIO, depth: int) -> _Found:
        """Return the decks in a zip file. `depth` counts it and the zip files around it."""
        with _opened(file, content) as archive:
            items = archive.infolist()
        self._count(entries=len(items), archives=1)
        sizes = {}
        for item in items:
            name = item.filename.replace("\\", "/").lstrip("/")
            if not _HIDDEN_OR_FOLDER.search(name):
                read = partial(_unpack, file, content, item)
                sizes[DeckFile(file.path / name, file.on_disk, read)] = item.file_size
        found = self._decks(list(sizes))
        if found:
            return found
        inner = [member for member in sizes if member.name.endswith(".zip")]
        if inner and depth == MAX_DECK_DEPTH:
            raise self._past(f"{MAX_DECK_DEPTH} zip files one within another")
        self._count(unpacked_bytes=sum(sizes[member] for member in inner))
        for member in inner:
            found |= self.archive(member, io.BytesIO(member.read()), depth + 1)
        return found

    def _decks(self, files: list[DeckFile]) -> _Found:
        """Return the whole decks among these files: at most one for each hidr.dat."""
        found = {}
        places = {file.path.parent for file in files if file.name == "hidr.dat"}
        for place in sorted(places):
            own = [file for file in files if file.path.parent == place]
            if len(places) == 1:  # an archive of one deck may keep its files in several folders
                names = {file.name for file in own}
                own += [file for file in files if file.name not in names]
            deck = deck_among(own)
            absent = [role for role in self.required if role not in deck.files]
            if absent:
                name = given_names(own)[absent[0]]
                self.fault = InputError(f"{place}: there is no {name}, which a deck needs.")
            else:
                found[place] = deck
        return found

    def _count(self, entries: int = 0, archives: int = 0, unpacked_bytes: int = 0) -> None:
        """Add to what the search has met, and stop it at any limit."""
        self._entries += entries
        self._archives += archives
        self._unpacked_bytes += unpacked_bytes
        if self._entries > MAX_DECK_ENTRIES:
            raise self._past(f"{MAX_DECK_ENTRIES:,} files")
        if self._archives > MAX_DECK_ARCHIVES:
            raise self._past(f"{MAX_DECK_ARCHIVES} zip files")
        if self._unpacked_bytes > MAX_UNPACKED_BYTES:
            raise self._past(f"{MAX_UNPACKED_BYTES // 10**6} MB of zip files within zip files")

    def _past(self, limit: str) -> InputError:
        return InputError(f"{self.root}: past the limit of {limit}. Give the deck's own folder.")


@contextmanager
def _opened(file: DeckFile, content: Path | io.BytesIO) -> Iterator[zipfile.ZipFile]:
    """Open a zip file, and turn whatever goes wrong with it into an InputError."""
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
