"""The ranges beside a window of one parameter, from which unstable cycles may enter it."""

import copy
from collections.abc import Iterator, Sequence
from dataclasses import replace

from pydstool_forest.dynamics.system import DynamicalSystem
from pydstool_forest.engines.auto.cycle import Cycle
from pydstool_forest.problems.cycles.branch import ON_EDGE, CycleBranch

# A range covers this share of the way to zero, and no more, since a model may be degenerate there.
_TOWARDS_ZERO = 0.98
# As a share of the window: a narrower range is not worth a search.
_NARROWEST = 0.01


def beyond(dynamics: DynamicalSystem, edge: int) -> DynamicalSystem | None:
    """As wide as the window or as the parameter is large, but with no change of the parameter's sign."""
    ((name, (low, high)),) = dynamics.window.items()
    value, outward = (low, high)[edge], 2 * edge - 1
    width = _TOWARDS_ZERO * abs(value) if value * outward <= 0 else max(high - low, abs(value))
    if width < _NARROWEST * (high - low):
        return None
    start, stop = sorted((value, value + outward * width))
    centre, scale, (slot,) = (
        dynamics.scaling.centre.copy(),
        dynamics.scaling.scale.copy(),
        dynamics.scaling.parameters,
    )
    centre[slot], scale[slot] = start, stop - start
    outer = copy.copy(dynamics)
    outer.window, outer.scaling = {name: (start, stop)}, replace(dynamics.scaling, centre=centre, scale=scale)
    # What goes wrong out there is no concern of the user's.
    outer.warnings = []
    return outer


def at_edge(branches: Sequence[CycleBranch], edge: int, neighbour: DynamicalSystem) -> Iterator[Cycle]:
    """The cycles in which branches end on an edge, in the scaling of the range that adjoins it."""
    for cycle in [branch.samples[-side].cycle for branch in branches for side in (0, 1)]:
        if abs(cycle.pars[0] - edge) < ON_EDGE and cycle.amplitude:
            pars = cycle.pars.copy()
            pars[0] = 1 - edge
            yield replace(cycle, frame=replace(cycle.frame, scaling=neighbour.scaling), pars=pars).remeshed()
