"""Draw a trajectory as time series, with its ramps and its stop."""

from collections.abc import Mapping, Sequence
from typing import Any

from matplotlib.axes import Axes
from matplotlib.figure import Figure

from pydstool_forest.errors import InputError
from pydstool_forest.plotting import style
from pydstool_forest.results.base import is_map
from pydstool_forest.results.codec import Floats
from pydstool_forest.results.trajectory import Trajectory

_MOST_PANELS = 8
_MOST_ENTRIES = 14
_PANEL_INCHES, _RAMP_HEIGHT = 1.15, 0.6
_RAMP_DASHES = ("-.", ":", "-")


def _chosen(run: Trajectory, state: str | Sequence[str] | None) -> Mapping[str, Floats]:
    known = {**run.states, **(run.derived or {})}
    names = (
        run.states if state is None else [style.chosen_state(one, [*known]) for one in style.listed(state)]
    )
    return {name: known[name] for name in names}


def _series(run: Trajectory, ax: Axes, series: Mapping[str, Floats], log: object = ()) -> style.Key:
    key: style.Key = {}
    for number, (name, values) in enumerate(series.items()):
        # Dashes mean "unstable" in the other figures, so states do without them.
        width = 0.7 if number // len(style.COLOURS) % 2 else 1.6
        look: dict[str, Any] = {"color": style.state_colour(run.model, name), "linewidth": width}
        if name in run.pars:
            look = {"color": style.GREY, "linewidth": 1.4, "linestyle": _RAMP_DASHES[number % 3]}
        if is_map(run.model):
            look |= {"marker": "o", "markersize": 3, "linewidth": 0.5}
        (key[style.quantity(run.model, name)],) = ax.plot(run.time, values, label=name, **look)
        if name in style.listed(log):
            ax.set_yscale("log")
    return key


def _check_log(series: Mapping[str, Floats], log: str | Sequence[str]) -> None:
    for name in style.listed(log):
        if not (series[style.chosen_state(name, [*series])] > 0).any():
            raise InputError(f"log: {name} has no value above zero.")


def _mark_stop(run: Trajectory, ax: Axes) -> style.Key:
    ax.margins(x=0.02 if run.stop else 0)
    if run.stop is None:
        return {}
    line = ax.axvline(run.stop.time, color=style.INK, linewidth=1, linestyle=":")
    return {f"stop at time {run.stop.time:.6g}: {run.stop.cause}": line}


def _axis_words(key: style.Key, several: str) -> str:
    return next(iter(key)) if len(key) == 1 else several


def draw(
    run: Trajectory,
    ax: Axes,
    *,
    state: str | Sequence[str] | None = None,
    legend: bool = True,
    log: str | Sequence[str] = (),
) -> None:
    """All on one Axes, with ramped parameters on a second scale at the right."""
    chosen = _chosen(run, state)
    _check_log(chosen, log)
    states = _series(run, ax, chosen, log)
    time = style.quantity(run.model, "time")
    style.frame(
        ax,
        time,
        _axis_words(states, ", ".join(chosen) if len(states) <= 4 else "states"),
        style.heading(run.model),
    )
    ramps: style.Key = {}
    if run.pars:
        twin = ax.twinx()
        ramps = _series(run, twin, run.pars)
        twin.margins(x=0)
        style.frame(twin, "", _axis_words(ramps, "parameters"))
    stop = _mark_stop(run, ax)
    if legend and len(states) + len(ramps) + len(stop) > 1:
        named = states if len(states) <= _MOST_ENTRIES else {}
        style.add_legend(ax, {"": named | stop, "Right axis": ramps}, gap=0.16 if ramps else 0.02)


def page(
    run: Trajectory,
    figure: Figure,
    *,
    state: str | Sequence[str] | None = None,
    legend: bool = True,
    log: str | Sequence[str] = (),
) -> Axes:
    """A panel for each state and ramp, since their sizes and units differ."""
    states = _chosen(run, state)
    _check_log(states, log)
    panels = {**states, **run.pars}
    if len(panels) > _MOST_PANELS:
        ax = figure.add_subplot()
        draw(run, ax, state=state, legend=legend, log=log)
        return ax
    figure.set_figheight(max(figure.get_figheight(), 0.8 + _PANEL_INCHES * len(panels)))
    heights = [1 if name in states else _RAMP_HEIGHT for name in panels]
    axes: list[Axes] = list(
        figure.subplots(len(panels), sharex=True, squeeze=False, height_ratios=heights)[:, 0]
    )
    for ax, (name, values) in zip(axes, panels.items(), strict=True):
        (words,) = _series(run, ax, {name: values}, log)
        stop = _mark_stop(run, ax)
        time = style.quantity(run.model, "time") if ax is axes[-1] else ""
        style.frame(ax, time, words, style.heading(run.model) if ax is axes[0] else "")
        if len(panels) > 1:
            ax.set_ylabel(style.plain(words, 17, 4), fontsize=style.SMALL if len(panels) > 2 else None)
        if legend and ax is axes[0]:
            style.add_legend(ax, {"": stop})
    figure.align_ylabels()
    return axes[0]
