"""Draw a bifurcation diagram, in one parameter or two."""

import re
from collections.abc import Iterable, Iterator, Mapping
from typing import Any

import numpy as np
from matplotlib.axes import Axes

from pydstool_forest.errors import InputError
from pydstool_forest.plotting import style
from pydstool_forest.plotting.branches import draw_branches, height, state_limits, telling_state
from pydstool_forest.plotting.insets import View, add_insets, checked_view
from pydstool_forest.plotting.kinds import mark_ends, mark_points
from pydstool_forest.plotting.labels import add_label
from pydstool_forest.plotting.plane import draw_curves, letter_curves
from pydstool_forest.plotting.regions import STRIP, mark_borders, shade_regions
from pydstool_forest.results.diagram import Diagram
from pydstool_forest.results.ends import End

Letters = Mapping[str, str] | None
Name = tuple[str, float, float]
_MARGIN = 0.07
_ATTRACTOR = re.compile(r"(?:equilibrium|cycle|heteroclinic loop|irregular motion).*?(?= [+(]|$)")


def _ends(diagram: Diagram, x: str, y: str) -> Iterator[tuple[End, float, float]]:
    for curve in diagram.curves:
        values = {**curve.pars, **(curve.maxima or curve.states)}
        for end, index in zip(curve.ends, (0, -1), strict=True):
            yield end, values[x][index], values[y][index]


def _line(
    diagram: Diagram, ax: Axes, state: str, regions: bool, labels: bool, letters: Letters
) -> dict[str, style.Key]:
    (x,) = diagram.window
    shading = shade_regions(ax, diagram) | mark_borders(ax, diagram) if regions else {}
    curves = draw_branches(ax, diagram, state)
    bottom, top = state_limits(diagram, state)
    span = top - bottom
    ax.set_ylim(bottom - (_MARGIN + STRIP * bool(shading)) * span, top + _MARGIN * span)
    if shading:
        ax.plot([0, 1], [STRIP, STRIP], transform=ax.transAxes, color=style.GREY, linewidth=0.5)
    places = [(point, point.pars[x], height(point, state)) for point in diagram.points]
    points = mark_points(ax, places, labels=labels, letters=letters)
    points |= mark_ends(ax, _ends(diagram, x, state))
    return {"Curves": curves, "Points": points, "Attractors": shading}


def _plane(diagram: Diagram, ax: Axes, regions: bool, labels: bool, letters: Letters) -> dict[str, style.Key]:
    """Draw what lies within the limits that `ax` already has."""
    x, y = diagram.window
    shading = shade_regions(ax, diagram) | mark_borders(ax, diagram) if regions else {}
    curves = draw_curves(ax, diagram, labels=labels, letters=letters)
    places = [(point, point.pars[x], point.pars[y]) for point in diagram.points]
    points = mark_points(ax, places, labels=labels, letters=letters)
    points |= mark_ends(ax, _ends(diagram, x, y))
    if labels:
        letter_curves(ax, diagram, letters)
    return {"Curves": curves, "Points": points, "Attractors": shading}


def _checked_names(names: Iterable[Name]) -> list[Name]:
    try:
        return [(str(text), float(x), float(y)) for text, x, y in names]
    except (TypeError, ValueError):
        raise InputError("expected names such as [('a', 1.5, 0.3)]: each a text and its position.") from None


def _reworded(key: style.Key, words: Mapping[str, str] | None) -> style.Key:
    """Replace whole labels of attractors, and give each its own line if together they are long."""
    if not isinstance(words, Mapping | None):
        raise InputError("expected attractors such as {'equilibrium without P': 'healthy'}.")
    own, reworded = words or {}, {}
    for text, fill in key.items():
        text = _ATTRACTOR.sub(lambda found: str(own.get(found[0], found[0])), text)
        reworded[text.replace(" + ", "\n+ ") if len(text) > style.LEGEND_LETTERS else text] = fill
    return reworded


def _write_names(ax: Axes, names: list[Name]) -> None:
    """A name that lies in the view of an inset is written there only."""
    for text, x, y in names:
        home = next((inset for inset in ax.child_axes if inset.viewLim.contains(x, y)), ax)
        look: dict[str, Any] = {
            "fontsize": 11 if home is ax else 9,
            "fontstyle": "italic",
            "path_effects": [],
        }
        add_label(home, text, x, y, area=True, **look)  # type: ignore[arg-type]


def draw(
    diagram: Diagram,
    ax: Axes,
    *,
    state: str | None = None,
    regions: bool = True,
    labels: bool = True,
    legend: bool = True,
    letters: Letters = None,
    names: Iterable[Name] = (),
    insets: Iterable[View] = (),
    attractors: Mapping[str, str] | None = None,
) -> dict[str, style.Key]:
    """Returns the legend's entries, for a plot that adds its own."""
    x, *others = diagram.window
    names, views = _checked_names(names), [checked_view(diagram, view) for view in insets]
    ax.set_xlim(*diagram.window[x])
    if others:
        (y,) = others
        if state is not None:
            raise InputError("a diagram in two parameters has no state on its axes. Leave the state out.")
        ax.set_ylim(*diagram.window[y])
        spared = np.array([name[1:] for name in names]).reshape(-1, 2)
        for inset in add_insets(ax, diagram, views, spared):
            _plane(diagram, inset, regions, labels, letters)
        keys = _plane(diagram, ax, regions, labels, letters)
    else:
        states = [*diagram.model["varspecs"]]
        y = telling_state(diagram) if state is None else style.chosen_state(state, states)
        keys = _line(diagram, ax, y, regions, labels, letters)
    keys["Attractors"] = _reworded(keys["Attractors"], attractors)
    _write_names(ax, names)
    model = diagram.model
    style.frame(ax, style.quantity(model, x), style.quantity(model, y), style.heading(model))
    if not diagram.curves:
        missing = "bifurcation" if others else "equilibrium"
        ax.text(0.5, 0.5, f"no {missing} found", transform=ax.transAxes, ha="center")
    style.count_warnings(ax, diagram.warnings)
    if legend:
        style.add_legend(ax, keys)
    return keys
