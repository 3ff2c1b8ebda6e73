"""A diagram in one parameter: a state against the parameter."""

from typing import Any

import numpy as np
from matplotlib.axes import Axes

from pydstool_forest.plotting.runs import runs
from pydstool_forest.plotting.style import GREEN, GREY, INK, STABLE, UNSTABLE, Key, sample
from pydstool_forest.results.base import is_map
from pydstool_forest.results.codec import Floats
from pydstool_forest.results.diagram import Diagram
from pydstool_forest.results.ends import End
from pydstool_forest.results.kinds import Kind
from pydstool_forest.results.parts import Curve, Point

# A branch that runs off to infinity sets the limits only outside this share of the window from that end.
_ASYMPTOTE = 0.08
_VERTICALS = 30
# Lines closer than this share of the axes' height look like one.
_APART = 0.06


def _traces(diagram: Diagram, curve: Curve, state: str) -> list[Floats]:
    """The lines that show a curve: a cycle's greatest and least values, or an equilibrium's only one.

    A map's cycle has a line for each of its points.
    """
    if curve.orbits and is_map(diagram.model):
        return list(np.transpose([orbit.states[state][:-1] for orbit in curve.orbits]))
    if curve.minima and curve.maxima:
        return [curve.maxima[state], curve.minima[state]]
    return [curve.states[state]]


def height(point: Point, state: str) -> float:
    """Where a point is marked. One that belongs to a cycle is on the upper envelope."""
    return (
        float(point.orbit.states[state].max())
        if point.orbit and point.kind != Kind.HOPF
        else point.state[state]
    )


def state_limits(diagram: Diagram, state: str) -> tuple[float, float]:
    """The range of a state that holds all special points, and all curves but for their asymptotes."""
    ((name, (low, high)),) = diagram.window.items()
    everything, kept = [np.empty(0)], [np.array([height(point, state) for point in diagram.points])]
    for curve in diagram.curves:
        values = curve.pars[name]
        far = np.ones(len(curve), dtype=bool)
        for end, reason in zip((0, -1), curve.ends, strict=True):
            if reason in (End.INFINITY, End.SINGULARITY):
                far &= np.abs(values - values[end]) > _ASYMPTOTE * (high - low)
        everything += _traces(diagram, curve, state)
        kept += [trace[far] for trace in _traces(diagram, curve, state)]
    kept += [diagram.iterates.states[state]] if diagram.iterates else []
    whole, core = (values[np.isfinite(values)] for values in map(np.concatenate, (everything, kept)))
    if core.size and whole.size and np.ptp(core) > 0:
        reach = 0.3 * np.ptp(core)
        whole = np.append(np.clip(whole, core.min() - reach, core.max() + reach), core)
    bottom, top = (float(whole.min()), float(whole.max())) if whole.size else (0.0, 1.0)
    if top - bottom <= 1e-9 * abs(top):
        return bottom - (abs(top) or 1) / 2, top + (abs(top) or 1) / 2
    return bottom, top


def _heights_at(x: Floats, y: Floats, place: float) -> Floats:
    """Where a line, which may turn back, crosses x = place."""
    before = np.flatnonzero((x[:-1] <= place) != (x[1:] <= place))
    share = (place - x[before]) / (x[before + 1] - x[before])
    return y[before] + share * (y[before + 1] - y[before])


def _spread(diagram: Diagram, state: str) -> float:
    """Count the branches that the eye can tell apart on each of some verticals, and the heights reached."""
    ((name, (low, high)),) = diagram.window.items()
    bottom, top = state_limits(diagram, state)
    lines = [
        (curve.pars[name], np.clip(np.nan_to_num((trace - bottom) / (top - bottom)), 0, 1))
        for curve in diagram.curves
        for trace in _traces(diagram, curve, state)
    ]
    apart, levels = 0, set()
    for place in np.linspace(low, high, _VERTICALS + 2)[1:-1]:
        heights = np.sort(np.concatenate([np.empty(0), *(_heights_at(x, y, place) for x, y in lines)]))
        apart += int((np.diff(heights, prepend=-1) > _APART).sum())
        levels |= set(np.round(heights / _APART).tolist())
    return (apart + len(levels)) / (1 + any(_hides_turn(x, y) for x, y in lines))


def _hides_turn(x: Floats, y: Floats) -> bool:
    """Whether a line that turns back is drawn on top of itself."""
    return bool(np.abs(np.diff(x)).sum() > 1.01 * np.ptp(x) and np.ptp(y) < _APART)


def telling_state(diagram: Diagram) -> str:
    """The first state that spreads the branches nearly as well as any: authors list the main one first."""
    scores = {state: _spread(diagram, state) for state in diagram.model["varspecs"]}
    return str(next(state for state, score in scores.items() if score >= 0.85 * max(scores.values())))


def draw_branches(ax: Axes, diagram: Diagram, state: str) -> Key:
    """Draw the curves alone: stable solid, unstable dashed, cycles as their envelopes."""
    (name,) = diagram.window
    key: Key = {}
    for curve in diagram.curves:
        cycle = curve.kind == Kind.CYCLE
        traces, envelope = _traces(diagram, curve, state), cycle and not is_map(diagram.model)
        for stable, part in runs(curve, curve.stable, diagram.points):
            x = curve.pars[name][part]
            look = {"color": GREEN if cycle else INK, **(STABLE if stable else UNSTABLE)}
            words = f"{'stable' if stable else 'unstable'} {curve.kind}"
            if End.FAMILY in curve.ends:
                words = "family of cycles" if cycle else "family of equilibria"
            # White gaps keep two dashed lines in one place from adding up to a solid one.
            gaps = None if stable else "white"
            for trace in traces:
                ax.plot(x, trace[part], zorder=2 + stable / 2, gapcolor=gaps, **look)
            if stable and envelope:
                ax.fill_between(x, traces[0][part], traces[1][part], color=GREEN, alpha=0.1, linewidth=0)
            key[words + " (max, min)" * envelope] = sample(**look)
    key = dict(sorted(key.items(), key=lambda entry: (Kind.CYCLE in entry[0], entry[0])))
    if dots := diagram.iterates:
        dotted: dict[str, Any] = {"linestyle": "", "marker": ".", "markeredgewidth": 0, "color": GREY}
        ax.plot(dots.pars[name], dots.states[state], markersize=1.6, zorder=1, rasterized=True, **dotted)
        key["where orbits go"] = sample(markersize=4, **dotted)
    return key
