"""A vessel's shell: its material, its size and its mass."""

import math
from dataclasses import dataclass

FORMS = ("horizontal", "vertical", "sphere")
_SLENDERNESS = 3.5  # length over diameter where neither is known
_SAFETY_FACTOR = 2.4  # on tensile strength; low, since a light shell flies farther
_THINNEST = 0.003


@dataclass(frozen=True)
class Material:
    """Density [kg/m3], strength [Pa], and the thickness of steel that a unit of it is worth.

    The strength is tensile, but compressive for concrete. All are assumptions.
    """

    name: str
    density: float
    strength: float
    steel_equivalent: float


MATERIALS = {
    material.name: material
    for material in (
        Material("steel", 7850.0, 490e6, 1.0),
        Material("stainless", 7900.0, 520e6, 1.0),
        Material("aluminium", 2700.0, 275e6, 0.35),
        Material("composite", 1600.0, 1200e6, 0.2),
        Material("concrete", 2400.0, 30e6, 0.0),
    )
}


@dataclass(frozen=True)
class Shell:
    """The outside of a vessel, in SI. `thickness` is that of one wall, `mass` that of all."""

    form: str
    diameter: float
    length: float
    thickness: float
    mass: float
    material: Material
    walls: int
    center_z: float

    @property
    def area(self) -> float:
        return shell_area(self.form, self.diameter, self.length)

    @property
    def lift(self) -> float:
        """Height [m] of its underside above the ground."""
        return 2 * self.center_z - self.top

    @property
    def top(self) -> float:
        return self.center_z + (self.length if self.form == "vertical" else self.diameter) / 2


def shell_area(form: str, diameter: float, length: float) -> float:
    """Surface [m2] of a sphere, or of a cylinder with domed ends and this overall length."""
    return math.pi * diameter * (diameter if form == "sphere" else max(length, diameter / 2))


def shell_size(
    form: str, volume: float, diameter: float | None, length: float | None
) -> tuple[float, float]:
    """Diameter and length [m], with whichever is missing found from the volume [m3]."""
    if form == "sphere":
        across = diameter or length or (6 * volume / math.pi) ** (1 / 3)
        return across, across
    if diameter is None:
        section = volume / length if length else None
        diameter = (
            math.sqrt(4 * section / math.pi)
            if section
            else (4 * volume / (math.pi * _SLENDERNESS)) ** (1 / 3)
        )
    return diameter, length or 4 * volume / (math.pi * diameter**2)


def bursting_thickness(form: str, diameter: float, gauge: float, material: Material) -> float:
    """Wall [m] whose membrane stress at `gauge` [Pa] equals the material's tensile strength."""
    tensile = material.strength / (10 if material.name == "concrete" else 1)
    return gauge * diameter / ((4 if form == "sphere" else 2) * tensile)


def design_thickness(form: str, diameter: float, mawp: float, material: Material) -> float:
    """Wall [m] of a vessel built for `mawp` [Pa, gauge], from hoop stress."""
    return max(_SAFETY_FACTOR * bursting_thickness(form, diameter, mawp, material), _THINNEST)
