"""Round off the jumps of a forcing, such as the opening of a season, which no mesh of polynomials can follow.

Each step becomes one that is steep and symmetric, so results change only as the square of its width.
"""

import functools
import itertools
from collections.abc import Mapping, Sequence

import numpy as np

from pydstool_forest.model.derivation import Array, Derivation, evaluated
from pydstool_forest.model.graph import ONE, ZERO, Graph

WIDTH = 4e-3
"""As a share of the period. No interval of a mesh may be wider, and a narrower one would cost more."""
SMOOTHED = (
    f"the forcing jumps. Each jump is rounded off over {WIDTH:.1%} of the period, which moves thresholds a "
    "little, and their errors do not include that."
)
# Samples of a period. With four times as many, the largest change keeps this share only at a jump.
_SAMPLES, _KEPT_AT_JUMP = 1000, 0.7
# Each sawtooth doubles the size of the model.
_MOST_SAWTEETH = 4


def _over_a_period(graph: Graph, nodes: Sequence[int], period: int, probe: Array, count: int) -> Array:
    """The change of each node from sample to sample."""
    rows = np.tile(probe, (count + 1, 1))
    rows[:, -1] = np.linspace(0.013, 1.013, count + 1) * evaluated(graph.nodes, [period], probe)[0]
    return np.nan_to_num(np.abs(np.diff(evaluated(graph.nodes, nodes, rows), axis=0)))


def _step(graph: Graph, argument: int, width: float) -> int:
    half = graph.const(0.5)
    return graph.plus(half, graph.times(half, graph.call("tanh", graph.over(argument, graph.const(width)))))


def _blend(graph: Graph, share: int, then: int, otherwise: int) -> int:
    return graph.plus(graph.times(share, then), graph.times(graph.minus(ONE, share), otherwise))


def _rebuilt(
    graph: Graph, outputs: Sequence[int], floors: Mapping[int, int], widths: Mapping[int, float]
) -> list[int]:
    """With nodes in place of the `floors`, and with smooth steps for the switches that have `widths`."""
    copies = dict(floors)
    smooth: set[int] = set()
    for index in graph.needed_by(outputs):
        op, args, _ = graph.nodes[index]
        given = [copies[argument] for argument in args]
        if index in widths:
            copies[index] = _step(graph, given[0], widths[index])
        elif op == "select" and args[0] in smooth:
            copies[index] = _blend(graph, *given)
        elif index not in copies:
            copies[index] = graph.operation(op, *given) if args else index
        smooth |= {index} if index in widths or smooth.intersection(args) else set()
    return [copies[output] for output in outputs]


def with_smooth_jumps(derivation: Derivation, period: int, probes: Array) -> list[int] | None:
    """The rates without their jumps in time, or None if they have none."""
    graph, rates, size = derivation.graph, derivation.rates(), len(derivation.states)
    coarse, fine = (
        np.max(
            [_over_a_period(graph, rates, period, probe, count).max(axis=0) for probe in probes[:3]], axis=0
        )
        for count in (_SAMPLES, 4 * _SAMPLES)
    )
    timed = [
        index
        for index in graph.needed_by(rates)
        if graph.nodes[index].op in ("side", "floor")
        and len(derivation.inputs) in (slots := graph.slots_of([index]))
        and min(slots) >= size
    ]
    floors = [index for index in timed if graph.nodes[index].op == "floor"]
    if not (fine > _KEPT_AT_JUMP * coarse).any() or not timed or len(floors) > _MOST_SAWTEETH:
        return None
    arguments = [graph.nodes[index].args[0] for index in timed]
    slopes = (
        np.quantile(_over_a_period(graph, arguments, period, probes[0], _SAMPLES), 0.9, axis=0) * _SAMPLES
    )
    widths = {index: float(WIDTH * slope / 2) for index, slope in zip(timed, slopes, strict=True) if slope}
    # Around a whole number, the rates with the floor before it are blended with those after it.
    nearest = {
        index: graph.call("floor", graph.plus(graph.nodes[index].args[0], graph.const(0.5)))
        for index in floors
    }
    after = {
        index: _step(graph, graph.minus(graph.nodes[index].args[0], nearest[index]), widths.pop(index))
        for index in floors
    }
    total = [ZERO] * len(rates)
    for sides in itertools.product((True, False), repeat=len(floors)):
        chosen = {
            index: nearest[index] if side else graph.minus(nearest[index], ONE)
            for index, side in zip(floors, sides, strict=True)
        }
        shares = (
            after[index] if side else graph.minus(ONE, after[index])
            for index, side in zip(floors, sides, strict=True)
        )
        share = functools.reduce(graph.times, shares, ONE)
        branch = _rebuilt(graph, rates, chosen, widths)
        total = [graph.plus(part, graph.times(share, rate)) for part, rate in zip(total, branch, strict=True)]
    return total
