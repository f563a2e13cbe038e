"""What a validation case is made of."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Any, Literal

# `measurement` played no part in choosing a default, and `calibration` did.
Role = Literal["measurement", "calibration", "published value"]


@dataclass(frozen=True)
class Check:
    """`result` is pass or FAIL; or shown, for a comparison that has no band to meet."""

    name: str
    measured: str
    predicted: str
    accepted: str
    result: str
    role: Role


@dataclass(frozen=True)
class Case:
    """`plot` draws on a matplotlib Axes, and is saved under `key`."""

    key: str
    title: str
    source: str
    checks: Sequence[Check]
    remark: str
    plot: Callable[[Any], None] | None = None


def verdict(passes: Any) -> str:
    return "pass" if passes else "FAIL"


def ratio_check(
    name: str,
    measured: float,
    predicted: float,
    unit: str,
    band: tuple[float, float] | None,
    role: Role,
) -> Check:
    """The prediction over the measurement must lie in `band`."""
    ratio = predicted / measured
    accepted, result = "", "shown"
    if band:
        accepted = f"{band[0]:g} to {band[1]:g} x" if band[1] < 1e9 else f"{band[0]:g} x or more"
        result = verdict(band[0] <= ratio <= band[1])
    told = f"{predicted:.4g} {unit} ({ratio:.2f} x)"
    return Check(name, f"{measured:.4g} {unit}", told, accepted, result, role)
