"""Add proofs to a diagram, and have the search follow what they show to be missing."""

import importlib.util
import math
import statistics
from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace
from typing import TYPE_CHECKING

import numpy as np

from pydstool_forest import progress
from pydstool_forest.dynamics.system import DynamicalSystem
from pydstool_forest.errors import ComputationError
from pydstool_forest.native.field import Array
from pydstool_forest.problems.equilibria.points import ERROR_FACTOR
from pydstool_forest.problems.polylines import distances_to
from pydstool_forest.proofs.boxes import merged
from pydstool_forest.proofs.equations import BeyondProof, exact_equations
from pydstool_forest.results.diagram import Diagram
from pydstool_forest.results.ends import End
from pydstool_forest.results.kinds import Kind
from pydstool_forest.results.parts import Point
from pydstool_forest.results.proof import Box, Completeness, Status

if TYPE_CHECKING:
    from pydstool_forest.proofs.completeness import Survey
    from pydstool_forest.proofs.points import ProvedPoint, Ranges

Search = Callable[[Array], Diagram]
"""Makes the diagram again, starting also from these equilibria."""
_BUDGET = 1e11
# As a share of a state's usual size or of the window: below this, errors count as absolute.
_SCALE = 1e-2
# The search for points ends at this multiple of the largest size, rounded up to a power of ten.
_REACH = 4
# Relative: a stated point is the proved one within this, or within ERROR_FACTOR times its stated error.
_SAME_PARS, _SAME_STATE = 1e-9, 1e-4
# The equilibria that are compared with the branches, and the scaled distance at which one is on none.
_MOST_SEEDS, _OFF_BRANCH = 200, 0.05
_MOST_BOXES, _MOST_NAMED = 50, 4
_UNPROVED = "it could not be proved that"


def has_provers() -> bool:
    return all(map(importlib.util.find_spec, ("flint", "codac", "sympy")))


def require_provers() -> None:
    if not has_provers():
        raise ComputationError(
            "proofs need further packages. Install them: pip install 'pydstool-forest[proofs]'"
        )


def _usual_sizes(dynamics: DynamicalSystem, diagram: Diagram) -> Iterator[tuple[float, float]]:
    """The median and the largest size of each state. Branches that go to infinity count little."""
    for name in dynamics.field.model.states:
        sizes = [abs(point.state[name]) for point in diagram.points]
        for curve in diagram.curves:
            values = np.abs(curve.states[name])
            sizes.append(float(values.min() if End.INFINITY in curve.ends else values.max()))
        sizes += [abs(one.state[name]) for region in diagram.regions for one in region.attractors]
        sizes = [size for size in sizes if size] or [1.0]
        yield statistics.median(sizes), max(sizes)


class _Certifier:
    def __init__(self, dynamics: DynamicalSystem, diagram: Diagram) -> None:
        self.dynamics, self.window = dynamics, diagram.window
        self.equations = exact_equations(dynamics.posed, [*diagram.window])
        self.pieces = [*self.equations.pieces()]
        sizes, largest = zip(*_usual_sizes(dynamics, diagram), strict=True)
        self.scales = [
            _SCALE * size for size in (*sizes, *(high - low for low, high in self.window.values()))
        ]
        reaches = [10.0 ** math.ceil(math.log10(_REACH * size)) for size in largest]
        states = [
            dynamics.posed.model.xdomain.get(name, (-math.inf, math.inf)) for name in self.equations.states
        ]
        self.domain = [*states, *self.window.values()]
        self.bounds = [
            (
                low if low > -math.inf else min(-reach, 2 * high),
                high if high < math.inf else max(reach, 2 * low),
            )
            for (low, high), reach in zip(states, reaches, strict=True)
        ] + [*self.window.values()]

    def proofs_of(self, points: Sequence[Point]) -> Iterator["ProvedPoint"]:
        from pydstool_forest.proofs.points import prove_point

        for done, point in enumerate(points):
            progress.report("Proving the special points", done, len(points))
            guess = [{**point.state, **point.pars}[name] for name in self.equations.names]
            if point.eigenvalues is not None and (
                found := prove_point(self.pieces, point.kind, guess, self.scales, _SAME_PARS)
            ):
                yield from [found] * self.matches(point, found)

    def matches(self, point: Point, proved: "ProvedPoint") -> bool:
        stated = {**point.state, **point.pars}
        for name, scale in zip(self.equations.names, self.scales, strict=True):
            size = abs(stated[name]) + scale
            slack = (
                _SAME_PARS * size + ERROR_FACTOR * point.error if name in self.window else _SAME_STATE * size
            )
            if abs(stated[name] - proved.values[name][0]) > min(slack, _SAME_STATE * size):
                return False
        return point.kind == proved.kind and point.criticality == proved.criticality

    def is_inside(self, proved: "ProvedPoint") -> bool:
        limits = {**self.dynamics.posed.original.xdomain, **self.window}
        return all(
            proved.values[name][1] >= low and proved.values[name][0] <= high
            for name, (low, high) in limits.items()
        )

    def is_on_edge(self, proved: "ProvedPoint") -> bool:
        ranges = ((proved.values[name], ends) for name, ends in self.window.items())
        return any(low <= end <= high for (low, high), ends in ranges for end in ends)

    def box(self, ranges: "Ranges") -> Box:
        """Cut to the domain."""
        cut = ((max(a, low), min(b, high)) for (a, b), (low, high) in zip(ranges, self.domain, strict=True))
        named = dict(zip(self.equations.names, cut, strict=True))
        return Box(pars={name: named.pop(name) for name in self.window}, state=named)

    def with_proof(self, point: Point | None, proved: "ProvedPoint") -> Point:
        """The point moves into its box."""
        values, states = proved.values, self.dynamics.posed.original.states
        middles = {name: (low + high) / 2 for name, (low, high) in values.items()}
        pars, state = ({name: middles[name] for name in names} for names in (self.window, states))
        proof = Box(pars={name: values[name] for name in pars}, state={name: values[name] for name in state})
        error = max(high - low for low, high in proof.pars.values())
        known = point or Point(
            kind=proved.kind, pars=pars, state=state, error=error, criticality=proved.criticality
        )
        return replace(known, pars=pars, state=state, error=error, proof=proof)

    def vectors(self, rows: Sequence[Sequence[float]] | Array) -> Array:
        """The search's vectors z for rows of states and varied parameters."""
        field, size = self.dynamics.field, len(self.equations.states)
        z, own = np.tile(field.base, (len(rows), 1)), np.reshape(rows, (len(rows), len(self.scales)))
        z[:, :size], z[:, list(self.dynamics.scaling.parameters)] = own[:, :size], own[:, size:]
        return z

    def off_branches(self, diagram: Diagram, middles: Sequence[Sequence[float]]) -> Iterator[Array]:
        """The equilibria near some of these places that lie on none of the diagram's branches."""
        dynamics, names = self.dynamics, self.equations.names
        branches = [
            dynamics.scaling.place(
                self.vectors(np.transpose([{**one.states, **one.pars}[name] for name in names]))
            )
            for one in diagram.curves
            if one.kind == Kind.EQUILIBRIUM
        ]
        for guess in self.vectors(middles[:: 1 + len(middles) // _MOST_SEEDS]):
            for z in dynamics.refine(dynamics.scaling.position(guess), [guess]):
                place = dynamics.scaling.place(z)
                if all(distances_to(branch, place[None])[0] > _OFF_BRANCH for branch in branches):
                    yield z


def _undecided(dynamics: DynamicalSystem, diagram: Diagram, reason: str) -> Completeness:
    from pydstool_forest.proofs.completeness import COVERED

    model = dynamics.posed.original
    box = Box(
        pars=diagram.window,
        state={name: model.xdomain.get(name, (-math.inf, math.inf)) for name in model.states},
    )
    return Completeness(
        status=Status.UNDECIDED,
        kinds=COVERED[len(box.pars)],
        box=box,
        whole_domain=True,
        remaining=(box,),
        reason=reason,
    )


def _completeness(certifier: _Certifier, survey: "Survey") -> Completeness:
    from pydstool_forest.proofs.completeness import COVERED

    domain, bounds = ([_widened(*ends) for ends in ranges] for ranges in (certifier.domain, certifier.bounds))
    covered, size = survey.covered(domain, bounds), len(certifier.equations.states)
    return Completeness(
        status=Status.UNDECIDED if survey.open else Status.PROVED,
        kinds=COVERED[len(certifier.window)],
        box=certifier.box(covered),
        whole_domain=covered[:size] == domain[:size],
        remaining=tuple(map(certifier.box, merged(survey.open, certifier.scales, _MOST_BOXES))),
        reason=survey.reason,
    )


def _widened(low: float, high: float) -> tuple[float, float]:
    """To hold the decimals that were typed, unless those are floats."""
    return (
        low if low.is_integer() else math.nextafter(low, -math.inf),
        high if high.is_integer() else math.nextafter(high, math.inf),
    )


def certified(dynamics: DynamicalSystem, diagram: Diagram, search: Search) -> Diagram:
    from pydstool_forest.proofs.completeness import Survey

    diagram = replace(
        diagram,
        points=tuple(replace(point, proof=None) for point in diagram.points),
        warnings=tuple(warning for warning in diagram.warnings if not warning.startswith(_UNPROVED)),
    )
    try:
        certifier = _Certifier(dynamics, diagram)
        stated = [*certifier.proofs_of(diagram.points)]
    except BeyondProof as limit:
        return _finished(diagram, _undecided(dynamics, diagram, str(limit)))
    survey = Survey(certifier.pieces, stated, certifier.scales, dynamics.budget(_BUDGET))
    try:
        completeness = _completeness(certifier, survey)
    except BeyondProof as limit:
        completeness = _undecided(dynamics, diagram, str(limit))
    # On an edge of the window nothing changes within it, and the search leaves some such points out.
    proved = [
        one
        for one in survey.points
        if certifier.is_inside(one) and (one in stated or not certifier.is_on_edge(one))
    ]
    missed = [one for one in proved if not any(certifier.matches(point, one) for point in diagram.points)]
    places = [[one.values[name][0] for name in certifier.equations.names] for one in missed]
    seeds = [*certifier.vectors(places), *certifier.off_branches(diagram, survey.pruner.hyperbolic)]
    diagram = search(np.array(seeds)) if seeds else diagram
    points, warnings = list(diagram.points), list(diagram.warnings)
    for one in proved:
        index = next((index for index, point in enumerate(points) if certifier.matches(point, one)), None)
        if index is None:
            points.append(certifier.with_proof(None, one))
            warnings.append(f"the proof found a {points[-1]!r}, whose branches were not followed.")
        else:
            points[index] = certifier.with_proof(points[index], one)
    points.sort(key=lambda point: tuple(point.pars.values()))
    return _finished(
        replace(diagram, points=tuple(points), warnings=tuple(warnings)),
        replace(completeness, added=len(missed)),
    )


def _finished(diagram: Diagram, completeness: Completeness) -> Diagram:
    from pydstool_forest.proofs.points import PROVABLE

    lacking = [one for one in diagram.points if one.kind in PROVABLE[len(diagram.window)] and not one.proof]
    warnings = [*diagram.warnings, *(f"{_UNPROVED} there is a {point!r}." for point in lacking[:_MOST_NAMED])]
    if completeness.status == Status.UNDECIDED:
        warnings.append(f"{_UNPROVED} no point is missing, because {completeness.reason}.")
    return replace(diagram, completeness=completeness, warnings=tuple(dict.fromkeys(warnings)))
