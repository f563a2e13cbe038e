"""The chance that a tank's pieces hit each body in reach, with its error and its upper bound."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from scipy.special import gammaincinv

from hazardmap.hazards import tracing
from hazardmap.hazards.scene import BINS, TURN, Scene, View
from hazardmap.hazards.throws import DEBRIS, Flight, Thrower, share_between
from hazardmap.physics.constants import HAZARDOUS_ENERGY, Array

LEAST_UPPER = 1e-12  # stands for "no model can rule it out"
_FIRST_BLOCKS = 2
_MOST_BLOCKS = 96
_MOST_KEPT = 8
# The relative error aimed at, and the probability down to which it is held.
_BUILDING, _PERSON = (0.025, 1e-3), (0.11, 1e-6)
_SHIELDING = 30  # how many times smaller a shield is allowed to make a probability


@dataclass(frozen=True)
class Strikes:
    """By row of the view. `spared` is pieces per burst that each barrier keeps from each row."""

    probability: Array
    error: Array
    upper: Array
    unshielded: Array
    perforation: Array
    mean_energy: Array
    tally: Array
    spared: Array
    bursts: Array


def first_flights(thrower: Thrower, samples: int | None) -> list[Flight]:
    """The blocks that every target gets, and that the sectors are drawn from."""
    block = thrower.block
    total = min(samples, _MOST_KEPT * block) if samples else _FIRST_BLOCKS * block
    return [thrower.flight(at // block, min(block, total - at)) for at in range(0, total, block)]


def _widest_chance(scene: Scene, view: View, thrower: Thrower, size: float) -> Array:
    """The chance that a piece of this size, of the likeliest heading, leaves toward each body."""
    reach = scene.solids.radius[view.body] + size / 2
    extra = np.where(
        reach < view.near, np.arcsin(reach / np.maximum(view.near, reach + 1e-12)), np.pi
    )
    chances = share_between(thrower.compass, view.start - extra, view.start + view.width + extra)
    return np.clip(chances.max(axis=0), 0.0, 1.0)


def _behind_shield(view: View) -> Array:
    """Whether another body that shields stands nearer in the span of each. Heights play no part."""
    nearest = np.full(BINS, np.inf)
    filled = np.flatnonzero(np.diff(view.bins))
    nearest[filled] = view.near[view.shields[view.bins[filled]]]
    across = view.start[:, None] + view.width[:, None] * np.linspace(0, 1, 5)
    return nearest[(across * BINS / TURN).astype(int) % BINS].min(axis=1) < view.near


def _bursts_needed(scene: Scene, view: View, thrower: Thrower, tally: Array, done: int) -> Array:
    """Judged on the hits with no shields, so that raising a wall changes no draw."""
    total, squares = tally[:, tracing.OPEN], tally[:, tracing.OPEN_SQUARED]
    likely = (total - 3 * np.sqrt(squares)) / done / np.where(_behind_shield(view), _SHIELDING, 1)
    size = float(np.quantile(thrower.specimen.size, 0.75))
    weight = np.maximum(
        _widest_chance(scene, view, thrower, size), squares / np.maximum(total, 1e-300)
    )
    needed = weight / np.maximum(likely, _BUILDING[1]) / _BUILDING[0] ** 2
    finer = weight / np.maximum(likely, _PERSON[1]) / _PERSON[0] ** 2
    needed = np.where(scene.small[view.body], np.maximum(needed, finer), needed)
    wanted = scene.judged[view.body] & ~scene.solids.fence[view.body]
    blocks = np.clip(np.ceil(needed * wanted / thrower.block), _FIRST_BLOCKS, _MOST_BLOCKS)
    return blocks * thrower.block


def upper_bound(mean: Array, variance: Array, step: Array) -> Array:
    """One-sided 95% bound on a sum of rare weights, allowing for one more of the largest, `step`.

    Fay and Feuer 1997. With no hit at all it is 3 `step`, the rule of three.
    """
    step = np.maximum(step, 1e-100)
    mean, variance = mean + step, variance + step**2
    return np.clip(gammaincinv(mean**2 / variance, 0.95) * variance / mean, LEAST_UPPER, 1.0)


def strikes(
    scene: Scene, view: View, thrower: Thrower, flights: Sequence[Flight], samples: int | None
) -> Strikes:
    """`samples` bursts for every body; with None, as many as each needs."""
    count = len(view.body)
    tally = np.zeros((count, tracing.COLUMNS))
    spared = np.zeros((count, view.barrier.max(initial=-1) + 1))
    least = HAZARDOUS_ENERGY * (thrower.model == DEBRIS)
    touched = np.empty(count, np.int64)

    def add(flight: Flight, rows: np.ndarray) -> None:
        tracing.strike(
            scene.solids,
            view,
            thrower.compass,
            flight.pieces,
            flight.tracks,
            rows,
            least,
            tally,
            spared,
            touched,
        )

    reached = view.near - scene.solids.radius[view.body] <= thrower.farthest
    for flight in flights:
        add(flight, np.arange(count))
    done = sum(flight.launch.bursts for flight in flights)
    bursts = np.full(count, float(samples or done))
    if samples is None and thrower.model != DEBRIS:
        bursts = np.where(reached, _bursts_needed(scene, view, thrower, tally, done), done)
    while done < bursts.max(initial=0):
        size = int(min(thrower.block, bursts.max() - done))
        add(thrower.flight(done // thrower.block, size), np.flatnonzero(bursts > done))
        done += size

    mean = np.minimum(tally[:, tracing.HIT] / bursts, 1.0)
    variance = np.maximum(tally[:, tracing.HIT_SQUARED] / bursts - mean**2, 0) / np.maximum(
        bursts - 1, 1
    )
    widest = _widest_chance(scene, view, thrower, 1.05 * thrower.specimen.size.max())
    step = (1 - (1 - widest) ** thrower.most_pieces) / bursts * reached
    copies = thrower.specimen.copies

    def any_of(chance: Array) -> Array:
        return (
            chance if copies == 1 else -np.expm1(copies * np.log1p(-np.minimum(chance, 1 - 1e-15)))
        )

    return Strikes(
        probability=any_of(mean),
        error=np.sqrt(variance) * copies * (1 - mean) ** (copies - 1),
        upper=any_of(np.maximum(upper_bound(mean, variance, step), mean)),
        unshielded=any_of(np.minimum(tally[:, tracing.OPEN] / bursts, 1.0)),
        perforation=any_of(np.minimum(tally[:, tracing.PERFORATED] / bursts, 1.0)),
        mean_energy=tally[:, tracing.ENERGY] / np.maximum(tally[:, tracing.PIECES], 1e-300),
        tally=tally,
        spared=spared / bursts[:, None],
        bursts=bursts,
    )
