"""Where a branch meets a kink of the field, or drops out of the diagram without a bifurcation."""

import math
from dataclasses import replace
from itertools import pairwise

import numpy as np

from pydstool_forest.analysis.curves.locating import zero_between
from pydstool_forest.analysis.curves.pieces import Piece
from pydstool_forest.analysis.curves.specials import Special, face_of
from pydstool_forest.analysis.search.survey import Survey
from pydstool_forest.dynamics.defining_systems import Sample, System
from pydstool_forest.dynamics.stability import block_spectra
from pydstool_forest.native.field import Array
from pydstool_forest.results.ends import End

# In scaled states: how far from a singularity the curve that stands for it is followed.
_CLEARANCE = 1e-5


def _short_of_end(piece: Piece, side: int, state: int) -> Sample:
    """The point of a piece at which a state is just clear of the value that it has at one end."""
    stations = piece.stations[:: -1 if side else 1]

    def excess(place: float) -> float:
        return abs(float(piece.arc.at(place).y[state] - stations[0].sample.y[state])) - _CLEARANCE

    for near, far in pairwise(station.place for station in stations):
        if excess(far) > 0:
            place = zero_between(excess, near, far, excess(near), excess(far), 1e-8)
            return piece.arc.at(far if place is None else place)
    return stations[0].sample


def border_at(piece: Piece, side: int) -> Special | None:
    """The point at which a piece ends, defined by holding at its value the state that makes it end."""
    system, tip, sample = piece.arc.system, piece.tips[side], piece.stations[-side].sample
    if not system.states or tip.reason not in (End.DOMAIN, End.INFINITY, End.SINGULARITY):
        return None
    held = tip.limits[0] % system.width if tip.limits else int(np.abs(sample.tangent[:-1]).argmax())
    if tip.reason == End.SINGULARITY or (tip.reason == End.DOMAIN and not tip.limits):
        # Only a singularity at a bound stays where it is as the parameters change. Keep clear of it.
        margins = piece.arc.fence.margins(sample.y)
        if min(margins[held], margins[system.width + held], abs(sample.y[held])) > 1e-5:
            return None
        sample = _short_of_end(piece, side, held)
    z = system.z(sample.y)
    fixed = replace(system, base=z, states=system.states[:held] + system.states[held + 1 :])
    return Special(tip.reason.value, fixed, sample._replace(y=fixed.y(z), borders=fixed.blank_borders()))


def passed_switches(piece: Piece, side: int) -> list[int]:
    """The rows of the switches at which a piece ends."""
    first = 2 * piece.arc.system.width
    return [piece.arc.fence.switches[limit - first] for limit in piece.tips[side].limits if limit >= first]


def across(survey: Survey, z: Array, switches: list[int]) -> Array:
    """z with these switches pinned to their other side."""
    z = z.copy()
    z[np.array(switches) - survey.field.size + survey.field.time_slot + 1] *= -1
    return z


def is_continuous(survey: Survey, system: System, z: Array, other: Array) -> bool:
    """Whether the equilibrium z is one on the `other` side of the kink too."""
    field, rows = survey.field, list(face_of(system))
    sizes = np.nan_to_num(np.abs(field.jacobian(z)) + np.abs(field.jacobian(other))) @ survey.chart.units(z)
    return bool((np.abs(field.rates(other))[rows] <= 1e-8 * sizes[rows]).all())


def slides(survey: Survey, piece: Piece, side: int) -> bool:
    """Whether a piece ends at a jump toward which the other side flows, so that orbits may rest on it."""
    z, switches = piece.z[-side], passed_switches(piece, side)
    other = across(survey, z, switches)
    if is_continuous(survey, piece.arc.system, z, other):
        return False
    field = survey.field
    drift = field.slope(other, field.rates(other))[switches]
    return bool((drift * other[np.array(switches) - field.size + field.time_slot + 1] < 0).any())


def kink_kind(survey: Survey, system: System, z: Array, switches: list[int]) -> str | None:
    """Returns "fold" if the branch turns back, "kink" if it ends or changes stability, or else None."""
    other = across(survey, z, switches)
    if not is_continuous(survey, system, z, other):
        return "kink"
    face = face_of(system)
    blocks = survey.faces.blocks(face)
    counts = [
        (values.real > 0).sum(axis=1) for values in block_spectra(survey.faces, np.array([z, other]), blocks)
    ]
    if face and (counts[0][0] - counts[0][1]) % 2:
        return "fold"
    return "kink" if any(here != there for here, there in counts) else None


def kink_at(survey: Survey, piece: Piece, side: int) -> Special:
    """The point at which a piece meets a kink. Its kind is "corner" if nothing happens there."""
    system, sample = piece.arc.system, piece.stations[-side].sample
    switches = passed_switches(piece, side)
    z = system.z(sample.y)
    defining = replace(system, rows=(*system.rows, switches[0]))
    polished = defining.solve(sample.y)
    if polished and math.dist(polished.y, sample.y) < 1e-6:
        sample = polished
    kind = kink_kind(survey, system, z, switches)
    return Special(kind or "corner", defining, sample, at_kink=True)
