"""Putting finished files in place of the earlier ones, so that it can always be undone.

Run as a script, this is the guard that undoes a swap at once if its writer is killed. It imports
nothing of hazardmap, so that it starts quickly.
"""

import json
import os
import shutil
import sys
from collections.abc import Sequence
from pathlib import Path

from filelock import FileLock

LOCK, WORK = ".hazardmap.lock", ".hazardmap-work"


def swap(folder: Path, new: Sequence[str], gone: Sequence[str]) -> None:
    """Move the `new` files in from WORK/new, and take those that are `gone` out."""
    work = folder / WORK
    added = [name for name in new if not (folder / name).exists()]
    with (work / "plan").open("w", encoding="utf-8") as stream:
        json.dump(added, stream)
        stream.flush()
        os.fsync(stream.fileno())
    (work / "plan").replace(work / "journal")
    # Every old file leaves before a new one comes, so the folder never holds some of each.
    for name in (name for name in (*reversed(new), *gone) if name not in added):
        _move(folder / name, work / "old" / name)
    for name in new:
        _move(work / "new" / name, folder / name)
    (work / "journal").unlink()


def _move(origin: Path, place: Path) -> None:
    place.parent.mkdir(parents=True, exist_ok=True)
    origin.replace(place)


def recover(folder: Path) -> None:
    """Undo a swap that did not finish, and clear up. The caller holds the lock."""
    work = folder / WORK
    if (work / "journal").exists():
        for name in json.loads((work / "journal").read_text("utf-8")):
            if not (work / "new" / name).exists() and (folder / name).resolve().is_relative_to(
                folder.resolve()
            ):
                (folder / name).unlink(missing_ok=True)
        for old in sorted(path for path in (work / "old").rglob("*") if path.is_file()):
            _move(old, folder / old.relative_to(work / "old"))
        (work / "journal").unlink()
    shutil.rmtree(work, ignore_errors=True)


if __name__ == "__main__":
    os.write(1, b"+")
    if not sys.stdin.buffer.read():  # the pipe closed with no word from the writer
        with FileLock(Path(sys.argv[1]) / LOCK):
            recover(Path(sys.argv[1]))
