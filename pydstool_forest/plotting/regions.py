"""Shade the regions of a diagram by their sets of attractors."""

import string
from collections import Counter
from collections.abc import Iterable, Sequence
from typing import Any

import numpy as np
from matplotlib.patches import Patch, PathPatch, Rectangle
from matplotlib.path import Path

from pydstool_forest.plotting.labels import add_label
from pydstool_forest.plotting.naming import Names
from pydstool_forest.plotting.style import GREY, INK, Key, sample
from pydstool_forest.plotting.view import View
from pydstool_forest.results.codec import Floats
from pydstool_forest.results.diagram import Diagram
from pydstool_forest.results.kinds import Kind
from pydstool_forest.results.parts import Attractor, Region

STRIP = 0.045
"""The share of the axes' height that the intervals of a one-parameter diagram take, at the bottom."""
# Tints that stay behind the curves. A hue means the same in every figure; its shades tell sets apart.
TINTS = {
    "none": ("white",),
    Kind.EQUILIBRIUM: ("#e0edf8", "#c3dcf2"),
    "one missing": ("#fdf5d9", "#f3e3a4", "#e6dcbc"),
    "several missing": ("#e4def3", "#cdc4e8"),
    "all missing": ("#f5dce8",),
    Kind.CYCLE: ("#d5ece0", "#aedbc3", "#dbe8bd"),
    Kind.IRREGULAR: ("#f8d9bf", "#f2bf96"),
    Kind.HETEROCLINIC: ("#e3c3cf",),
    "several": ("#dadada", "#b9b9b9", "#ededed"),
}
_HATCH_COLOUR = "#b0b0b0"
_HATCHES = {Kind.IRREGULAR: "xxx", Kind.CYCLE: "//", Kind.HETEROCLINIC: "\\\\"}
_UNDECIDED: dict[str, Any] = {"facecolor": "none", "hatch": "....", "edgecolor": GREY}
# For sets that are left when the shades have run out.
_SPARE_HATCHES = ("", "..", "--", "||", "oo")
# Mean widths, as shares of the window: what cannot be seen, and what has no room for a letter.
_THINNEST, _LETTERED = 1e-3, 0.025
# Of the sets of several attractors that have no room for a letter, the legend names only so many.
_MOST_SMALL = 2
_SMALL_SETS: dict[str, Any] = {"facecolor": "#9a9a9a", "hatch": ""}


def _sort_of(attractors: Sequence[Attractor]) -> str:
    if len(attractors) != 1:
        return "several" if attractors else "none"
    ((kind, missing, count),) = [(one.kind, len(one.extinct), len(one.state)) for one in attractors]
    if kind in _HATCHES or not missing:
        return kind
    return "all missing" if missing == count else "one missing" if missing == 1 else "several missing"


def fills(sets: Iterable[Sequence[Attractor]]) -> list[dict[str, Any]]:
    """For each set of attractors: white for none, a tint for one, grey for several, hatched for motion."""
    found = []
    used: Counter[tuple[str, str]] = Counter()
    for attractors in sets:
        kinds = {attractor.kind for attractor in attractors}
        hatch = next((hatch for kind, hatch in _HATCHES.items() if kind in kinds), "")
        sort = _sort_of(attractors)
        turn, index = divmod(used[sort, hatch], len(TINTS[sort]))
        used[sort, hatch] += 1
        spare = _SPARE_HATCHES[turn % len(_SPARE_HATCHES)]
        found.append({"facecolor": TINTS[sort][index], "hatch": hatch + spare})
    return found


def _rank(region: Region) -> tuple[bool, int, int, str]:
    """Steady states first, and among them those that most states take part in."""
    moving = any(attractor.kind in _HATCHES for attractor in region.attractors)
    return moving, len(region.attractors), sum(len(each.extinct) for each in region.attractors), region.label


def _signed_area(ring: Floats) -> float:
    x, y = (ring - ring[0]).T
    return float(x @ np.roll(y, -1) - y @ np.roll(x, -1)) / 2


def _shade(view: View, region: Region, **fill: Any) -> Patch:
    """Fill one region: its polygon with the holes left open, or its interval in the strip."""
    look = {"linewidth": 0, "edgecolor": _HATCH_COLOUR, "zorder": 0.5, **fill}
    if region.interval:
        low, high = region.interval
        return view.ax.add_patch(Rectangle((low, 0), high - low, STRIP, transform=view.along, **look))
    rings = [np.column_stack(view.xy(*ring.T)) for ring in _wound(region)]
    paths = [Path(np.vstack([ring, ring[:1]]), closed=True) for ring in rings]
    return view.ax.add_patch(PathPatch(Path.make_compound_path(*paths), **look))


def _wound(region: Region) -> list[Floats]:
    """A hole is left open only if it winds against the outline."""
    rings = enumerate(region.rings or ())
    return [ring if (_signed_area(ring) > 0) == (index == 0) else ring[::-1] for index, ring in rings]


def thickness(diagram: Diagram, region: Region) -> float:
    """The region's mean width, as a share of the window."""
    spans = np.array([high - low for low, high in diagram.window.values()])
    if region.interval:
        return float((region.interval[1] - region.interval[0]) / spans[0])
    rings = [ring / spans for ring in region.rings or ()]
    areas = [abs(_signed_area(ring)) for ring in rings]
    edge = sum(np.linalg.norm(ring - np.roll(ring, 1, axis=0), axis=1).sum() for ring in rings)
    return float(2 * (areas[0] - sum(areas[1:])) / edge) if edge else 0.0


def grouped(diagram: Diagram, names: Names) -> dict[str, list[Region]]:
    """The regions of each name, the widest first. Slivers come last, so they get the fills that are left."""
    groups: dict[str, list[Region]] = {}
    for region in sorted(diagram.regions, key=lambda region: -thickness(diagram, region)):
        groups.setdefault(names.region(region), []).append(region)
    order = {words: (thickness(diagram, own[0]) < _LETTERED, _rank(own[0])) for words, own in groups.items()}
    return {words: groups[words] for words in sorted(groups, key=order.__getitem__)}


def _letter(view: View, diagram: Diagram, regions: Sequence[Region], letter: str) -> None:
    look: dict[str, Any] = {"fontstyle": "italic", "color": INK}
    for region in (region for region in regions if thickness(diagram, region) >= _LETTERED):
        if region.interval:
            place = sum(region.interval) / 2, STRIP / 2
            look |= {"transform": view.along, "ha": "center", "va": "center_baseline", "clip_on": True}
            view.ax.text(*place, letter, fontsize=8, in_layout=False, **look)
        else:
            place = view.xy(*(region.at[name] for name in diagram.window))
            add_label(view.ax, letter, *place, area=True, fontsize=11, **look)


def shade_regions(view: View, diagram: Diagram, names: Names, *, lettered: bool) -> Key:
    """Shade every region, and return the legend's entries."""
    groups, letters = grouped(diagram, names), iter(string.ascii_lowercase * lettered)
    groups.pop(Kind.UNDECIDED, None)
    widths = {words: thickness(diagram, own[0]) for words, own in groups.items()}
    small = [words for words, own in groups.items() if widths[words] < _LETTERED and own[0].attractors[1:]]
    named = [words for words in sorted(small, key=lambda one: -widths[one]) if widths[words] >= _THINNEST]
    key: Key = {}
    for (words, own), look in zip(
        groups.items(), fills(own[0].attractors for own in groups.values()), strict=True
    ):
        entry = words + " (too thin to see)" * (widths[words] < _THINNEST)
        if words in small and words not in named[:_MOST_SMALL]:
            entry, look = "slivers with several attractors", _SMALL_SETS
        elif widths[words] >= _LETTERED and (letter := next(letters, None)):
            entry = f"{letter}: {words}"
            _letter(view, diagram, own, letter)
        key.pop(entry, None)
        key[entry] = Patch(edgecolor=_HATCH_COLOUR, linewidth=0.5, **look)
        for region in own:
            _shade(view, region, label=words, **look)
    for region in (region for region in diagram.regions if region.undecided):
        _shade(view, region, label=Kind.UNDECIDED, **_UNDECIDED)
        key[Kind.UNDECIDED] = Patch(linewidth=0, **_UNDECIDED)
    return key


def mark_borders(view: View, diagram: Diagram) -> Key:
    """Draw each border that rests on simulation, in a band as wide as its error."""
    line: dict[str, Any] = {"color": GREY, "linewidth": 1.0, "linestyle": ":", "zorder": 1, "label": "border"}
    band: dict[str, Any] = {"facecolor": GREY, "alpha": 0.2, "linewidth": 0, "zorder": 0.7}
    for border in diagram.borders:
        path = np.column_stack([border.pars[name] for name in diagram.window])
        errors = np.array([border.error[name] for name in diagram.window])
        if path.shape[1] == 1:
            view.ax.plot(path[[0, 0], 0], [0, 1], transform=view.along, **line)
            view.ax.add_patch(
                Rectangle((path[0, 0] - errors[0], 0), 2 * errors[0], 1, transform=view.along, **band)
            )
            continue
        import shapely

        outline = shapely.LineString(path / errors).buffer(1).exterior
        view.plot(*path.T, **line)
        view.ax.fill(*view.xy(*(shapely.get_coordinates(outline) * errors).T), **band)
    return {"border found by simulation": sample(**line)} if diagram.borders else {}
