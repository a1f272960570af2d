"""A file's bytes, and its text in whatever encoding it was saved."""

import codecs
import re
from pathlib import Path

from firmcore.errors import InputError, suggestion
from firmcore.limits import MAX_FILE_BYTES

# UTF-32 comes first, since its little-endian mark starts with that of UTF-16.
_BYTE_ORDER_MARKS = {
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
}
_SAMPLE_BYTES = 4000  # enough of a file's start to tell text from binary numbers
_NEARLY_ALL = 0.9  # of the bytes at one place in each group of four
_MOST_CONTROL_SHARE = 0.01  # text has next to no control characters


def check_size(source: object, size: int) -> None:
    """Refuse a file of `size` bytes if that is past the limit."""
    if size > MAX_FILE_BYTES:
        raise InputError(f"{source}: larger than the limit of {MAX_FILE_BYTES // 10**6} MB.")


def read_bytes(path: Path, *, may_be_empty: bool = False) -> bytes:
    """Return a file's content, or refuse it with a message that names it."""
    if not path.is_file():
        near = suggestion(path.name, (other.name for other in path.parent.glob("*")))
        raise InputError(f"{path}: there is no such file.{near}")
    check_size(path, path.stat().st_size)
    try:
        content = path.read_bytes()
    except OSError as error:
        raise InputError(f"{path}: cannot be read: {error.strerror}.") from None
    if not (may_be_empty or content.strip()):
        raise InputError(f"{path}: the file is empty.")
    return content


def decode(source: object, content: bytes) -> str | None:
    """Return a file's text, or None if it is binary.

    The NULs with which some programs pad a cell become spaces.
    """
    for encoding in _likely_encodings(content):
        try:
            decoded = content.decode(encoding)
        except UnicodeDecodeError as error:
            if encoding == "utf-8" and _is_mostly_utf8(content):
                row = content.count(b"\n", 0, error.start) + 1
                raise InputError(
                    f"{source}, row {row}: a character is not UTF-8, as the rest of the file is. "
                    "Retype it, or save the file again as UTF-8."
                ) from None
            continue
        return decoded.replace("\ufeff", "").rstrip("\x1a\0").replace("\0", " ")
    return None


def _likely_encodings(content: bytes) -> list[str]:
    """Return the encodings to try, in order. A binary file has none."""
    for mark, encoding in _BYTE_ORDER_MARKS.items():
        if content.startswith(mark):
            return [encoding]
    if b"\0" in content:
        sample = content.rstrip(b"\0")[:_SAMPLE_BYTES]
        is_zero = [_is_nearly_all_zero(sample[place::4]) for place in range(4)]
        if is_zero[2] and is_zero[3]:  # small 32-bit integers
            return []
        if is_zero[0] and is_zero[2]:
            return ["utf-16-be"]
        if is_zero[1] and is_zero[3]:
            return ["utf-16-le"]
        controls = re.findall(rb"[\x01-\x08\x0e-\x19]", sample)
        if len(controls) > _MOST_CONTROL_SHARE * len(sample.replace(b"\0", b"")):
            return []
    return ["utf-8", "cp1252"]


def _is_nearly_all_zero(sample: bytes) -> bool:
    return sample.count(0) >= _NEARLY_ALL * len(sample)


def _is_mostly_utf8(content: bytes) -> bool:
    """Return whether at least half of the characters beyond ASCII are valid UTF-8."""
    accented = [letter for letter in content.decode("utf-8", "replace") if not letter.isascii()]
    return accented.count("\ufffd") <= len(accented) / 2
