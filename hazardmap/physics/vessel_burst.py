"""Blast of a bursting vessel."""

from hazardmap.physics.blast import Blast, _ground_charge, on_kinney_graham
from hazardmap.physics.constants import TNT_ENERGY
from hazardmap.physics.energy import brode_energy
from hazardmap.physics.sources import Vessel


def vessel_burst(vessel: Vessel) -> Blast:
    ambient = vessel.air.pressure
    energy = vessel.energy
    if not vessel.contents.liquid_mass:
        energy = max(energy, brode_energy(vessel.contents, ambient))
    return on_kinney_graham(_ground_charge(energy / TNT_ENERGY, ambient), ambient)
