"""Which states a portrait shows, over which ranges, and where its trajectories start."""

from collections.abc import Iterable, Mapping, Sequence

import numpy as np

from pydstool_forest.dynamics.system import DynamicalSystem
from pydstool_forest.errors import InputError
from pydstool_forest.model.spec import Model
from pydstool_forest.model.values import interval, known_name, shown
from pydstool_forest.native.field import Array

Limits = Mapping[str, Iterable[float]]
# As shares of the range shown: the room on each side, and how near an edge of the domain is taken in.
_MARGIN, _NEAR_EDGE = 0.3, 0.5
# As a share of a state's scale: a smaller extent is all but a point, so the scale sets the margin.
_LEAST_EXTENT = 1e-2
# As shares of the ranges. They are uneven, so that no start lies on a line of symmetry.
_STARTS: dict[int, list[tuple[float, ...]]] = {
    2: [
        (0.04, 0.1),
        (0.05, 0.62),
        (0.3, 0.96),
        (0.72, 0.95),
        (0.96, 0.7),
        (0.95, 0.28),
        (0.66, 0.04),
        (0.35, 0.05),
    ],
    3: [(0.1, 0.15, 0.2), (0.9, 0.2, 0.8), (0.15, 0.85, 0.7), (0.85, 0.9, 0.1)],
}


def chosen_axes(model: Model, states: Iterable[str] | None, basins: bool) -> list[str]:
    count, place = len(model.states), f"{model.name}, states"
    if states is None:
        return list(model.states[: 3 if count == 3 and not basins else 2])
    if isinstance(states, str) or not isinstance(states, Iterable):
        raise InputError(f"{place}: expected names such as {model.states[:2]}, but got {shown(states)}.")
    axes = [known_name(name, model.varspecs, "state", place) for name in states]
    if len(set(axes)) < len(axes):
        raise InputError(f"{place}: a state is named twice.")
    if not min(count, 2) <= len(axes) <= 3:
        raise InputError(f"{place}: name {'one' if count == 1 else 'two or three'}, not {len(axes)}.")
    if basins and len(axes) == 3:
        raise InputError(f"{place}: basins are found on a plane. Name two states, not three.")
    return axes


def checked_limits(
    model: Model, limits: Limits | None, axes: Sequence[str]
) -> dict[int, tuple[float, float]]:
    """The ranges that were asked for, cut to the domain, by the index of their state."""
    if not isinstance(limits, Mapping | None):
        raise InputError(
            f"{model.name}, limits: expected {{{axes[0]!r}: (low, high)}}, but got {shown(limits)}."
        )
    ranges = {}
    for given, ends in (limits or {}).items():
        name = known_name(given, model.varspecs, "state", f"{model.name}, limits")
        place = f"{model.name}, limits of {name}"
        if name not in axes:
            raise InputError(f"{place}: it is not on an axis. Those are {', '.join(axes)}.")
        low, high = np.clip(interval(ends, place), *model.xdomain.get(name, (-np.inf, np.inf))).tolist()
        if low == high:
            raise InputError(f"{place}: the range is outside the state's domain.")
        ranges[model.states.index(name)] = low, high
    return ranges


def enclosing(
    dynamics: DynamicalSystem, rows: Sequence[Array], fixed: Mapping[int, tuple[float, float]]
) -> Array:
    """The lowest and highest value of each state in a box that holds `rows` with a margin."""
    field = dynamics.field
    centre, scale = dynamics.scaling.centre[: field.size], dynamics.scaling.scale[: field.size]
    points = np.vstack([np.empty((0, field.size)), *rows])
    points = points if len(points) else np.clip(centre, field.low, field.high)[None]
    low, high = points.min(axis=0), points.max(axis=0)
    margin = np.where(high - low > _LEAST_EXTENT * scale, _MARGIN * (high - low), scale)
    box = np.clip([low - margin, high + margin], field.low, field.high)
    # An edge of the domain that is near, such as a population of zero, belongs in the picture.
    edges = np.array([field.low, field.high])
    box = np.where(np.abs(edges - box) < _NEAR_EDGE * (box[1] - box[0]), edges, box)
    for index, ends in fixed.items():
        box[:, index] = ends
    return np.asarray(box)


def spread_starts(low: Array, high: Array) -> Array:
    """Starts near the edges of a box of two or three states; none for one, whose orbits are the axis."""
    return np.asarray(low + (high - low) * np.reshape(_STARTS.get(len(low), []), (-1, len(low))))
