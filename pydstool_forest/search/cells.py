"""A piece of the window, before it is turned into a record."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from pydstool_forest.dynamics.faces import Support
from pydstool_forest.dynamics.stability import eigenvalues
from pydstool_forest.dynamics.system import DynamicalSystem
from pydstool_forest.native.field import Array
from pydstool_forest.results.parts import Attractor, Region


@dataclass(frozen=True, eq=False)
class Cell:
    """In scaled parameters: an interval's ends as a column, or a polygon's rings; and a position inside."""

    outline: list[Array]
    position: Array
    equilibria: list[Array]


def is_stable(dynamics: DynamicalSystem, z: Array) -> bool:
    return bool(eigenvalues(dynamics.faces, dynamics.pinned(z))[0].real < 0)


def census(dynamics: DynamicalSystem, equilibria: Sequence[Array] | Array) -> list[tuple[bool, Support]]:
    """What must be the same all over a region: how many equilibria lie on each face, stable and not."""
    return sorted((is_stable(dynamics, z), dynamics.faces.support_of(z)) for z in equilibria)


def sink_record(dynamics: DynamicalSystem, z: Array) -> Attractor:
    extinct = dynamics.faces.extinct(dynamics.faces.support_of(z))
    return Attractor(
        kind="equilibrium", state=dynamics.scaling.state(z), extinct=extinct, evidence="eigenvalues"
    )


def stable_equilibria(dynamics: DynamicalSystem, equilibria: Sequence[Array]) -> list[Attractor]:
    attractors = []
    for z in dynamics.distinct(np.reshape(equilibria, (-1, len(dynamics.field.base)))):
        leading = eigenvalues(dynamics.faces, dynamics.pinned(z))[0].real
        if leading < 0:
            attractors.append(sink_record(dynamics, z))
        elif leading == 0:
            dynamics.warn(
                f"around {dynamics.where(z)} an equilibrium has an eigenvalue on the imaginary axis "
                "throughout, as at a centre. It is not counted as an attractor."
            )
    return attractors


def region_record(dynamics: DynamicalSystem, cell: Cell, others: Sequence[Attractor] = ()) -> Region:
    """`others` are the attractors that are not equilibria."""
    low, high = np.array(list(dynamics.window.values())).T
    rings = [np.where(ring == 1, high, low + ring * (high - low)) for ring in cell.outline]
    return Region(
        interval=(float(rings[0][0, 0]), float(rings[0][1, 0])) if len(low) == 1 else None,
        rings=tuple(rings) if len(low) == 2 else None,
        attractors=(*stable_equilibria(dynamics, cell.equilibria), *others),
        at=dynamics.scaling.pars(dynamics.scaling.at(cell.position)),
        equilibria=len(cell.equilibria),
    )
