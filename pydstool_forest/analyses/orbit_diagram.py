"""Where a map's orbits go, at many values of one parameter."""

import numpy as np

from pydstool_forest.attractors.starts import perturbed, random_states
from pydstool_forest.dynamics.simulator.iteration import iterates
from pydstool_forest.dynamics.system import DynamicalSystem
from pydstool_forest.native.field import Array
from pydstool_forest.results.parts import Iterates

# The values of the parameter, the steps that are skipped at each, and those that are kept of an orbit.
_LEVELS, _SKIPPED, _KEPT = 500, 2000, 120
# Scaled states that agree to this many decimals make one dot.
_DECIMALS = 3
# The values that are kept in all, which bounds the size of a result.
_MOST_VALUES = 150_000


def orbit_diagram(dynamics: DynamicalSystem) -> Iterates | None:
    """A sweep up and a sweep down, each of which stays on an attractor for as long as that lasts."""
    scaling, field, rows = dynamics.scaling, dynamics.field, []
    levels = (np.arange(_LEVELS) + 0.5) / _LEVELS
    kept = max(8, min(_KEPT, _MOST_VALUES // (_LEVELS * field.size)))
    for sweep in (levels[::2], levels[:0:-2]):
        carried: list[Array] = []
        for position in sweep[:, None]:
            starts = [*carried, *random_states(dynamics, position, 4)[0]]
            for start in starts:
                run = iterates(
                    dynamics.map, scaling.placed(perturbed(dynamics, start), position), _SKIPPED, kept
                )
                inside = (run.states >= field.low).all() and (run.states <= field.high).all()
                places = scaling.scaled(run.states, dynamics.faces.whole)
                if len(run.states) == kept and inside and (np.abs(places) < scaling.far).all():
                    firsts = np.unique(places.round(_DECIMALS), axis=0, return_index=True)[1]
                    rows.append(scaling.placed(run.states[firsts], position))
                    carried = [run.last]
                    break
    if not rows:
        return None
    z = np.vstack(rows)
    return Iterates(
        pars=dict(zip(dynamics.window, z.T[list(scaling.parameters)], strict=True)), states=scaling.series(z)
    )
