"""Draw a bifurcation diagram, in one parameter or two."""

from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from matplotlib.axes import Axes

from pydstool_forest.errors import InputError
from pydstool_forest.plotting import style
from pydstool_forest.plotting.branches import draw_branches, state_limits, telling_state
from pydstool_forest.plotting.heights import PERIOD, chosen_quantity, height, quantities, traces
from pydstool_forest.plotting.insets import Ranges, add_insets, checked_ranges
from pydstool_forest.plotting.kinds import mark_ends, mark_points
from pydstool_forest.plotting.labels import add_label
from pydstool_forest.plotting.naming import Names
from pydstool_forest.plotting.plane import draw_curves, letter_curves
from pydstool_forest.plotting.regions import STRIP, mark_borders, shade_regions
from pydstool_forest.plotting.view import View
from pydstool_forest.results.diagram import Diagram
from pydstool_forest.results.ends import End

Letters = Mapping[str, str] | None
Name = tuple[str, float, float]
_MARGIN = 0.07


@dataclass(frozen=True)
class _Drawing:
    """`names` is None if the regions are not shaded."""

    diagram: Diagram
    names: Names | None
    labels: bool
    letters: Letters
    lettered_regions: bool

    def _shading(self, view: View) -> style.Key:
        if self.names is None:
            return {}
        shading = shade_regions(view, self.diagram, self.names, lettered=self.lettered_regions)
        return shading | mark_borders(view, self.diagram)

    def _ends(self, view: View, x: str, y: str) -> Iterator[tuple[End, float, float]]:
        for curve in self.diagram.curves:
            for values in [curve.pars[y]] if y in curve.pars else traces(self.diagram, curve, y)[:1]:
                for end, index in zip(curve.ends, (0, -1), strict=True):
                    yield end, *view.xy(curve.pars[x][index], values[index])

    def _marks(self, view: View, x: str, y: str) -> style.Key:
        places = [
            (one, *view.xy(one.pars[x], one.pars[y] if y in one.pars else height(self.diagram, one, y)))
            for one in self.diagram.points
        ]
        key = mark_points(view.ax, places, labels=self.labels, letters=self.letters)
        return key | mark_ends(view.ax, self._ends(view, x, y))

    def line(self, view: View, state: str) -> dict[str, style.Key]:
        shading, curves = self._shading(view), draw_branches(view, self.diagram, state)
        limits = state_limits(self.diagram, state, positive=view.is_logarithmic(1))
        view.set_range(1, *limits, (_MARGIN + STRIP * bool(shading), _MARGIN))
        if shading:
            view.plot([0, 1], [STRIP, STRIP], transform=view.ax.transAxes, color=style.GREY, linewidth=0.5)
        points = self._marks(view, next(iter(self.diagram.window)), state)
        return {"Curves": curves, "Points": points, "Attractors": shading}

    def plane(self, view: View) -> dict[str, style.Key]:
        """Draw what lies within the limits that the view already has."""
        curves = draw_curves(view, self.diagram, labels=self.labels, letters=self.letters)
        points = self._marks(view, *self.diagram.window)
        if self.labels:
            letter_curves(view, self.diagram, self.letters)
        return {"Curves": curves, "Points": points, "Attractors": self._shading(view)}


def _checked_names(names: Iterable[Name]) -> list[Name]:
    try:
        return [(str(text), float(x), float(y)) for text, x, y in names]
    except (TypeError, ValueError):
        raise InputError("expected names such as [('a', 1.5, 0.3)]: each a text and its position.") from None


def _write_names(view: View, names: list[Name]) -> None:
    """A name that lies in the view of an inset is written there only."""
    for text, *place in names:
        x, y = view.xy(*place)
        home: Any = next((inset for inset in view.ax.child_axes if inset.viewLim.contains(x, y)), view.ax)
        size = 11 if home is view.ax else 9
        add_label(home, text, x, y, area=True, fontsize=size, fontstyle="italic", path_effects=[])


def axis_words(diagram: Diagram, name: str) -> str:
    model = diagram.model
    if name != PERIOD or name in {*model["varspecs"], *diagram.window, *(model.get("derived") or ())}:
        return style.quantity(model, name)
    return f"period ({unit})" if (unit := style.unit(model, "time")) else PERIOD


def draw(
    diagram: Diagram,
    ax: Axes,
    *,
    state: str | None = None,
    regions: bool = True,
    labels: bool = True,
    legend: bool | Sequence[str] = True,
    letters: Letters = None,
    names: Iterable[Name] = (),
    insets: Iterable[Ranges] = (),
    attractors: Mapping[str, str] | None = None,
    region_letters: bool = True,
    swap: bool = False,
    log: str | Sequence[str] = (),
) -> dict[str, style.Key]:
    """Returns the legend's entries, for a plot that adds its own."""
    axes, view = [*diagram.window], View(ax, swap)
    names, parts = _checked_names(names), [checked_ranges(diagram, part) for part in insets]
    if len(axes) == 1:
        # A state that is to be logarithmic is the one to show.
        state = state or next((name for name in style.listed(log) if name in quantities(diagram)), None)
        axes.append(telling_state(diagram) if state is None else chosen_quantity(diagram, state))
    elif state is not None:
        raise InputError("a diagram in two parameters has no state on its axes. Leave the state out.")
    wording = Names.of(diagram, attractors)
    lettered = region_letters and labels and bool(legend) and not names
    drawing = _Drawing(diagram, wording if regions else None, labels, letters, lettered)
    view.set_logarithmic(axes, log)
    for index, (low, high) in enumerate(diagram.window.values()):
        view.set_range(index, low, high)
    if len(diagram.window) == 1:
        keys = drawing.line(view, axes[1])
    else:
        spared = np.array([name[1:] for name in names]).reshape(-1, 2)
        for inset in add_insets(view, diagram, parts, spared):
            replace(drawing, lettered_regions=False).plane(inset)
        keys = drawing.plane(view)
    _write_names(view, names)
    style.frame(ax, *view.xy(*(axis_words(diagram, name) for name in axes)), style.heading(diagram.model))
    if not diagram.curves:
        missing = "bifurcation" if len(diagram.window) == 2 else "equilibrium"
        ax.text(0.5, 0.5, f"no {missing} found", transform=ax.transAxes, ha="center")
    style.count_warnings(ax, diagram.warnings)
    style.add_legend(ax, style.chosen_groups(keys, legend))
    return keys
