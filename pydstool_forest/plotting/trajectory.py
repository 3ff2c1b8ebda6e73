"""Draw a trajectory as time series, with its ramps and its stop."""

import itertools
from collections.abc import Mapping, Sequence
from typing import Any

from matplotlib.axes import Axes
from matplotlib.figure import Figure

from pydstool_forest.plotting import style
from pydstool_forest.results.base import is_map
from pydstool_forest.results.codec import Floats
from pydstool_forest.results.trajectory import Trajectory

_MOST_PANELS = 8
_MOST_ENTRIES = 14
_PANEL_INCHES, _RAMP_HEIGHT = 1.15, 0.6
# Dashes mean "unstable" in the other figures, so these lines do without them.
_STATE_LOOKS = [{"color": colour, "linewidth": width} for width in (1.6, 0.7) for colour in style.COLOURS]
_RAMP_LOOKS = [{"color": style.GREY, "linewidth": 1.4, "linestyle": line} for line in ("-.", ":", "-")]


def _states(run: Trajectory, state: str | None) -> Mapping[str, Floats]:
    return run.states if state is None else {state: run.states[style.chosen_state(state, [*run.states])]}


def _series(
    run: Trajectory, ax: Axes, series: Mapping[str, Floats], looks: Sequence[Mapping[str, Any]]
) -> style.Key:
    key: style.Key = {}
    for (name, values), look in zip(series.items(), itertools.cycle(looks)):
        dots = {"marker": "o", "markersize": 3, "linewidth": 0.5} if is_map(run.model) else {}
        (key[style.quantity(run.model, name)],) = ax.plot(run.time, values, **{**look, **dots})
    return key


def _mark_stop(run: Trajectory, ax: Axes) -> style.Key:
    ax.margins(x=0.02 if run.stop else 0)
    if run.stop is None:
        return {}
    line = ax.axvline(run.stop.time, color=style.INK, linewidth=1, linestyle=":")
    return {f"stop at time {run.stop.time:.6g}: {run.stop.cause}": line}


def _axis_words(key: style.Key, several: str) -> str:
    return next(iter(key)) if len(key) == 1 else several


def draw(run: Trajectory, ax: Axes, *, state: str | None = None, legend: bool = True) -> None:
    """All on one Axes, with ramped parameters on a second scale at the right."""
    states = _series(run, ax, _states(run, state), _STATE_LOOKS)
    time = style.quantity(run.model, "time")
    style.frame(
        ax,
        time,
        _axis_words(states, ", ".join(run.states) if len(states) <= 4 else "states"),
        style.heading(run.model),
    )
    ramps: style.Key = {}
    if run.pars:
        twin = ax.twinx()
        ramps = _series(run, twin, run.pars, _RAMP_LOOKS)
        twin.margins(x=0)
        style.frame(twin, "", _axis_words(ramps, "parameters"))
    stop = _mark_stop(run, ax)
    if legend and len(states) + len(ramps) + len(stop) > 1:
        named = states if len(states) <= _MOST_ENTRIES else {}
        style.add_legend(ax, {"": named | stop, "Right axis": ramps}, gap=0.16 if ramps else 0.02)


def page(run: Trajectory, figure: Figure, *, state: str | None = None, legend: bool = True) -> Axes:
    """A panel for each state and ramp, since their sizes and units differ."""
    states = _states(run, state)
    panels = {**states, **run.pars}
    if len(panels) > _MOST_PANELS:
        ax = figure.add_subplot()
        draw(run, ax, state=state, legend=legend)
        return ax
    figure.set_figheight(max(figure.get_figheight(), 0.8 + _PANEL_INCHES * len(panels)))
    heights = [1 if name in states else _RAMP_HEIGHT for name in panels]
    axes: list[Axes] = list(
        figure.subplots(len(panels), sharex=True, squeeze=False, height_ratios=heights)[:, 0]
    )
    for ax, (name, values) in zip(axes, panels.items(), strict=True):
        (words,) = _series(run, ax, {name: values}, _STATE_LOOKS if name in states else _RAMP_LOOKS)
        stop = _mark_stop(run, ax)
        time = style.quantity(run.model, "time") if ax is axes[-1] else ""
        style.frame(ax, time, words, style.heading(run.model) if ax is axes[0] else "")
        if len(panels) > 1:
            ax.set_ylabel(style.plain(words, 17, 4), fontsize=style.SMALL if len(panels) > 2 else None)
        if legend and ax is axes[0]:
            style.add_legend(ax, {"": stop})
    figure.align_ylabels()
    return axes[0]
