"""How far apart two attractors are, and whether they are the same."""

import math

import numpy as np

from pydstool_forest.dynamics.system import DynamicalSystem
from pydstool_forest.native.field import Array
from pydstool_forest.problems.cycles.measures import SAME, ranges
from pydstool_forest.problems.polylines import distances_to
from pydstool_forest.problems.problem import InvariantSet
from pydstool_forest.results.kinds import Evidence, Kind
from pydstool_forest.results.parts import Attractor

# In scaled states: far above the error of Newton's method.
SAME_EQUILIBRIUM = 1e-6
# Relative to its ranges, by how much two runs on one attractor may differ. Chaos fills its range slowly.
_SAME_SIMULATED = {Kind.CYCLE: 0.01, Kind.IRREGULAR: 0.15}
# In scaled states: a point at which the field is undefined is only approached, never solved for.
_SAME_LIMIT = 1e-3
# Relative to the ranges: how far the chords of a coarse mesh are from a cycle. So many samples are compared.
_SAME_PATH, _COMPARED = 1.5e-2, 200


def _outline(dynamics: DynamicalSystem, attractor: Attractor) -> Array:
    """The minima, maxima and means of the states, as three rows."""
    tables = (attractor.minima or attractor.state, attractor.maxima or attractor.state, attractor.state)
    return np.array([[table[name] for name in dynamics.field.model.states] for table in tables])


def distance(dynamics: DynamicalSystem, first: Attractor, second: Attractor) -> float:
    """The largest gap between their scaled extremes."""
    one, other = (
        dynamics.scaling.scaled(_outline(dynamics, each)[:2], dynamics.faces.whole)
        for each in (first, second)
    )
    return float(np.abs(one - other).max())


def same(dynamics: DynamicalSystem, first: Attractor, second: Attractor) -> bool:
    """Whether two records agree as well as two computations of one attractor do."""
    if (first.kind, first.extinct) != (second.kind, second.extinct):
        return False
    if first.kind == Kind.EQUILIBRIUM:
        solved = Evidence.SIMULATION not in (first.evidence, second.evidence)
        return distance(dynamics, first, second) < (SAME_EQUILIBRIUM if solved else _SAME_LIMIT)
    if first.kind == Kind.HETEROCLINIC:
        return True
    tolerance = (
        _SAME_SIMULATED[first.kind] if Evidence.SIMULATION in (first.evidence, second.evidence) else SAME
    )
    if first.period and second.period and abs(math.log(first.period / second.period)) > tolerance:
        return False
    one, other = _outline(dynamics, first), _outline(dynamics, second)
    present = [name not in first.extinct for name in dynamics.field.model.states]
    gaps = np.abs(one - other) / ranges(dynamics.scaling, np.vstack([one, other]))
    return bool(gaps[:, present].max() < tolerance)


def coincide(dynamics: DynamicalSystem, first: InvariantSet, second: InvariantSet) -> bool:
    """Whether two cycles take one path. The time spent by a saddle is far less certain than the path."""
    if dynamics.field.period or first.record.kind != Kind.CYCLE or first.record.label != second.record.label:
        return False
    sizes = ranges(dynamics.scaling, np.vstack([first.path, second.path]))
    one, other = (np.vstack([each.path, each.path[:1]]) / sizes for each in (first, second))
    lengths = [np.linalg.norm(np.diff(path, axis=0), axis=1).sum() for path in (one, other)]
    return math.isclose(*lengths, rel_tol=2 * _SAME_PATH) and all(
        distances_to(path, points[:: 1 + len(points) // _COMPARED]).max() < _SAME_PATH
        for path, points in ((one, other), (other, one))
    )
