"""The one catalogue of models, read by the site file, the commands, the warnings and the report."""

from hazardmap.physics.catalogue import blast, energy, fireball, fragments
from hazardmap.physics.catalogue.entry import Model
from hazardmap.physics.sources import Origin

CATALOGUE: dict[str, dict[str, Model]] = {
    hazard: {model.name: model for model in models}
    for hazard, models in (
        ("energy", energy.MODELS),
        ("blast", blast.MODELS),
        ("fireball", fireball.MODELS),
        ("fragments", fragments.MODELS),
    )
}


def fitting(hazard: str, origin: Origin) -> list[Model]:
    """The models that can be applied to a source, its default first."""
    return [model for model in CATALOGUE[hazard].values() if model.scope.fits(origin)]
