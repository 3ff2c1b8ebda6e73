"""Follow a whole curve with the chosen engine. Where PyCont stalls, the native engine takes over."""

import math
from dataclasses import replace

from pydstool_forest.dynamics.defining_systems import Sample
from pydstool_forest.dynamics.settings import Settings
from pydstool_forest.engines import compiled
from pydstool_forest.engines.arcs import Arc
from pydstool_forest.engines.bounds import Bounds
from pydstool_forest.engines.step_control import Detection, StepControl
from pydstool_forest.errors import InputError
from pydstool_forest.results.ends import End
from pydstool_forest.results.kinds import Engine, Fallback

# In scaled unknowns. If both engines stop this close together, the cause lies in the model.
_SAME_END = 1e-6


def checked_engine(engine: object) -> Engine:
    if not isinstance(engine, str) or engine not in (Engine.PYCONT, Engine.NATIVE):
        raise InputError(f"engine: expected 'pycont' or 'native', but got {engine!r}.")
    return Engine(engine)


def _one_way(bounds: Bounds, start: Sample, settings: Settings) -> StepControl:
    control = StepControl(bounds, start, settings)
    if settings.engine == Engine.NATIVE:
        compiled.follow(control)
    else:
        from pydstool_forest.engines.pycont import follower

        follower.follow(control)
    return control


def _halves(bounds: Bounds, start: Sample, settings: Settings) -> list[StepControl]:
    """Ahead of the start and, unless the curve closes, behind it."""
    ahead = _one_way(bounds, start, settings)
    return [ahead] if ahead.end == End.CLOSED else [ahead, _one_way(bounds, start.reversed(), settings)]


def _arc(halves: list[StepControl], fallback: Fallback | None = None) -> Arc | None:
    ahead, last = halves[0], halves[-1]
    behind = [sample.reversed() for half in halves[1:] for sample in half.samples[:0:-1]]
    if not behind and len(ahead.samples) < 2:
        return None
    detections = None
    if ahead.detections is not None:
        # No test function changes sign in the start itself, which may be a special point.
        detections = (
            Detection("P", len(behind), ahead.samples[0].y),
            *(
                found._replace(place=len(behind) + side * found.place)
                for half, side in zip(halves, (1, -1), strict=False)
                for found in half.detections or ()
            ),
        )
    ends = (last.end or End.NO_CONVERGENCE, ahead.end or End.NO_CONVERGENCE)
    return Arc(ahead.bounds, behind + ahead.samples, ends, ahead.settings.engine, fallback, detections)


def _stops_alike(ours: StepControl, theirs: StepControl) -> bool:
    return ours.end == theirs.end and math.dist(ours.samples[-1].y, theirs.samples[-1].y) < _SAME_END


def trace(bounds: Bounds, start: Sample, settings: Settings) -> Arc | None:
    """The whole curve through `start`, or None if no step can be taken from there."""
    halves = _halves(bounds, start, settings)
    if settings.engine == Engine.PYCONT and any(half.stalled for half in halves):
        native = _halves(bounds, start, replace(settings, engine=Engine.NATIVE))
        pairs = zip(halves, native, strict=False)
        if not all(_stops_alike(half, other) for half, other in pairs if half.stalled):
            return _arc(native, Fallback.STALLED)
    return _arc(halves)


def take_over(bounds: Bounds, start: Sample, settings: Settings) -> Arc | None:
    """Follow natively a curve on which PyCont has missed a special point."""
    return _arc(_halves(bounds, start, replace(settings, engine=Engine.NATIVE)), Fallback.MISSED_POINT)
