"""What can stand against one parameter: a state, a derived quantity or the period."""

import math
from collections.abc import Mapping

import numpy as np

from pydstool_forest.errors import InputError
from pydstool_forest.plotting.style import chosen_state
from pydstool_forest.results.base import is_map
from pydstool_forest.results.codec import Floats
from pydstool_forest.results.diagram import Diagram
from pydstool_forest.results.kinds import Kind
from pydstool_forest.results.parts import Attractor, Curve, Point

PERIOD = "period"
# As a share of the window: a point may lie this far beyond the last sample of its curve.
_BEYOND_END = 1e-4


def quantities(diagram: Diagram) -> list[str]:
    derived = [name for curve in diagram.curves for name in curve.derived or ()]
    periods = [PERIOD for curve in diagram.curves if curve.period is not None]
    return list(dict.fromkeys([*diagram.model["varspecs"], *derived, *periods]))


def chosen_quantity(diagram: Diagram, name: str) -> str:
    known = quantities(diagram)
    if name not in known and name in (diagram.model.get("derived") or ()):
        raise InputError(f"cannot draw {name}: it depends on no state, or the saved result lacks it.")
    if name not in known and name == PERIOD:
        raise InputError("cannot draw the period: the diagram has no cycles.")
    return chosen_state(name, known)


def traces(diagram: Diagram, curve: Curve, name: str) -> list[Floats]:
    """The lines that show a curve: a cycle's greatest and least values, or an equilibrium's only one.

    A map's cycle has a line for each of its points.
    """
    if name in curve.states and curve.orbits and is_map(diagram.model):
        return list(np.transpose([orbit.states[name][:-1] for orbit in curve.orbits]))
    for tables in (
        (curve.maxima, curve.minima),
        (curve.states,),
        (curve.derived_maxima, curve.derived_minima),
        (curve.derived,),
    ):
        if lines := [table[name] for table in tables if table and name in table]:
            return lines
    own = name in (diagram.model.get("derived") or ())
    return [curve.period] if name == PERIOD and curve.period is not None and not own else []


def _on_nearest_curve(
    diagram: Diagram, pars: Mapping[str, float], state: Mapping[str, float], name: str
) -> float:
    """The upper line's value on the branch that has this mean state at this parameter value."""
    ((parameter, (low, high)),), found = diagram.window.items(), [(math.inf, math.nan)]
    sizes = np.max([[np.abs(one.states[key]).max() for key in state] for one in diagram.curves], axis=0)
    for curve in diagram.curves:
        offsets = (curve.pars[parameter] - pars[parameter]) / (high - low)
        crossed = np.flatnonzero(offsets[:-1] * offsets[1:] < 0)
        places = [*(crossed + offsets[crossed] / -np.diff(offsets)[crossed])]
        places += [*np.flatnonzero(np.abs(offsets) < _BEYOND_END)]
        series = [*(curve.states[key] for key in state), *traces(diagram, curve, name)[:1]]
        for place in places:
            values = [float(np.interp(place, np.arange(len(curve)), one)) for one in series]
            gaps = np.abs(np.subtract(values[: len(state)], [*state.values()])) / np.where(sizes, sizes, 1)
            found.append((gaps.max(), values[-1] if len(values) > len(state) else math.nan))
    return min(found)[1]


def height(diagram: Diagram, point: Point, name: str) -> float:
    """Where a point is marked, or NaN. One that belongs to a cycle is on the upper envelope."""
    if name in point.state:
        on_cycle = point.orbit and point.kind != Kind.HOPF
        return float(point.orbit.states[name].max()) if point.orbit and on_cycle else point.state[name]
    if name in (point.derived or ()):
        return (point.derived or {})[name]
    if name in (diagram.model.get("derived") or ()):
        return math.nan if point.loop else _on_nearest_curve(diagram, point.pars, point.state, name)
    if point.kind == Kind.HOPF and point.eigenvalues is not None:
        turning = point.eigenvalues[point.eigenvalues.imag > 0]
        return math.tau / turning[np.abs(turning.real).argmin()].imag if len(turning) else math.nan
    return point.period or math.nan


def attractor_height(diagram: Diagram, attractor: Attractor, pars: Mapping[str, float], name: str) -> float:
    if name in attractor.state:
        return (attractor.maxima or attractor.state)[name]
    if attractor.kind in (Kind.EQUILIBRIUM, Kind.CYCLE) and name in (diagram.model.get("derived") or ()):
        return _on_nearest_curve(diagram, pars, attractor.state, name)
    return attractor.period or math.nan if name == PERIOD else math.nan
