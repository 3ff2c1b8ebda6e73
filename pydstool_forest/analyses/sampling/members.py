"""The work of one sample."""

import json
from collections.abc import Callable, Mapping, Sequence
from typing import Any

import numpy as np

from pydstool_forest.analyses.clock import for_user
from pydstool_forest.analyses.drift.inventory import inventory
from pydstool_forest.analyses.drift.outcomes import Outcomes
from pydstool_forest.analyses.drift.tracks import DIRECTIONS, DOWN, UP, Loss, Track, losses, successors
from pydstool_forest.dynamics.settings import Settings
from pydstool_forest.dynamics.system import DynamicalSystem
from pydstool_forest.errors import ComputationError, ForestError, InputError
from pydstool_forest.model.loading import load
from pydstool_forest.model.spec import Model
from pydstool_forest.native.core import core
from pydstool_forest.native.field import Field
from pydstool_forest.results.base import current_versions
from pydstool_forest.results.codec import encode
from pydstool_forest.results.ensemble import Drift, Member, Threshold
from pydstool_forest.results.kinds import Character, Engine, Kind

Hints = Sequence[Sequence[float]]
# Every sample starts from each hint, so their number is bounded.
_MOST_HINTS = 40
# An ensemble delivers thresholds and no curves, by the thousand.
_NATIVE = Settings(engine=Engine.NATIVE)
# Hints show where equilibria lie, so a sample is searched at as many places, with fewer starts at each.
_HINTED = Settings(engine=Engine.NATIVE, starts=0.2)


@np.errstate(all="ignore")
def typical_equilibria(
    model: Model, window: Mapping[str, Any], draws: Sequence[Mapping[str, float]]
) -> Hints:
    """States at which the model rests, as it is and in these draws: hints for the search in all others."""
    systems, refusals = [], []
    for pars in ({}, *draws):
        try:
            systems.append(DynamicalSystem(model.with_pars(**pars), window, _NATIVE))
        except InputError as error:
            refusals.append(error)
    if not systems:
        raise refusals[0]
    resting = [dynamics.averaged or dynamics for dynamics in systems]
    size = resting[0].field.size
    states = np.concatenate([one.distinct(one.known)[:, :size] for one in resting if one.field.size == size])
    states = np.unique(states[states.any(axis=1)], axis=0)
    return list(states[:: len(states) // _MOST_HINTS + 1].tolist())


def _drift(
    dynamics: DynamicalSystem, tracks: list[Track], characters: Mapping[Loss, Character], direction: int
) -> Drift:
    """Follow the states that are stable at the edge, through smooth transitions, to their thresholds."""
    occupied = [track for track in tracks if track.end(-direction).kind == Kind.EDGE]
    start = tuple(sorted(for_user(dynamics, track.end(-direction).attractor).label for track in occupied))
    met = []
    for track in occupied:
        loss = Loss(track, direction)
        if loss in characters:
            met.append(loss)
            occupied += [heir for heir in successors(loss, tracks) if heir not in occupied]
    met.sort(key=lambda loss: direction * loss.end.level)
    beyond = [loss for loss in met if characters[loss] == Character.SMOOTH and not successors(loss, tracks)]
    return Drift(
        start=start,
        first=met[0].end.value if met else None,
        catastrophe=next(
            (loss.end.value for loss in met if characters[loss] == Character.CATASTROPHIC), None
        ),
        unfollowed=next((loss.end.value for loss in beyond if loss.end.kind != Kind.DOMAIN), None),
    )


@np.errstate(all="ignore")
def _analysed(
    model: Model, window: Mapping[str, Any], pars: Mapping[str, float], hints: Hints, *, cycles: bool
) -> Member:
    dynamics = DynamicalSystem(model.with_pars(**pars), window, _HINTED if hints else _NATIVE, hints=hints)
    search, tracks, _ = inventory(dynamics, cycles=cycles)
    if any(end.kind == Kind.UNKNOWN for track in tracks for end in (track.low, track.high)):
        raise ComputationError(dynamics.warnings[-1])
    outcomes = Outcomes(search, tracks)
    characters = {loss: outcomes.character(loss) for loss in losses(tracks)}
    thresholds = [
        Threshold(
            kind=loss.end.kind,
            value=loss.end.value,
            direction=DIRECTIONS[loss.direction],
            character=word,
        )
        for loss, word in characters.items()
    ]
    return Member(
        pars=pars,
        thresholds=tuple(sorted(thresholds, key=lambda threshold: threshold.value)),
        up=_drift(dynamics, tracks, characters, UP),
        down=_drift(dynamics, tracks, characters, DOWN),
        warnings=tuple(dynamics.warnings),
    )


def member(
    model: Model,
    window: Mapping[str, Any],
    pars: Mapping[str, float],
    hints: Hints = (),
    *,
    cycles: bool = False,
) -> Member:
    """The thresholds of the model with these parameter values, or the reason why they were not found."""
    try:
        return _analysed(model, window, pars, hints, cycles=cycles)
    except ForestError as error:
        return Member(pars=pars, failure=str(error))
    except Exception as error:  # Whatever goes wrong in one sample must not end the others.
        return Member(pars=pars, failure=f"{type(error).__name__}: {error}")


def sampler(setup: str) -> Callable[[Mapping[str, float]], object]:
    """In a worker, the function that computes one member as JSON values. `setup` is JSON too."""
    job = json.loads(setup)
    if job["versions"] != dict(current_versions()):
        raise ComputationError(
            f"it has {dict(current_versions())}, but the run has {job['versions']}. "
            "Install the same versions on all machines."
        )
    model, window = load(job["model"]), {name: tuple(ends) for name, ends in job["window"].items()}
    # What has to be compiled is not to count against a sample's time.
    Field(model)
    core()
    return lambda pars: encode(member(model, window, pars, job["hints"], cycles=job["cycles"]))
