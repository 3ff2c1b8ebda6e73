"""The curves of a user's own PyCont session as a diagram, with each special point polished and verified."""

from collections.abc import Iterable, Iterator

import numpy as np
from numpy.typing import NDArray

from pydstool_forest.dynamics.settings import Settings
from pydstool_forest.dynamics.stability import neutral_pair
from pydstool_forest.dynamics.system import DynamicalSystem
from pydstool_forest.engines.pycont.derivatives import Derivatives
from pydstool_forest.engines.pycont.reading import RawCurve, read
from pydstool_forest.errors import InputError
from pydstool_forest.model.posing import Posed
from pydstool_forest.model.spec import program_of
from pydstool_forest.model.values import known_name
from pydstool_forest.native.core import jacobians_at
from pydstool_forest.native.field import Array
from pydstool_forest.problems.equilibria import restart
from pydstool_forest.problems.equilibria.points import CROSSINGS, SpecialPoint, add_if_new, point_record
from pydstool_forest.problems.equilibria.records import shared_at_specials
from pydstool_forest.results.base import assignments, current_versions
from pydstool_forest.results.diagram import Diagram
from pydstool_forest.results.ends import End
from pydstool_forest.results.kinds import Engine, Kind
from pydstool_forest.results.parts import Curve, Point

# For each of PyCont's types of curve, its kind and its number of free parameters.
_CURVES = {
    "EP-C": (Kind.EQUILIBRIUM, 1),
    "LC-C": (Kind.CYCLE, 1),
    "LP-C": (Kind.FOLD, 2),
    "H-C1": (Kind.HOPF, 2),
    "H-C2": (Kind.HOPF, 2),
}
_POINTS = {
    "LP": (Kind.FOLD,),
    "H": (Kind.HOPF,),
    "BP": (*CROSSINGS, Kind.FOLD_TRANSCRITICAL),
    "BT": (Kind.BOGDANOV_TAKENS,),
    "CP": (Kind.CUSP,),
    "GH": (Kind.GENERALIZED_HOPF,),
    "ZH": (Kind.ZERO_HOPF,),
    "DH": (Kind.DOUBLE_HOPF,),
}
_CYCLE_POINTS = {"LPC": Kind.CYCLE_FOLD, "PD": Kind.PERIOD_DOUBLING, "NS": Kind.TORUS}
# As a share of the curves' extent: room to verify a point in which a curve stops.
_MARGIN = 0.02
# PyCont's default tolerance. A state this far outside its domain, in scaled units, lies on the bound.
_TOLERANCE = 1e-6
# How far from its true value AUTO may leave a multiplier with PyCont's default mesh.
_MULTIPLIER_ERROR = 0.02


def _chosen(curves: list[RawCurve], names: Iterable[str] | None) -> tuple[list[RawCurve], list[str]]:
    """The curves that fit in one diagram, and a warning for each of the others."""
    if names is not None:
        known, given = [curve.name for curve in curves], [names] if isinstance(names, str) else names
        wanted = [known_name(name, known, "curve", "from_pycont") for name in given]
        curves = [curve for curve in curves if curve.name in wanted]
    usable = [curve for curve in curves if _CURVES.get(curve.type, ("", 0))[1] == len(curve.free)]
    if not usable:
        raise InputError(
            f"from_pycont: there is no computed curve of the types {', '.join(_CURVES)}. "
            "Make one with newCurve, and call its forward or backward."
        )
    first = max(usable, key=lambda curve: len(curve.free))
    chosen = [curve for curve in usable if curve.fixed == first.fixed]
    warnings = []
    for curve in curves:
        if all(curve is not other for other in usable):
            warnings.append(f"{curve.name} is left out: curves of type {curve.type} are not read.")
        # A branch that only led to the start of a curve in two parameters is not missed.
        elif curve.fixed != first.fixed and (len(curve.free) == len(first.free) or names is not None):
            warnings.append(
                f"{curve.name} is left out: its parameters differ from those of {first.name}. "
                f"Read it alone with curves=[{curve.name!r}]."
            )
    return chosen, warnings


def _window(curves: list[RawCurve], margin: float) -> dict[str, tuple[float, float]]:
    window = {}
    for name in curves[0].free:
        values = np.concatenate([curve.columns[name] for curve in curves])
        low, high = float(values.min()), float(values.max())
        room = margin * (high - low) if high - low > _TOLERANCE * abs(high) else _MARGIN * (abs(high) or 1)
        window[name] = (low - room, high + room)
    return window


def _vectors(dynamics: DynamicalSystem, curve: RawCurve) -> Array:
    field = dynamics.field
    z = np.tile(field.base, (len(curve.columns[curve.free[0]]), 1))
    for slot, name in enumerate((*field.model.states, *field.model.pars)):
        z[:, slot] = curve.columns.get(name, z[:, slot])
    states = z[:, : field.size]
    states[
        dynamics.faces.vanishing & (np.abs(states) < _TOLERANCE * dynamics.scaling.scale[: field.size])
    ] = 0
    return z


def _in_domain(dynamics: DynamicalSystem, z: Array) -> NDArray[np.bool_]:
    field, slack = dynamics.field, _TOLERANCE * dynamics.scaling.units(z)
    states = z[:, : field.size]
    return np.asarray(((states >= field.low - slack) & (states <= field.high + slack)).all(axis=1))


def _flags(dynamics: DynamicalSystem, kind: Kind, z: Array) -> tuple[bool, bool, bool]:
    """Whether z belongs on a curve of this kind, whether an attractor takes part, and if smoothly."""
    field = dynamics.field
    values = np.linalg.eigvals(np.nan_to_num(jacobians_at(field, z[None])[0]))
    if kind != Kind.HOPF:
        others = np.delete(values, np.abs(values).argmin()) if kind == Kind.FOLD else values
        return True, bool((others.real < 0).all()), False
    pair, squared = neutral_pair(values)
    derivatives = Derivatives(field, z, range(field.size), ())
    smooth = squared > 0 and derivatives.lyapunov(z[: field.size], squared**0.5) < 0
    return squared > 0, bool((np.delete(values, pair).real < 0).all()), smooth


def _curves_of_equilibria(dynamics: DynamicalSystem, curve: RawCurve) -> Iterator[Curve]:
    """The parts that lie in the domain and, on a Hopf curve, do not consist of neutral saddles."""
    kind, z, field = _CURVES[curve.type][0], _vectors(dynamics, curve), dynamics.field
    flags = np.array([_flags(dynamics, kind, one) for one in z])
    inside = _in_domain(dynamics, z)
    flags = shared_at_specials(flags, [index for index, _ in curve.labels])
    states = np.clip(z[:, : field.size], field.low, field.high)
    turns = np.flatnonzero(np.diff(inside & flags[:, 0], prepend=False, append=False))

    def end(beyond: int, own: End) -> End:
        return own if beyond in (-1, len(z)) else End.BOGDANOV_TAKENS if inside[beyond] else End.DOMAIN

    for start, stop in turns.reshape(-1, 2).tolist():
        if stop - start > 1:
            yield Curve(
                kind=kind,
                pars={name: curve.columns[name][start:stop] for name in dynamics.window},
                states=dict(zip(field.model.states, states[start:stop].T, strict=True)),
                ends=(end(start - 1, curve.ends[0]), end(stop, curve.ends[1])),
                stable=flags[start:stop, 1],
                smooth=flags[start:stop, 2] if kind == Kind.HOPF else None,
                engine=Engine.PYCONT,
            )


def _unconfirmed(curve: RawCurve, index: int, label: str) -> str:
    where = assignments({name: curve.columns[name][index] for name in curve.free})
    return f"PyCont's {label} point on {curve.name} at {where} could not be confirmed, and is left out."


def _verified_points(dynamics: DynamicalSystem, curve: RawCurve) -> Iterator[SpecialPoint]:
    z = _vectors(dynamics, curve)
    inside = _in_domain(dynamics, z)
    for index, label in (entry for entry in curve.labels if inside[entry[0]]):
        candidates = restart.specials_near(dynamics, z[index])
        found = (restart.nearest(dynamics, candidates, kind, z[index]) for kind in _POINTS.get(label, ()))
        if special := next(filter(None, found), None):
            yield special
        else:
            dynamics.warn(_unconfirmed(curve, index, label))


def _curve_of_cycles(dynamics: DynamicalSystem, curve: RawCurve) -> Curve:
    names, multipliers = dynamics.field.model.states, curve.eigenvalues
    minima, maxima = ({name: curve.columns[f"{name}_{end}"] for name in names} for end in ("min", "max"))
    stable = np.zeros(len(curve.columns["_T"]), dtype=bool)
    if multipliers is not None:
        stable = (np.abs(multipliers[:, 1:]) < 1).all(axis=1) & (
            abs(multipliers[:, 0] - 1) < _MULTIPLIER_ERROR
        )
    else:
        dynamics.warn(f"{curve.name} has no multipliers, so it is drawn as not stable. Set SaveEigen=True.")
    if f"{names[0]}_avg" not in curve.columns:
        dynamics.warn(f"{curve.name} has no means, so mid-ranges stand in. Set SolutionMeasures='all'.")
    return Curve(
        kind=Kind.CYCLE,
        pars={name: curve.columns[name] for name in dynamics.window},
        states={name: curve.columns.get(f"{name}_avg", (minima[name] + maxima[name]) / 2) for name in names},
        ends=curve.ends,
        stable=stable,
        period=curve.columns["_T"],
        minima=minima,
        maxima=maxima,
        engine=Engine.AUTO,
    )


def _points_of_cycles(dynamics: DynamicalSystem, curve: RawCurve, record: Curve) -> Iterator[Point]:
    """As AUTO located them, if the multipliers bear them out. The error is the longer step beside each."""
    ((name, values),) = record.pars.items()
    for index, label in curve.labels:
        trivial, *others = [np.nan] if curve.eigenvalues is None else curve.eigenvalues[index]
        gaps = [abs(m - 1 if label == "LPC" else m + 1 if label == "PD" else abs(m) - 1) for m in others]
        if label in _CYCLE_POINTS and abs(trivial - 1) < _MULTIPLIER_ERROR > min(gaps):
            yield Point(
                kind=_CYCLE_POINTS[label],
                pars={name: float(values[index])},
                state={state: float(means[index]) for state, means in record.states.items()},
                error=float(np.abs(values[max(index - 1, 0) : index + 2] - values[index]).max()),
                period=float(curve.columns["_T"][index]),
            )
        else:
            dynamics.warn(_unconfirmed(curve, index, label))


@np.errstate(all="ignore")
def from_pycont(cont: object, curves: Iterable[str] | None = None) -> Diagram:
    """The curves of a PyCont `ContClass` as a diagram that plots and saves. It has no regions.

    A diagram has one set of free parameters. `curves` names the curves to read; by default they are those in
    two parameters, if there are any. The samples are PyCont's. Each special point of equilibria is
    polished, or is left out with a warning if it cannot be confirmed.
    """
    model, computed = read(cont)
    chosen, warnings = _chosen(computed, curves)
    model = model.with_pars(**chosen[0].fixed)
    resting = [curve for curve in chosen if curve.type != "LC-C"]
    hints = [[curve.columns[name][i] for name in model.states] for curve in resting for i in (0, -1)]
    if time_place := program_of(model).time_place:
        raise InputError(
            f"{time_place}: the equations depend on the time t, so PyCont's curves mean nothing."
        )
    dynamics = DynamicalSystem(
        Posed(model, model), _window(chosen, _MARGIN), Settings(engine=Engine.NATIVE), hints=hints
    )
    dynamics.warnings[:] = warnings
    records: list[Curve] = []
    points: list[Point] = []
    specials: list[SpecialPoint] = []
    for curve in chosen:
        if curve.type == "LC-C":
            records.append(_curve_of_cycles(dynamics, curve))
            points += _points_of_cycles(dynamics, curve, records[-1])
        else:
            records += _curves_of_equilibria(dynamics, curve)
            verified = _verified_points(dynamics, curve)
            points += [point_record(dynamics, one) for one in verified if add_if_new(dynamics, specials, one)]
    return Diagram(
        window=_window(chosen, 0.0),
        curves=tuple(records),
        points=tuple(sorted(points, key=lambda point: tuple(point.pars.values()))),
        regions=(),
        model=model.to_dict(),
        versions=current_versions(),
        warnings=tuple(dynamics.warnings),
    )
