"""Tell cycles apart, whatever their phases, meshes and frames."""

import numpy as np

from pydstool_forest.dynamics.floats import TINY
from pydstool_forest.dynamics.scaling import Scaling
from pydstool_forest.engines.auto.cycle import LOG_PERIOD, Cycle
from pydstool_forest.native.field import Array

FEW_TURNS = 2.5
"""A cycle of more turns is deep in a cascade or a window in chaos, which costs much and tells little."""
SAME = 2e-3
"""The relative mismatch of two computations of one cycle, on different meshes, is below this."""
# As a share of a state's largest change between nodes: smaller ones may be ripples, which are no peaks.
_RIPPLE = 1e-3


def ranges(scaling: Scaling, states: Array, least: float = 1e-2) -> Array:
    """How far each state moves over the rows of `states`, but at `least` this share of the widest."""
    spans, units = np.ptp(states, axis=0), scaling.units(np.abs(states).max(axis=0))
    return np.asarray(np.maximum(spans, least * (spans / units).max() * units + TINY))


def outline(cycle: Cycle) -> Array:
    """The minima, maxima and means of the states, as three rows."""
    frame = cycle.frame
    return np.vstack(
        [np.sort(frame.state(cycle.extremes), axis=0), cycle.quadrature @ frame.state(cycle.orbit)]
    )


def mismatch(first: Cycle, second: Cycle) -> float:
    """The largest relative difference in period, extremes and means."""
    one, other = outline(first), outline(second)
    shape = (np.abs(one - other) / ranges(first.frame.scaling, np.vstack([one, other]))).max()
    return float(max(shape, abs(first.pars[LOG_PERIOD] - second.pars[LOG_PERIOD])))


def extent(cycle: Cycle) -> float:
    """The largest range of a scaled state."""
    return float(np.ptp(cycle.frame.visible(cycle.extremes), axis=0).max())


def turns(cycle: Cycle) -> float:
    """About how often the orbit swings to and fro in a period."""
    return float(np.abs(np.diff(cycle.orbit, axis=0)).sum(axis=0).max() / (2 * cycle.amplitude))


def peaks(cycle: Cycle) -> int:
    """The most maxima that any state has in a period."""
    signs = [
        np.sign(row[np.abs(row) > _RIPPLE * np.abs(row).max()]) for row in np.diff(cycle.orbit, axis=0).T
    ]
    return max(int((row > np.roll(row, -1)).sum()) for row in signs)


def signature(cycle: Cycle) -> Array:
    """The position, the logarithm of the period and the scaled extremes, which vary smoothly on a branch."""
    extremes = np.sort(cycle.frame.visible(cycle.extremes), axis=0)
    return np.concatenate([cycle.pars[: LOG_PERIOD + 1], extremes.ravel()])
