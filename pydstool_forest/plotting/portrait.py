"""Draw a phase portrait: a rate against its one state, a plane, or a view in three dimensions."""

from collections.abc import Collection, Mapping, Sequence
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from pydstool_forest.errors import InputError, suggestion
from pydstool_forest.plotting import style
from pydstool_forest.plotting.flow import add_arrow, draw_flow, draw_rate, rate_of, shade_basins
from pydstool_forest.plotting.style import GREEN, GREY, INK, WINE, Key, sample
from pydstool_forest.results.base import is_map
from pydstool_forest.results.kinds import NOUNS, Kind
from pydstool_forest.results.portrait import Portrait, Trace

# For each kind of trace: the name by which it is hidden, and its look.
_TRACES: Mapping[str, tuple[str, Mapping[str, Any]]] = {
    "nullcline": ("nullclines", {"linewidth": 1.8, "zorder": 1.8}),
    "trajectory": ("trajectories", {"color": GREY, "linewidth": 0.8, "zorder": 2}),
    "stable separatrix": ("separatrices", {"color": INK, "linewidth": 1.7, "zorder": 2.2}),
    "unstable separatrix": (
        "separatrices",
        {"color": INK, "linewidth": 1.0, "linestyle": (0, (1, 1.3)), "zorder": 2.1},
    ),
    "stable cycle": ("cycles", {"color": GREEN, "linewidth": 2.2, "zorder": 2.5}),
    "unstable cycle": (
        "cycles",
        {"color": GREEN, "linewidth": 1.6, "linestyle": style.DASHED, "zorder": 2.5},
    ),
    Kind.HETEROCLINIC: ("cycles", {"color": WINE, "linewidth": 2.2, "zorder": 2.5}),
    Kind.IRREGULAR: ("cycles", {"color": GREEN, "linewidth": 0.4, "zorder": 2.5}),
}
_PARTS = ("flow", "basins", *dict.fromkeys(part for part, _ in _TRACES.values()))
_NULLCLINE_DASHES = ("-", (0, (5, 1, 1, 1)))
_MARKERS = {"node": "o", "focus": "D", "saddle": "X", "non-hyperbolic": "s"}
_MARGIN = 0.025
# The sizes of the dots of a map's traces.
_DOTS = {"trajectory": 3, "stable cycle": 12, Kind.IRREGULAR: 2}


def _words(portrait: Portrait, trace: Trace) -> str:
    return {"nullcline": f"{rate_of(portrait, str(trace.of))} = 0", **NOUNS}.get(trace.kind, trace.kind)


def _draw_traces(ax: Axes, portrait: Portrait, axes: Sequence[str], hide: Collection[str]) -> Key:
    key: Key = {}
    for kind, (part, look) in _TRACES.items():
        for trace in portrait.select(kind) if part not in hide else ():
            columns = [trace.states[name] for name in axes]
            nullcline = {
                "color": style.state_colour(portrait.model, str(trace.of)),
                "linestyle": _NULLCLINE_DASHES[trace.of != axes[0]],
            }
            dotted = is_map(portrait.model) and kind != "nullcline"
            own: dict[str, Any] = {
                **look,
                **(nullcline if kind == "nullcline" else {}),
                **({"linestyle": "", "marker": ".", "markersize": _DOTS[kind]} if dotted else {}),
            }
            ax.plot(*columns, label=kind, **own)
            key[_words(portrait, trace)] = sample(**own)
            if kind == "trajectory":
                ax.plot(*(column[:1] for column in columns), marker=".", markersize=4, color=look["color"])
            if kind not in ("nullcline", Kind.IRREGULAR) and len(axes) == 2 and not dotted:
                add_arrow(ax, *columns, colour=look["color"])
    return key


def _mark_equilibria(ax: Axes, portrait: Portrait, axes: Sequence[str]) -> Key:
    key: Key = {}
    for equilibrium in sorted(portrait.equilibria, key=lambda each: (each.stable, each.type)):
        if not all(low <= equilibrium.state[name] <= high for name, (low, high) in portrait.limits.items()):
            continue
        marker = _MARKERS.get(equilibrium.type.split()[-1], "o")
        look: dict[str, Any] = {
            "linestyle": "",
            "marker": marker,
            "markersize": {"X": 8.5, "o": 7}.get(marker, 6),
            "color": INK,
            "markerfacecolor": INK if equilibrium.stable else "white",
        }
        place = [[equilibrium.state[name]] for name in axes]
        ax.plot(*place, *[[0]] * (len(axes) == 1), zorder=5, label=equilibrium.type, **look)
        key[equilibrium.type] = sample(**look)
    return dict(reversed(key.items()))


def _hidden(hide: Collection[str]) -> list[str]:
    parts = [hide] if isinstance(hide, str) else list(hide)
    for part in parts:
        if part not in _PARTS:
            raise InputError(f"a portrait has no part {part!r} to hide.{suggestion(str(part), _PARTS)}")
    return parts


def _frame(ax: Axes, portrait: Portrait, axes: Sequence[str]) -> None:
    model = portrait.model
    for letter, name in zip("xyz", axes, strict=False):
        ends = np.array(portrait.limits[name])
        margin = _MARGIN * np.ptp(ends)
        # Equilibria and lines on an edge must stand clear of the frame.
        marks = np.array([0, *(each.state[name] for each in portrait.equilibria)])
        crowded = np.abs(marks[:, None] - ends).min(axis=0) < margin
        ax.set(**{f"{letter}lim": ends + margin * crowded * np.array([-1, 1])})
    labels = [style.quantity(model, name) for name in axes]
    style.frame(ax, labels[0], labels[1] if labels[1:] else rate_of(portrait, axes[0]), style.heading(model))
    if len(axes) == 3:
        ax.set(zlabel=style.plain(labels[2]))
        ax.locator_params(nbins=4)


def draw(portrait: Portrait, ax: Axes, *, hide: Collection[str] = (), legend: bool = True) -> None:
    """On flat Axes, a portrait of three states is projected on the first two."""
    hide = _hidden(hide)
    axes = list(portrait.limits)[: 3 if ax.name == "3d" else 2]
    if ax.name == "3d" and len(axes) < 3:
        raise InputError("a view in three dimensions needs a portrait with three states on its axes.")
    _frame(ax, portrait, axes)
    style.count_warnings(ax, portrait.warnings)
    basins = shade_basins(ax, portrait) if "basins" not in hide else {}
    if len(axes) == 1:
        lines = draw_rate(ax, portrait)
    else:
        lines = _draw_traces(ax, portrait, axes, hide)
        if portrait.flow and "flow" not in hide and not is_map(portrait.model):
            draw_flow(ax, portrait.flow)
    equilibria = _mark_equilibria(ax, portrait, axes)
    if legend:
        groups = {"Lines": lines, "Equilibria": equilibria, "Basins": basins}
        style.add_legend(ax, groups, gap=0.18 if len(axes) == 3 else 0.02)


def page(portrait: Portrait, figure: Figure, *, hide: Collection[str] = (), legend: bool = True) -> Axes:
    solid = len(portrait.limits) == 3
    ax: Axes = figure.add_subplot(projection="3d", computed_zorder=False) if solid else figure.add_subplot()
    draw(portrait, ax, hide=hide, legend=legend)
    return ax
