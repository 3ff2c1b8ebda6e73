"""Find the module that draws a result.

Each has `draw(result, ax, *, choices)`. One that can use several panels also has
`page(result, figure, *, choices)`, which lays out an empty figure and returns its main Axes.
"""

import importlib
import inspect
from collections.abc import Callable, Mapping
from types import ModuleType
from typing import Any

from matplotlib.axes import Axes
from matplotlib.figure import Figure

from pydstool_forest.errors import InputError, suggestion
from pydstool_forest.plotting.style import SIZE
from pydstool_forest.results.base import Result

_INCHES_AROUND_AXES = 0.9
_MODULES = {
    "diagram": "diagram",
    "equilibria": "equilibria",
    "simulate": "trajectory",
    "portrait": "portrait",
    "tipping": "tipping",
    "ensemble": "ensemble",
}


def _module(result: Result) -> ModuleType:
    if not isinstance(result, Result):
        raise InputError(f"cannot plot a {type(result).__name__}. Give a result, such as that of diagram().")
    return importlib.import_module(f"{__package__}.{_MODULES[result.kind]}")


def _call(function: Callable[..., Any], result: Result, target: object, choices: Mapping[str, Any]) -> Any:
    known = list(inspect.signature(function).parameters)[2:]
    for name in choices:
        if name not in known:
            raise InputError(f"the {result.kind} plot has no option {name!r}.{suggestion(name, known)}")
    return function(result, target, **choices)


def fill(figure: Figure, result: Result, **choices: Any) -> Axes:
    """Draw a result on an empty figure, made taller if its legend needs that, and return the main Axes."""
    module = _module(result)
    main: Axes
    if hasattr(module, "page"):
        main = _call(module.page, result, figure, choices)
    else:
        main = plot(result, figure.add_subplot(), **choices)
    legend = main.get_legend()
    if legend:
        needed = legend.get_window_extent().height / figure.dpi + _INCHES_AROUND_AXES
        figure.set_figheight(max(figure.get_figheight(), needed))
    return main


def plot(result: Result, ax: Axes | None = None, **choices: Any) -> Axes:
    """Draw a result on `ax`, or on a new pyplot figure, and return the Axes.

    `state="x"` chooses the state or derived quantity of a one-parameter diagram, a tipping result or a
    trajectory, and `state="period"` shows the period of cycles. `log="x"` makes that quantity's axis
    logarithmic, and `swap=True` exchanges a diagram's axes. `legend=False` leaves the legend out.

    For a diagram, `regions=False` and `labels=False` leave out the shading and the letters,
    `letters={"homoclinic": "M"}` changes the letters of a kind, `names=[("a", x, y)]` names areas,
    `attractors={"equilibrium without P": "healthy"}` rewords the legend and, in two parameters,
    `insets=[{"p": (low, high), "q": (low, high)}]` magnifies parts. For a portrait, `hide` lists parts to
    leave out: "flow", "basins", "nullclines", "trajectories", "separatrices" or "cycles". A tipping result
    takes `labels=False` and `elasticities=False`, and an ensemble `direction`.

    Each line, marker and region has its kind as its label, by which `ax.findobj` finds it for restyling.
    """
    module = _module(result)
    if ax is not None and not isinstance(ax, Axes):
        raise InputError(
            f"plot draws on Axes, not on a {type(ax).__name__}. Options go by name, as in state='x'."
        )
    if ax is not None:
        _call(module.draw, result, ax, choices)
        return ax
    from matplotlib import pyplot

    figure = pyplot.figure(figsize=SIZE, layout="constrained")
    try:
        return fill(figure, result, **choices)
    except BaseException:
        pyplot.close(figure)
        raise
