"""The curves of a `ContClass` as plain arrays, under the model's own names."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np

from pydstool_forest.errors import InputError
from pydstool_forest.model.loading import load
from pydstool_forest.model.spec import Model
from pydstool_forest.model.values import shown
from pydstool_forest.native.field import Array
from pydstool_forest.results.ends import End

# PyCont's labels for the start, a failure, an edge of the domain, and points that the user asked for.
_NOT_BIFURCATIONS = ("P", "MX", "B", "SP", "UZ", "RG")


@dataclass(frozen=True)
class RawCurve:
    """`columns` has the free parameters and the states; for cycles also `_T`, `x_max`, `x_min` and so on."""

    name: str
    type: str
    free: tuple[str, ...]
    fixed: Mapping[str, float]
    columns: Mapping[str, Array]
    labels: list[tuple[int, str]]
    """The index and PyCont's label of each special point."""
    ends: tuple[End, End]
    eigenvalues: Array | None
    """One row for each sample, if they were saved. For cycles these are the multipliers."""


def _raw_curve(curve: Any, names: Mapping[str, str]) -> RawCurve:
    solution, own_label = curve.sol, curve.curvetype.partition("-")[0]
    labels = [solution.labels[index] for index in range(len(solution))]
    # PyCont keeps the point at which its corrector failed.
    kept = [index for index, own in enumerate(labels) if "MX" not in own]
    columns = {}
    for coordinate in solution.coordnames:
        state, _, measure = coordinate.rpartition("_")
        name = names.get(coordinate) or (f"{names[state]}_{measure}" if state in names else coordinate)
        columns[name] = np.asarray(solution[coordinate], dtype=float)[kept]
    closed = len(kept) > 2 and all(values[0] == values[-1] for values in columns.values())

    def end(own: Mapping[str, Any]) -> End:
        reason = End.NO_CONVERGENCE if "MX" in own else End.DOMAIN if "B" in own else End.STEP_LIMIT
        return End.CLOSED if closed else reason

    spectra = [getattr(labels[index].get(own_label, {}).get("data"), "evals", None) for index in kept]
    return RawCurve(
        name=curve.name,
        type=curve.curvetype,
        free=tuple(names.get(name, name) for name in curve.freepars),
        fixed={
            names[name]: float(value)
            for name, value in curve.parsdict.items()
            if name in names and name not in curve.freepars
        },
        columns=columns,
        labels=[
            (place, label)
            for place, index in enumerate(kept)
            for label in labels[index]
            if label != own_label and label not in _NOT_BIFURCATIONS
        ],
        ends=(end(labels[0]), end(labels[-1])),
        eigenvalues=None if any(values is None for values in spectra) else np.array(spectra, dtype=complex),
    )


def read(cont: Any) -> tuple[Model, list[RawCurve]]:
    """The model, and each curve that has been computed, in the order of their making."""
    if not any(kind.__name__ == "ContClass" for kind in type(cont).__mro__):
        raise InputError(f"from_pycont: expected a PyCont ContClass, but got {shown(cont)}.")
    model = load(cont.gensys)
    theirs = getattr(cont.gensys, "forest_names", {})
    names = {theirs.get(name, name): name for name in (*model.states, *model.pars)}
    return model, [_raw_curve(curve, names) for curve in cont.curves.values() if curve.sol is not None]
