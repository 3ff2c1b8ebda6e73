"""Curves in two parameters, each the continuation of a special point of a branch."""

import math
from collections.abc import Iterator
from dataclasses import replace
from itertools import groupby, pairwise

import numpy as np

from pydstool_forest.analysis.curves.borders import kink_kind
from pydstool_forest.analysis.curves.branch_records import Stretch, shared_at_specials
from pydstool_forest.analysis.curves.codim2 import LocusInspector
from pydstool_forest.analysis.curves.crossings import Crossing
from pydstool_forest.analysis.curves.pieces import Piece, Station, pieces_of
from pydstool_forest.analysis.curves.polylines import nearest_on_chords
from pydstool_forest.analysis.curves.specials import BORDERS, Special
from pydstool_forest.analysis.search.continua import typical_rates
from pydstool_forest.analysis.search.survey import Survey
from pydstool_forest.dynamics.defining_systems import Kind, Sample, System
from pydstool_forest.engines.arcs import Arc
from pydstool_forest.engines.bounds import Fence
from pydstool_forest.engines.following import take_over, trace
from pydstool_forest.native.field import Array
from pydstool_forest.results.ends import End

# As a share of the window: a position this near a curve is on it.
SAME_PATH = 2e-4
# Shares of a curve's samples at which its kind is judged, clear of its ends and of any symmetric middle.
_JUDGED_AT = (0.23, 0.52, 0.81)
# Relative to the usual size of the rates. Rounding leaves far less at a true crossing.
_FULL_RANK = 1e-4
_END_AT = {"bogdanov-takens": End.BOGDANOV_TAKENS, "double-zero": End.DOUBLE_ZERO}


def _squared_frequency(special: Special) -> float:
    return special.system.squared_frequency(special.sample.y) if special.system.kind == Kind.HOPF else 0.0


def _first_sample(special: Special) -> tuple[System, Sample | None]:
    chart, z = special.system.chart, special.z
    if special.kind == "infinity":
        # The other states that grow along with the held one must not end this curve.
        chart = replace(chart, far=chart.far + 10)
    system = replace(special.system, chart=chart, parameters=chart.parameters)
    heading = (1.0, 0.0) if special.system.parameters[0] == chart.parameters[0] else (0.0, 1.0)
    squared = _squared_frequency(special)
    start = system.start(system.y(z, squared), system.blank_borders(heading))
    if start and system.kind == Kind.HOPF:
        # Scale the squared frequency by its size or, where that is small, by how fast it changes.
        ahead = start.y + 1e-6 * start.tangent
        change = abs(system.squared_frequency(ahead) - system.squared_frequency(start.y))
        system = replace(
            system, auxiliary_scale=max(squared, 0.1 * change / math.dist(ahead[:-1], start.y[:-1]))
        )
        start = system.start(system.y(z, squared))
    return system, start


def _crossing_kind(survey: Survey, arc: Arc) -> str:
    """A single point of a transcritical curve may be a pitchfork, so the curve is judged at several."""
    kinds = set()
    for share in _JUDGED_AT:
        sample = arc.samples[int(share * len(arc.samples))]
        across = arc.system.parameters[int(np.abs(sample.tangent[arc.system.varied]).argmin())]
        kinds.add(Crossing(survey, arc.system, arc.system.z(sample.y), across).kind())
    return "pitchfork" if "pitchfork" in kinds and "transcritical" not in kinds else "transcritical"


def _is_fold_curve(arc: Arc) -> bool:
    """Where the field is very steep a fold looks like a degenerate crossing, so its curve decides."""
    system = arc.system
    if system.kind != Kind.SINGULAR or system.block != system.states:
        return False
    for share in _JUDGED_AT:
        y = arc.samples[int(share * len(arc.samples))].y
        linear = system.linearize(y)
        sizes = typical_rates(system.chart, system.z(y))[list(system.rows), None]
        if linear and np.linalg.svd(linear[0][:-1] / sizes, compute_uv=False)[-1] > _FULL_RANK:
            return True
    return False


def _changes_of_effect(survey: Survey, arc: Arc) -> Iterator[Station]:
    """A station on either side of each place at which a kink begins or ceases to matter."""

    def effect(place: float) -> str | None:
        return kink_kind(survey, arc.system, arc.system.z(arc.at(place).y), [arc.system.rows[-1]])

    for index, (before, after) in enumerate(pairwise(map(effect, range(len(arc.samples))))):
        if before != after:
            low, high = float(index), index + 1.0
            while high - low > 1e-7:
                middle = (low + high) / 2
                low, high = (middle, high) if effect(middle) == before else (low, middle)
            yield from (Station(place, arc.at(place)) for place in (low, high) if place % 1)


class Locus:
    """A curve with its special points. Its kind is "kink" for all that follow a kink of the field."""

    def __init__(self, survey: Survey, kind: str, arc: Arc) -> None:
        self.survey, self.arc = survey, arc
        self.kind = _crossing_kind(survey, arc) if kind in ("transcritical", "pitchfork") else kind
        if kind == "branch-point" and _is_fold_curve(arc):
            self.kind = "fold"
        self._inspector = LocusInspector(survey, self.kind, arc)
        marks = list(_changes_of_effect(survey, arc)) if kind == "kink" else self._inspector.marks
        self.pieces = list(pieces_of(arc, marks))
        self.specials = [s.special for piece in self.pieces for s in piece.stations if s.special]

    @classmethod
    def through(cls, survey: Survey, special: Special) -> "Locus | None":
        system, start = _first_sample(special)
        fence, kind = Fence(system, [(0.0, 1.0)] * 2), "kink" if special.at_kink else special.kind
        arc = start and trace(fence, start, survey.settings)
        if start is None or arc is None:
            return None
        locus = cls(survey, kind, arc)
        # PyCont's HopfCurveTwo has no test for a second pair of imaginary eigenvalues.
        marks = [
            mark for mark in locus._inspector.marks if mark.special and mark.special.kind != "double-hopf"
        ]
        if any(arc.missed(mark.place) for mark in marks):
            return cls(survey, kind, take_over(fence, start, survey.settings) or arc)
        return locus

    def distance_to(self, position: Array) -> float:
        """In the plane of the scaled parameters."""
        path = self.arc.points[:, self.arc.system.varied]
        return float(nearest_on_chords(path, position)[1].min())

    def holds(self, special: Special) -> bool:
        own, other = self.arc.system, special.system
        if (own.kind, own.rows, own.block) != (other.kind, other.rows, other.block):
            return False
        z = special.z
        if self.kind in BORDERS and special.kind in BORDERS:
            # These are defined by a state's value, which differs from one start to the next.
            return self.kind == special.kind and self.distance_to(self.survey.chart.position(z)) < SAME_PATH
        pins = slice(self.survey.field.time_slot, None)
        same_side = special.at_kink or np.array_equal(own.base[pins], other.base[pins])
        y = own.y(z, _squared_frequency(special))
        return bool(same_side and own.states == other.states and self.arc.passes_through(y[None])[0])

    def stretches(self, points: list[Special]) -> Iterator[Stretch]:
        """The curve's parts, with each end that lies at one of `points` moved exactly there."""
        for piece in self.pieces:
            stretch = self._stretch(piece)
            for _ in range(2):
                stretch = self._anchored(stretch, points).reversed()
            yield from self._by_effect(stretch) if self.kind == "kink" else [stretch]

    def _stretch(self, piece: Piece) -> Stretch:
        nearest = [round(station.place) for station in piece.stations]
        flags = [self._inspector.stable[nearest]]
        if self.kind in ("hopf", "transcritical", "pitchfork"):
            flags.append(self._inspector.coefficients[nearest] < 0)
        marked = [index for index, s in enumerate(piece.stations) if s.special or s.place % 1]
        reasons = (piece.tips[0].reason, piece.tips[1].reason)
        shared = shared_at_specials(np.transpose(flags), marked)
        return Stretch(self.kind, piece.z, shared, reasons, self.arc.engine, self.arc.fallback)

    def _anchored(self, stretch: Stretch, points: list[Special]) -> Stretch:
        if stretch.ends[0] in (End.WINDOW, End.CLOSED, End.KINK) or self.kind in BORDERS:
            return stretch
        for point in points:
            if self.survey.chart.distance(point.z, stretch.z[0]) < 1e-3:
                z = np.concatenate([point.z[None], stretch.z[1:]])
                return stretch._replace(
                    z=z, ends=(_END_AT.get(point.kind, End.BRANCH_POINT), stretch.ends[1])
                )
        # Far out, the frequency may fall below all resolution with no point there.
        far_out = np.abs(self.survey.chart.place(stretch.z[0])).max() > 8
        if far_out and stretch.ends[0] == End.BOGDANOV_TAKENS:
            return stretch._replace(ends=(End.INFINITY, stretch.ends[1]))
        return stretch

    def _by_effect(self, stretch: Stretch) -> Iterator[Stretch]:
        """Along one kink the branch may turn, change stability, or pass unaffected."""
        system = self.arc.system
        kinds = [kink_kind(self.survey, system, z, [system.rows[-1]]) for z in stretch.z]
        start = 0
        for kind, run in groupby(kinds):
            stop = start + len(list(run))
            part = slice(max(start - 1, 0), stop + 1)
            ends = (
                End.KINK if start else stretch.ends[0],
                End.KINK if stop < len(kinds) else stretch.ends[1],
            )
            if kind:
                yield stretch._replace(kind=kind, z=stretch.z[part], flags=stretch.flags[part], ends=ends)
            start = stop
