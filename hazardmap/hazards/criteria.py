"""The limits that each body is held to, as arrays in the order of the scene."""

from dataclasses import dataclass

import numpy as np

from hazardmap.hazards.scene import Flags, Scene
from hazardmap.physics.constants import Array
from hazardmap.site.settings import Settings


@dataclass(frozen=True)
class Limits:
    """In Pa, TDU, and hits per burst and per year; infinite for a body that is not held to one.

    `all_hazards` is false for a boundary, which is judged on its `max_dp` alone.
    """

    overpressure: Array
    dose: Array
    probability: Array
    frequency: Array
    all_hazards: Flags


def limits_of(scene: Scene, settings: Settings) -> Limits:
    criteria = [settings.limits(body) for body in scene.bodies]
    whole = scene.judged & ~scene.solids.fence

    def held(name: str, where: Flags) -> Array:
        return np.where(where, [getattr(each, name) for each in criteria], np.inf)

    return Limits(
        held("overpressure", scene.judged),
        held("thermal_dose", whole),
        held("hit_probability", whole),
        held("hit_frequency", whole),
        all_hazards=whole,
    )
