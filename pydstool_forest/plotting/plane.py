"""A diagram in two parameters: the bifurcation curves in their plane."""

from collections.abc import Iterator, Mapping
from typing import Any, NamedTuple

import numpy as np
from matplotlib.transforms import Bbox

from pydstool_forest.plotting.kinds import layer_of, letters_of, look_of
from pydstool_forest.plotting.labels import add_label
from pydstool_forest.plotting.runs import runs
from pydstool_forest.plotting.style import DASHED, GREY, Key, sample
from pydstool_forest.plotting.view import View, in_data, in_view
from pydstool_forest.results.codec import Floats
from pydstool_forest.results.diagram import Diagram
from pydstool_forest.results.parts import Curve

_IDLE, _SOLID, _SMOOTH = range(3)
_IDLE_WIDTH = 1.0
# As a share of the view: lines this close hide one another. The lower then shows by this many points.
_COVERED, _RIM = 4e-3, 1.7
_EVEN_SAMPLES = 200
# In views: zero on a logarithmic axis is put this far out.
_FAR = 50
_MOST_LETTERED = 24
# As shares of the view: a shorter curve gets no letter, and more room than this is of no use to a letter.
_SHORTEST = 0.06
_ROOM = 0.1
_CROWDED, _CROWDED_IN_INSET = 0.025, 0.07


def _named(kind: str, letters: Mapping[str, str] | None, labels: bool) -> str:
    text = letters_of(kind, letters)
    return f"{text}: {look_of(kind).words}" if labels and text else look_of(kind).words


class Stretch(NamedTuple):
    """A part of a curve that is drawn alike: `smooth` is dashed, and `idle`, with no attractor, is thin."""

    curve: Curve
    part: slice
    smooth: bool
    idle: bool

    @property
    def width(self) -> float:
        return _IDLE_WIDTH if self.idle else look_of(self.curve.kind).width


def stretches(diagram: Diagram) -> Iterator[Stretch]:
    """From the bottom layer up."""
    for curve in sorted(diagram.curves, key=lambda curve: layer_of(curve.kind)):
        character = _SOLID if curve.smooth is None else np.where(curve.smooth, _SMOOTH, _SOLID)
        for style, part in runs(curve, np.where(curve.stable, character, _IDLE), diagram.points):
            yield Stretch(curve, part, style == _SMOOTH, style == _IDLE)


def _widths(view: View, diagram: Diagram, parts: list[Stretch]) -> list[float]:
    """A stretch that is mostly hidden under another kind is widened, so that both show."""
    places = [visible_part(view, one.curve, tuple(diagram.window), one.part) for one in parts]
    widths = [one.width for one in parts]
    for lower in reversed(range(len(parts))):
        for upper in range(lower + 1, len(parts)):
            if parts[lower].curve.kind != parts[upper].curve.kind and _covers(places[upper], places[lower]):
                widths[lower] = max(widths[lower], widths[upper] + _RIM)
    return widths


def _covers(upper: Floats, lower: Floats) -> bool:
    if len(upper) < 2 or len(lower) < 2 or np.ptp(lower, axis=0).max() < _SHORTEST:
        return False
    starts, steps = upper[:-1], np.diff(upper, axis=0)
    offsets = lower[::4, None] - starts
    shares = np.clip((offsets * steps).sum(axis=2) / (steps**2 + 1e-30).sum(axis=1), 0, 1)
    distances = np.linalg.norm(offsets - shares[..., None] * steps, axis=2).min(axis=1)
    return bool(np.quantile(distances, 0.8) < _COVERED)


def draw_curves(view: View, diagram: Diagram, *, labels: bool, letters: Mapping[str, str] | None) -> Key:
    parts = list(stretches(diagram))
    key: Key = {}
    for (curve, part, smooth, _), width in zip(parts, _widths(view, diagram, parts), strict=True):
        kind = look_of(curve.kind)
        look: dict[str, Any] = {
            "color": kind.colour,
            "linewidth": width,
            "linestyle": DASHED if smooth else "-",
        }
        view.plot(*(curve.pars[name][part] for name in diagram.window), zorder=2, label=curve.kind, **look)
        key[_named(curve.kind, letters, labels)] = sample(color=kind.colour, linewidth=kind.width)
    if any(one.smooth for one in parts):
        key["dashed: a smooth transition"] = sample(color=GREY, linewidth=1.9, linestyle=DASHED)
    if any(one.idle for one in parts):
        key["thin: no attractor takes part"] = sample(color=GREY, linewidth=_IDLE_WIDTH)
    return key


def visible_part(view: View, curve: Curve, names: tuple[str, ...], part: slice = slice(None)) -> Floats:
    """Evenly spaced positions along the part of a curve that is in view, as `in_view` gives them."""
    places = np.clip(view.shares(*(curve.pars[name][part] for name in names)), -_FAR, _FAR)
    length = np.append(0, np.cumsum(np.linalg.norm(np.diff(places, axis=0), axis=1)))
    near = length[(np.abs(places - 0.5) < 1).all(axis=1)]
    if not near.size:
        return np.empty((0, 2))
    steps = np.linspace(near[0], near[-1], _EVEN_SAMPLES)
    even = np.column_stack([np.interp(steps, length, column) for column in places.T])
    return np.asarray(even[(np.abs(even - 0.5) <= 0.5).all(axis=1)])


def _roomiest(part: Floats, others: Floats) -> tuple[float, Floats]:
    """The place on a curve that is farthest from `others` and the frame, and that distance."""
    room = np.linalg.norm(part[:, None] - others, axis=2).min(axis=1, initial=_ROOM)
    room = np.minimum(room, 0.5 - np.abs(part - 0.5).max(axis=1))
    roomy = np.flatnonzero(room >= 0.9 * room.max())
    return float(room.max()), part[roomy[len(roomy) // 2]]


def letter_curves(view: View, diagram: Diagram, letters: Mapping[str, str] | None) -> None:
    """Letter each curve where it has most room. A crowded one goes without if its letter is elsewhere."""
    names, ax = tuple(diagram.window), view.ax
    # The smooth and the catastrophic stretch of a curve look different, so each gets a letter.
    pieces = [
        (curve, part)
        for curve in diagram.curves
        for _, part in runs(curve, np.zeros(len(curve), bool) if curve.smooth is None else curve.smooth, ())
    ]
    parts = [visible_part(view, curve, names, part) for curve, part in pieces]
    if sum(len(part) > 0 for part in parts) > _MOST_LETTERED:
        return
    points = view.shares(*(np.array([point.pars[name] for point in diagram.points]) for name in names))
    magnified = [Bbox(in_view(ax, *inset.viewLim.get_points().T)) for inset in ax.child_axes]
    crowded = _CROWDED_IN_INSET if ax.get_axes_locator() is not None else _CROWDED
    spots, shown = [], set()
    for (curve, _), part in zip(pieces, parts, strict=True):
        own = part[[not any(box.contains(*place) for box in magnified) for place in part]]
        if len(own) < len(part):
            shown.add(curve.kind)
        if len(own) and np.ptp(own, axis=0).max() >= _SHORTEST:
            others = np.vstack([points, *(other for other in parts if other is not part)])
            spots.append((*_roomiest(own, others), curve.kind))
    for room, place, kind in sorted(spots, key=lambda spot: -spot[0]):
        if letters_of(kind, letters) and (room > crowded or kind not in shown):
            shown.add(kind)
            x, y = in_data(ax, place)
            add_label(
                ax,
                letters_of(kind, letters),
                x,
                y,
                color=look_of(kind).colour,
                fontweight="bold",
                fontsize=10,
            )
