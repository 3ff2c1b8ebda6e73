"""What becomes of each stable state as one parameter drifts up and down."""

from dataclasses import replace

import numpy as np

from pydstool_forest import progress
from pydstool_forest.analyses.clock import for_user
from pydstool_forest.analyses.drift.inventory import inventory
from pydstool_forest.analyses.drift.outcomes import Outcomes
from pydstool_forest.analyses.drift.rate import critical_rates
from pydstool_forest.analyses.drift.recovery import recovery
from pydstool_forest.analyses.drift.sensitivity import sensitivities
from pydstool_forest.analyses.drift.tracks import DIRECTIONS, Loss, losses, value_at
from pydstool_forest.analyses.outputs import curve_with_outputs, point_with_outputs
from pydstool_forest.analyses.window import Window, checked_settings, checked_window
from pydstool_forest.dynamics.system import DynamicalSystem
from pydstool_forest.model.loading import load
from pydstool_forest.problems.equilibria.points import ERROR_FACTOR
from pydstool_forest.results.base import current_versions
from pydstool_forest.results.kinds import Character, Evidence
from pydstool_forest.results.parts import Region
from pydstool_forest.results.tipping import StableState, Tipping
from pydstool_forest.results.transition import NOWHERE, Transition

# As a share of the window: closer levels are one, as are a loop through a saddle-node and its fold.
_SAME_LEVEL = 1e-8


@np.errstate(all="ignore")
def tipping(
    model: object,
    window: Window,
    *,
    cycles: bool = True,
    engine: str = "pycont",
    effort: float = 1,
    rate: bool = False,
    workers: int | None = None,
) -> Tipping:
    """Each threshold at which a stable equilibrium or cycle is lost as the one parameter in `window` drifts.

    A transition says whether it is smooth or catastrophic, where the system lands, whether and where it can
    be reversed, and how its threshold depends on the other parameters. With `cycles=False` only the
    thresholds of equilibria are listed; the system may still land on a cycle.
    `engine`, `effort` and `workers` are as for `diagram`. `rate` adds the critical speed of a ramp across the
    window, in each direction, for the states that cross no threshold.
    """
    model = load(model)
    dynamics = DynamicalSystem(
        model, checked_window(model, window, most=1), checked_settings(engine, effort, workers)
    )
    progress.report("Following the equilibria")
    search, tracks, regions = inventory(dynamics, cycles=cycles)
    curves = [curve_with_outputs(dynamics, curve) for curve in search.curves()]
    points = [point_with_outputs(dynamics, point) for point in search.points()]
    stable = [StableState(interval=(t.low.value, t.high.value), attractor=t.typical) for t in tracks]
    outcomes, transitions = Outcomes(search, tracks), []
    in_order = sorted(losses(tracks), key=lambda loss: (-loss.direction, loss.direction * loss.end.level))
    for done, loss in enumerate(in_order):
        progress.report("Finding where the system lands", done, len(in_order))
        transitions.append(_with_recovery(_transition(outcomes, loss), outcomes, loss))
    rates = tuple(critical_rates(outcomes)) if rate else None
    made = Tipping(
        window=dynamics.window,
        cycles=cycles or bool(dynamics.averaged),
        rates=rates,
        transitions=tuple(transitions),
        stable=tuple(sorted(stable + _simulated(regions), key=lambda state: state.interval)),
        curves=tuple(curves),
        points=tuple(sorted(points, key=lambda point: tuple(point.pars.values()))),
        model=model.to_dict(),
        versions=current_versions(),
        warnings=tuple(dynamics.warnings),
    )
    return for_user(dynamics, made)


def _simulated(regions: list[Region]) -> list[StableState]:
    """The attractors that have no track, each over the run of regions that show it."""
    found: list[StableState] = []
    for region in regions:
        for attractor in region.attractors:
            if attractor.evidence == Evidence.SIMULATION and region.interval:
                low, high = region.interval
                for earlier in found:
                    if earlier.attractor.label == attractor.label and earlier.interval[1] >= low:
                        found.remove(earlier)
                        low, attractor = earlier.interval[0], earlier.attractor
                        break
                found.append(StableState(interval=(low, high), attractor=attractor))
    return found


def _transition(outcomes: Outcomes, loss: Loss) -> Transition:
    dynamics, end, outcome = outcomes.dynamics, loss.end, outcomes.outcome(loss)
    (name,) = dynamics.window
    # A species that dies out in the point is at zero there, but was present up to it.
    before = replace(end.attractor, extinct=loss.track.typical.extinct)
    after, *alternatives = (place.attractor for place in outcome.places)
    jump = None
    if after.kind not in NOWHERE:
        smooth = outcome.character == Character.SMOOTH
        jump = {state: 0.0 if smooth else after.state[state] - value for state, value in before.state.items()}
    sensitivity = sensitivities(dynamics, end.special) if end.special else {}
    pars, at_zero = dynamics.field.model.pars, abs(end.value) <= ERROR_FACTOR * end.error
    return Transition(
        kind=end.kind,
        pars={name: end.value},
        error=end.error,
        direction=DIRECTIONS[loss.direction],
        character=outcome.character,
        before=before,
        after=after,
        alternatives=tuple(alternatives),
        jump=jump,
        reversible=False,
        sensitivity=sensitivity,
        elasticity={}
        if at_zero
        else {q: slope * pars[q] / end.value + 0.0 for q, slope in sensitivity.items()},
    )


def _with_recovery(transition: Transition, outcomes: Outcomes, loss: Loss) -> Transition:
    found = recovery(outcomes, loss)
    if found is None:
        return transition
    ((low, high),) = outcomes.dynamics.window.values()
    at_once = abs(found.level - loss.end.level) < _SAME_LEVEL + found.error
    value = transition.threshold if at_once else value_at(outcomes.dynamics, found.level)
    return replace(
        transition,
        reversible=True,
        recovery=value,
        hysteresis=abs(value - transition.threshold),
        recovery_error=found.error * (high - low) or None,
    )
