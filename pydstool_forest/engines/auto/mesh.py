"""Piecewise polynomials on AUTO's mesh, and the choice of that mesh.

A mesh holds the ends of its intervals, from 0 to 1. Each interval has DEGREE + 1 evenly spaced nodes, and
shares the outer ones with its neighbours. An array of nodes has a row for each.
"""

import math

import numpy as np

from pydstool_forest.engines.auto.library import library
from pydstool_forest.native.field import Array

DEGREE = 4
# Intervals in a mesh. The fewest still resolve a sine wave, and the most bound the work of one correction.
FEWEST, MOST = 12, 1200
_SPACING = np.linspace(0, 1, DEGREE + 1)
_TO_POWERS = np.linalg.inv(np.vander(_SPACING, increasing=True))
_TO_SLOPES = np.vander(_SPACING, DEGREE, increasing=True) * np.arange(1, DEGREE + 1) @ _TO_POWERS[1:]
_BOOLE = np.array([7, 32, 12, 32, 7]) / 90
# An interval's share of the error. At this value parameters are good to about 1e-8.
_RESOLUTION = 0.58


def node_times(mesh: Array) -> Array:
    return np.append((mesh[:-1, None] + np.diff(mesh)[:, None] * _SPACING[:-1]).ravel(), 1.0)


def by_interval(nodes: Array) -> Array:
    """Indexed by interval, then node, then component."""
    return np.take(nodes, np.arange(0, len(nodes) - 1, DEGREE)[:, None] + np.arange(DEGREE + 1), axis=0)


def quadrature(mesh: Array) -> Array:
    """The weight of each node in an integral over the period."""
    widths = np.diff(mesh)
    weights = np.append(np.outer(widths, _BOOLE[:-1]).ravel(), 0.0)
    weights[DEGREE::DEGREE] += widths * _BOOLE[-1]
    return weights


def interpolate(mesh: Array, nodes: Array, times: Array) -> Array:
    values, width = np.empty((len(times), nodes.shape[1])), nodes.shape[1]
    given = (len(mesh) - 1, mesh.tobytes(), width, nodes.tobytes(), len(times), times.tobytes())
    library().interpolate(*given, values.ctypes.data)
    return values


def derivative(mesh: Array, nodes: Array) -> Array:
    slopes = (_TO_SLOPES @ by_interval(nodes))[:, :-1] / np.diff(mesh)[:, None, None]
    slopes = slopes.reshape(-1, nodes.shape[1])
    return np.concatenate([slopes, slopes[:1]])


def extremes(nodes: Array) -> Array:
    """The least and the greatest value of each component, as two rows."""
    values = np.empty((2, nodes.shape[1]))
    library().extremes(len(nodes) // DEGREE, nodes.shape[1], nodes.tobytes(), values.ctypes.data)
    return values


def _shares(mesh: Array, nodes: Array) -> Array:
    """Each interval times the fifth root of the fifth derivative there."""
    widths = np.diff(mesh)
    highest = math.factorial(DEGREE) * (_TO_POWERS[-1] @ by_interval(nodes)) / widths[:, None] ** DEGREE
    jumps = np.abs(np.diff(highest, axis=0)).max(axis=1) / ((widths[1:] + widths[:-1]) / 2)
    roots = jumps ** (1 / (DEGREE + 1))
    return np.asarray(widths * (np.append(roots[0], roots) + np.append(roots, roots[-1])) / 2)


def coarseness(mesh: Array, nodes: Array) -> float:
    """How many times too wide the worst interval is for nodes of order one."""
    return float(_shares(mesh, nodes).max() / _RESOLUTION)


def fitted(mesh: Array, nodes: Array, fineness: float = 1.0, widest: float = math.inf) -> Array:
    """The mesh that spreads the error evenly, with as many intervals as the nodes, of order one, need."""
    widths, shares = np.diff(mesh), _shares(mesh, nodes)
    # Intervals that grow too abruptly beside a saddle leave its slow approach unresolved.
    shares += 0.1 * _RESOLUTION * np.abs(np.log(np.roll(widths, 1) / widths)) + 4 * _RESOLUTION * widths
    shares = np.maximum(shares, _RESOLUTION * widths / (widest * fineness))
    if not np.isfinite(shares).all():
        return mesh
    return spread(mesh, shares, math.ceil(min(fineness * shares.sum() / _RESOLUTION, MOST)))


def spread(times: Array, shares: Array, intervals: int) -> Array:
    """The mesh whose intervals hold equal parts of `shares`, which belong to the gaps between `times`."""
    total = np.append(0.0, np.cumsum(shares))
    return np.interp(np.linspace(0, total[-1], min(max(intervals, FEWEST), MOST) + 1), total, times)


def symmetric(mesh: Array) -> Array:
    """A mesh whose second half repeats its first."""
    count = np.interp(0.5, mesh, np.arange(len(mesh)))
    half = np.interp(np.linspace(0, count, math.ceil(count) + 1), np.arange(len(mesh)), mesh)
    return np.concatenate([half[:-1], half[:-1] + 0.5, [1.0]])


def halved(mesh: Array) -> Array:
    return node_times(mesh)[:: DEGREE // 2]
