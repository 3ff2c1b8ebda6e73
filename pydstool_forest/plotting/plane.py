"""A diagram in two parameters: the bifurcation curves in their plane."""

from collections.abc import Mapping
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.transforms import Bbox

from pydstool_forest.plotting.kinds import letters_of, look_of
from pydstool_forest.plotting.labels import add_label
from pydstool_forest.plotting.runs import runs
from pydstool_forest.plotting.style import DASHED, GREY, Key, sample
from pydstool_forest.results.codec import Floats
from pydstool_forest.results.diagram import Diagram
from pydstool_forest.results.kinds import Character, Kind
from pydstool_forest.results.parts import Curve

_IDLE, _SOLID, _SMOOTH = range(3)
_IDLE_WIDTH = 1.0
# For Hopf curves too, since one that is not smooth may be subcritical or a curve of centres.
_CHARACTERS = (Character.CATASTROPHIC, Character.SMOOTH)
_OF_EITHER_CHARACTER = (Kind.TRANSCRITICAL, Kind.PITCHFORK, Kind.HOPF, Kind.PERIOD_DOUBLING, Kind.TORUS)
_EVEN_SAMPLES = 200
_MOST_LETTERED = 24
# As shares of the view: a shorter curve gets no letter, and more room than this is of no use to a letter.
_SHORTEST = 0.06
_ROOM = 0.1
_CROWDED, _CROWDED_IN_INSET = 0.025, 0.07


def _named(kind: str, letters: Mapping[str, str] | None, labels: bool) -> str:
    text = letters_of(kind, letters)
    return f"{text}: {look_of(kind).words}" if labels and text else look_of(kind).words


def draw_curves(ax: Axes, diagram: Diagram, *, labels: bool, letters: Mapping[str, str] | None) -> Key:
    """Draw each kind in its colour: dashed if the transition is smooth, thin if no attractor takes part."""
    x, y = diagram.window
    key: Key = {}
    idle: Key = {}
    named = set()
    for curve in sorted(diagram.curves, key=lambda curve: (-look_of(curve.kind).width, curve.kind)):
        kind, words = look_of(curve.kind), _named(curve.kind, letters, labels)
        character = _SOLID if curve.smooth is None else np.where(curve.smooth, _SMOOTH, _SOLID)
        for style, part in runs(curve, np.where(curve.stable, character, _IDLE), diagram.points):
            look: dict[str, Any] = {
                "color": kind.colour,
                "linewidth": _IDLE_WIDTH if style == _IDLE else kind.width,
                "linestyle": DASHED if style == _SMOOTH else "-",
            }
            ax.plot(curve.pars[x][part], curve.pars[y][part], zorder=1.5 if style == _IDLE else 2, **look)
            if style == _IDLE:
                idle[words] = sample(**look)
                continue
            named.add(words)
            qualified = curve.smooth is not None and curve.kind in _OF_EITHER_CHARACTER
            key[f"{words}, {_CHARACTERS[style == _SMOOTH]}" if qualified else words] = sample(**look)
    key |= {words: line for words, line in idle.items() if words not in named}
    key = dict(sorted(key.items(), key=lambda entry: entry[0].lower()))
    if idle:
        key["thin: no attractor takes part"] = sample(color=GREY, linewidth=_IDLE_WIDTH)
    return key


def in_view(ax: Axes, x: Floats, y: Floats) -> Floats:
    """Positions as rows of shares of the axes' width and height."""
    (left, right), (bottom, top) = ax.get_xlim(), ax.get_ylim()
    return np.column_stack([(x - left) / (right - left), (y - bottom) / (top - bottom)])


def visible_part(ax: Axes, curve: Curve, names: tuple[str, ...], part: slice = slice(None)) -> Floats:
    """Evenly spaced positions along the part of a curve that is in view, as `in_view` gives them."""
    places = in_view(ax, *(curve.pars[name][part] for name in names))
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


def letter_curves(ax: Axes, diagram: Diagram, letters: Mapping[str, str] | None) -> None:
    """Letter each curve where it has most room. A crowded one goes without if its letter is elsewhere."""
    names = tuple(diagram.window)
    # The smooth and the catastrophic stretch of a curve look different, so each gets a letter.
    stretches = [
        (curve, part)
        for curve in diagram.curves
        for _, part in runs(curve, np.zeros(len(curve), bool) if curve.smooth is None else curve.smooth, ())
    ]
    parts = [visible_part(ax, curve, names, part) for curve, part in stretches]
    if sum(len(part) > 0 for part in parts) > _MOST_LETTERED:
        return
    points = in_view(ax, *(np.array([point.pars[name] for point in diagram.points]) for name in names))
    magnified = [Bbox(in_view(ax, *inset.viewLim.get_points().T)) for inset in ax.child_axes]
    crowded = _CROWDED_IN_INSET if ax.get_axes_locator() is not None else _CROWDED
    spots, shown = [], set()
    for (curve, _), part in zip(stretches, parts, strict=True):
        own = part[[not any(box.contains(*place) for box in magnified) for place in part]]
        if len(own) < len(part):
            shown.add(curve.kind)
        if len(own) and np.ptp(own, axis=0).max() >= _SHORTEST:
            others = np.vstack([points, *(other for other in parts if other is not part)])
            spots.append((*_roomiest(own, others), curve.kind))
    for room, place, kind in sorted(spots, key=lambda spot: -spot[0]):
        if letters_of(kind, letters) and (room > crowded or kind not in shown):
            shown.add(kind)
            x, y = ax.transLimits.inverted().transform(place)
            add_label(
                ax,
                letters_of(kind, letters),
                x,
                y,
                color=look_of(kind).colour,
                fontweight="bold",
                fontsize=10,
            )
