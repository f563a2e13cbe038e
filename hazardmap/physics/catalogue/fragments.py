"""Fragment models: function(vessel, breakup, rng, bursts) -> Launch. The first is the default."""

from hazardmap.physics import breakup
from hazardmap.physics.catalogue.entry import TANKS, Limit, Model

MODELS = (
    Model(
        "sampled",
        breakup.sampled,
        "this project, with patterns from Gubinelli and Cozzani 2009",
        "unverified",
        TANKS,
        (Limit("volume [m3]", 0.9, 130, lambda vessel: vessel.contents.volume),),
        remark="calibrated on SH2IFT and the CCPS accident groups",
    ),
)
