"""What divides the basins of a model of two states: the separatrices of saddles, and unstable cycles."""

from collections.abc import Iterator, Sequence

import numpy as np

from pydstool_forest.analyses.phase.tracing import BACKWARD, FORWARD, OrbitTracer
from pydstool_forest.native.field import Array

# As shares of the picture: the start beside a saddle, where its eigenvector still follows the separatrix,
# and beside a focus, farther off since orbits wind away slowly.
_OFF_SADDLE, _OFF_FOCUS = 1e-5, 1e-2
# As shares of the picture: a turn with a smaller gap looks closed, and one that comes nearer to an
# equilibrium is not taken for a cycle.
_CLOSING_GAP, _CLEARANCE = 1e-4, 5e-3
# As a share of an eigenvector's largest component: a smaller one is rounding.
_ZERO_COMPONENT = 1e-12


def separatrices(
    tracer: OrbitTracer, saddle: Array, attractors: Sequence[Array], sources: Sequence[Array]
) -> Iterator[tuple[str, Array]]:
    """The orbits that enter or leave a saddle inside the domain, each with its kind, in order of time."""
    field = tracer.dynamics.field
    jacobian = field.jacobian(tracer.dynamics.pinned(field.at(saddle)))
    if not np.isfinite(jacobian).all():
        return
    values, vectors = np.linalg.eig(jacobian)
    for value, vector in zip(values.real, vectors.real.T, strict=True):
        step = _OFF_SADDLE * vector / np.abs(vector / tracer.spans).max()
        # An orbit along a face must start exactly on it.
        step[np.abs(step) < _ZERO_COMPONENT * _OFF_SADDLE * tracer.spans] = 0
        for start in (saddle + step, saddle - step):
            if ((start < field.low) | (start > field.high)).any():
                continue
            if value > 0:
                yield "unstable separatrix", np.vstack([saddle, tracer.path(start, FORWARD, attractors)])
            else:
                yield "stable separatrix", np.vstack([saddle, tracer.path(start, BACKWARD, sources)])[::-1]


def _turns(tracer: OrbitTracer, focus: Array) -> Iterator[Array]:
    """Going back in time from beside a focus: each full turn, cut where it passes to the right of it."""
    turn = [focus + _OFF_FOCUS * tracer.spans * [1, 0]]
    for state in tracer.states(turn[0], BACKWARD):
        before, after = turn[-1][1] - focus[1], state[1] - focus[1]
        if before * after < 0 and state[0] > focus[0]:
            crossing = turn[-1] + (state - turn[-1]) * before / (before - after)
            yield np.array([*turn, crossing])
            turn = [crossing]
        turn.append(state)


def unstable_cycle(tracer: OrbitTracer, focus: Array, equilibria: Array) -> Array | None:
    """The cycle that bounds the basin of a stable focus, if orbits go back to one."""
    widest = 0.0
    for turn in _turns(tracer, focus):
        gap = tracer.distance(turn[:1], turn[-1])
        # Around a weak focus the turns are close too, but they drift apart ever faster.
        closed = gap < min(_CLOSING_GAP, widest / 10)
        if closed and min(tracer.distance(turn, state) for state in equilibria) > _CLEARANCE:
            return turn[::-1]
        widest = max(widest, gap)
    return None
