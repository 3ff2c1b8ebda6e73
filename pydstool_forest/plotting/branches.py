"""A diagram in one parameter: a state against the parameter."""

from typing import Any

import numpy as np

from pydstool_forest.plotting.heights import PERIOD, height, traces
from pydstool_forest.plotting.runs import runs
from pydstool_forest.plotting.style import GREEN, GREY, INK, STABLE, UNSTABLE, Key, sample
from pydstool_forest.plotting.view import View
from pydstool_forest.results.base import is_map
from pydstool_forest.results.codec import Floats
from pydstool_forest.results.diagram import Diagram
from pydstool_forest.results.ends import End
from pydstool_forest.results.kinds import Kind

# A branch that runs off to infinity sets the limits only outside this share of the window from that end.
_ASYMPTOTE = 0.08
# The most that a logarithmic axis spans, since rare species fall without limit.
_DECADES = 1e-8
_ENDLESS = (End.HOMOCLINIC, End.HETEROCLINIC, End.SADDLE_NODE_LOOP, End.LONG_PERIOD)
_VERTICALS = 30
# Lines closer than this share of the axes' height look like one.
_APART = 0.06


def state_limits(diagram: Diagram, state: str, *, positive: bool = False) -> tuple[float, float]:
    """The range of a state that holds all special points, and all curves but for their asymptotes."""
    ((name, (low, high)),) = diagram.window.items()
    everything, kept = [np.empty(0)], [np.array([height(diagram, point, state) for point in diagram.points])]
    for curve in diagram.curves:
        values = curve.pars[name]
        far = np.ones(len(curve), dtype=bool)
        for end, reason in zip((0, -1), curve.ends, strict=True):
            if reason in (End.INFINITY, End.SINGULARITY) or (state == PERIOD and reason in _ENDLESS):
                far &= np.abs(values - values[end]) > _ASYMPTOTE * (high - low)
        lines = traces(diagram, curve, state)
        everything += lines
        kept += [line[far] for line in lines]
    kept += [diagram.iterates.states.get(state, np.empty(0))] if diagram.iterates else []
    whole, core = (values[np.isfinite(values)] for values in map(np.concatenate, (everything, kept)))
    if positive and (whole > 0).any():
        top = float(whole.max())
        return min(max(float(whole[whole > 0].min()), _DECADES * top), top / 2), top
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
        for trace in traces(diagram, curve, state)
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


def draw_branches(view: View, diagram: Diagram, state: str) -> Key:
    """Draw the curves alone: stable solid, unstable dashed, cycles as their envelopes."""
    (name,) = diagram.window
    key: Key = {}
    for curve in diagram.curves:
        cycle = curve.kind == Kind.CYCLE
        lines = traces(diagram, curve, state)
        envelope = len(lines) == 2 and not is_map(diagram.model)
        for stable, part in runs(curve, curve.stable, diagram.points) if lines else ():
            x = curve.pars[name][part]
            look = {"color": GREEN if cycle else INK, **(STABLE if stable else UNSTABLE)}
            words = f"{'stable' if stable else 'unstable'} {curve.kind}"
            if End.FAMILY in curve.ends:
                words = "family of cycles" if cycle else "family of equilibria"
            # White gaps keep two dashed lines in one place from adding up to a solid one.
            gaps = None if stable else "white"
            for trace in lines:
                view.plot(x, trace[part], zorder=2 + stable / 2, gapcolor=gaps, label=words, **look)
            if stable and envelope:
                view.fill_between(x, lines[0][part], lines[1][part], color=GREEN, alpha=0.1, linewidth=0)
            key[words + " (max, min)" * envelope] = sample(**look)
    key = dict(sorted(key.items(), key=lambda entry: (Kind.CYCLE in entry[0], entry[0])))
    if (dots := diagram.iterates) and state in dots.states:
        dotted: dict[str, Any] = {"linestyle": "", "marker": ".", "markeredgewidth": 0, "color": GREY}
        view.plot(dots.pars[name], dots.states[state], markersize=1.6, zorder=1, rasterized=True, **dotted)
        key["where orbits go"] = sample(markersize=4, **dotted)
    return key
