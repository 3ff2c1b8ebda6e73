"""PyCont's test functions, with borders that do not depend on chance and with exact derivatives."""

from collections.abc import Callable
from types import SimpleNamespace
from typing import Any

import numpy as np

from pydstool_forest.engines.pycont.derivatives import Indices
from pydstool_forest.engines.pycont.loader import pycont_module
from pydstool_forest.native.field import Array

stock: Any = pycont_module("TestFunc")


class _Bordered:
    """PyCont draws its borders at random and keeps them, so that a curve may turn back on itself.

    Here they start as singular vectors, and `renew` moves them along with the curve.
    """

    data: Any
    F: Any
    func: Any

    def _set_borders(self, right: Array, bottom: Array) -> None:
        self.data.B, self.data.C = right, bottom
        self.data.D = np.zeros((bottom.shape[1], right.shape[1]))
        self._solved: dict[bytes, Any] = {}

    def getVW(self, A: Array) -> Any:
        """PyCont's own solution, kept because it asks for each five times."""
        if (key := A.tobytes()) not in self._solved:
            self._solved = {key: super().getVW(A)}  # type: ignore[misc]
        return self._solved[key]


class FoldCondition(_Bordered, stock.Fold_Bor):  # type: ignore[misc]
    def setdata(self, X: Array, V: Array | None) -> None:
        left, _, right = np.linalg.svd(self.F.J_coords)
        self._set_borders(left[:, -1:], right[-1:].T)

    def renew(self, X: Array, V: Array | None) -> None:
        self.func(X, V)
        self._set_borders(*(vector / np.linalg.norm(vector) for vector in (self.data.w, self.data.v)))

    def other_eigenvalues(self, X: Array) -> Array:
        """A matrix that has the Jacobian's eigenvalues but for the fold's zero."""
        complement = np.linalg.qr(self.data.v, mode="complete")[0][:, 1:]
        return np.asarray(complement.T @ self.F.J_coords @ complement)


class HopfCondition(_Bordered, stock.Hopf_Double_Bor_Two):  # type: ignore[misc]
    """J^2 + k I has a kernel of dimension two, where k is the squared frequency."""

    def _k(self, X: Array) -> Array:
        """PyCont reads k from the last unknown, which may be scaled."""
        return np.array(self.C.derivatives.squared_frequency(X)[:1])

    def setdata(self, X: Array, V: Array | None) -> None:
        jacobian = self.F.J_coords
        self._border_with(np.linalg.svd(jacobian @ jacobian + self._k(X) * np.eye(len(jacobian)))[2][-2:].T)

    def renew(self, X: Array, V: Array | None) -> None:
        self.func(X, V)
        self._border_with(np.linalg.qr(self.data.v)[0])

    def _border_with(self, kernel: Array) -> None:
        """PyCont solves for the diagonal of a 2 by 2 matrix. With these borders its two entries are
        independent as long as J turns `first` toward `second`, so `first` is chosen to turn most."""
        quarter_turn = np.array([[0.0, -1.0], [1.0, 0.0]])
        turning = quarter_turn.T @ kernel.T @ self.F.J_coords @ kernel
        amounts, axes = np.linalg.eigh(turning + turning.T)
        axis = axes[:, np.abs(amounts).argmax()]
        first, second = kernel @ axis, kernel @ quarter_turn @ axis
        self._set_borders(np.array([second, first]).T, np.array([first - second, second]).T)

    def func(self, X: Array, V: Array | None) -> Array:
        return np.asarray(super().func(self._k(X), V))

    def diff(self, X: Array, ind: Indices = None) -> Array:
        derivatives = self.C.derivatives
        jacobian = self.F.J_coords = self.F.jac(X, self.F.coords)
        self.func(X, None)
        right, left, slopes = self.data.v, self.data.w, derivatives.jacobian_slopes(X)
        change = (left * (slopes @ (jacobian @ right)) + (jacobian.T @ left) * (slopes @ right)).sum(axis=1)
        change[-1] = (left * right).sum(axis=0) * derivatives.squared_frequency(X)[1]
        return np.asarray(-change.T if ind is None else -change.T[:, ind])


class BialternateCondition(_Bordered, stock.Hopf_Double_Bor_One):  # type: ignore[misc]
    """PyCont differentiates this one numerically, so its borders stay as they are for a whole run."""

    def setdata(self, X: Array, V: Array | None) -> None:
        left, _, right = np.linalg.svd(self.bialtprodeye(2 * self.F.J_coords))
        self._set_borders(left[:, -2:], right[-2:].T)
        self.data.b, self.data.c = left[:, -1:], right[-1:].T
        self.data.Brand = self.data.Crand = np.zeros_like(self.data.B)


class EigenvalueTest(stock.Hopf_Eig):  # type: ignore[misc]
    """Changes sign when an eigenvalue of `matrix` crosses the imaginary axis.

    PyCont's usual test for Hopf points works on a matrix of order n(n-1)/2, and flags neutral saddles too.
    """

    def __init__(self, matrix: Callable[[Array], Array], curve: Any, **storage: Any) -> None:
        super().__init__(SimpleNamespace(n=curve.dim), curve, **storage)
        self._matrix = matrix

    def func(self, X: Array, V: Array) -> Array:
        self.F.J_coords = self._matrix(X)
        return np.asarray(super().func(X, V)) if self.F.J_coords.size else np.ones(1)


class LyapunovTest(stock.GH_Hopf):  # type: ignore[misc]
    """PyCont's Lyapunov coefficient swaps two axes of the third derivative, and may have the wrong sign."""

    def func(self, X: Array, V: Array) -> Array:
        squared = self.C.squared_frequency(X)
        return np.array([self.C.derivatives.lyapunov(X, squared**0.5) if squared > 0 else np.nan])
