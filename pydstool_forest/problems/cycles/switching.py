"""The first samples of branches of cycles: at Hopf points, doublings and branch points."""

from collections.abc import Iterator

import numpy as np

from pydstool_forest.dynamics.system import DynamicalSystem
from pydstool_forest.problems.cycles import guesses
from pydstool_forest.problems.cycles.detection import BRANCH_POINT, CyclePoint
from pydstool_forest.problems.cycles.floquet import floquet_at_rest
from pydstool_forest.problems.equilibria.points import SpecialPoint, can_oscillate, face_of

START = "start"
"""The kind of a first sample that is reported as a point of the branch that it leaves."""


def at_hopf(dynamics: DynamicalSystem, special: SpecialPoint, axis: int) -> CyclePoint | None:
    """None if the special point is no Hopf point, or its cycles would leave the domain."""
    support, block = face_of(special.system), special.system.block
    if special.kind != "hopf" or special.at_kink or not can_oscillate(dynamics, support, block):
        return None
    states = guesses.face_for_cycles(dynamics, {*support, *block})
    cycle = guesses.at_hopf(dynamics, special.z, states, special.coefficients["frequency"], axis)
    return CyclePoint(
        cycle, floquet_at_rest(dynamics.faces, cycle), "hopf", degenerate=special.criticality == "degenerate"
    )


def beside(dynamics: DynamicalSystem, point: CyclePoint) -> Iterator[CyclePoint | None]:
    """For each branch that starts at a point, its first sample, or None if that cannot be computed."""
    if point.kind == "hopf":
        yield point
        return
    cycle, inner, outer = point.cycle.remeshed(), point.floquet.inner, dict(point.floquet.outer)
    if point.invaders:
        inner, state = np.append(inner, outer.pop(point.invaders)), point.invaders[0]
        firsts = [guesses.invaded(dynamics, cycle, state, sign) for sign in guesses.signs_of(dynamics, state)]
    elif point.kind == BRANCH_POINT:
        firsts = [cycle.sideways()]
    else:
        inner, outer = inner**2, {block: values**2 for block, values in outer.items()}
        firsts = [guesses.doubled(cycle.corrected() or cycle).sideways()]
    multipliers = point.floquet._replace(inner=inner, outer=outer)
    for first in firsts:
        yield CyclePoint(first, multipliers, START, degenerate=not point.invaders) if first else None
