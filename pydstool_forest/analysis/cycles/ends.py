"""Ends that branches of cycles share with their curves in two parameters."""

import numpy as np

from pydstool_forest.analysis.cycles.guesses import RARE
from pydstool_forest.engines.auto.course import Course
from pydstool_forest.engines.auto.cycle import Cycle, Problem
from pydstool_forest.engines.auto.stepping import (
    Leg,
)
from pydstool_forest.results.ends import End


def out_of_range(cycle: Cycle) -> End | None:
    frame = cycle.frame
    if (np.abs(cycle.extremes[1]) > frame.horizon[1])[~frame.logarithmic | (cycle.extremes[1] > 0)].any():
        return End.INFINITY
    if (cycle.extremes[0] < frame.horizon[0]).any():
        return End.INFINITY
    if (cycle.extremes[1] < RARE - 1)[frame.logarithmic].sum() > (cycle.problem == Problem.INVASION):
        return End.BRANCH_POINT
    return End.DOMAIN if cycle.leaves_domain else None


def last_in_domain(leg: Leg) -> Cycle | None:
    """Where a leg that ends outside the domain leaves it."""
    inside, outside, last = 0.0, 1.0, None
    for _ in range(12):
        share = (inside + outside) / 2
        cycle = leg.at(share)
        if cycle and cycle.frame.margin(cycle.extremes) >= 0:
            inside, last = share, cycle
        else:
            outside = share
    return last


def collapse(course: Course, largest: float, slack: float = 1.0) -> End | None:
    """Whether a cycle has all but shrunk to a point, or merged with its half. It was once as `largest`."""
    amplitude = course.cycle.amplitude
    if amplitude < slack * min(4e-3, 0.05 * largest) and course.to_rest < 30 * amplitude**0.5:
        return End.HOPF
    return End.PERIOD_DOUBLING if course.asymmetry < slack * 8e-3 and course.to_single_loop < 1 else None
