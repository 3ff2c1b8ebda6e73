"""Find where a function along a curve is zero, even twice within one step."""

import math
from collections.abc import Callable, Iterator, Sequence

import numpy as np

from pydstool_forest.native.field import Array

Function = Callable[[float], float]
"""Of a place on a curve: a sample's index plus a fraction."""
# A dip may hide two zeros if a neighbouring sample is this many times as far from zero.
DEEP_DIP = 1.5
_GOLDEN = (3 - math.sqrt(5)) / 2
# In steps: how finely a zero is placed where no Newton polish follows.
_PLACE_TOLERANCE = 1e-12
# As shares of the first bracket's values: what may remain at a zero, and at the last bracket's other end.
# Across a jump the bracket shrinks, but the values do not.
_RESIDUAL, _OTHER_END_RESIDUAL = 1e-3, 1e-2
# A value this many times the first bracket's larger one shows a pole.
_POLE_GROWTH = 1e4
# A safeguard only: the bracket usually closes in a few iterations.
_MAX_ITERATIONS = 100
# In steps: a sign change counts across a few unknown samples, but not across a stretch of them.
_WIDEST_BRACKET = 4
# In steps: the search of a dip ends at this width. A minimum can be placed to only half the digits.
_NARROWEST_DIP = 1e-7
# It also ends once its values are within this ratio: so flat a bottom does not reach zero.
_FLAT_DIP = 1.3


def zero_between(
    function: Function,
    a: float,
    b: float,
    at_a: float,
    at_b: float,
    tolerance: float = _PLACE_TOLERANCE,
    guess: float | None = None,
) -> float | None:
    """The zero in a bracket, by the Anderson-Björck method; None if the sign changes by a pole or a jump."""
    smaller, size = sorted((abs(at_a), abs(at_b)))
    width, weight = abs(b - a), 1.0
    if smaller == 0:
        return a if at_a == 0 else b
    for iteration in range(_MAX_ITERATIONS):
        step = at_b * (a - b) / (at_b - weight * at_a)
        if guess is not None and not iteration:
            step = guess - b
        if iteration and abs(step) < tolerance and abs(at_b) < _RESIDUAL * smaller:
            return b
        if iteration % 6 == 5:
            step, width = (a - b) / 2 if abs(b - a) > width / 4 else step, abs(b - a)
        place = b + math.copysign(max(abs(step), min(tolerance, abs(a - b)) / 2), a - b)
        value = function(place)
        if not abs(value) < _POLE_GROWTH * size:
            return None
        if value == 0:
            return place
        if (value < 0) != (at_b < 0):
            a, at_a, weight = b, at_b, 1.0
        else:
            weight *= 1 - value / at_b if abs(value) < abs(at_b) else 0.5
        b, at_b = place, value
        if abs(b - a) < tolerance:
            break
    return b if abs(at_b) < _RESIDUAL * size and abs(at_a) < _OTHER_END_RESIDUAL * size else None


def _other_sign(
    function: Function, left: float, right: float, ends: tuple[float, float]
) -> tuple[float, float] | None:
    """A place and value in a dip where the function has changed sign, by golden section."""
    sign = math.copysign(1, ends[0])
    at_left, at_right = abs(ends[0]), abs(ends[1])
    best = left + _GOLDEN * (right - left)
    lowest = sign * function(best)
    while (
        lowest > 0
        and right - left > _NARROWEST_DIP
        and max(at_left, at_right) > _FLAT_DIP * min(lowest, at_left, at_right)
    ):
        far = right if right - best > best - left else left
        trial = best + _GOLDEN * (far - best)
        value = sign * function(trial)
        if value < lowest:
            trial, value, best, lowest = best, lowest, trial, value
        if trial < best:
            left, at_left = trial, value
        else:
            right, at_right = trial, value
    return (best, sign * lowest) if lowest < 0 else None


def dips(values: Array) -> list[int]:
    """The samples at which the function is nearer to zero than at both neighbours, with the same sign."""
    around = np.concatenate([values[1:2], values, values[-2:-1]])
    before, after = around[:-2] / values, around[2:] / values
    return np.flatnonzero((before >= 1) & (after > 1) & np.isfinite(before + after)).tolist()


def zeros(
    values: Array,
    function: Function,
    tolerance: float = _PLACE_TOLERANCE,
    *,
    in_dips: bool = True,
    guesses: Sequence[float] = (),
) -> Iterator[float]:
    """The places at which `function` crosses zero. `values` are those at the samples, 0 or NaN if unknown.

    The search starts from one of `guesses` where that lies between the same samples.
    """
    signed = np.flatnonzero(np.abs(values) > 0)
    changes = np.flatnonzero((np.diff(values[signed] > 0) != 0) & (np.diff(signed) <= _WIDEST_BRACKET))
    brackets = [
        (a, b, values[a], values[b]) for a, b in zip(signed[changes], signed[changes + 1], strict=True)
    ]
    for index in dips(values) if in_dips else ():
        left, right = max(index - 1, 0), min(index + 1, len(values) - 1)
        if max(abs(values[left]), abs(values[right])) > DEEP_DIP * abs(values[index]):
            inside = _other_sign(function, left, right, (values[left], values[right]))
            if inside:
                brackets += [(end, inside[0], values[end], inside[1]) for end in (left, right)]
    for a, b, at_a, at_b in brackets:
        guess = next((place for place in guesses if min(a, b) < place < max(a, b)), None)
        place = zero_between(function, float(a), float(b), float(at_a), float(at_b), tolerance, guess)
        if place is not None:
            yield place
