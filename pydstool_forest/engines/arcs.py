"""A curve as an engine followed it, with points on demand between its samples."""

import functools
import math
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from pydstool_forest.dynamics.defining_systems import DefiningSystem, Sample
from pydstool_forest.dynamics.floats import TINY
from pydstool_forest.engines.bounds import Bounds
from pydstool_forest.engines.step_control import FINAL_STRETCH, Detection
from pydstool_forest.native.field import Array
from pydstool_forest.results.ends import End
from pydstool_forest.results.kinds import Engine, Fallback

STUCK = (End.NO_CONVERGENCE, End.SINGULARITY)
# In scaled unknowns. An arc that is stuck at both ends within a few steps is not taken for a curve.
_STUB_LENGTH = 0.05
# Shares of the chord: the largest correction of the interpolant that is trusted to stay on the curve, and the
# error that is assumed of the interpolant where it stands in.
_MAX_CORRECTION, _INTERPOLATION_ERROR = 0.02, 1e-4
# Between the tangents of the interpolant and the solution. At a wider angle, that is on a crossing branch.
_MIN_COSINE = 0.9
# In scaled unknowns. The first allows for the error of two solutions. Up to the second, which exceeds a
# chord's sag, a gap may be the interpolant's error, so the corrector decides.
_ON_ARC, _NEAR_ARC = 3e-7, 1e-3


@dataclass(frozen=True, eq=False)
class Arc:
    """It overshoots its bounds. A place on it is a sample's index plus a fraction of the way to the next."""

    bounds: Bounds
    samples: list[Sample]
    ends: tuple[End, End]
    engine: Engine
    fallback: Fallback | None = None
    detections: tuple[Detection, ...] | None = None
    """What PyCont detected, if it followed the curve and has test functions for its kind."""

    @property
    def system(self) -> DefiningSystem:
        return self.bounds.system

    @functools.cached_property
    def points(self) -> Array:
        return np.array([sample.y for sample in self.samples])

    @functools.cached_property
    def tangents(self) -> Array:
        return np.array([sample.tangent for sample in self.samples])

    @functools.cached_property
    def lengths(self) -> Array:
        """Of the chords."""
        return np.asarray(np.linalg.norm(np.diff(self.points, axis=0), axis=1))

    @property
    def is_stub(self) -> bool:
        """Whether it is stuck at both ends after next to no way, as where rounding makes the solutions."""
        return all(end in STUCK for end in self.ends) and self.lengths.sum() < _STUB_LENGTH

    @property
    def detected_places(self) -> list[float]:
        return [detection.place for detection in self.detections or ()]

    def missed(self, place: float) -> bool:
        """Whether PyCont should have detected a special point at this place, and did not."""
        counts = self.detections is not None and self.bounds.holds(self.at(place).y)
        return counts and all(abs(place - detected) > 1 for detected in self.detected_places)

    def near_stuck_end(self, y: Array) -> bool:
        """Whether y is in the last stretch before the corrector failed, where test functions are noise."""
        return any(
            end in STUCK and math.dist(self.points[-i], y) < FINAL_STRETCH for i, end in enumerate(self.ends)
        )

    def _cubic(self, index: "int | NDArray[np.intp]", share: "float | Array") -> tuple[Array, Array]:
        """Hermite's interpolant and its derivative."""
        start, chord = self.points[index], self.points[index + 1] - self.points[index]
        length = self.lengths[index, None]
        first, last = length * self.tangents[index] - chord, length * self.tangents[index + 1] - chord
        rest = 1 - share
        point = start + share * chord + share * rest * (rest * first - share * last)
        return point, chord + rest * (1 - 3 * share) * first + share * (3 * share - 2) * last

    def at(self, place: float) -> Sample:
        """The solution at a place. Where the system is singular, the interpolant stands in."""
        index = int(place)
        if place == index:
            return self.samples[index]
        point, heading = self._cubic(index, place - index)
        heading /= math.sqrt(heading @ heading)
        before = self.samples[index]
        found = self.system.solve(point, heading, before.borders)
        length = self.lengths[index]
        if (
            found is not None
            and math.dist(found.y, point) < _MAX_CORRECTION * length
            and found.tangent @ heading > _MIN_COSINE
        ):
            return found
        linear = self.system.linearize(point, before.borders)
        return Sample(
            point,
            heading,
            linear[1] if linear else before.borders,
            _INTERPOLATION_ERROR * length,
            0.0,
            -math.inf,
        )

    def passes_through(self, points: Array) -> NDArray[np.bool_]:
        """For each of `points`, solutions of the same system, whether it lies on this arc."""
        chords = np.diff(self.points, axis=0)
        starts, squares = self.points[:-1], np.maximum(self.lengths**2, TINY)
        along = points @ chords.T - (starts * chords).sum(axis=1)
        shares = np.clip(along / squares, 0, 1)
        gaps = (starts**2).sum(axis=1) - 2 * points @ starts.T + shares * (shares * squares - 2 * along)
        index = gaps.argmin(axis=1)
        share = shares[np.arange(len(points)), index, None]
        near, heading = self._cubic(index, share)
        heading /= np.maximum(np.linalg.norm(heading, axis=1, keepdims=True), TINY)
        reach = 0.1 * self.lengths[index, None]
        near += heading * np.clip(((points - near) * heading).sum(axis=1, keepdims=True), -reach, reach)
        distances = np.linalg.norm(points - near, axis=1)
        hits = distances < _ON_ARC
        for doubtful in np.flatnonzero(~hits & (distances < _NEAR_ARC)):
            found = self.system.solve(
                near[doubtful], heading[doubtful], self.samples[index[doubtful]].borders
            )
            hits[doubtful] = found is not None and math.dist(found.y, points[doubtful]) < _ON_ARC
        return np.asarray(hits)
