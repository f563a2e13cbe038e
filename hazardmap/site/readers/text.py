"""Bytes into text, in the one place where that is done."""

import codecs
import re
from pathlib import Path

import charset_normalizer

from hazardmap.errors import InputError
from hazardmap.site.model import Notes

_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF8, "utf-8-sig"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
_CODE_PAGES = ["cp1251", "cp1250", "cp1253", "cp1254", "cp1255", "cp1256", "cp932", "gbk", "cp949"]


def read_text(path: Path, encoding: str | None, file: str, notes: Notes) -> str:
    try:
        data = path.read_bytes()
    except OSError as error:
        raise InputError(
            f"it cannot be read: {error.strerror}. Close it in other programs."
        ) from None
    return decode(data, encoding, file, notes)


def decode(data: bytes, encoding: str | None, file: str, notes: Notes) -> str:
    marked = next((name for mark, name in _MARKS if data.startswith(mark)), None)
    name = marked or encoding or detect(data, file, notes)
    try:
        return data.decode(name).lstrip("\ufeff").rstrip("\x1a\0")
    except (LookupError, ValueError):
        raise InputError(
            f'it cannot be read as "{name}". Save it as UTF-8, or set an encoding such as "cp1252".'
        ) from None


def detect(data: bytes, file: str, notes: Notes) -> str:
    """The encoding of text with no mark. A code page can only be guessed, so that is told."""
    start = data[:2000]
    if start.count(0) > len(start) / 4:
        return "utf-16-le" if start[1::2].count(0) > start[::2].count(0) else "utf-16-be"
    try:
        data.decode("utf-8")
    except UnicodeDecodeError:
        pass
    else:
        return "utf-8"
    # Western text has its accents one at a time; other scripts have whole words of high bytes.
    words = re.findall(rb"[\x80-\xff]+", data)
    name = "cp1252"
    if sum(len(word) for word in words if len(word) > 2) > sum(map(len, words)) / 2:
        lines = b"\n".join(line for line in data[:1_000_000].splitlines() if not line.isascii())
        best = charset_normalizer.from_bytes(lines, cp_isolation=_CODE_PAGES).best()
        russian = (word.decode("cp1251", "replace") for word in words if len(word) > 2)
        cyrillic = all(re.fullmatch(r"[\u0410-\u042f]?[\u0430-\u044f]+", word) for word in russian)
        name = best.encoding if best and not cyrillic else "cp1251"
    notes.warn(
        file, f"It is not UTF-8, and is read as {name}. If names look wrong, set its encoding."
    )
    return name
