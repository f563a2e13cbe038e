"""Bad input: one error that lists every problem, each with its place and its mend."""

import difflib
from collections.abc import Iterable, Iterator
from contextlib import contextmanager

_MOST_SHOWN = 40


class InputError(ValueError):
    """Input that cannot be used. The message says where, what, and how to mend it."""


class Problems:
    """Problems gathered file by file, so that the user sees all of them at once."""

    def __init__(self) -> None:
        self._by_file: dict[str, list[str]] = {}

    def __len__(self) -> int:
        return sum(map(len, self._by_file.values()))

    def add(self, file: str, place: str, text: str) -> None:
        self._by_file.setdefault(file, []).append(f"{place}: {text}" if place else text)

    @contextmanager
    def caught(self, file: str, place: str = "") -> Iterator[None]:
        """Record an InputError raised in the block, and carry on after it."""
        try:
            yield
        except InputError as error:
            self.add(file, place, str(error))

    def raise_if_any(self) -> None:
        lines = []
        for file, found in self._by_file.items():
            lines.append(f"{file} has {len(found)} problem{'s' * (len(found) > 1)}:")
            lines += [f"  {text}" for text in found[:_MOST_SHOWN]]
            if len(found) > _MOST_SHOWN:
                lines.append(f"  and {len(found) - _MOST_SHOWN} more.")
        if lines:
            raise InputError("\n".join(lines))


def nearest(word: str, known: Iterable[str], cutoff: float = 0.6) -> str | None:
    """The known word that `word` is most likely a slip for."""
    by_lower = {name.lower(): name for name in known}
    found = difflib.get_close_matches(word.lower()[:80], by_lower, n=1, cutoff=cutoff)
    return by_lower[found[0]] if found else None


def unknown(word: object, known: Iterable[str]) -> str:
    """The sentence for a word that is not among those known.

    >>> unknown("hydorgen", ["hydrogen", "propane"])
    '"hydorgen" is not known. Did you mean "hydrogen"?'
    """
    names = list(known)
    guess = nearest(str(word), names)
    choices = ", ".join(names[:20]) + (", ..." if len(names) > 20 else "")
    mend = f'Did you mean "{guess}"?' if guess else f"Use one of: {choices}."
    return f'"{word}" is not known. {mend}'
