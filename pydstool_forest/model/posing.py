"""The autonomous model with isolated solutions that an analysis works on, in place of the user's."""

import math
from collections.abc import Mapping
from typing import NamedTuple

from pydstool_forest.model.forcing import autonomous, without_idle_time
from pydstool_forest.model.jumps import SMOOTHED, WIDTH
from pydstool_forest.model.reduction import Reduction, reduced
from pydstool_forest.model.spec import Model, program_of


class Posed(NamedTuple):
    """`model` is what is left of the `original` without the states that its totals fix."""

    original: Model
    model: Model
    reduction: Reduction | None = None
    averaged: Model | None = None
    """Of a forced model. `model` then has an oscillator for the time."""
    warnings: tuple[str, ...] = ()
    briefest: float = math.inf
    """The share of its period in which a forcing may change, without the states showing it."""


def posed(original: Model, window: Mapping[str, tuple[float, float]]) -> Posed:
    model, reduction, warnings = reduced(without_idle_time(original, window), window)
    averaged, jumps = None, False
    if program_of(model).time_place:
        model, averaged, jumps = autonomous(model, dict(window))
    return Posed(
        original,
        model,
        reduction,
        averaged,
        (*original.warnings, *warnings, *[SMOOTHED] * jumps),
        WIDTH if jumps else math.inf,
    )
