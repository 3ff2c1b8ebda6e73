"""Find again a point of an earlier result, and the curves that pass through it."""

from pydstool_forest.dynamics.system import DynamicalSystem
from pydstool_forest.native.field import Array
from pydstool_forest.problems.equilibria.hidden import branches_around, branches_beside, scattered
from pydstool_forest.problems.equilibria.loci import Locus
from pydstool_forest.problems.equilibria.points import NEAR_POINT, SpecialPoint
from pydstool_forest.problems.equilibria.problem import EquilibriumProblem
from pydstool_forest.problems.problem import Line
from pydstool_forest.results.kinds import Kind

# As a share of the window: half a short branch. It exceeds `NEAR_POINT`, so as to hold any point that near.
_HALF_SPAN = 1.3e-3
# In scaled states: guesses are moved this far off the point, where the equations may be singular.
_GUESS_SPREAD = 0.01


def nearest(
    dynamics: DynamicalSystem, specials: list[SpecialPoint], kind: Kind, z: Array
) -> SpecialPoint | None:
    """The point of this kind at z, if there is one."""
    alike = [s for s in specials if s.kind == kind and dynamics.scaling.distance(s.z, z) < NEAR_POINT]
    return min(alike, key=lambda special: dynamics.scaling.distance(special.z, z), default=None)


def _short_branches(dynamics: DynamicalSystem, axis: int, z: Array) -> EquilibriumProblem:
    position = dynamics.scaling.position(z)
    span = (max(0.0, position[axis] - _HALF_SPAN), min(1.0, position[axis] + _HALF_SPAN))
    equilibria = branches_beside(dynamics, z, axis, position, span)
    equilibria.add_nearest(scattered(dynamics, z, _GUESS_SPREAD), dynamics.faces.support_of(z))
    return equilibria


def branches_through(dynamics: DynamicalSystem, z: Array, *, special: bool) -> EquilibriumProblem:
    """The branch through the equilibrium z or, at a crossing, each of them; but none that they meet."""
    equilibria = EquilibriumProblem(dynamics, Line(), switching=False, delivered=True)
    if not special:
        equilibria.add_equilibria(z[None], certain=False)
    if not equilibria.segments:
        # The equations may be singular at z itself, so start from the far ends of short segments through it.
        for segment in _short_branches(dynamics, 0, z).segments:
            if segment.passes(z):
                equilibria.add_equilibria(
                    max(segment.z, key=lambda other: dynamics.scaling.distance(other, z))[None]
                )
    return equilibria


def locus_through(dynamics: DynamicalSystem, kind: Kind, z: Array) -> Locus | None:
    """The curve of a point of codimension one. It may run along either parameter, so both are tried."""
    for axis in (0, 1):
        special = nearest(dynamics, _short_branches(dynamics, axis, z).specials, kind, z)
        if special and (locus := Locus.through(dynamics, special)):
            return locus
    return None


def loci_meeting_at(dynamics: DynamicalSystem, z: Array) -> list[Locus]:
    """The curves that pass through a point of codimension two or end in it."""
    loci: list[Locus] = []
    for special in (
        special for equilibria in branches_around(dynamics, z) for special in equilibria.specials
    ):
        if not any(locus.holds(special) for locus in loci) and (locus := Locus.through(dynamics, special)):
            loci.append(locus)
    return [locus for locus in loci if any(segment.passes(z) for segment in locus.segments)]


def specials_near(dynamics: DynamicalSystem, z: Array) -> list[SpecialPoint]:
    """The special points on the curves through z, which in one parameter are followed only a short way."""
    if len(dynamics.window) == 1:
        return _short_branches(dynamics, 0, z).specials
    return [special for locus in loci_meeting_at(dynamics, z) for special in locus.specials]
