"""The native engine: pseudo-arclength continuation with our compiled corrector. It needs no PyDSTool."""

from pydstool_forest.engines.step_control import StepControl

# From a good prediction Newton's method needs only a few. After this many, the step is halved instead.
_MAX_ITERATIONS = 10


def follow(control: StepControl) -> None:
    """Take steps from the last sample until `control` ends the curve."""
    system, tolerance = control.system, control.settings.tolerance
    while control.end is None:
        last = control.samples[-1]
        predicted = last.y + control.step * last.tangent
        count, sample = system.attempt(predicted, last.tangent, last.borders, tolerance, _MAX_ITERATIONS)
        control.judge(control.step, sample if count > 0 else None, undefined=count < 0)
