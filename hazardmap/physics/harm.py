"""Probits: the probability of harm from a load. Overpressures are side-on, in Pa."""

import numpy as np
from numpy.typing import ArrayLike
from scipy.special import ndtr

from hazardmap.physics.constants import Array

# Y = a + b ln(load), as (a, b). Heat is in (W/m2)^(4/3) s.
BLAST_PROBITS = {
    "lung": (-77.1, 6.91),  # Eisenberg et al. 1975
    "death": (5.13 - 1.37 * np.log(1e5), 1.37),  # HSE, whose own form is in bar
    "eardrum": (-15.6, 1.93),
    "structure": (-23.8, 2.92),
    "glass": (-18.1, 2.79),
    "vessel": (-42.44, 4.33),  # Cozzani and Salzano 2004; unverified
}
HEAT_PROBITS = {"eisenberg": (-38.48, 2.56), "tsao-perry": (-36.38, 2.56)}


def _probability(table: dict[str, tuple[float, float]], name: str, load: ArrayLike) -> Array:
    if name not in table:
        raise ValueError(f"the probit must be one of: {', '.join(table)}")
    a, b = table[name]
    return ndtr(a + b * np.log(np.maximum(load, 1e-300)) - 5)


def blast_harm(overpressure: ArrayLike, effect: str) -> Array:
    """Probability of `effect`: lung, death, eardrum, structure, glass or vessel.

    >>> round(float(blast_harm(43.2e3, "eardrum")), 2)
    0.5
    """
    return _probability(BLAST_PROBITS, effect, overpressure)


def heat_death(dose: ArrayLike, probit: str = "tsao-perry") -> Array:
    """Probability of death from `dose` [TDU], by tsao-perry or eisenberg."""
    return _probability(HEAT_PROBITS, probit, np.asarray(dose, float) * 1e4)


def building_collapse(overpressure: ArrayLike, impulse: ArrayLike) -> Array:
    """Probability that a house collapses, with `impulse` in Pa s. TNO Green Book."""
    logs = (np.log(np.maximum(load, 1e-300)) for load in (overpressure, impulse))
    terms = 7.4 * (np.log(40_000) - next(logs)), 11.3 * (np.log(460) - next(logs))
    return ndtr(-0.22 * np.logaddexp(*terms))
