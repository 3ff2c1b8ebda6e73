"""Lay results out as figures of one panel or several."""

from collections.abc import Mapping, Sequence
from typing import Any

from matplotlib.axes import Axes
from matplotlib.figure import Figure

import pydstool_forest as pf
from pydstool_forest.plotting import style
from pydstool_forest.plotting.dispatch import fill
from pydstool_forest.results.base import Result

_WIDTH, _ROW_HEIGHT = 10.0, 2.9
_LABEL_LETTERS, _MOST_COLUMNS = 32, 5


def retitle(ax: Axes, title: str) -> None:
    ax.set_title(title, loc="left", fontsize=10.5)


def single(result: Result, title: str, **choices: Any) -> Figure:
    figure = style.new_figure((_WIDTH, 6.2 if len(getattr(result, "window", ())) == 2 else 4.4))
    retitle(fill(figure, result, **choices), title)
    return figure


def grid(count: int, columns: int = 3) -> tuple[Figure, list[Axes]]:
    columns = min(columns, count)
    rows = -(-count // columns)
    figure = style.new_figure((_WIDTH, rows * _ROW_HEIGHT + 0.7))
    return figure, [figure.add_subplot(rows, columns, number + 1) for number in range(count)]


def share_legend(figure: Figure, axes: Sequence[Axes]) -> Figure:
    """Replace the panels' legends by one below them, and give their axis labels the room of a small panel."""
    entries = {}
    for ax in axes:
        for label in (ax.xaxis.label, ax.yaxis.label):
            label.set(
                fontsize=9, text=style.plain(label.get_text(), _LABEL_LETTERS + 8 * (label is ax.xaxis.label))
            )
        if legend := ax.get_legend():
            for handle, text in zip(legend.legend_handles, legend.get_texts(), strict=True):
                if handle and text.get_fontweight() != "bold":
                    entries[" ".join(text.get_text().split())] = handle
            legend.remove()
    if entries:
        look = {"frameon": False, "fontsize": style.SMALL, "handlelength": 2.8}
        for columns in range(_MOST_COLUMNS, 0, -1):
            shared = figure.legend(
                entries.values(), entries, loc="outside lower center", ncols=columns, **look
            )
            if columns == 1 or shared.get_window_extent().width < 0.98 * figure.bbox.width:
                break
            shared.remove()
    return figure


def draw_panel(ax: Axes, title: str, result: Result, **choices: Any) -> None:
    """Panels share a legend, so their regions get no letters, which would differ from panel to panel."""
    unlettered = {"region_letters": False} if isinstance(result, pf.Diagram) else {}
    retitle(pf.plot(result, ax, **unlettered | choices), title)


def panels(results: Mapping[str, Result], *, columns: int = 3, **choices: Any) -> Figure:
    """One titled panel for each result."""
    figure, axes = grid(len(results), columns)
    for ax, (title, result) in zip(axes, results.items(), strict=True):
        draw_panel(ax, title, result, **choices)
    return share_legend(figure, axes)


def each_state(result: pf.Diagram | pf.Tipping) -> Figure:
    """One panel for each state against the parameter."""
    states = list(result.model["varspecs"])
    figure, axes = grid(len(states))
    for ax, state in zip(axes, states, strict=True):
        draw_panel(ax, "", result, state=state)
    return share_legend(figure, axes)
