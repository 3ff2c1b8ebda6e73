"""Random states from which to start Newton's method."""

import numpy as np
from numpy.random import Generator

from pydstool_forest.dynamics.scaling import Scaling
from pydstool_forest.native.field import Array, Field

# In the user's units. It stands in for an infinite bound, with which mirroring and drawing would give NaN.
_UNBOUNDED = 1e60


def _into_domain(field: Field, states: Array, random: Generator) -> Array:
    """Mirror states in a bound that they have passed, and draw afresh those that are then still outside."""
    low, high = np.maximum(field.low, -_UNBOUNDED), np.minimum(field.high, _UNBOUNDED)
    states = np.where(states < low, 2 * low - states, states)
    states = np.where(states > high, 2 * high - states, states)
    return np.where(
        (states > low) & (states < high), states, low + (high - low) * random.random(states.shape)
    )


def blind_starts(field: Field, count: int, random: Generator) -> Array:
    """States of every size from 1e-10 to 1e12, for when nothing is known of the units."""
    shape = (count, field.size)
    ordinary = random.random((count, 1)) < 0.6
    common = np.where(ordinary, random.normal(0.5, 1.5, (count, 1)), random.uniform(-10, 12, (count, 1)))
    decades = common + random.choice([0.4, 1.0, 2.0], (count, 1)) * random.normal(size=shape)
    decades = np.where(random.random((count, 1)) < 0.25, random.uniform(-10, 12, shape), decades)
    # Where no domain is given, the field is often defined for positive states only.
    negative = (random.random(shape) < 0.5) & (random.random((count, 1)) < 0.6)
    states = np.clip(0, field.low, field.high) + np.where(negative, -1, 1) * 10**decades
    bounded = np.isfinite(field.low) & np.isfinite(field.high)
    anywhere = np.where(bounded, field.low, 0) + np.where(bounded, field.high - field.low, 0) * random.random(
        shape
    )
    return _into_domain(
        field, np.where(bounded & (random.random((count, 1)) < 0.4), anywhere, states), random
    )


def beside_start(field: Field, count: int, random: Generator) -> Array:
    """States from a billionth to a tenth of the start values away from those."""
    start = np.array([field.model.ics[name] for name in field.model.states])
    offsets = 10 ** random.uniform(-9, -1, (count, 1)) * random.normal(size=(count, field.size))
    return _into_domain(field, start + offsets * np.where(start, np.abs(start), 1), random)


def informed_starts(scaling: Scaling, known: Array, count: int, random: Generator) -> Array:
    """States around and between the `known` ones and of the size of their scales, and a few blind ones."""
    field = scaling.field
    size, shape = field.size, (count, field.size)
    centre, scale = scaling.centre[:size], scaling.scale[:size]
    noise = random.normal(size=shape)
    signs = np.where(random.random((count, 1)) < 0.5, 1, random.choice([-1, 1], shape))
    spread = centre + scale * signs * np.exp(random.choice([0.7, 1.5, 3.0], (count, 1)) * noise)
    choices = [spread, spread, spread, blind_starts(field, count, random)]
    if len(known):
        first, second = known[random.integers(len(known), size=(2, count)), :size]
        between = first + random.random((count, 1)) * (second - first)
        around = centre + (first - centre) * np.exp(1.5 * noise)
        choices += [np.where(guess == 0, spread, guess) for guess in (between, between, around, around)]
    states = np.array(choices)[random.integers(len(choices), size=count), np.arange(count)]
    return _into_domain(field, states, random)
