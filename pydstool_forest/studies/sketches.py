"""The sources' geometric arguments: families of curves, and the equilibria where they cross."""

from collections.abc import Iterable, Mapping, Sequence

import numpy as np
from matplotlib import colormaps
from matplotlib.axes import Axes

import pydstool_forest as pf
from pydstool_forest.plotting import style
from pydstool_forest.results.codec import Floats
from pydstool_forest.studies.formulas import Limits, evaluate

Line = Floats | Sequence[Floats]
"""The values of x and those of y."""
_SAMPLES = 300
_DASHES = ("-", (0, (5, 1, 1, 1)), (0, (1, 1)))


def graph(model: pf.Model, expression: str, state: str, high: float) -> Line:
    """An expression against one state, from zero on."""
    values = np.linspace(0, high, _SAMPLES)
    return values, evaluate(model, expression, **{state: values})


def lines(ax: Axes, named: Mapping[str, Line], *, first: int = 0) -> style.Key:
    """Curves that differ in kind, in the palette's colours from number `first` on."""
    return {
        words: ax.plot(*line, color=style.COLOURS[number], linestyle=_DASHES[number % 3], linewidth=1.8)[0]
        for number, (words, line) in enumerate(named.items(), first)
    }


def family(ax: Axes, named: Mapping[str, Line], shades: str = "Greys") -> style.Key:
    """Curves that differ in a parameter, from light to dark."""
    colours = colormaps[shades](np.linspace(0.95, 0.4, len(named))[::-1])
    return {
        words: ax.plot(*line, color=colour, linewidth=1.2)[0]
        for colour, (words, line) in zip(colours, named.items(), strict=True)
    }


def dots(ax: Axes, places: Iterable[tuple[float, float, bool]]) -> style.Key:
    """Equilibria as (x, y, stable)."""
    key: style.Key = {}
    for x, y, stable in places:
        look = {"color": style.INK, "markerfacecolor": style.INK if stable else "white", "markersize": 6}
        (dot,) = ax.plot([x], [y], "o", zorder=5, clip_on=False, **look)  # type: ignore[arg-type]
        key["stable equilibrium" if stable else "unstable equilibrium"] = dot
    return dict(sorted(key.items()))


def finish(ax: Axes, model: pf.Model, limits: Limits, key: style.Key, title: str = "") -> None:
    """Frame a sketch. `limits` has the names or words of the two axes, with their ranges."""
    (x, across), (y, up) = limits.items()
    ax.set(xlim=across, ylim=up)
    style.frame(ax, style.quantity(model.to_dict(), x), style.quantity(model.to_dict(), y), title)
    style.add_legend(ax, {"": key})
