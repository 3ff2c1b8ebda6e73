"""Add to a result what follows from its states: the derived quantities, and advice on the domain."""

from collections.abc import Iterable, Mapping
from dataclasses import replace

import numpy as np
from numpy.typing import ArrayLike

from pydstool_forest.dynamics.system import DynamicalSystem
from pydstool_forest.model.derivation import evaluated
from pydstool_forest.model.spec import DISCRETE, program_of
from pydstool_forest.results.kinds import Kind
from pydstool_forest.results.parts import Curve, Point

# The states at which it is tested whether orbits can pass zero.
_PROBES = 200
# As a share of the start value: what is less negative may be rounding.
_BEYOND = 1e-6


def point_with_outputs(dynamics: DynamicalSystem, point: Point) -> Point:
    """A cycle's are left out, since they are not those of its mean state."""
    moving = point.period is not None and point.period > (dynamics.field.period > 0)
    return point if moving else replace(point, derived=dynamics.outputs.of({**point.pars, **point.state}))


def curve_with_outputs(dynamics: DynamicalSystem, curve: Curve) -> Curve:
    """The cycles of a flow have theirs already, from their whole orbits."""
    outputs = dynamics.outputs
    if curve.derived or not outputs:
        return curve
    if curve.kind == Kind.CYCLE and curve.orbits:
        along = [
            outputs.at({**{name: values[index] for name, values in curve.pars.items()}, **orbit.states})
            for index, orbit in enumerate(curve.orbits)
        ]
        # An orbit ends with its first point.
        series = {name: np.array([one[name][:-1] for one in along]) for name in along[0]}
        means, minima, maxima = (
            {name: measure(values, axis=1) for name, values in series.items()}
            for measure in (np.mean, np.min, np.max)
        )
        return replace(curve, derived=means, derived_minima=minima, derived_maxima=maxima)
    return curve if curve.minima else replace(curve, derived=outputs.at({**curve.pars, **curve.states}))


def domain_advice(dynamics: DynamicalSystem, found: Iterable[Mapping[str, ArrayLike]]) -> str | None:
    """If states without a domain are found below zero, which they do not reach from near the start."""
    model, tables = dynamics.posed.original, list(found)
    if len(model.ics) < len(model.states) or model.time == DISCRETE or not tables:
        return None
    program, start = program_of(model), np.array([model.ics[name] for name in model.states])
    z = np.tile([*start, *model.pars.values(), model.t0], (_PROBES, 1))
    z[:, : len(start)] *= np.random.default_rng(0).uniform(0.9, 1.1, (_PROBES, len(start)))

    def stays_positive(index: int) -> bool:
        rates = evaluated(program.nodes, [program.rates[index]], z * (np.arange(z.shape[1]) != index))
        return bool(start[index] > 0 and not (rates < 0).any())

    options = []
    for index, name in enumerate(model.states):
        values = np.hstack([table[name] for table in tables])
        negative = values.min() < -_BEYOND * (abs(start[index]) or 1)
        if name not in model.xdomain and negative and stays_positive(index):
            options.append(f"--domain {name}=0:inf")
    if not options:
        return None
    return (
        f"Some states are negative here, but not at the start. To rule that out, add {' '.join(options[:8])}"
    )
