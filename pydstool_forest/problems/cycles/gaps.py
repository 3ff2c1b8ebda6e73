"""Warnings of what the search for cycles leaves unexplained."""

from collections.abc import Iterable, Iterator
from typing import NamedTuple

import numpy as np

from pydstool_forest.dynamics.roots.edges import BY_EDGE
from pydstool_forest.dynamics.system import DynamicalSystem
from pydstool_forest.native.field import Array
from pydstool_forest.problems.cycles.branch import CycleBranch
from pydstool_forest.problems.cycles.detection import CyclePoint
from pydstool_forest.results.kinds import Kind

# As a share of the window: a point with a larger error is far from the accuracy aimed at, and is warned of.
_INEXACT = 1e-5


class Gap(NamedTuple):
    """`text` has a place for the parameters' values at `position`."""

    position: Array
    text: str


def named(point: CyclePoint) -> str:
    return f"the {str(point.kind).removesuffix('-point')} point"


def of_starts(unstarted: Iterable[CyclePoint]) -> Iterator[Gap]:
    for start in unstarted:
        origin = f"from {named(start)}" if start.kind else "found by simulation"
        yield Gap(start.cycle.position, f"the cycles {origin} at {{}} could not be followed.")


def of_branch(branch: CycleBranch) -> Iterator[Gap]:
    for side, end in enumerate(branch.ends):
        if end.unfinished:
            yield Gap(
                branch.samples[-side].cycle.position, f"a branch of cycles stops at {{}}: {end.message}."
            )
    for index in branch.unexplained_changes:
        position = branch.samples[index].cycle.position
        yield Gap(position, "a cycle's stability changes near {}, and no point explains it.")


def of_points(points: Iterable[CyclePoint]) -> Iterator[Gap]:
    for point in points:
        if point.error > _INEXACT and point.kind != Kind.CANARD:
            yield Gap(point.cycle.position, f"{named(point)} near {{}} is inexact.")


def messages(dynamics: DynamicalSystem, gaps: Iterable[Gap]) -> Iterator[str]:
    """Other than along an edge, where a rate may vanish and nothing would show."""
    for gap in gaps:
        if np.abs(gap.position - 0.5).max() < 0.5 - BY_EDGE:
            yield gap.text.format(dynamics.where(dynamics.scaling.at(gap.position)))
