"""Take the oscillator that stood for the time out of a forced model's results."""

import math
from collections.abc import Mapping
from dataclasses import replace
from typing import Any, TypeVar, cast

import numpy as np

from pydstool_forest.dynamics.system import DynamicalSystem
from pydstool_forest.model.forcing import CLOCK
from pydstool_forest.results.codec import Record
from pydstool_forest.results.kinds import Kind
from pydstool_forest.results.parts import Attractor, Curve, Orbit

T = TypeVar("T")
# Relative to a state's size, and absolute: what swings less is at rest but for the corrector's error.
_STILL, _FAINT = 1e-9, 1e-14


def for_user(dynamics: DynamicalSystem, result: T) -> T:
    """A solution that the forcing leaves at rest becomes an equilibrium."""
    return cast("T", _without_clock(result)) if dynamics.averaged else result


def _without_clock(value: Any) -> Any:
    if isinstance(value, tuple):
        return tuple(map(_without_clock, value))
    if isinstance(value, Mapping):
        return {name: item for name, item in value.items() if name not in CLOCK}
    if not isinstance(value, Record):
        return value
    parts = vars(_in_season(value) if isinstance(value, Orbit) else value)
    found = type(value)(**{name: _without_clock(part) for name, part in parts.items()})
    if isinstance(found, Attractor | Curve) and found.kind == Kind.CYCLE and _rests(found):
        still: dict[str, Any] = dict.fromkeys({"period", "minima", "maxima", "orbits"} & set(parts))
        return replace(found, kind=Kind.EQUILIBRIUM, **still)
    return found


def _rests(cycle: Attractor | Curve) -> bool:
    minima, maxima = cycle.minima or {}, cycle.maxima or {}
    return all(np.allclose(minima[name], maxima[name], rtol=_STILL, atol=_FAINT) for name in minima)


def _in_season(orbit: Orbit) -> Orbit:
    """With the forcing's own times. Its two ends are interpolated."""
    phases = np.unwrap(np.arctan2(*(orbit.states[name] for name in CLOCK[::-1]))) / math.tau
    period, turns = orbit.time[-1], round(phases[-1] - phases[0])
    own = (phases[:-1] % turns) * period / turns
    times = np.unique([0.0, *own, period])
    states = {name: np.interp(times, own, row[:-1], period=period) for name, row in orbit.states.items()}
    return Orbit(time=times, states=states)
