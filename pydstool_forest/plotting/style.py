"""The look that all figures share: colours, axis labels and legends. No global setting is changed."""

import textwrap
from collections.abc import Mapping, Sequence
from typing import Any

from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.ticker import ScalarFormatter

from pydstool_forest.errors import InputError, suggestion

Spec = Mapping[str, Any]
Key = dict[str, Artist]
"""Legend entries: the words, and an artist that shows the look."""

SIZE = (8.0, 4.6)
INK, GREY = "#1a1a1a", "#6e6e6e"
# Okabe and Ito's palette, which readers with any common colour blindness can tell apart, and a wine from
# Paul Tol's. Each of these stands for one kind of bifurcation or, if green, for cycles.
BLUE, VERMILION, GREEN, PURPLE, ORANGE, SKY = "#0072B2", "#D55E00", "#009E73", "#CC79A7", "#E69F00", "#56B4E9"
WINE = "#882255"
# For states in their order, and for other lines that are no kind. They differ in lightness too.
COLOURS = ("#332288", "#999933", "#CC6677", "#005c55", "#9c8fd6", "#6b4a1f", GREY)
DRIFT = {"up": "#8C510A", "down": "#01665E"}
DASHED = (0, (4, 2.5))
# Unstable lines are also thinner, because dashes that overlap can look solid.
STABLE: Mapping[str, Any] = {"linestyle": "-", "linewidth": 2.0}
UNSTABLE: Mapping[str, Any] = {"linestyle": DASHED, "linewidth": 1.1}
SMALL = 8.5
LEGEND_LETTERS = 36
_ROOMY_LEGEND = 22


def new_figure(size: tuple[float, float] = SIZE) -> Figure:
    """A figure that pyplot does not know of, so it needs no display and no closing."""
    return Figure(figsize=size, layout="constrained")


def plain(text: str, width: int = 60, lines: int = 3) -> str:
    """A model's text, wrapped, and never read as Matplotlib's mathematics."""
    rows = [row for line in text.splitlines() for row in textwrap.wrap(line, width)]
    return ("\n".join(rows[:lines]) + "…" * (len(rows) > lines)).replace("$", r"\$")


def _detail(model: Spec, table: str, name: str) -> str:
    details = model.get(table)
    return str(details.get(name, "")) if isinstance(details, Mapping) else ""


def unit(model: Spec, name: str) -> str:
    return _detail(model, "units", name)


def called(model: Spec, name: str) -> str:
    return _detail(model, "labels", name) or name


def state_colour(model: Spec, name: str) -> str:
    names = [*model["varspecs"], *(model.get("derived") or ()), name]
    return COLOURS[names.index(name) % len(COLOURS)]


def quantity(model: Spec, name: str) -> str:
    """A state, a parameter or "time" in words, with its unit: "tree biomass, T (t/ha)"."""
    label = _detail(model, "labels", name)
    words = (label or name) if name == "time" or not label else f"{label}, {name}"
    return f"{words} ({unit(model, name)})" if unit(model, name) else words


def heading(model: Spec) -> str:
    return str(model.get("title") or model["name"])


def chosen_state(state: str, states: Sequence[str]) -> str:
    if state not in states:
        raise InputError(f"cannot draw the unknown state {state!r}.{suggestion(str(state), states)}")
    return state


def listed(choice: object) -> list[str]:
    """One name or several."""
    return [str(one) for one in choice] if isinstance(choice, list | tuple | set) else [str(choice)]


def frame(ax: Axes, x: str, y: str, title: str = "") -> None:
    """Label the axes and give them the shared look."""
    ax.set_xlabel(plain(x))
    ax.set_ylabel(plain(y, 50))
    ax.set_title(plain(title, 70), loc="left", fontsize=10.5)
    ax.tick_params(labelsize=9)
    for name, axis in (("x", ax.xaxis), ("y", ax.yaxis)):
        if isinstance(axis.get_major_formatter(), ScalarFormatter):
            ax.ticklabel_format(axis=name, useOffset=False, useMathText=True, scilimits=(-4, 6))  # type: ignore[arg-type]


def count_warnings(ax: Axes, warnings: Sequence[str]) -> None:
    """A figure may travel without its result, so it says itself when that is in doubt."""
    if warnings:
        words = f"{len(warnings)} warning{'s' * (len(warnings) > 1)}"
        ax.set_title(words, loc="right", fontsize=SMALL, color=VERMILION)


def sample(**look: Any) -> Line2D:
    """A line or marker for a legend."""
    return Line2D([], [], **look)


def chosen_groups(groups: Mapping[str, Key], legend: bool | Sequence[str]) -> dict[str, Key]:
    wanted = listed(legend) if isinstance(legend, str | list | tuple) else [*groups] if legend else []
    for name in (name for name in wanted if name.capitalize() not in groups):
        raise InputError(f"the legend has no part {name!r}.{suggestion(name, map(str.lower, groups))}")
    return {name.capitalize(): groups[name.capitalize()] for name in wanted}


def add_legend(ax: Axes, groups: Mapping[str, Key], *, gap: float = 0.02) -> None:
    """One legend beside the axes, where it hides nothing. A group's heading may be empty."""
    rows: list[tuple[str, Artist, bool]] = []
    for title, key in groups.items():
        if title and key:
            rows.append((title, sample(linestyle=""), True))
        rows += [(words, artist, False) for words, artist in key.items()]
    if not rows:
        return
    texts = [plain(words, LEGEND_LETTERS, 5) for words, _, _ in rows]
    lines = sum(text.count("\n") + 1 for text in texts)
    legend = ax.legend(
        [artist for _, artist, _ in rows],
        # Set afterwards, because Matplotlib drops a label that begins with an underscore.
        [" "] * len(rows),
        loc="upper left",
        bbox_to_anchor=(1 + gap, 1),
        borderaxespad=0,
        borderpad=0,
        frameon=False,
        fontsize=SMALL if lines <= _ROOMY_LEGEND else SMALL - 1,
        labelspacing=0.3,
        handlelength=2.8,
        handleheight=1.1,
    )
    for entry, text, (_, _, bold) in zip(legend.get_texts(), texts, rows, strict=True):
        entry.set(text=text, fontweight="bold" if bold else "normal")
