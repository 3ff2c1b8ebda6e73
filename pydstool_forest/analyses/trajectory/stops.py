"""What halted an integrator, and whether the orbit goes on beyond it."""

import numpy as np

from pydstool_forest.dynamics.simulator.integrators import Ramp
from pydstool_forest.native.field import Array, Field
from pydstool_forest.results.codec import Flags
from pydstool_forest.results.trajectory import Cause, Stop

# A state of this size counts as infinite. It leaves a little room below overflow.
HUGE = 1e300
# As shares of the time: what counts as an instant, and the hop across a jump. Both exceed the 1e-14 or so
# by which an integrator halts short of a singularity.
_INSTANT, _HOP = 1e-10, 1e-13
# As a share of a state's size: a hop is one Euler step, and can be trusted only for so small a change.
_HARMLESS_CHANGE = 1e-9
# As a share of the terms that sum to a rate: a smaller rate may be nothing but their rounding.
_MERE_ROUNDING = 1e-10
_MESSAGES = {
    Cause.COLLAPSE: "{} collapses to zero, and the model does not go on from there.",
    Cause.DOMAIN: "{} leaves its domain. Widen xdomain to go on.",
    Cause.BLOW_UP: "{} grows without bound.",
    Cause.UNDEFINED: "the rate of {} is infinite or not a number from here on.",
    Cause.SLIDING: "the rate of {} jumps here, and both sides push the orbit back onto the jump. "
    "Smooth the jump, for example with tanh.",
    Cause.STEP_LIMIT: "{} changes too fast for the length of the run. Choose a shorter time.",
}


def stop(field: Field, time: float, cause: Cause, index: int | np.intp) -> Stop:
    """The stop for which state number `index` is to blame."""
    return Stop(time=time, cause=cause, message=_MESSAGES[cause].format(field.model.states[index]))


def at_bound(field: Field, time: float, index: int, bound: float) -> Stop:
    cause = Cause.BLOW_UP if abs(bound) == HUGE else Cause.COLLAPSE if bound == 0 else Cause.DOMAIN
    return stop(field, time, cause, index)


def undefined(field: Field, ramp: Ramp, time: float, state: Array) -> Stop | None:
    unsound = ~np.isfinite(ramp.rates(time, state))
    return stop(field, time, Cause.UNDEFINED, unsound.argmax()) if unsound.any() else None


def out_of_time(field: Field, z: Array, rounding: Array) -> Stop | None:
    """A stop if the time has grown so large that mere rounding in the rates looks like a singularity."""
    time, speeds = float(z[field.time_slot]), np.abs(field.rates(z))
    moving = _HOP * time * speeds > _HARMLESS_CHANGE * np.abs(z[: field.size])
    unresolved = _HOP * time * np.abs(field.jacobian(z)).max() > 1
    if unresolved and moving.any() and (speeds < _MERE_ROUNDING * rounding)[moving].all():
        return stop(field, time, Cause.STEP_LIMIT, moving.argmax())
    return None


def sliding(field: Field, ramp: Ramp, time: float, state: Array, span: float) -> Stop | None:
    """A stop if the field on each side of some jump carries the orbit across it within `span`."""
    for switch in range(field.switches):
        sides, crosses = [], []
        for pin in (1, -1):
            z = ramp.point(time, state)
            z[field.time_slot + 1 + switch] = pin
            sides.append(field.rates(z))
            later = field.values(ramp.point(time + span, state + span * sides[-1]))
            crosses.append(pin * later[field.size + switch] < 0)
        if all(crosses):
            return stop(field, time, Cause.SLIDING, (sides[0] != sides[1]).argmax())
    return None


def _accelerating(field: Field, ramp: Ramp, time: float, state: Array, rising: Flags) -> Flags:
    """Which `rising` states grow ever faster for their size. One that is just leaving zero does not."""
    if not rising.any():
        return rising
    rates = ramp.rates(time, state)
    span = 0.1 * (state / rates)[rising].min()
    later = state + span * rates
    slower = np.abs(ramp.rates(time + span, later) / later) <= np.abs(rates / state)
    accelerating: Flags = rising & ~slower
    return accelerating


def beyond(field: Field, ramp: Ramp, time: float, state: Array, peaks: Array) -> tuple[float, Array] | Stop:
    """Where to go on after the step size has fallen to nothing, or why the orbit ends here.

    It goes on across a jump in the field, and from a state that reaches zero in finite time and rests
    there. `peaks` holds the largest size of each state so far.
    """
    rates = ramp.rates(time, state)
    abrupt = np.abs(state) < _INSTANT * time * np.abs(rates)
    rising = abrupt & (np.sign(state) == np.sign(rates))
    growing = _accelerating(field, ramp, time, state, rising) | (np.abs(state) > HUGE ** (1 / 3))
    if growing.any():
        return stop(field, time, Cause.BLOW_UP, np.argmax(np.abs(state) * growing))
    later = min(time * (1 + _HOP), ramp.end)
    vanishing = abrupt & (np.sign(state) == -np.sign(rates))
    for index in np.flatnonzero(vanishing):
        if undefined(field, ramp, time, np.where(np.arange(field.size) == index, 0.0, state)):
            return stop(field, time, Cause.COLLAPSE, index)
    landed = np.where(vanishing, 0.0, state)
    if vanishing.any() and not ramp.rates(time, landed)[vanishing].any():
        return later, landed
    change = (later - time) * rates
    found = sliding(field, ramp, time, state, _INSTANT * time) or undefined(
        field, ramp, later, state + change
    )
    if found:
        return found
    harm = np.where(peaks > 0, np.abs(change) / peaks, 0)
    if harm.max() > _HARMLESS_CHANGE or later == time:
        return stop(field, time, Cause.UNDEFINED, harm.argmax())
    return later, state + change
