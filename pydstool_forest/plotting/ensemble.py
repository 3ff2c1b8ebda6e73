"""Draw the chance of having tipped against the parameter."""

import numpy as np
from matplotlib.axes import Axes
from matplotlib.patches import Patch
from matplotlib.ticker import PercentFormatter

from pydstool_forest.plotting import style
from pydstool_forest.results.codec import Floats
from pydstool_forest.results.ensemble import DIRECTIONS, Ensemble


def _staircase(result: Ensemble, direction: str, catastrophic: bool) -> tuple[Floats, Floats]:
    """The corners of the line, from the edge at which the drift begins."""
    ((low, high),) = result.window.values()
    values = result.thresholds(direction, catastrophic=catastrophic)
    x = np.concatenate([[low], np.sort(values[np.isfinite(values)]), [high]])
    chances = np.minimum(np.arange(len(x)), len(x) - 2) / len(values)
    return np.repeat(x if direction == "up" else x[::-1], 2)[1:], np.repeat(chances, 2)[:-1]


def _draw_drift(ax: Axes, result: Ensemble, direction: str) -> style.Key:
    failed, colour = result.shares(direction)["failed"], style.DRIFT[direction]
    key: style.Key = {}
    x, y = _staircase(result, direction, True)
    (key["a catastrophe"],) = ax.plot(x, y, color=colour, **style.STABLE)
    every = _staircase(result, direction, False)
    if not np.array_equal(every[0], x):
        (key["any threshold"],) = ax.plot(*every, color=colour, **style.UNSTABLE)
    if failed:
        ax.fill_between(x, y, y + failed, color=colour, alpha=0.18, linewidth=0)
        key["if the failed samples tip too"] = Patch(color=colour, alpha=0.18, linewidth=0)
    return key


def draw(result: Ensemble, ax: Axes, *, direction: str | None = None, legend: bool = True) -> None:
    ((name, (low, high)),) = result.window.items()
    groups = {}
    for way in DIRECTIONS if direction is None else (direction,):
        groups[f"As {name} rises from {low:g}" if way == "up" else f"As {name} falls from {high:g}"] = (
            _draw_drift(ax, result, way)
        )
    title = f"{style.heading(result.model)}, {len(result.members)} samples"
    style.frame(ax, style.quantity(result.model, name), "chance of having tipped", title)
    ax.set(xlim=(low, high), ylim=(-0.02, 1.02))
    ax.yaxis.set_major_formatter(PercentFormatter(1))
    ax.grid(axis="y", color="0.9", linewidth=0.6)
    ax.set_axisbelow(True)
    if failed := len(result.failures):
        ax.set_title(f"{failed} failed", loc="right", fontsize=style.SMALL, color=style.VERMILION)
    if legend:
        style.add_legend(ax, groups)
