"""The branches of a scan as curves and points for the user."""

from collections.abc import Iterable, Iterator
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from pydstool_forest.analysis.curves.borders import slides
from pydstool_forest.analysis.curves.pieces import Piece
from pydstool_forest.analysis.curves.scan import Scan
from pydstool_forest.analysis.curves.specials import BORDERS, CROSSINGS, Special
from pydstool_forest.analysis.search.edges import BY_EDGE, at_degenerate_edge
from pydstool_forest.analysis.search.survey import Survey
from pydstool_forest.dynamics.stability import block_spectra
from pydstool_forest.engines.arcs import STUCK
from pydstool_forest.native.field import Array
from pydstool_forest.results.base import assignments
from pydstool_forest.results.ends import End
from pydstool_forest.results.kinds import Engine, Fallback
from pydstool_forest.results.parts import Curve


class Stretch(NamedTuple):
    """A curve in the making. `flags` has a column for `stable` and, on some kinds, one for `smooth`."""

    kind: str
    z: Array
    flags: NDArray[np.bool_]
    ends: tuple[End, End]
    engine: Engine
    fallback: Fallback | None

    def reversed(self) -> "Stretch":
        return self._replace(z=self.z[::-1], flags=self.flags[::-1], ends=(self.ends[1], self.ends[0]))


def shared_at_specials(flags: NDArray[np.bool_], undecided: list[int]) -> NDArray[np.bool_]:
    """A sample at which a flag changes counts as set if a neighbour is, so that solid lines reach it."""
    flags = flags.copy()
    flags[undecided] = False
    around = np.concatenate([flags[:1], flags, flags[-1:]])
    flags[undecided] = (around[:-2] | around[2:])[undecided]
    return flags


def end_of(scan: Scan, piece: Piece, side: int) -> End:
    """Where many branches meet, as under a symmetry, each gets stuck just short of the branch point."""
    reason = piece.tips[side].reason
    if reason == End.DOMAIN and _is_crossing(piece.stations[-side].special):
        return End.BRANCH_POINT
    crossings = filter(_is_crossing, scan.specials if reason in STUCK else ())
    near = any(scan.survey.chart.distance(special.z, piece.z[-side]) < 2e-2 for special in crossings)
    return End.BRANCH_POINT if near else reason


def _stretch(scan: Scan, piece: Piece) -> Stretch:
    survey, system = scan.survey, piece.arc.system
    spectra = block_spectra(survey.faces, piece.z, survey.faces.blocks(system.states))
    stable = np.all([values[:, 0].real < 0 for values in spectra], axis=0)
    marked = [index for index, station in enumerate(piece.stations) if station.special]
    ends = (end_of(scan, piece, 0), end_of(scan, piece, 1))
    flags = shared_at_specials(stable, marked)[:, None]
    return Stretch("equilibrium", piece.z, flags, ends, piece.arc.engine, piece.arc.fallback)


def _is_crossing(special: Special | None) -> bool:
    return special is not None and special.kind in CROSSINGS


def joined(survey: Survey, stretches: list[Stretch]) -> Iterator[Stretch]:
    """Join stretches that meet at a kink, or at the point from which a closed arc was started."""
    stretches = [stretch for stretch in stretches if len(stretch.z) > 1]

    def meets(first: Stretch, second: Stretch) -> bool:
        joint = first.ends[1] == second.ends[0] and first.ends[1] in (End.KINK, End.CLOSED)
        return joint and first.kind == second.kind and survey.chart.distance(first.z[-1], second.z[0]) < 1e-7

    while stretches:
        chain = stretches.pop(0)
        for _ in range(2):
            while partners := [
                (index, turned)
                for index, other in enumerate(stretches)
                for turned in (other, other.reversed())
                if meets(chain, turned)
            ]:
                index, partner = partners[0]
                del stretches[index]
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


def branch_stretches(scan: Scan) -> list[Stretch]:
    return list(joined(scan.survey, [_stretch(scan, piece) for piece in scan.pieces]))


def snapped_to_window(survey: Survey, z: Array) -> dict[str, Array]:
    """The varied parameters along a curve, with values within rounding of an edge put on it."""
    pars = {}
    for (name, (low, high)), slot in zip(survey.window.items(), survey.chart.parameters, strict=True):
        values, slack = z[:, slot], 2e-9 * (high - low)
        pars[name] = np.where(values < low + slack, low, np.where(values > high - slack, high, values))
    return pars


def is_gap(survey: Survey, z: Array, end: End) -> bool:
    """Whether a curve that ends at z for this reason may lack a part that would show."""
    return end.unfinished and not at_degenerate_edge(survey.chart, z, BY_EDGE)


def curve_record(survey: Survey, stretch: Stretch) -> Curve:
    """Also warns of each end beyond which the true curve may go on."""
    field = survey.field
    if tuple(survey.chart.position(stretch.z[0])) > tuple(survey.chart.position(stretch.z[-1])):
        stretch = stretch.reversed()
    for z, end in zip(stretch.z[[0, -1]], stretch.ends, strict=True):
        if is_gap(survey, z, end):
            survey.warn(f"the {stretch.kind} curve stops at {survey.where(z)}: {end.message}.")
    states = np.clip(stretch.z[:, : field.size], field.low, field.high) + 0.0
    return Curve(
        kind=stretch.kind,
        pars=snapped_to_window(survey, stretch.z),
        states=dict(zip(field.model.states, states.T, strict=True)),
        ends=stretch.ends,
        stable=stretch.flags[:, 0],
        smooth=stretch.flags[:, 1] if stretch.flags.shape[1] > 1 else None,
        engine=stretch.engine,
        fallback=stretch.fallback,
    )


def degeneracies(survey: Survey, specials: Iterable[Special]) -> Iterator[str]:
    """A warning for each branch point from which we cannot switch branches."""
    for special in specials:
        if special.kind == "branch-point" and not at_degenerate_edge(survey.chart, special.z, BY_EDGE):
            yield (
                f"the branch point at {survey.where(special.z)} is degenerate: equilibria are not isolated "
                "there, or several eigenvalues vanish together. Branches from it may be missing."
            )


def slidings(scan: Scan) -> Iterator[str]:
    """A warning for each branch that may go on as a state of rest on a jump."""
    survey = scan.survey
    for piece in scan.pieces:
        for side, tip in enumerate(piece.tips):
            if tip.reason == End.KINK and tip.limits and slides(survey, piece, side):
                state = assignments(survey.chart.state(piece.z[-side]), 4)
                yield (
                    f"a branch ends at a jump of the field, at {state}. "
                    "States that rest on a jump are not equilibria and are left out."
                )


def reportable(scan: Scan) -> list[Special]:
    """The scan's bifurcations. Warns of those that are beyond our means."""
    for doubt in (*degeneracies(scan.survey, scan.specials), *slidings(scan)):
        scan.survey.warn(doubt)
    return [special for special in scan.specials if special.kind not in (*BORDERS, "corner")]
