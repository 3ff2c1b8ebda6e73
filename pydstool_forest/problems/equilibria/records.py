"""The branches of a line as curves and points for the user."""

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from pydstool_forest.dynamics.centre_manifold import growth_signs
from pydstool_forest.dynamics.roots.edges import BY_EDGE, ON_EDGE, at_degenerate_edge
from pydstool_forest.dynamics.stability import eigenvalues, shown_spectrum
from pydstool_forest.dynamics.system import DynamicalSystem
from pydstool_forest.engines.arcs import STUCK
from pydstool_forest.native.field import Array
from pydstool_forest.problems.equilibria.borders import slides
from pydstool_forest.problems.equilibria.invasion import invaders
from pydstool_forest.problems.equilibria.orbits import (
    absent_from,
    orbit_of,
    orbit_record,
    orbits_of,
    shown_end,
    shown_kind,
)
from pydstool_forest.problems.equilibria.points import CROSSINGS, SAME_POINT, SpecialPoint
from pydstool_forest.problems.equilibria.segments import Segment
from pydstool_forest.results.base import assignments
from pydstool_forest.results.ends import End
from pydstool_forest.results.kinds import Engine, Evidence, Fallback, Kind
from pydstool_forest.results.parts import Attractor, Curve

# Scaled distance: a branch that is stuck this near to a crossing has reached it. Newton's method fails there.
_CROSSING_RADIUS = 2e-2
# As a share of the window: twice the `SLACK` by which the end of a curve may miss an edge.
_SNAP_TO_EDGE = 2e-9


class CurvePart(NamedTuple):
    """A curve in the making. `flags` has a column for `stable` and, on some kinds, one for `smooth`."""

    kind: Kind
    z: Array
    flags: NDArray[np.bool_]
    ends: tuple[End, End]
    engine: Engine
    fallback: Fallback | None

    def reversed(self) -> "CurvePart":
        return self._replace(z=self.z[::-1], flags=self.flags[::-1], ends=(self.ends[1], self.ends[0]))


def shared_at_specials(flags: NDArray[np.bool_], undecided: list[int]) -> NDArray[np.bool_]:
    """A sample at which a flag changes counts as set if a neighbour is, so that solid lines reach it."""
    flags = flags.copy()
    flags[undecided] = False
    around = np.concatenate([flags[:1], flags, flags[-1:]])
    flags[undecided] = (around[:-2] | around[2:])[undecided]
    return flags


def end_of(specials: Sequence[SpecialPoint], segment: Segment, side: int) -> End:
    """Where many branches meet, as under a symmetry, each gets stuck just short of the branch point."""
    reason = segment.endpoints[side].reason
    if reason == End.DOMAIN and _is_crossing(segment.vertices[-side].special):
        return End.BRANCH_POINT
    crossings = filter(_is_crossing, specials if reason in STUCK else ())
    near = any(
        special.system.scaling.distance(special.z, segment.z[-side]) < _CROSSING_RADIUS
        for special in crossings
    )
    return End.BRANCH_POINT if near else reason


def _part(dynamics: DynamicalSystem, segment: Segment, specials: Sequence[SpecialPoint]) -> CurvePart:
    stable = growth_signs(dynamics, segment.z, segment.arc.system.states) < 0
    marked = [index for index, vertex in enumerate(segment.vertices) if vertex.special]
    ends = (end_of(specials, segment, 0), end_of(specials, segment, 1))
    flags = shared_at_specials(stable, marked)[:, None]
    return CurvePart(Kind.EQUILIBRIUM, segment.z, flags, ends, segment.arc.engine, segment.arc.fallback)


def _is_crossing(special: SpecialPoint | None) -> bool:
    return special is not None and special.kind in CROSSINGS


def joined(dynamics: DynamicalSystem, parts: list[CurvePart]) -> Iterator[CurvePart]:
    """Join parts that meet at a kink, or at the point from which a closed arc was started."""
    parts = [part for part in parts if len(part.z) > 1]

    def meets(first: CurvePart, second: CurvePart) -> bool:
        joint = first.ends[1] == second.ends[0] and first.ends[1] in (End.KINK, End.CLOSED)
        return (
            joint
            and first.kind == second.kind
            and dynamics.scaling.distance(first.z[-1], second.z[0]) < SAME_POINT
        )

    while parts:
        chain = parts.pop(0)
        for _ in range(2):
            while partners := [
                (index, turned)
                for index, other in enumerate(parts)
                for turned in (other, other.reversed())
                if meets(chain, turned)
            ]:
                index, partner = partners[0]
                del parts[index]
                z, flags = (
                    np.concatenate([chain.z, partner.z[1:]]),
                    np.concatenate([chain.flags, partner.flags[1:]]),
                )
                flags[len(chain.z) - 1] |= partner.flags[0]
                # A curve counts as PyCont's only if all of it is.
                source = partner if partner.fallback else chain
                chain = source._replace(z=z, flags=flags, ends=(chain.ends[0], partner.ends[1]))
            chain = chain.reversed()
        yield (
            chain._replace(ends=(End.CLOSED, End.CLOSED))
            if len(chain.z) > 2 and meets(chain, chain)
            else chain
        )


def branch_parts(
    dynamics: DynamicalSystem, segments: Iterable[Segment], specials: Sequence[SpecialPoint]
) -> list[CurvePart]:
    return list(joined(dynamics, [_part(dynamics, segment, specials) for segment in segments]))


def snapped_to_window(dynamics: DynamicalSystem, z: Array) -> dict[str, Array]:
    """The varied parameters along a curve, with values within rounding of an edge put on it."""
    pars = {}
    for (name, (low, high)), slot in zip(dynamics.window.items(), dynamics.scaling.parameters, strict=True):
        values, slack = z[:, slot], _SNAP_TO_EDGE * (high - low)
        pars[name] = np.where(values < low + slack, low, np.where(values > high - slack, high, values))
    return pars


def is_gap(dynamics: DynamicalSystem, z: Array, end: End) -> bool:
    """Whether a curve that ends at z for this reason may lack a part that would show."""
    return end.unfinished and not at_degenerate_edge(dynamics.scaling, z, BY_EDGE)


def curve_record(dynamics: DynamicalSystem, part: CurvePart) -> Curve:
    """Also warns of each end beyond which the true curve may go on."""
    if tuple(dynamics.scaling.position(part.z[0])) > tuple(dynamics.scaling.position(part.z[-1])):
        part = part.reversed()
    kind, ends = shown_kind(dynamics.field, part.kind), (shown_end(dynamics.field, end) for end in part.ends)
    for z, end in zip(part.z[[0, -1]], part.ends, strict=True):
        if is_gap(dynamics, z, end):
            dynamics.warn(f"the {kind} curve stops at {dynamics.where(z)}: {end.message}.")
    curve = Curve(
        kind=kind,
        pars=snapped_to_window(dynamics, part.z),
        states=dynamics.scaling.series(part.z),
        ends=(next(ends), next(ends)),
        stable=part.flags[:, 0],
        smooth=part.flags[:, 1] if part.flags.shape[1] > 1 else None,
        engine=part.engine,
        fallback=part.fallback,
        species=invaders(dynamics, part.z[len(part.z) // 2]) if part.kind == Kind.TRANSCRITICAL else None,
    )
    return _with_orbits(dynamics, curve, part.z) if dynamics.field.period > 1 else curve


def _with_orbits(dynamics: DynamicalSystem, curve: Curve, z: Array) -> Curve:
    """The curve of a map's cycles, from that of one point on them."""
    orbits, faces = orbits_of(dynamics, z), dynamics.faces
    series = dynamics.scaling.series(orbits)
    return replace(
        curve,
        states={name: values.mean(axis=1) for name, values in series.items()},
        minima={name: values.min(axis=1) for name, values in series.items()},
        maxima={name: values.max(axis=1) for name, values in series.items()},
        period=np.full(len(z), float(len(orbits))),
        multipliers=np.array([shown_spectrum(faces, eigenvalues(faces, row)) for row in z]),
        orbits=tuple(orbit_record(dynamics, one) for one in orbits.swapaxes(0, 1))
        if curve.kind == Kind.CYCLE
        else None,
    )


def degeneracies(dynamics: DynamicalSystem, specials: Sequence[SpecialPoint]) -> Iterator[str]:
    """A warning for each branch point from which we cannot switch branches.

    A map's branch needs none where it meets the line of fixed points along which a species invades.
    """
    invasions = [one.position for one in specials if one.kind == Kind.TRANSCRITICAL and dynamics.field.period]
    for special in (one for one in specials if one.kind == Kind.BRANCH_POINT):
        explained = any(np.abs(special.position - other).max() < ON_EDGE for other in invasions)
        if not explained and not at_degenerate_edge(dynamics.scaling, special.z, BY_EDGE):
            yield (
                f"the branch point at {dynamics.where(special.z)} is degenerate: equilibria are not isolated "
                "there, or several eigenvalues vanish together. Branches from it may be missing."
            )


def slidings(dynamics: DynamicalSystem, segments: Iterable[Segment]) -> Iterator[str]:
    """A warning for each branch that may go on as a state of rest on a jump."""
    for segment in segments:
        for side, endpoint in enumerate(segment.endpoints):
            if endpoint.reason == End.KINK and endpoint.limits and slides(dynamics, segment, side):
                state = assignments(dynamics.scaling.state(segment.z[-side]), 4)
                yield (
                    f"a branch ends at a jump of the field, at {state}. "
                    "States that rest on a jump are not equilibria and are left out."
                )


def sink_record(dynamics: DynamicalSystem, z: Array) -> Attractor:
    if dynamics.field.period > 1:
        orbit = orbit_of(dynamics, z)
        minima, maxima = dynamics.scaling.ranges_of(orbit)
        return Attractor(
            kind=Kind.CYCLE,
            state=dynamics.scaling.state(orbit.mean(axis=0)),
            extinct=absent_from(dynamics, orbit),
            evidence=Evidence.MULTIPLIERS,
            period=float(len(orbit)),
            minima=minima,
            maxima=maxima,
            sample=dynamics.scaling.state(z),
        )
    extinct = dynamics.faces.extinct(dynamics.faces.support_of(z))
    return Attractor(
        kind=Kind.EQUILIBRIUM, state=dynamics.scaling.state(z), extinct=extinct, evidence=Evidence.EIGENVALUES
    )
