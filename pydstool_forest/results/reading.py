"""Open a saved result."""

import importlib
import json
from collections.abc import Iterable, Mapping
from pathlib import Path
from typing import Any

import numpy as np

from pydstool_forest.errors import InputError
from pydstool_forest.results.base import FORMAT, Result
from pydstool_forest.results.codec import decode
from pydstool_forest.results.diagram import Diagram
from pydstool_forest.results.ensemble import DIRECTIONS, Ensemble
from pydstool_forest.results.files import PathLike
from pydstool_forest.results.tipping import Tipping
from pydstool_forest.results.transition import NOWHERE

_CLASSES = {
    "diagram": "Diagram",
    "equilibria": "Equilibria",
    "simulate": "Trajectory",
    "portrait": "Portrait",
    "tipping": "Tipping",
    "ensemble": "Ensemble",
}


def _require(table: Mapping[str, Any] | None, names: Iterable[str], place: str) -> None:
    for name in names:
        if table is not None and not (
            name in table and np.size(table[name]) and np.isfinite(table[name]).any()
        ):
            raise ValueError(f"{place} lacks {name!r}")


def _check_window(window: Mapping[str, tuple[float, float]], place: str) -> None:
    if len(window) not in (1, 2) or not all(-np.inf < low < high < np.inf for low, high in window.values()):
        raise ValueError(f"{place}.window is not one range or two")


def _check_diagram(diagram: Diagram, place: str) -> None:
    """Types alone do not say that the parts of a diagram fit its model and its window."""
    states, window = diagram.model["varspecs"], diagram.window
    _check_window(window, place)
    for index, curve in enumerate(diagram.curves):
        _require(curve.pars, window, f"{place}.curves[{index}].pars")
        for part in ("states", "minima", "maxima"):
            _require(getattr(curve, part), states, f"{place}.curves[{index}].{part}")
    if diagram.iterates:
        _require(diagram.iterates.pars, window, f"{place}.iterates.pars")
        _require(diagram.iterates.states, states, f"{place}.iterates.states")
    for index, point in enumerate(diagram.points):
        _require(point.pars, window, f"{place}.points[{index}].pars")
        _require(point.state, states, f"{place}.points[{index}].state")
        _require(point.orbit.states if point.orbit else None, states, f"{place}.points[{index}].orbit")
    for index, region in enumerate(diagram.regions):
        _require(region.at, window, f"{place}.regions[{index}].at")
        outlines = region.rings if len(window) == 2 else region.interval and (np.array([region.interval]),)
        if not outlines or not all(ring.shape[1:] == (2,) and np.isfinite(ring).all() for ring in outlines):
            raise ValueError(f"{place}.regions[{index}] has no outline")


def _check_tipping(tipping: Tipping) -> None:
    _check_diagram(tipping.diagram, "tipping")
    for orbit in (orbit for rate in tipping.rates or () for orbit in rate.orbits):
        _require(orbit.pars, tipping.window, "an orbit of tipping.rates")
        _require(orbit.states, tipping.model["varspecs"], "an orbit of tipping.rates")
    for index, transition in enumerate(tipping.transitions):
        place = f"tipping.transitions[{index}]"
        if transition.direction not in DIRECTIONS:
            raise ValueError(f"{place}.direction is neither 'up' nor 'down'")
        _require(transition.pars, tipping.window, f"{place}.pars")
        _require(dict(tipping.model.get("pars") or {}), transition.sensitivity, "tipping.model.pars")
        for attractor in (transition.before, transition.after, *transition.alternatives):
            if attractor is transition.before or attractor.kind not in NOWHERE:
                for table in (attractor.state, attractor.minima, attractor.maxima):
                    _require(table, tipping.model["varspecs"], f"an attractor of {place}")


def _check_parts(result: Result) -> None:
    if isinstance(result, Diagram):
        _check_diagram(result, "diagram")
    elif isinstance(result, Tipping):
        _check_tipping(result)
    elif isinstance(result, Ensemble):
        _check_window(result.window, "ensemble")
        if not result.members:
            raise ValueError("ensemble.members is empty")


def load_result(path: PathLike) -> Result:
    """The result that `save` wrote to `path`. Neither PyDSTool nor a compiler is needed."""
    try:
        content = json.loads(Path(path).read_bytes())
    except IsADirectoryError:
        saved = ", ".join(sorted(str(file) for file in Path(path).glob("*.json"))[:6]) or "it has none"
        raise InputError(f"{path}: this is a folder. Name a result's JSON file in it: {saved}.") from None
    except OSError as error:
        raise InputError(f"{path}: cannot read the result: {error.strerror}.") from None
    except (ValueError, RecursionError):
        raise InputError(f"{path}: not a saved result, or a damaged one: it is not valid JSON.") from None
    if not isinstance(content, dict) or type(content.get("format")) is not int:
        raise InputError(f"{path}: not a saved result: it has no format number.")
    kind = str(content.get("kind"))
    if content["format"] != FORMAT or kind not in _CLASSES:
        raise InputError(
            f"{path}: this release cannot read a {kind[:30]!r} result of format {content['format']}. "
            "Upgrade pydstool-forest."
        )
    cls = getattr(importlib.import_module(f"{__package__}.{_CLASSES[kind].lower()}"), _CLASSES[kind])
    try:
        result: Result = decode(cls, content, kind)
        if not (isinstance(result.model.get("varspecs"), Mapping) and result.model["varspecs"]):
            raise ValueError(f"{kind}.model has no equations")
        _check_parts(result)
        # A result that can be summarized and tabulated has the parts that its readers need.
        result.summary()
        result.tables()
    except (ValueError, LookupError, TypeError, OverflowError, StopIteration, RuntimeError) as error:
        raise InputError(f"{path}: the result is damaged: {error}.") from None
    return result
