"""PyCont's classes of special point, mended where they drop a true point or accept a false one.

Each `process` gets the located point X with its tangent V on the curve C, and says whether it counts.
"""

from typing import Any

import numpy as np

from pydstool_forest.engines.pycont.loader import pycont_module
from pydstool_forest.native.field import Array

stock: Any = pycont_module("BifPoint")

# PyCont locates a point to about 1e-6 of a step. A pair counts as imaginary below this ratio of its parts.
_IMAGINARY = 1e-3


def _eigenvalues(X: Array, C: Any) -> Array:
    return np.linalg.eigvals(C.sysfunc.jac(X, C.coords)).astype(complex)


def _frequency(eigenvalues: Array) -> float | None:
    """Of the pair that lies on the imaginary axis, if one does."""
    upper = eigenvalues[np.abs(eigenvalues.real) < _IMAGINARY * eigenvalues.imag]
    return float(upper[np.abs(upper.real).argmin()].imag) if len(upper) else None


def _record(point: Any, X: Array, V: Array, C: Any, **data: Any) -> bool:
    stock.BifPoint.process(point, X, V, C)
    point.found[-1].update({"eigs": _eigenvalues(X, C), **data})
    if C.verbosity:
        point.info(C, -1)
    return True


class FoldPoint(stock.FoldPoint):  # type: ignore[misc]
    """PyCont drops a fold unless exactly one eigenvalue is below 1e-4, whatever the unit of time."""

    def process(self, X: Array, V: Array, C: Any) -> bool:
        left, _, right = np.linalg.svd(C.sysfunc.jac(X, C.coords))
        p, q = left[:, -1], right[-1]
        bend = C.sysfunc.hess(X, C.coords, C.coords) @ q @ q
        return _record(self, X, V, C, a=abs(p @ bend / (2 * p @ q)))


class BranchPoint(stock.BranchPoint):  # type: ignore[misc]
    """PyCont's locator and its direction of the other branch fail where a state is zero on the branch."""

    def locate(self, P1: tuple[Array, Array], P2: tuple[Array, Array], C: Any) -> tuple[Array, Array]:
        tangent = P1[1] + P2[1]
        return stock.BifPoint.locate(self, P1, P2, C)[0], tangent / np.linalg.norm(tangent)

    def process(self, X: Array, V: Array, C: Any) -> bool:
        """The other branch's tangent solves the algebraic branching equation, in the plane of both."""
        left, _, right = np.linalg.svd(C.sysfunc.jac(X))
        across = (right[-1] @ V) * right[-2] - (right[-2] @ V) * right[-1]
        form = np.tensordot(left[:, -1], C.sysfunc.hess(X, C.allvars, C.allvars), 1)
        other = 2 * (V @ form @ across) * across - (across @ form @ across) * V
        other = other if other.any() else across
        return _record(self, X, V, C, branch=stock.todict(C, other / np.linalg.norm(other)))


class HopfPoint(stock.HopfPoint):  # type: ignore[misc]
    """PyCont's Lyapunov coefficient is wrong, and its thresholds depend on the unit of time."""

    def process(self, X: Array, V: Array, C: Any) -> bool:
        frequency = _frequency(_eigenvalues(X, C))
        if frequency is None:
            return False
        return _record(self, X, V, C, w=frequency, l1=C.derivatives.lyapunov(X, frequency))


class GHPoint(stock.GHPoint):  # type: ignore[misc]
    """The Lyapunov coefficient also changes sign through a pole, at a zero-Hopf point."""

    def process(self, X: Array, V: Array, C: Any) -> bool:
        (test,) = self.testfuncs
        lyapunov = float(test.func(X, V)[0])
        if not abs(lyapunov) < min(abs(test[C.loc - 1][0]), abs(test[C.loc][0])):
            return False
        return _record(self, X, V, C, w=C.squared_frequency(X) ** 0.5, l1=lyapunov)


class ZHPoint(stock.ZHPoint):  # type: ignore[misc]
    """PyCont takes a neutral saddle with a zero eigenvalue for a zero-Hopf point."""

    def process(self, X: Array, V: Array, C: Any) -> bool:
        return _frequency(_eigenvalues(X, C)) is not None and bool(super().process(X, V, C))


class MapPoint(stock.BifPoint):  # type: ignore[misc]
    """A point on a curve of fixed points, with its multipliers."""

    def process(self, X: Array, V: Array, C: Any) -> bool:
        return _record(self, X, V, C)
