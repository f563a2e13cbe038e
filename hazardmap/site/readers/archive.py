"""Zip files, opened within limits."""

import zipfile
import zlib
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from tempfile import TemporaryDirectory

from hazardmap.errors import InputError
from hazardmap.site import limits

_BROKEN = (zipfile.BadZipFile, zlib.error, OSError, RuntimeError, EOFError, NotImplementedError)


def check_zip(path: Path) -> None:
    """zipfile stops at the size that each member declares, so the declared sizes can be trusted."""
    try:
        with zipfile.ZipFile(path) as archive:
            members = archive.infolist()
    except _BROKEN as error:
        raise InputError(
            f"it is damaged, or not what its name says ({error}). Save it again."
        ) from None
    limits.check_size(sum(member.file_size for member in members), verb="expands to")
    if len(members) > limits.ZIP_MEMBERS:
        raise InputError(
            f"it holds over {limits.ZIP_MEMBERS:,} files, which is the limit. Zip only the layer."
        )


@contextmanager
def unpacked(path: Path) -> Iterator[Path]:
    check_zip(path)
    with TemporaryDirectory(prefix="hazardmap-") as folder:
        try:
            with zipfile.ZipFile(path) as archive:
                for member in archive.infolist():
                    member.filename = member.filename.replace("\\", "/")
                    if "__MACOSX" not in member.filename:
                        archive.extract(member, folder)
        except (*_BROKEN, ValueError) as error:
            raise InputError(
                f"it cannot be unpacked ({error}). Zip it again, with no password."
            ) from None
        yield Path(folder)
