"""Draw the hysteresis loop of a tipping analysis, and what its thresholds depend on."""

from collections.abc import Iterator

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.patches import FancyArrowPatch, Patch

from pydstool_forest.plotting import diagram, rate, style
from pydstool_forest.plotting.branches import telling_state
from pydstool_forest.plotting.heights import attractor_height, traces
from pydstool_forest.results.codec import Floats
from pydstool_forest.results.kinds import Character, Kind
from pydstool_forest.results.parts import Attractor
from pydstool_forest.results.tipping import Tipping
from pydstool_forest.results.transition import Transition, ranked

_MOVES = {"up": "rises", "down": "falls"}
# An arrowhead shows the approach to a threshold this far ahead of it, as a share of the axes.
_APPROACH = 0.12
_MOST_BARS, _MOST_CHARTS = 8, 3
_CHART_INCHES, _BAR_LETTERS = 2.3, 18


def _height(result: Tipping, transition: Transition, attractor: Attractor, state: str) -> float:
    return attractor_height(result.diagram, attractor, transition.pars, state)


def _arrow(ax: Axes, tail: tuple[float, float], head: tuple[float, float], colour: str, width: float) -> None:
    look = {"arrowstyle": "-|>", "mutation_scale": 15, "shrinkA": 0, "shrinkB": 0, "zorder": 4}
    ax.add_artist(FancyArrowPatch(tail, head, color=colour, linewidth=width, **look))  # type: ignore[arg-type]


def _approaches(result: Tipping, transition: Transition, state: str) -> Iterator[tuple[Floats, Floats]]:
    """The stable stretches of curve on the near side of the threshold, each beginning nearest to it."""
    (name,) = result.window
    sign = 1 if transition.direction == "up" else -1
    for curve in result.curves:
        if curve.kind == transition.before.kind and (lines := traces(result.diagram, curve, state)):
            x, y = curve.pars[name], np.max(lines, axis=0)
            ahead = sign * (transition.threshold - x)
            usable = np.flatnonzero(curve.stable & (ahead >= -transition.error))
            for run in np.split(usable, np.flatnonzero(np.diff(usable) > 1) + 1):
                if len(run) > 1:
                    run = run if ahead[run[0]] < ahead[run[-1]] else run[::-1]
                    yield x[run], y[run]


def _draw_approach(ax: Axes, result: Tipping, transition: Transition, state: str) -> None:
    spans = np.array([np.ptp(ax.get_xlim()), np.ptp(ax.get_ylim())])
    brink = np.array([transition.threshold, _height(result, transition, transition.before, state)]) / spans
    lines = [np.column_stack(line) / spans for line in _approaches(result, transition, state)]
    for line in lines:
        if np.linalg.norm(line[0] - brink) < 0.01:
            length = np.append(0, np.cumsum(np.linalg.norm(np.diff(line, axis=0), axis=1)))
            ahead = min(_APPROACH, length[-1] / 3)
            tail, head = (
                [np.interp(reach, length, column) for column in line.T] * spans
                for reach in (ahead + 0.02, ahead)
            )
            _arrow(ax, tuple(tail), tuple(head), style.DRIFT[transition.direction], 1)


def _draw_jump(ax: Axes, result: Tipping, transition: Transition, state: str) -> None:
    x, start = transition.threshold, _height(result, transition, transition.before, state)
    colour, (bottom, top) = style.DRIFT[transition.direction], ax.get_ylim()
    for landing in (transition.after, *transition.alternatives):
        if not landing.state:
            ax.axvline(x, color=colour, linewidth=1.6, linestyle=":", zorder=1)
            continue
        ends = np.clip([start, _height(result, transition, landing, state)], bottom, top)
        if abs(ends[1] - ends[0]) > 0.01 * (top - bottom):
            _arrow(ax, (x, ends[0]), (x, ends[1]), colour, 1.6)


def _key(result: Tipping) -> style.Key:
    (name,) = result.window
    key: style.Key = {}
    for transition in result.transitions:
        colour, when = style.DRIFT[transition.direction], f"as {name} {_MOVES[transition.direction]}"
        marker = ">" if transition.direction == "up" else "<"
        key[when] = style.sample(color=colour, marker=marker, linewidth=1.6)
        if transition.character == Character.CATASTROPHIC and not transition.after.state:
            key[f"{transition.after.kind} {when}"] = style.sample(color=colour, linestyle=":", linewidth=1.6)
    return key


def _shade_hysteresis(ax: Axes, result: Tipping) -> style.Key:
    spans = sorted(
        sorted((t.threshold, t.recovery))
        for t in result.transitions
        if t.hysteresis and t.recovery is not None
    )
    reached = -np.inf
    for low, high in spans:
        if high > reached:
            ax.axvspan(max(low, reached), high, color="0.93", linewidth=0, zorder=0)
            reached = high
    return {"hysteresis": Patch(color="0.93")} if spans else {}


def draw(
    result: Tipping, ax: Axes, *, state: str | None = None, labels: bool = True, legend: bool = True
) -> None:
    branches = result.diagram
    state = telling_state(branches) if state is None else state
    groups = diagram.draw(branches, ax, state=state, regions=False, labels=labels, legend=False)
    heights = [
        _height(result, t, t.after, state)
        for t in result.transitions
        if t.after.state and t.after.kind != Kind.EQUILIBRIUM
    ]
    bottom, top = ax.get_ylim()
    margin = 0.05 * (top - bottom)
    ax.set_ylim(min([bottom, *(y - margin for y in heights)]), max([top, *(y + margin for y in heights)]))
    for transition in result.transitions:
        _draw_approach(ax, result, transition, state)
        if transition.character == Character.CATASTROPHIC:
            _draw_jump(ax, result, transition, state)
    drift, ramps = _key(result) | _shade_hysteresis(ax, result), rate.draw_on_branches(ax, result, state)
    if legend:
        style.add_legend(ax, {**groups, "Drift": drift, "Ramps": ramps})


def _effects(result: Tipping, transition: Transition) -> list[tuple[str, float]]:
    """Elasticities. A threshold at zero has none, and gets its shift for one percent of each parameter."""
    pars = result.model.get("pars", {})
    shifts = {name: slope * pars[name] / 100 for name, slope in transition.sensitivity.items()}
    ((low, high),) = result.window.values()
    return ranked(transition.elasticity) if transition.elasticity else ranked(shifts, (high - low) / 100)


def _short(result: Tipping, name: str) -> str:
    label = style.called(result.model, name)
    return label if len(label) <= _BAR_LETTERS else name


def _draw_effects(ax: Axes, result: Tipping, transition: Transition) -> None:
    (name,) = result.window
    effects = _effects(result, transition)
    names, values = zip(*effects[:_MOST_BARS], strict=True)
    ax.barh(range(len(names)), values, height=0.65, color=style.DRIFT[transition.direction])
    ax.axvline(0, color=style.INK, linewidth=0.8)
    measure = "elasticity (% per %)" if transition.elasticity else f"shift of {name} per %"
    cut = f", largest {_MOST_BARS} of {len(effects)}" * (len(effects) > _MOST_BARS)
    style.frame(ax, measure + cut, "")
    ax.xaxis.label.set_fontsize(style.SMALL)
    ax.locator_params(axis="x", nbins=5)
    kind = transition.kind.replace("hopf", "Hopf")
    ax.set_title(style.plain(f"{kind} at {name} = {transition.threshold:.4g}"), loc="left", fontsize=9.5)
    ax.set_yticks(range(len(names)), [style.plain(_short(result, name), _BAR_LETTERS, 1) for name in names])
    ax.set_ylim(max(len(names), 3) - 0.4, -0.6)


def page(
    result: Tipping,
    figure: Figure,
    *,
    state: str | None = None,
    labels: bool = True,
    legend: bool = True,
    elasticities: bool = True,
) -> Axes:
    """The loop, and under it a bar chart for each of the first few thresholds, catastrophes first.

    Where there are critical speeds, their orbits come first in that row.
    """
    state = state or telling_state(result.diagram)
    ramps = rate.lost_ones(result)[:_MOST_CHARTS] if state in result.model["varspecs"] else []
    by_threshold: dict[float, Transition] = {}
    for transition in sorted(result.transitions, key=lambda each: each.character == Character.SMOOTH):
        if elasticities and _effects(result, transition):
            by_threshold.setdefault(transition.threshold, transition)
    charted = sorted(
        list(by_threshold.values())[: _MOST_CHARTS - len(ramps)], key=lambda each: each.threshold
    )
    small: list[Axes] = []
    if count := len(ramps) + len(charted):
        heights = [figure.get_figheight(), _CHART_INCHES]
        figure.set_figheight(sum(heights))
        grid = figure.add_gridspec(2, 1, height_ratios=heights)
        upper, lower = figure.add_subfigure(grid[0]), figure.add_subfigure(grid[1])
        main = upper.add_subplot()
        small = [lower.add_subplot(1, max(2, count), index + 1) for index in range(count)]
    else:
        main = figure.add_subplot()
    draw(result, main, state=state, labels=labels, legend=legend)
    for ax, ramp in zip(small, ramps, strict=False):
        rate.draw_in_time(ax, result, ramp, state, main.get_ylim())
    for ax, transition in zip(small[len(ramps) :], charted, strict=True):
        _draw_effects(ax, result, transition)
    return main
