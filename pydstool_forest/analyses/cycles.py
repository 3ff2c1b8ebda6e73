"""Which problem the cycles of a system are."""

from collections.abc import Collection

from pydstool_forest.problems.cycles.curves import CycleLoci
from pydstool_forest.problems.cycles.forced import ForcedProblem
from pydstool_forest.problems.cycles.problem import CycleProblem
from pydstool_forest.problems.equilibria.curves import EquilibriumLoci
from pydstool_forest.problems.equilibria.problem import EquilibriumProblem
from pydstool_forest.problems.maps.branches import MapCycleProblem
from pydstool_forest.problems.maps.curves import MapCycleLoci
from pydstool_forest.results.kinds import Kind


def cycles_along(equilibria: EquilibriumProblem, doublings: int) -> CycleProblem | MapCycleProblem:
    if equilibria.dynamics.field.period:
        return MapCycleProblem(equilibria, doublings, delivered=True)
    return (ForcedProblem if equilibria.dynamics.averaged else CycleProblem)(equilibria, doublings)


def cycle_loci(
    equilibria: EquilibriumLoci, wanted: Collection[Kind], doublings: int
) -> CycleLoci | MapCycleLoci:
    if equilibria.dynamics.field.period:
        return MapCycleLoci(equilibria.dynamics, wanted, doublings)
    return CycleLoci(equilibria, wanted, doublings)
