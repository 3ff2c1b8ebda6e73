"""Where a branch meets a kink of the field, or drops out of the diagram without a bifurcation."""

import math
from dataclasses import replace
from itertools import pairwise

import numpy as np

from pydstool_forest.dynamics.defining_systems import DefiningSystem, Sample
from pydstool_forest.dynamics.stability import block_spectra
from pydstool_forest.dynamics.system import DynamicalSystem
from pydstool_forest.native.field import Array
from pydstool_forest.problems.equilibria.points import SpecialPoint, face_of
from pydstool_forest.problems.equilibria.segments import Segment
from pydstool_forest.problems.locating import zero_between
from pydstool_forest.results.ends import End
from pydstool_forest.results.kinds import Kind

# In scaled states: how far from a singularity the curve that stands for it is followed.
_CLEARANCE = 1e-5
# In steps: that distance need not be exact, so its place is found only this finely.
_CLEARANCE_TOLERANCE = 1e-8
# In scaled states: a branch stops short of a singularity, so one this near to a bound or to zero lies there.
_AT_BOUND = 1e-5
# As a share of a rate's change per unit of scaled state: a smaller jump is the error of the kink's place.
_NEGLIGIBLE_JUMP = 1e-8
# Scaled distance: the kink is already bracketed, so a polish that moves farther has found another solution.
_MAX_POLISH = 1e-6


def _short_of_end(segment: Segment, side: int, state: int) -> Sample:
    """The point of a segment at which a state is just clear of the value that it has at one end."""
    vertices = segment.vertices[:: -1 if side else 1]

    def excess(place: float) -> float:
        return abs(float(segment.arc.at(place).y[state] - vertices[0].sample.y[state])) - _CLEARANCE

    for near, far in pairwise(vertex.place for vertex in vertices):
        if excess(far) > 0:
            place = zero_between(excess, near, far, excess(near), excess(far), _CLEARANCE_TOLERANCE)
            return segment.arc.at(far if place is None else place)
    return vertices[0].sample


def border_at(segment: Segment, side: int) -> SpecialPoint | None:
    """The point at which a segment ends, defined by holding at its value the state that makes it end."""
    system, endpoint, sample = segment.arc.system, segment.endpoints[side], segment.vertices[-side].sample
    if not system.states or endpoint.reason not in (End.DOMAIN, End.INFINITY, End.SINGULARITY):
        return None
    if endpoint.limits and endpoint.limits[0] >= 2 * system.width:
        return None  # An eliminated state is no unknown that could be held.
    held = endpoint.limits[0] % system.width if endpoint.limits else int(np.abs(sample.tangent[:-1]).argmax())
    if endpoint.reason == End.SINGULARITY or (endpoint.reason == End.DOMAIN and not endpoint.limits):
        # Only a singularity at a bound stays where it is as the parameters change. Keep clear of it.
        margins = segment.arc.bounds.margins(sample.y)
        if min(margins[held], margins[system.width + held], abs(sample.y[held])) > _AT_BOUND:
            return None
        sample = _short_of_end(segment, side, held)
    z = system.z(sample.y)
    fixed = replace(system, base=z, states=system.states[:held] + system.states[held + 1 :])
    return SpecialPoint(
        Kind(endpoint.reason), fixed, sample._replace(y=fixed.y(z), borders=fixed.blank_borders())
    )


def passed_switches(segment: Segment, side: int) -> list[int]:
    """The rows of the switches at which a segment ends."""
    first = 2 * segment.arc.system.width
    return [
        segment.arc.bounds.switches[limit - first]
        for limit in segment.endpoints[side].limits
        if 0 <= limit - first < len(segment.arc.bounds.switches)
    ]


def across(dynamics: DynamicalSystem, z: Array, switches: list[int]) -> Array:
    """z with these switches pinned to their other side."""
    z = z.copy()
    z[np.array(switches) - dynamics.field.size + dynamics.field.time_slot + 1] *= -1
    return z


def is_continuous(dynamics: DynamicalSystem, system: DefiningSystem, z: Array, other: Array) -> bool:
    """Whether the equilibrium z is one on the `other` side of the kink too."""
    field, rows = dynamics.field, list(face_of(system))
    sizes = np.nan_to_num(np.abs(field.jacobian(z)) + np.abs(field.jacobian(other))) @ dynamics.scaling.units(
        z
    )
    return bool((np.abs(field.rates(other))[rows] <= _NEGLIGIBLE_JUMP * sizes[rows]).all())


def slides(dynamics: DynamicalSystem, segment: Segment, side: int) -> bool:
    """Whether a segment ends at a jump toward which the other side flows, so that orbits may rest on it."""
    z, switches = segment.z[-side], passed_switches(segment, side)
    other = across(dynamics, z, switches)
    if is_continuous(dynamics, segment.arc.system, z, other):
        return False
    field = dynamics.field
    drift = field.slope(other, field.rates(other))[switches]
    return bool((drift * other[np.array(switches) - field.size + field.time_slot + 1] < 0).any())


def kink_kind(
    dynamics: DynamicalSystem, system: DefiningSystem, z: Array, switches: list[int]
) -> Kind | None:
    """Returns "fold" if the branch turns back, "kink" if it ends or changes stability, or else None."""
    other = across(dynamics, z, switches)
    if not is_continuous(dynamics, system, z, other):
        return Kind.KINK
    face = face_of(system)
    blocks = dynamics.faces.blocks(face)
    counts = [
        (values.real > 0).sum(axis=1)
        for values in block_spectra(dynamics.faces, np.array([z, other]), blocks)
    ]
    if face and (counts[0][0] - counts[0][1]) % 2:
        return Kind.FOLD
    return Kind.KINK if any(here != there for here, there in counts) else None


def kink_at(dynamics: DynamicalSystem, segment: Segment, side: int) -> SpecialPoint:
    """The point at which a segment meets a kink. Its kind is "corner" if nothing happens there."""
    system, sample = segment.arc.system, segment.vertices[-side].sample
    switches = passed_switches(segment, side)
    z = system.z(sample.y)
    defining = replace(system, rows=(*system.rows, switches[0]))
    polished = defining.solve(sample.y)
    if polished and math.dist(polished.y, sample.y) < _MAX_POLISH:
        sample = polished
    kind = kink_kind(dynamics, system, z, switches)
    return SpecialPoint(kind or Kind.CORNER, defining, sample, at_kink=True)
