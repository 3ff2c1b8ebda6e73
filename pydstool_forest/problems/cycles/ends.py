"""Ends that branches of cycles share with their curves in two parameters."""

import numpy as np

from pydstool_forest.engines.auto.cycle import Cycle, CycleSystem
from pydstool_forest.engines.auto.predictor import Predictor
from pydstool_forest.engines.auto.step_control import (
    CycleStep,
)
from pydstool_forest.problems.cycles.guesses import RARE
from pydstool_forest.results.ends import End

# Steps only approach a Hopf point, so a cycle ends there below this amplitude in its frame, and below this
# share of its largest amplitude, which spares branches that are small throughout.
_HOPF_AMPLITUDE, _HOPF_SHARE = 4e-3, 0.05
# Relative to the amplitude: halves that differ less have merged. Steps only approach that point too.
_MERGED_ASYMMETRY = 8e-3
# Where the corrector fails, this many times less evidence will do for an end.
WHEN_STUCK = 10
# A curve of fewer samples is still beside its start, and would seem to have closed.
FEWEST_TO_CLOSE = 10
BY_ZERO = 3.5e-3
"""As a share of the window. Where a rate vanishes periods grow without bound, and each step gets dearer.
A curve may stop this far from such an edge, since a gap of that size is closed when regions are cut."""


def by_zero(cycle: Cycle, within: float = BY_ZERO) -> bool:
    """Whether a cycle is close by an edge of the window at which a parameter is zero."""
    scaling = cycle.frame.scaling
    slots = list(scaling.parameters)
    zero = -scaling.centre[slots] / scaling.scale[slots]
    return bool((np.isin(zero, (0, 1)) & (np.abs(cycle.position - zero) < within)).any())


def out_of_range(cycle: Cycle) -> End | None:
    frame = cycle.frame
    if (np.abs(cycle.extremes[1]) > frame.horizon[1])[~frame.logarithmic | (cycle.extremes[1] > 0)].any():
        return End.INFINITY
    if (cycle.extremes[0] < frame.horizon[0]).any():
        return End.INFINITY
    if (cycle.extremes[1] < RARE - 1)[frame.logarithmic].sum() > (cycle.system == CycleSystem.INVASION):
        return End.BRANCH_POINT
    return End.DOMAIN if cycle.leaves_domain else None


def last_in_domain(taken: CycleStep) -> Cycle | None:
    """Where a step that ends outside the domain leaves it."""
    inside, outside, last = 0.0, 1.0, None
    for _ in range(12):
        share = (inside + outside) / 2
        cycle = taken.at(share)
        if cycle and cycle.frame.margin(cycle.extremes) >= 0:
            inside, last = share, cycle
        else:
            outside = share
    return last


def collapse(predictor: Predictor, largest: float, slack: float = 1.0) -> End | None:
    """Whether a cycle has all but shrunk to a point from its `largest` amplitude, or merged its halves."""
    amplitude = predictor.cycle.amplitude
    if (
        amplitude < slack * min(_HOPF_AMPLITUDE, _HOPF_SHARE * largest)
        and predictor.to_rest < 30 * amplitude**0.5
    ):
        return End.HOPF
    return (
        End.PERIOD_DOUBLING
        if predictor.asymmetry < slack * _MERGED_ASYMMETRY and predictor.to_single_loop < 1
        else None
    )
