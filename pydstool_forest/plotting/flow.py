"""The background of a portrait: arrows that show the flow, and the shading of the basins."""

import itertools
from collections import Counter

import numpy as np
from matplotlib.axes import Axes
from matplotlib.colors import to_rgb, to_rgba
from matplotlib.patches import FancyArrowPatch, Patch

from pydstool_forest.plotting.naming import Names
from pydstool_forest.plotting.regions import fills
from pydstool_forest.plotting.style import GREY, INK, Key, state_colour
from pydstool_forest.plotting.view import in_view
from pydstool_forest.results.base import assignments, is_map
from pydstool_forest.results.codec import Floats
from pydstool_forest.results.kinds import Kind
from pydstool_forest.results.portrait import CLOSED, ESCAPE, UNDECIDED, Flow, Portrait

_NOWHERE = {ESCAPE: "white", UNDECIDED: "#c4c4c4", CLOSED: "#ececec"}
# As shares of the axes: the length of the flow's arrows, and how far along an orbit its arrowhead is.
_ARROW = 0.026
_HEAD_AT = 0.25
_SHORTEST = 0.06
# Narrower axes get fewer and larger arrows.
_WIDE_INCHES = 4
_DARKER = 0.85


def add_arrow(ax: Axes, x: Floats, y: Floats, *, colour: str) -> None:
    """Put one arrowhead on the part of a line that is in view."""
    places = in_view(ax, x, y)
    inside = np.abs(places - 0.5).max(axis=1) < 0.5
    length = np.cumsum(np.linalg.norm(np.diff(places, axis=0), axis=1) * (inside[:-1] & inside[1:]))
    if not length.size or length[-1] < _SHORTEST:
        return
    at = np.searchsorted(length, min(length[-1] / 2, _HEAD_AT))
    look = {
        "arrowstyle": "-|>",
        "mutation_scale": 13,
        "shrinkA": 0,
        "shrinkB": 0,
        "linewidth": 0,
        "zorder": 3,
    }
    ax.add_artist(FancyArrowPatch((x[at], y[at]), (x[at + 1], y[at + 1]), color=colour, **look))  # type: ignore[arg-type]


def draw_flow(ax: Axes, flow: Flow) -> None:
    """Arrows of one length, since speeds differ by orders of magnitude."""
    stride = 1 if ax.bbox.width > _WIDE_INCHES * ax.figure.dpi else 2
    inner = (slice(1, -1, stride),) * 2
    x, y = (values[inner] for values in np.meshgrid(*flow.grid.values(), indexing="ij"))
    u, v = (flow.rates[name][inner] for name in flow.grid)
    with np.errstate(all="ignore"):
        speed = np.hypot(u / np.ptp(x), v / np.ptp(y))
        u, v = (np.ma.masked_invalid(stride * _ARROW * rate / speed) for rate in (u, v))
    ax.quiver(
        x,
        y,
        u,
        v,
        angles="xy",
        scale_units="xy",
        scale=1,
        pivot="mid",
        color="#b5b5b5",
        width=0.0025 * stride,
    )


def rate_of(portrait: Portrait, name: str) -> str:
    return f"{name}(t+1) - {name}(t)" if is_map(portrait.model) else f"d{name}/dt"


def draw_rate(ax: Axes, portrait: Portrait) -> Key:
    """The rate of a single state, over a line with arrows that show which way the state moves."""
    if portrait.flow is None:
        return {}
    ((name, values),) = portrait.flow.grid.items()
    rates = portrait.flow.rates[name]
    (line,) = ax.plot(values, rates, color=state_colour(portrait.model, name), linewidth=1.8)
    ax.axhline(0, color=INK, linewidth=0.8)
    rest = [each.state[name] for each in portrait.equilibria if values[0] < each.state[name] < values[-1]]
    for low, high in itertools.pairwise([values[0], *sorted(rest), values[-1]]):
        way = np.sign(np.interp((low + high) / 2, values, rates))
        if abs(way) == 1:
            add_arrow(ax, np.linspace(low, high)[:: int(way)], np.zeros(50), colour=INK)
    return {rate_of(portrait, name): line}


def _destination(portrait: Portrait, fate: int) -> str:
    """An equilibrium is placed by the states on the axes only."""
    if fate < 0 or (attractor := portrait.attractors[fate]).kind != Kind.EQUILIBRIUM:
        return portrait.destination(fate)
    absent = (name for equilibrium in portrait.equilibria for name in equilibrium.extinct)
    words = Names(portrait.model, portrait.attractors, absent).attractor(attractor)
    return f"{words} ({assignments({name: attractor.state[name] for name in portrait.limits}, 4)})"


def shade_basins(ax: Axes, portrait: Portrait) -> Key:
    basins = portrait.basins
    if basins is None:
        return {}
    key: Key = {}
    used: Counter[str] = Counter()
    image = np.zeros((*basins.fates.shape, 4))
    # A fixed order gives a kind of attractor the same tint from portrait to portrait.
    order = sorted(
        basins.shares(), key=lambda fate: (fate < 0, fate >= 0 and portrait.attractors[fate].label)
    )
    tints = iter(fills([portrait.attractors[fate]] for fate in order if fate >= 0))
    for fate in order:
        look = {"facecolor": _NOWHERE[fate]} if fate < 0 else next(tints)
        # Mirror images of one attractor can outnumber the shades of its tint.
        colour = tuple(np.array(to_rgb(look["facecolor"])) * _DARKER ** used[look["facecolor"]])
        used[look["facecolor"]] += 1
        image[basins.fates == fate] = to_rgba(colour)
        words = _destination(portrait, fate).replace(" = ", "\N{NO-BREAK SPACE}=\N{NO-BREAK SPACE}")
        key[words] = Patch(facecolor=colour, edgecolor=GREY, linewidth=0.5)
    x, *others = basins.grid.values()
    if others:
        ax.pcolormesh(x, others[0], image.transpose(1, 0, 2), zorder=0.5, rasterized=True)
        return key
    starts = [0, *np.flatnonzero(np.diff(basins.fates)) + 1]
    for first, last in itertools.pairwise([*starts, len(x) - 1]):
        ax.axvspan(x[first], x[last], color=tuple(image[first]), linewidth=0, zorder=0.5)
    return key
