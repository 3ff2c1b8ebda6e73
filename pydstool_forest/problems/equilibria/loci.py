"""Curves in two parameters, each the continuation of a special point of a branch."""

import math
from collections.abc import Iterator
from dataclasses import replace
from itertools import groupby, pairwise

import numpy as np

from pydstool_forest.dynamics.defining_systems import Condition, DefiningSystem, Sample
from pydstool_forest.dynamics.roots.continua import typical_rates
from pydstool_forest.dynamics.system import DynamicalSystem
from pydstool_forest.engines.arcs import Arc
from pydstool_forest.engines.bounds import Bounds
from pydstool_forest.engines.following import take_over, trace
from pydstool_forest.native.field import Array
from pydstool_forest.problems.equilibria.borders import kink_kind
from pydstool_forest.problems.equilibria.codim2 import LocusDetector
from pydstool_forest.problems.equilibria.crossings import Crossing
from pydstool_forest.problems.equilibria.points import BORDERS, NEAR_POINT, SpecialPoint
from pydstool_forest.problems.equilibria.records import CurvePart, shared_at_specials
from pydstool_forest.problems.equilibria.segments import Segment, Vertex, segments_of
from pydstool_forest.problems.polylines import nearest_on_chords
from pydstool_forest.results.ends import End
from pydstool_forest.results.kinds import Kind

# As a share of the window: a position this near a curve is on it. The chords miss the true curve by a little.
SAME_PATH = 2e-4
# Shares of a curve's samples at which its kind is judged, clear of its ends and of any symmetric middle.
_JUDGED_AT = (0.23, 0.52, 0.81)
# Relative to the usual size of the rates. Rounding leaves far less at a true crossing.
_FULL_RANK = 1e-4
# In scaled states: how far from zero a singular system may leave a state that is absent.
_ABSENT = 1e-5
# As a share of the window: a shift after which an eigenvalue that was zero by chance is so no more.
_ELSEWHERE = 0.0137
UNDETECTED = (Kind.DOUBLE_HOPF, Kind.FOLD_FLIP)
"""The points for which PyCont has no test function on its curves."""
_END_AT = {Kind.BOGDANOV_TAKENS: End.BOGDANOV_TAKENS, Kind.DOUBLE_ZERO: End.DOUBLE_ZERO}
# Scaled distance: the step of a difference quotient along the tangent, short but well above rounding.
_DIFFERENCE_STEP = 1e-6
# In steps: where a kink begins to matter is bisected this finely, far below what a drawing shows.
_BISECTION_WIDTH = 1e-7
# In scaled states, which are logarithmic far out: beyond this a state is over a thousand times its scale.
_FAR_OUT = 8


def _squared_frequency(special: SpecialPoint) -> float:
    return (
        special.system.squared_frequency(special.sample.y) if special.system.kind == Condition.HOPF else 0.0
    )


def _first_sample(special: SpecialPoint) -> tuple[DefiningSystem, Sample | None]:
    scaling, z = special.system.scaling, special.z
    if special.kind == Kind.INFINITY:
        # The other states that grow along with the held one must not end this curve.
        scaling = replace(scaling, far=scaling.far + 10)
    system = replace(special.system, scaling=scaling, parameters=scaling.parameters)
    heading = (1.0, 0.0) if special.system.parameters[0] == scaling.parameters[0] else (0.0, 1.0)
    squared = _squared_frequency(special)
    start = system.start(system.y(z, squared), system.blank_borders(heading))
    if start and system.kind == Condition.HOPF and not system.is_torus:
        # Scale the squared frequency by its size or, where that is small, by how fast it changes.
        ahead = start.y + _DIFFERENCE_STEP * start.tangent
        change = abs(system.squared_frequency(ahead) - system.squared_frequency(start.y))
        system = replace(
            system, auxiliary_scale=max(squared, 0.1 * change / math.dist(ahead[:-1], start.y[:-1]))
        )
        start = system.start(system.y(z, squared))
    return system, start


def _is_doubly_degenerate(dynamics: DynamicalSystem, special: SpecialPoint) -> bool:
    """Whether a branch passes a state at which two absent species have no linear terms at all.

    That is so where both grow as their squares, and no regular system defines such a curve.
    """
    states, scaling = np.array(special.system.states, dtype=int), dynamics.scaling
    absent = states[dynamics.faces.vanishing[states] & (np.abs(scaling.place(special.z)[states]) < _ABSENT)]
    if len(absent) < 2:
        return False
    z = scaling.at(scaling.position(special.z) + _ELSEWHERE)
    z[: dynamics.field.size], z[absent] = special.z[: dynamics.field.size], 0
    return int((~dynamics.field.jacobian(z)[absent].any(axis=1)).sum()) > 1


def _crossing_kind(dynamics: DynamicalSystem, arc: Arc) -> Kind:
    """A single point of a transcritical curve may be a pitchfork, so the curve is judged at several."""
    kinds = set()
    for share in _JUDGED_AT:
        sample = arc.samples[int(share * len(arc.samples))]
        across = arc.system.parameters[int(np.abs(sample.tangent[arc.system.varied]).argmin())]
        kinds.add(Crossing(dynamics, arc.system, arc.system.z(sample.y), across).kind())
    return (
        Kind.PITCHFORK if Kind.PITCHFORK in kinds and Kind.TRANSCRITICAL not in kinds else Kind.TRANSCRITICAL
    )


def _is_fold_curve(arc: Arc) -> bool:
    """Where the field is very steep a fold looks like a degenerate crossing, so its curve decides."""
    system = arc.system
    if system.kind != Condition.SINGULAR or system.block != system.states:
        return False
    for share in _JUDGED_AT:
        y = arc.samples[int(share * len(arc.samples))].y
        linear = system.linearize(y)
        sizes = typical_rates(system.scaling, system.z(y))[list(system.rows), None]
        if linear and np.linalg.svd(linear[0][:-1] / sizes, compute_uv=False)[-1] > _FULL_RANK:
            return True
    return False


def _changes_of_effect(dynamics: DynamicalSystem, arc: Arc) -> Iterator[Vertex]:
    """A vertex on either side of each place at which a kink begins or ceases to matter."""

    def effect(place: float) -> Kind | None:
        return kink_kind(dynamics, arc.system, arc.system.z(arc.at(place).y), [arc.system.rows[-1]])

    for index, (before, after) in enumerate(pairwise(map(effect, range(len(arc.samples))))):
        if before != after:
            low, high = float(index), index + 1.0
            while high - low > _BISECTION_WIDTH:
                middle = (low + high) / 2
                low, high = (middle, high) if effect(middle) == before else (low, middle)
            yield from (Vertex(place, arc.at(place)) for place in (low, high) if place % 1)


class Locus:
    """A curve with its special points. Its kind is "kink" for all that follow a kink of the field."""

    def __init__(self, dynamics: DynamicalSystem, kind: Kind, arc: Arc) -> None:
        self.dynamics, self.arc = dynamics, arc
        self.kind = _crossing_kind(dynamics, arc) if kind in (Kind.TRANSCRITICAL, Kind.PITCHFORK) else kind
        if kind == Kind.BRANCH_POINT and _is_fold_curve(arc):
            self.kind = Kind.FOLD
        self._detector = LocusDetector(dynamics, self.kind, arc)
        marks = list(_changes_of_effect(dynamics, arc)) if kind == Kind.KINK else self._detector.marks
        self.segments = list(segments_of(arc, marks))
        self.specials = [s.special for segment in self.segments for s in segment.vertices if s.special]

    @classmethod
    def through(cls, dynamics: DynamicalSystem, special: SpecialPoint) -> "Locus | None":
        if _is_doubly_degenerate(dynamics, special):
            return None
        system, start = _first_sample(special)
        bounds, kind = Bounds(system, [(0.0, 1.0)] * 2), Kind.KINK if special.at_kink else special.kind
        arc = start and trace(bounds, start, dynamics.settings)
        if start is None or arc is None:
            return None
        locus = cls(dynamics, kind, arc)
        marks = [
            mark for mark in locus._detector.marks if mark.special and mark.special.kind not in UNDETECTED
        ]
        if any(arc.missed(mark.place) for mark in marks):
            return cls(dynamics, kind, take_over(bounds, start, dynamics.settings) or arc)
        return locus

    def distance_to(self, position: Array) -> float:
        """In the plane of the scaled parameters."""
        path = self.arc.points[:, self.arc.system.varied]
        return float(nearest_on_chords(path, position)[1].min())

    def holds(self, special: SpecialPoint) -> bool:
        own, other = self.arc.system, special.system
        if (own.kind, own.rows, own.block, own.shift) != (other.kind, other.rows, other.block, other.shift):
            return False
        z = special.z
        if self.kind in BORDERS and special.kind in BORDERS:
            # These are defined by a state's value, which differs from one start to the next.
            return (
                self.kind == special.kind and self.distance_to(self.dynamics.scaling.position(z)) < SAME_PATH
            )
        pins = slice(self.dynamics.field.time_slot, None)
        same_side = special.at_kink or np.array_equal(own.base[pins], other.base[pins])
        y = own.y(z, _squared_frequency(special))
        return bool(same_side and own.states == other.states and self.arc.passes_through(y[None])[0])

    def parts(self, points: list[SpecialPoint]) -> Iterator[CurvePart]:
        """The curve's parts, with each end that lies at one of `points` moved exactly there."""
        for segment in self.segments:
            part = self._part(segment)
            for _ in range(2):
                part = self._anchored(part, points).reversed()
            yield from self._by_effect(part) if self.kind == Kind.KINK else [part]

    def _part(self, segment: Segment) -> CurvePart:
        nearest = [round(vertex.place) for vertex in segment.vertices]
        flags = [self._detector.stable[nearest]]
        if self.kind in (Kind.HOPF, Kind.PERIOD_DOUBLING, Kind.TRANSCRITICAL, Kind.PITCHFORK):
            flags.append(self._detector.coefficients[nearest] < 0)
        marked = [index for index, s in enumerate(segment.vertices) if s.special or s.place % 1]
        reasons = (segment.endpoints[0].reason, segment.endpoints[1].reason)
        shared = shared_at_specials(np.transpose(flags), marked)
        return CurvePart(self.kind, segment.z, shared, reasons, self.arc.engine, self.arc.fallback)

    def _anchored(self, part: CurvePart, points: list[SpecialPoint]) -> CurvePart:
        if part.ends[0] in (End.WINDOW, End.CLOSED, End.KINK, End.RESONANCE) or self.kind in BORDERS:
            return part
        for point in points:
            if self.dynamics.scaling.distance(point.z, part.z[0]) < NEAR_POINT:
                z = np.concatenate([point.z[None], part.z[1:]])
                return part._replace(z=z, ends=(_END_AT.get(point.kind, End.BRANCH_POINT), part.ends[1]))
        # Far out, the frequency may fall below all resolution with no point there.
        far_out = np.abs(self.dynamics.scaling.place(part.z[0])).max() > _FAR_OUT
        if far_out and part.ends[0] == End.BOGDANOV_TAKENS:
            return part._replace(ends=(End.INFINITY, part.ends[1]))
        return part

    def _by_effect(self, part: CurvePart) -> Iterator[CurvePart]:
        """Along one kink the branch may turn, change stability, or pass unaffected."""
        system = self.arc.system
        kinds = [kink_kind(self.dynamics, system, z, [system.rows[-1]]) for z in part.z]
        start = 0
        for kind, run in groupby(kinds):
            stop = start + len(list(run))
            indices = slice(max(start - 1, 0), stop + 1)
            ends = (
                End.KINK if start else part.ends[0],
                End.KINK if stop < len(kinds) else part.ends[1],
            )
            if kind:
                yield part._replace(kind=kind, z=part.z[indices], flags=part.flags[indices], ends=ends)
            start = stop
