"""Places to recommend, each confirmed by a study with its shields and its full sampling."""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd
import shapely

from hazardmap.hazards.fields import Grid
from hazardmap.hazards.results import assess_site
from hazardmap.physics.constants import Array
from hazardmap.site.model import Note
from hazardmap.site.site import Site
from hazardmap.siting.survey import Question

Place = tuple[float, float, float]  # east, north and axis
_CLEAR = 3.0  # m, between a recommended source and anything that stands on the site


@dataclass(frozen=True)
class Trial:
    """The group at `place`: its worst load over limit, and on which target."""

    place: Place
    load_ratio: float
    target: str
    reason: str
    notes: tuple[Note, ...]

    @property
    def passes(self) -> bool:
        return self.load_ratio <= 1


def trial(site: Site, question: Question, place: Place, threads: int | None) -> Trial:
    """The other sources are not run again: their draws do not depend on where the group is."""
    moved = question.group.placed(site, *place)
    results = assess_site(moved, question.seed, question.samples, threads, brief=True)
    targets, notes = (
        results.targets,
        tuple(n for n in results.notes if n.subject in question.group.ids),
    )
    others = dict(zip((body.id for body in question.site.bodies), question.others, strict=True))
    own = targets["hit_frequency_upper"].fillna(0)
    yearly = (own + targets["target"].map(others) * (own > 0)) / targets["hit_frequency_limit"]
    ratios = np.fmax(targets["load_ratio"], yearly).fillna(0)
    if not ratios.any():
        return Trial(place, 0.0, "", "out of reach of every target", notes)
    worst = targets.loc[ratios.idxmax()]
    shared = f"fragment hit frequency, with the other sources, is {ratios.max():.3g} of its limit"
    reason = shared if ratios.max() > worst["load_ratio"] else worst["reason"]
    return Trial(place, float(ratios.max()), worst["target"], reason, notes)


def proposals(
    question: Question, grid: Grid, allowed: pd.DataFrame, ratio: Array, near: Any | None
) -> Iterator[Place]:
    """Well apart, and best first: the nearest to `near`, or else those with the most margin."""
    group, shapes = question.group, allowed["geometry"].to_numpy()
    size = max(
        abs(group.offset(m, 0)) + (m.origin.shell.length / 2 if m.layer == "tanks" else 0)
        for m in group.members
    )  # type: ignore[union-attr]
    standing = [
        body.solid.buffer(body.radius + size + _CLEAR, 4)
        for body in question.site.bodies
        if body.layer != "boundary"
    ]
    whole = shapely.union_all(shapes).buffer(-0.05)
    fences = [
        body.outline.buffer(size + _CLEAR, 2)
        for body in question.site.bodies
        if body.layer == "boundary"
    ]
    # A place on another tank or against the fence is of no use, unless there is no other.
    free = whole - shapely.union_all(standing + fences * (near is None))
    free, apart = (
        whole if free.is_empty else free,
        max(whole.area**0.5 / (10 if near else 3), question.cell),
    )
    while not free.is_empty:
        shapely.prepare(free)
        if near is not None:
            point = shapely.Point(shapely.shortest_line(free, near).coords[0])
        elif (inside := shapely.contains_xy(free, grid.x, grid.y)).any():
            # Of places with the same margin, the one farthest from the edge is the safest.
            tied = inside & (ratio <= ratio[inside].min() * 1.001)
            x, y = grid.x[tied], grid.y[tied]
            middle = np.hypot(x - x.mean(), y - y.mean()).argmin()
            point = shapely.Point(x[middle], y[middle])
        else:
            point = free.point_on_surface()
        yield (
            point.x,
            point.y,
            float(allowed["azimuth"].iloc[shapely.distance(shapes, point).argmin()]),
        )
        free -= point.buffer(apart, 4)
