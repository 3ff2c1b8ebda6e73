"""The solutions of a forced model that repeat with the forcing, at its present parameter values."""

from typing import Any

import numpy as np

from pydstool_forest.analyses.clock import for_user
from pydstool_forest.attractors.mapper import AttractorMapper
from pydstool_forest.dynamics.stability import type_of
from pydstool_forest.dynamics.system import DynamicalSystem
from pydstool_forest.engines.auto.cycle import Cycle
from pydstool_forest.problems.cycles.detection import CyclePoint
from pydstool_forest.problems.cycles.floquet import floquet
from pydstool_forest.problems.cycles.forced import locked_cycles
from pydstool_forest.problems.cycles.measures import SAME, mismatch
from pydstool_forest.problems.cycles.records import attractor_record, multipliers_of
from pydstool_forest.results.equilibria import Equilibrium, LockedCycle


def locked_solutions(dynamics: DynamicalSystem) -> tuple[list[Equilibrium], list[LockedCycle]]:
    """Those that are at rest, and those that move: from the averaged model, and from simulation."""
    mapper = AttractorMapper(dynamics, np.empty(0), [])
    simulated = [found.solution for found in mapper.search() if isinstance(found.solution, Cycle)]
    distinct: list[Cycle] = []
    for cycle in (*simulated, *locked_cycles(dynamics, mapper.position)):
        distinct += [cycle] * all(mismatch(cycle, other) > SAME for other in distinct)
    resting, moving = [], []
    for cycle in distinct:
        sample = CyclePoint(cycle, floquet(dynamics.faces, cycle))
        shown, multipliers = (
            for_user(dynamics, attractor_record(dynamics, cycle)),
            multipliers_of(dynamics, sample),
        )
        shared: dict[str, Any] = {
            "state": shown.state,
            "stable": sample.floquet.stable,
            "extinct": shown.extinct,
        }
        if shown.period and shown.minima and shown.maxima:
            shared |= {"period": shown.period, "minima": shown.minima, "maxima": shown.maxima}
            moving.append(LockedCycle(multipliers=multipliers, **shared))
        else:
            exponents = (np.log(multipliers) / cycle.period).astype(complex)
            resting.append(Equilibrium(eigenvalues=exponents, type=type_of(exponents), **shared))
    return resting, moving
