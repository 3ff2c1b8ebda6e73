"""The first samples of branches of cycles: at Hopf points, doublings and branch points."""

from collections.abc import Iterator

import numpy as np

from pydstool_forest.dynamics.system import DynamicalSystem
from pydstool_forest.problems.cycles import guesses
from pydstool_forest.problems.cycles.detection import CyclePoint
from pydstool_forest.problems.cycles.floquet import floquet_at_rest
from pydstool_forest.problems.equilibria.points import SpecialPoint, can_oscillate, face_of
from pydstool_forest.results.kinds import Criticality, Kind


def at_hopf(dynamics: DynamicalSystem, special: SpecialPoint, axis: int) -> CyclePoint | None:
    """None if the special point is no Hopf point, or its cycles would leave the domain."""
    support, block = face_of(special.system), special.system.block
    if special.kind != Kind.HOPF or special.at_kink or not can_oscillate(dynamics, support, block):
        return None
    states = guesses.face_for_cycles(dynamics, {*support, *block})
    cycle = guesses.at_hopf(dynamics, special.z, states, special.coefficients["frequency"], axis)
    return CyclePoint(
        cycle,
        floquet_at_rest(dynamics.faces, cycle),
        Kind.HOPF,
        degenerate=special.criticality == Criticality.DEGENERATE,
    )


def beside(dynamics: DynamicalSystem, point: CyclePoint) -> Iterator[CyclePoint | None]:
    """For each branch that starts at a point, its first sample, or None if that cannot be computed."""
    if point.kind == Kind.HOPF:
        yield point
        return
    cycle, inner, outer = point.cycle.remeshed(), point.floquet.inner, dict(point.floquet.outer)
    if point.invaders:
        inner, state = np.append(inner, outer.pop(point.invaders)), point.invaders[0]
        firsts = [guesses.invaded(dynamics, cycle, state, sign) for sign in guesses.signs_of(dynamics, state)]
    elif point.kind == Kind.CYCLE_BRANCH_POINT:
        firsts = [cycle.sideways()]
    else:
        inner, outer = inner**2, {block: values**2 for block, values in outer.items()}
        firsts = [guesses.doubled(cycle.corrected() or cycle).sideways()]
    multipliers = point.floquet._replace(inner=inner, outer=outer)
    for first in firsts:
        yield CyclePoint(first, multipliers, Kind.START, degenerate=not point.invaders) if first else None
