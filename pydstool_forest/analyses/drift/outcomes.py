"""Where the system goes when a stable state is lost, and whether it gets there smoothly."""

import math
from collections.abc import Iterator
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from pydstool_forest.analyses.drift.disturbance import disturbed, straying
from pydstool_forest.analyses.drift.tracks import Loss, Track, TrackEnd, successors
from pydstool_forest.attractors.mapper import AttractorMapper, NoAttractor
from pydstool_forest.attractors.matching import distance, same
from pydstool_forest.native.field import Array
from pydstool_forest.problems.equilibria.points import face_of
from pydstool_forest.problems.equilibria.problem import POINT_PRECISION
from pydstool_forest.results.kinds import Character, Criticality, Evidence, Kind
from pydstool_forest.results.parts import Attractor
from pydstool_forest.results.transition import NOWHERE
from pydstool_forest.search.line import LineSearch

# How far past the threshold to look, as a share of the window, and how hard to push the scaled state.
# The gentlest trial is the truest, but the slowest to leave.
_TRIALS = ((1e-6, 1e-3), (1e-4, 1e-3), (1e-3, 3e-2), (1e-2, 1e-1))
# In scaled states: the push where one run must do, hard enough to leave in good time.
_FIRM_PUSH = 3e-2
# The first trial in which an orbit gets away in good time: it has to wind its way out of all but a fold.
_FIRST_TRIAL = {
    Kind.FOLD: 0,
    Kind.HOPF: 2,
    Kind.PERIOD_DOUBLING: 2,
    Kind.TORUS: 2,
    Kind.CYCLE_BRANCH_POINT: 2,
}
# At these an attractor may grow out of the lost one, though no track shows it.
_DOUBTFUL = (
    Kind.HOPF,
    Kind.KINK,
    Kind.BRANCH_POINT,
    Kind.PERIOD_DOUBLING,
    Kind.TORUS,
    Kind.CYCLE_BRANCH_POINT,
)
# Even one that grows as the fourth root of the offset is only half as big this much closer.
_CLOSER, _SHRUNK = 1 / 16, 0.7
# The largest scaled distances at which a simulated attractor is taken for a track's. A cycle's is wider,
# since orbits near it slowly and its extremes are only sampled.
_MATCH = {Kind.EQUILIBRIUM: 1e-4, Kind.CYCLE: 5e-2}


@dataclass(frozen=True, eq=False)
class Destination:
    """An attractor at a level, with its track if it has one, and otherwise rows of states on it."""

    attractor: Attractor
    level: float
    track: Track | None = None
    path: Array | None = None


class Outcome(NamedTuple):
    character: Character
    places: list[Destination]


def nowhere(kind: Kind) -> Attractor:
    return Attractor(kind=kind, state={}, extinct=(), evidence=Evidence.SIMULATION)


class Outcomes:
    """Follows the system off the ends of `tracks`: along the next branch, or else by simulation."""

    def __init__(self, search: LineSearch, tracks: list[Track]) -> None:
        self._search, self.dynamics, self.tracks = search, search.dynamics, tracks
        special = [
            float(self.dynamics.scaling.position(special.z)[0]) for special in search.equilibria.specials
        ]
        self.events = sorted({0.0, 1.0, *special, *(b.level for t in tracks for b in (t.low, t.high))})
        """The levels at which something happens."""
        self._mappers: dict[float, AttractorMapper] = {}
        self._known: dict[Loss, Outcome] = {}

    def character(self, loss: Loss) -> Character:
        """Needs no simulation, but for a kink or a degenerate point."""
        end = loss.end
        criticality = end.special and end.special.criticality
        if successors(loss, self.tracks) or end.kind == Kind.DOMAIN:
            return Character.SMOOTH
        if end.doubles:
            return Character.SMOOTH if end.doubles == loss.direction else Character.CATASTROPHIC
        if criticality in (Criticality.SUPERCRITICAL, Criticality.SUBCRITICAL):
            return Character.SMOOTH if criticality == Criticality.SUPERCRITICAL else Character.CATASTROPHIC
        return (
            Character.SMOOTH if end.kind in _DOUBTFUL and self._stays_close(loss) else Character.CATASTROPHIC
        )

    def outcome(self, loss: Loss) -> Outcome:
        if loss not in self._known:
            character = self.character(loss)
            places = self._takeover(loss) if character == Character.SMOOTH else self._fall(loss)
            self._known[loss] = Outcome(character, places)
        return self._known[loss]

    def settle(self, level: float, state: Array) -> Destination:
        """Where the orbit from `state` ends."""
        if level not in self._mappers:
            self._mappers[level] = self._search.probe_at(level).mapper
        fate = self._mappers[level].settle(state)
        if isinstance(fate, NoAttractor):
            return Destination(
                nowhere(Kind.ESCAPE if fate == NoAttractor.ESCAPE else Kind.UNDECIDED),
                level,
                path=state[None],
            )
        return Destination(fate.record, level, self._track_of(fate.record, level), fate.path)

    def _track_of(self, attractor: Attractor, level: float) -> Track | None:
        gaps = {
            track: distance(self.dynamics, attractor, track.at(level))
            for track in self.tracks
            if track.covers(level) and track.low.attractor.kind == attractor.kind
        }
        nearest = min(gaps, key=lambda track: gaps[track], default=None)
        return nearest if nearest and gaps[nearest] < _MATCH[attractor.kind] else None

    def _beyond(self, loss: Loss, offset: float) -> float:
        """A level past the threshold, and short of the next event."""
        end = loss.end
        ((low, high),) = self.dynamics.window.values()
        blurred = max(POINT_PRECISION, 3 * end.error / (high - low))
        gaps = [loss.direction * (event - end.level) for event in self.events]
        room = min((gap for gap in gaps if gap > blurred), default=2 * blurred)
        return end.level + loss.direction * min(max(offset, blurred), room / 2)

    def _trials(self, loss: Loss) -> Iterator[list[Destination]]:
        for offset, push in _TRIALS[_FIRST_TRIAL.get(loss.end.kind, 1) :]:
            level = self._beyond(loss, offset)
            yield [self.settle(level, state) for state in disturbed(self.dynamics, loss.end, level, push)]

    def warn(self, loss: Loss, doubt: str) -> None:
        (name,) = self.dynamics.window
        self.dynamics.warn(f"past the {loss.end.kind} point at {name} = {loss.end.value:.7g}, {doubt}.")

    def _fall(self, loss: Loss) -> list[Destination]:
        for found in self._trials(loss):
            if places := [place for place in found if self._has_left(place, loss)]:
                break
        else:
            self.warn(loss, "the orbit did not settle in the time allowed, so its fate is not known")
            return [replace(found[0], attractor=nowhere(Kind.UNDECIDED))]
        distinct: list[Destination] = []
        for place in sorted(places, key=lambda place: place.attractor.kind in NOWHERE):
            if not any(self._same(place, other) for other in distinct):
                distinct.append(place)
            if place.attractor.evidence == Evidence.EIGENVALUES and place.track is None:
                self.warn(loss, "the orbit ends in an equilibrium that lies on no stable branch found")
        return [self._at_threshold(place, loss.end.level) for place in distinct]

    def _has_left(self, place: Destination, loss: Loss) -> bool:
        """An orbit that is slow to leave a cycle may pass for a cycle itself."""
        found = place.attractor
        if found.kind == Kind.CYCLE and found.evidence == Evidence.SIMULATION:
            return distance(self.dynamics, found, loss.end.attractor) > _MATCH[Kind.CYCLE]
        return found.kind != Kind.UNDECIDED

    def _same(self, first: Destination, second: Destination) -> bool:
        kind = first.attractor.kind
        if kind != second.attractor.kind or first.track is not second.track:
            return False
        return (
            bool(first.track) or kind not in _MATCH or same(self.dynamics, first.attractor, second.attractor)
        )

    def _at_threshold(self, place: Destination, level: float) -> Destination:
        """Go back along the track, so that the jump is the one at the threshold itself."""
        if place.track is None:
            return place
        level = min(max(level, place.track.low.level), place.track.high.level)
        return Destination(place.track.at(level), level, place.track)

    def _takeover(self, loss: Loss) -> list[Destination]:
        """The attractors of a smooth transition, as they are in the moment of their birth."""
        end = loss.end
        if heirs := successors(loss, self.tracks):
            return [Destination(_newborn(heir, loss), end.level, heir) for heir in heirs]
        if end.kind == Kind.DOMAIN:
            return [Destination(nowhere(Kind.ESCAPE), end.level)]
        if newborn := self._untracked_heir(end):
            level = self._beyond(loss, _TRIALS[-1][0])
            return [
                Destination(
                    newborn, level, path=np.array(disturbed(self.dynamics, end, level, _FIRM_PUSH)[:1])
                )
            ]
        return self._fall(loss)

    def _untracked_heir(self, end: TrackEnd) -> Attractor | None:
        """What the kind of point alone says of the attractor that is born in it."""
        lost, faces = end.attractor, self.dynamics.faces
        if end.kind == Kind.HOPF and end.special:
            system, period = end.special.system, math.tau / end.special.coefficients["frequency"]
            extinct = faces.extinct(faces.closure({*face_of(system), *system.block}))
            cycle = replace(lost, kind=Kind.CYCLE, period=period, extinct=extinct)
            return replace(cycle, minima=lost.state, maxima=lost.state)
        # An absent state that can take either sign may have joined in.
        sides = zip(self.dynamics.field.model.states, faces.one_sided(faces.whole), strict=True)
        absent = {name for name, side in sides if side}
        lost = replace(lost, extinct=tuple(name for name in lost.extinct if name in absent))
        lost = replace(lost, minima=lost.minima or lost.state, maxima=lost.maxima or lost.state)
        if end.kind == Kind.PERIOD_DOUBLING:
            return replace(lost, kind=Kind.CYCLE, period=2 * (lost.period or 1.0))
        if end.kind == Kind.TORUS:
            return replace(lost, kind=Kind.IRREGULAR, period=None, lyapunov=0.0)
        return None

    def _stays_close(self, loss: Loss) -> bool:
        """Whether the attractor past the threshold shrinks onto the lost one as the threshold is neared."""
        end = loss.end
        far = self._beyond(loss, _TRIALS[-1][0])
        gaps, state = [], disturbed(self.dynamics, end, far, _FIRM_PUSH)[0]
        # The second run starts where the first ends: an orbit too slow to leave would look smooth.
        for level in (far, end.level + _CLOSER * (far - end.level)):
            if (strayed := straying(self.dynamics, end, level, state)) is None:
                return False
            gap, state = strayed
            gaps.append(gap)
        return gaps[1] < _SHRUNK * gaps[0]


def _newborn(heir: Track, loss: Loss) -> Attractor:
    """An invader is still at zero where its branch begins, but it is no longer extinct."""
    return replace(heir.end(-loss.direction).attractor, extinct=heir.typical.extinct)
