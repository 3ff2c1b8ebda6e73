"""Shade the regions of a diagram by their sets of attractors."""

from collections import Counter
from collections.abc import Iterable
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.patches import Patch, PathPatch, Rectangle
from matplotlib.path import Path

from pydstool_forest.plotting.style import GREY, VERMILION, Key
from pydstool_forest.results.codec import Floats
from pydstool_forest.results.diagram import Diagram
from pydstool_forest.results.kinds import Kind
from pydstool_forest.results.parts import Region

STRIP = 0.04
"""The share of the axes' height that the intervals of a one-parameter diagram take, at the bottom."""
# Tints that stay behind the curves.
TINTS = _BLUE, _YELLOW, _GREEN, _PINK, _PEACH, _LILAC = (
    "#e0edf8",
    "#fdf5d9",
    "#d5ece0",
    "#f5dce8",
    "#f8d9bf",
    "#c8d2ee",
)
# Each sort of region has tints of its own, so that they mean the same from figure to figure.
_PALETTES = {
    "none": ("white",),
    Kind.EQUILIBRIUM: (_BLUE,),
    "extinction": (_YELLOW, _PINK, _LILAC, _PEACH),
    Kind.CYCLE: (_GREEN, _YELLOW, _PINK),
    Kind.IRREGULAR: (_PEACH, _YELLOW, _PINK),
    Kind.HETEROCLINIC: (_PINK, _LILAC),
    "several": ("#d4d4d4", "#b4b4b4"),
}
_HATCH_COLOUR = "#a0a0a0"
_HATCHES = {Kind.IRREGULAR: "xxx", Kind.CYCLE: "///", Kind.HETEROCLINIC: "\\\\\\"}
_UNDECIDED: dict[str, Any] = {"facecolor": "none", "hatch": "....", "edgecolor": VERMILION}
# For sets that are left when the colours have run out.
_SPARE_HATCHES = ("", "..", "--", "||", "oo")
_THINNEST = 1e-3
_MOST_THIN = 2


def _words(region: Region) -> str:
    return region.label if region.attractors or region.escape else region.remark


def _sort_of(region: Region) -> str:
    if len(region.attractors) != 1:
        return "several" if region.attractors else "none"
    (attractor,) = region.attractors
    if attractor.kind in _HATCHES:
        return attractor.kind
    return "extinction" if attractor.extinct else "equilibrium"


def _fills(regions: Iterable[Region]) -> dict[str, dict[str, Any]]:
    """A fill for each label: white for no attractor, a tint for one, grey for several, hatched for motion."""
    found: dict[str, dict[str, Any]] = {}
    used: Counter[tuple[str, str]] = Counter()
    for label, region in {_words(region): region for region in regions}.items():
        kinds = {attractor.kind for attractor in region.attractors}
        hatch = next((hatch for kind, hatch in _HATCHES.items() if kind in kinds), "")
        sort = _sort_of(region)
        turn, index = divmod(used[sort, hatch], len(_PALETTES[sort]))
        used[sort, hatch] += 1
        spare = _SPARE_HATCHES[turn % len(_SPARE_HATCHES)]
        found[label] = {"facecolor": _PALETTES[sort][index], "hatch": hatch + spare}
    return found


def _rank(region: Region) -> tuple[bool, int, int, str]:
    """Steady states first, and among them those that most states take part in."""
    moving = any(attractor.kind in _HATCHES for attractor in region.attractors)
    return moving, len(region.attractors), sum(len(each.extinct) for each in region.attractors), region.label


def _signed_area(ring: Floats) -> float:
    x, y = (ring - ring[0]).T
    return float(x @ np.roll(y, -1) - y @ np.roll(x, -1)) / 2


def _shade(ax: Axes, region: Region, **fill: Any) -> Patch:
    """Fill one region: its polygon with the holes left open, or its interval in the strip."""
    look = {"linewidth": 0, "edgecolor": _HATCH_COLOUR, "zorder": 0.5, **fill}
    if region.interval:
        low, high = region.interval
        return ax.add_patch(
            Rectangle((low, 0), high - low, STRIP, transform=ax.get_xaxis_transform(), **look)
        )
    # Matplotlib leaves a hole open only if it winds against the outline.
    rings = [
        ring if (_signed_area(ring) > 0) == (index == 0) else ring[::-1]
        for index, ring in enumerate(region.rings or ())
    ]
    paths = [Path(np.vstack([ring, ring[:1]]), closed=True) for ring in rings]
    return ax.add_patch(PathPatch(Path.make_compound_path(*paths), **look))


def _thickness(region: Region, spans: Floats) -> float:
    """The region's mean width, as a share of the window."""
    if region.interval:
        return float((region.interval[1] - region.interval[0]) / spans[0])
    rings = [ring / spans for ring in region.rings or ()]
    areas = [abs(_signed_area(ring)) for ring in rings]
    edge = sum(np.linalg.norm(ring - np.roll(ring, 1, axis=0), axis=1).sum() for ring in rings)
    return float(2 * (areas[0] - sum(areas[1:])) / edge) if edge else 0.0


def shade_regions(ax: Axes, diagram: Diagram) -> Key:
    """Shade every region, and return the legend's entries."""
    spans = np.array([high - low for low, high in diagram.window.values()])
    widest: dict[str, float] = {}
    for region in diagram.regions:
        widest[_words(region)] = max(widest.get(_words(region), 0), _thickness(region, spans))
    # Slivers get the fills that are left.
    ranked = sorted(diagram.regions, key=lambda region: (widest[_words(region)] < _THINNEST, _rank(region)))
    looks = _fills(region for region in ranked if _words(region) != Kind.UNDECIDED)
    thin = [label for label in looks if widest[label] < _THINNEST]
    key: Key = {
        label + " (too thin to see)" * (label in thin): Patch(edgecolor=_HATCH_COLOUR, linewidth=0.5, **look)
        for label, look in looks.items()
        if label not in thin or len(thin) <= _MOST_THIN
    }
    if len(thin) > _MOST_THIN:
        key[f"{len(thin)} more sets, too thin to see"] = Patch(facecolor="none", linewidth=0)
    for region in ranked:
        if _words(region) in looks:
            _shade(ax, region, **looks[_words(region)])
        if region.undecided:
            _shade(ax, region, **_UNDECIDED)
            key["undecided"] = Patch(linewidth=0, **_UNDECIDED)
    return key


def mark_borders(ax: Axes, diagram: Diagram) -> Key:
    """Draw each border that rests on simulation, in a band as wide as its error."""
    line: dict[str, Any] = {"color": GREY, "linewidth": 1.0, "linestyle": ":"}
    band: dict[str, Any] = {"facecolor": GREY, "alpha": 0.2, "linewidth": 0}
    for border in diagram.borders:
        path = np.column_stack([border.pars[name] for name in diagram.window])
        errors = np.array([border.error[name] for name in diagram.window])
        if path.shape[1] == 1:
            ax.axvline(path[0, 0], zorder=1, **line)
            ax.axvspan(path[0, 0] - errors[0], path[0, 0] + errors[0], zorder=0.7, **band)
            continue
        import shapely

        outline = shapely.LineString(path / errors).buffer(1).exterior
        ax.plot(*path.T, zorder=1, **line)
        ax.fill(*(shapely.get_coordinates(outline) * errors).T, zorder=0.7, **band)
    return {"border by simulation, with its error": Patch(**band)} if diagram.borders else {}
