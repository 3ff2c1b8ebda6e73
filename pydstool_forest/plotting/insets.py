"""Magnify a part of a two-parameter diagram, where the inset hides the least."""

import itertools
from collections.abc import Iterator, Mapping
from typing import Any

import numpy as np
from matplotlib.patches import Rectangle
from matplotlib.transforms import Bbox

from pydstool_forest.errors import InputError
from pydstool_forest.plotting.plane import visible_part
from pydstool_forest.plotting.style import GREY, INK
from pydstool_forest.plotting.view import View
from pydstool_forest.results.codec import Floats
from pydstool_forest.results.diagram import Diagram

Ranges = Mapping[str, tuple[float, float]]
# As shares of the main axes: an inset's usual and largest size, the room for its tick labels, and a gap.
_SIZE, _LARGEST = np.array([0.34, 0.36]), 0.8
_TICKS = np.array([0.05, 0.045])
_GAP = 0.015
_SHRINKING = (1, 0.92, 0.84)
_LEAST_MAGNIFICATION = 1.4


def checked_ranges(diagram: Diagram, given: Ranges) -> Floats:
    """A (low, high) row for each of the diagram's parameters."""
    try:
        ranges = np.array([given[name] for name in diagram.window], dtype=float)
        if ranges.shape == (2, 2) and np.isfinite(ranges).all() and (ranges[:, 0] < ranges[:, 1]).all():
            return ranges
    except (LookupError, TypeError, ValueError):
        pass
    raise InputError(
        f"an inset needs a range for each of two varied parameters, as in {dict(diagram.window)}."
    )


def _places(outline: Bbox) -> Iterator[Bbox]:
    for usual in np.outer(_SHRINKING, _SIZE):
        size = np.minimum(np.maximum(usual, _LEAST_MAGNIFICATION * np.array(outline.size)), _LARGEST)
        for corner in itertools.product(*np.linspace(_TICKS + _GAP, 1 - size - _TICKS - _GAP, 16).T):
            yield Bbox(np.array([corner, corner + size]))


def _ticks_beyond(place: Bbox, outline: Bbox) -> Floats:
    """Whether the tick labels go to the right and to the top, away from the line to the outline."""
    return np.asarray(outline.get_points().mean(axis=0) < place.min)


def _with_ticks(place: Bbox, outline: Bbox) -> Bbox:
    beyond = _ticks_beyond(place, outline)
    return Bbox(np.array([place.min - _TICKS * (1 - beyond), place.max + _TICKS * beyond]))


def _emptiest_place(busy: Floats, taken: list[Bbox], outline: Bbox) -> Bbox:
    """The place that hides the least; among equals, the largest, and then the one nearest its outline."""

    def cost(place: Bbox) -> tuple[int, int, float, float]:
        box = _with_ticks(place, outline).padded(_GAP)
        distance = float(np.hypot(*(place.get_points() - outline.get_points()).mean(axis=0)))
        return box.count_overlaps(taken), box.count_contains(busy), -round(place.width, 6), distance

    return min(_places(outline), key=cost)


def add_insets(view: View, diagram: Diagram, parts: list[Floats], spared: Floats) -> list[View]:
    """Empty views of the parts, each joined to an outline of what it shows. They keep off `spared`."""
    ax, curves = view.ax, [visible_part(view, curve, tuple(diagram.window)) for curve in diagram.curves]
    # Hiding a label is as bad as hiding a stretch of curve.
    busy = np.vstack([*curves, np.repeat(view.shares(*spared.T), 20, axis=0)])
    outlines = [Bbox(view.shares(*part)) for part in parts]
    taken, insets = list(outlines), []
    for part, outline in zip(parts, outlines, strict=True):
        place = _emptiest_place(busy, taken, outline)
        taken.append(_with_ticks(place, outline))
        inset = View(
            ax.inset_axes(place.bounds, xscale=ax.get_xscale(), yscale=ax.get_yscale()), view.swapped
        )
        for index, (low, high) in enumerate(part):
            inset.set_range(index, low, high)
        right, top = _ticks_beyond(place, outline)
        inset.ax.xaxis.set_ticks_position("top" if top else "bottom")
        inset.ax.yaxis.set_ticks_position("right" if right else "left")
        inset.ax.tick_params(which="both", labelsize=7, length=2, pad=1.5)
        if not (view.is_logarithmic(0) or view.is_logarithmic(1)):
            inset.ax.locator_params(nbins=4)
        look: dict[str, Any] = {"transform": ax.transAxes, "linewidth": 0.6, "zorder": 3}
        ax.add_patch(Rectangle(outline.min, *outline.size, fill=False, edgecolor=INK, **look))
        end = np.clip(outline.get_points().mean(axis=0), place.min, place.max)
        ax.plot(*np.array([np.clip(end, outline.min, outline.max), end]).T, color=GREY, **look)
        insets.append(inset)
    return insets
