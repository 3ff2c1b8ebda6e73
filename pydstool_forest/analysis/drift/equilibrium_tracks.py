"""The tracks of stable equilibria, from the branches of a scan."""

import functools
import math
from collections.abc import Iterator
from dataclasses import replace
from itertools import groupby, pairwise
from typing import NamedTuple

import numpy as np

from pydstool_forest.analysis.curves.locating import zero_between
from pydstool_forest.analysis.curves.pieces import Piece, Station
from pydstool_forest.analysis.curves.scan import Scan
from pydstool_forest.analysis.curves.specials import BORDERS, Special
from pydstool_forest.analysis.drift.tracks import EDGE, UNKNOWN, Brink, Track, value_at
from pydstool_forest.analysis.regions.cells import sink_record
from pydstool_forest.analysis.search.survey import Survey
from pydstool_forest.dynamics.stability import block_spectra
from pydstool_forest.native.field import Array
from pydstool_forest.results.ends import End
from pydstool_forest.results.parts import Attractor

# Scaled distances: within which two points are one, and within which a branch's end is a special point.
_SAME, _NEAR = 1e-7, 2e-6
# A threshold this close to the window's edge cannot be passed within the window.
_ON_EDGE, _ROUGHLY_ON_EDGE = 1e-9, 2e-6
# Where a stable branch merely goes on: it bends at a kink, stands upright, or was started.
_UNEVENTFUL = ("corner", "fold", End.CLOSED)


class _Leg(NamedTuple):
    """Stations of one piece, by rising parameter, with stable equilibria between them."""

    piece: Piece
    stations: list[Station]

    def z(self, index: int) -> Array:
        return self.piece.arc.system.z(self.stations[index].sample.y)


def equilibrium_record(survey: Survey, z: Array) -> Attractor:
    return sink_record(survey, survey.on_faces(z))


def _level(station: Station) -> float:
    return float(station.sample.y[-1])


def _growth_signs(survey: Survey, piece: Piece, stations: list[Station]) -> Array:
    """The sign of the leading eigenvalue's real part at each station."""
    system = piece.arc.system
    z = system.z(np.array([station.sample.y for station in stations]))
    spectra = block_spectra(survey.faces, z, survey.faces.blocks(system.states))
    return np.asarray(np.sign(np.max([values[:, 0].real for values in spectra], axis=0)))


def _stable_runs(survey: Survey, piece: Piece, first: Station, *rest: Station) -> Iterator[list[Station]]:
    """Between two special points that is all of the stations or none, unless a point was missed."""
    *between, last = rest
    inner = [s for s in between if min(math.dist(s.sample.y, e.sample.y) for e in (first, last)) > _SAME]
    if not inner:
        if math.dist(first.sample.y, last.sample.y) < _SAME:
            return
        middle = (first.place + last.place) / 2
        inner = [Station(middle, piece.arc.at(middle))]
    signs = _growth_signs(survey, piece, inner)
    if not signs.any() and len(inner) > 2:
        where = survey.where(piece.arc.system.z(inner[len(inner) // 2].sample.y))
        survey.warn(f"around {where} an equilibrium is neutral, as at a centre. It is not counted as stable.")
    decided = [(station, sign) for station, sign in zip(inner, signs, strict=True) if sign]
    runs = [(sign, [station for station, _ in run]) for sign, run in groupby(decided, lambda pair: pair[1])]
    for index, (sign, run) in enumerate(runs):
        if sign < 0:
            yield [first] * (index == 0) + run + [last] * (index == len(runs) - 1)


def _legs(survey: Survey, piece: Piece) -> Iterator[_Leg]:
    stations = piece.stations
    cuts = sorted({0, len(stations) - 1, *(i for i, station in enumerate(stations) if station.special)})
    for start, stop in pairwise(cuts):
        for run in _stable_runs(survey, piece, *stations[start : stop + 1]):
            if len(run) > 1:
                yield _Leg(piece, run if _level(run[0]) <= _level(run[-1]) else run[::-1])


def _special_at(scan: Scan, z: Array) -> Special | None:
    """The nearest special point. A branch that leaves the domain in a bifurcation ends for that reason."""
    gaps = {special: scan.survey.chart.distance(special.z, z) for special in scan.specials}
    near = [special for special, gap in gaps.items() if gap < max(_NEAR, 10 * special.sample.error)]
    return min(near, key=lambda special: (special.kind in (*BORDERS, "corner"), gaps[special]), default=None)


def _reason(leg: _Leg, index: int) -> str:
    """Why a leg ends where there is no special point."""
    for side, tip in enumerate(leg.piece.tips):
        if leg.stations[index] is leg.piece.stations[-side] and not tip.reason.unfinished:
            return tip.reason.value
    return UNKNOWN


def _brink(scan: Scan, leg: _Leg, index: int) -> Brink:
    survey, chart = scan.survey, scan.survey.chart
    special = _special_at(scan, leg.z(index))
    z = special.z if special else leg.z(index)
    kind, level = special.kind if special else _reason(leg, index), float(chart.position(z)[0])
    rough = kind in BORDERS or kind in (UNKNOWN, "branch-point")
    edge = 1.0 if index else 0.0
    if abs(level - edge) < (_ROUGHLY_ON_EDGE if rough or kind == EDGE else _ON_EDGE):
        kind, level = EDGE, edge
    error = special.sample.error if special and kind not in ("infinity", "singularity") else _ROUGHLY_ON_EDGE
    heading = chart.place(z) - chart.place(leg.z(-2 if index else 1))
    return Brink(
        kind=kind,
        level=level,
        value=value_at(survey, level),
        error=float((error + 4 * np.finfo(float).eps) * chart.scale[chart.parameters[0]]),
        attractor=equilibrium_record(survey, z),
        state=survey.on_faces(z)[: survey.field.size],
        heading=heading[:-1],
        special=special,
        origin=special,
    )


def _equilibrium_at(survey: Survey, legs: list[_Leg], level: float) -> Attractor:
    steps = [(leg.piece.arc, *ends) for leg in legs for ends in pairwise(leg.stations)]
    arc, low, high = next((step for step in steps if _level(step[2]) >= level), steps[-1])
    offsets = _level(low) - level, _level(high) - level
    sample = (low if abs(offsets[0]) < abs(offsets[1]) else high).sample
    if offsets[0] < 0 < offsets[1]:
        place = zero_between(lambda at: arc.at(at).y[-1] - level, low.place, high.place, *offsets)
        sample = sample if place is None else arc.at(place)
    return equilibrium_record(survey, arc.system.z(sample.y))


def equilibrium_tracks(scan: Scan) -> list[Track]:
    """The scan's stable equilibria. Warns where one is lost for a reason that is not known."""
    survey = scan.survey
    legs = [leg for piece in scan.pieces for leg in _legs(survey, piece)]
    chains: list[list[_Leg]] = []
    brinks: list[list[Brink]] = []
    for leg in sorted(legs, key=lambda leg: _level(leg.stations[0])):
        low, high = _brink(scan, leg, 0), _brink(scan, leg, -1)
        for chain, ends in zip(chains, brinks, strict=True):
            if low.kind in _UNEVENTFUL and survey.chart.distance(chain[-1].z(-1), leg.z(0)) < _NEAR:
                chain.append(leg)
                ends[1] = high
                break
        else:
            chains.append([leg])
            brinks.append([low, high])
    tracks = []
    for chain, (low, high) in zip(chains, brinks, strict=True):
        lookup = functools.partial(_equilibrium_at, survey, chain)
        tracks.append(Track(_explained(survey, low), _explained(survey, high), lookup))
    return [track for track in tracks if track.low.level < 1 - _ON_EDGE and track.high.level > _ON_EDGE]


def _explained(survey: Survey, brink: Brink) -> Brink:
    """A track that ends where its branch should go on has been lost, not ended."""
    if brink.kind not in (UNKNOWN, "corner", End.CLOSED):
        return brink
    (name,) = survey.window
    survey.warn(
        f"a stable equilibrium could not be followed beyond {name} = {brink.value:.7g}, so a threshold may "
        "be missing. Try a narrower window around that place."
    )
    return replace(brink, kind=UNKNOWN)
