"""The adapters: PyCont's curve classes, fed with the compiled field and mended where a test shows a fault.

PyCont's `_compute` takes the steps, `_MoorePenrose` corrects them and `_checkForBifPoints` detects.
"""

import functools
import sys
from collections.abc import Callable
from typing import Any

import numpy as np

from pydstool_forest.dynamics.stability import neutral_pair
from pydstool_forest.engines.pycont import conditions, points
from pydstool_forest.engines.pycont.derivatives import Derivatives
from pydstool_forest.engines.pycont.generator import CompiledGenerator, generator
from pydstool_forest.engines.pycont.loader import import_pydstool, pycont_module
from pydstool_forest.errors import InputError
from pydstool_forest.native.field import Array

stock: Any = pycont_module("Continuation")
Correction = tuple[int, bool, bool, Any]
"""What a corrector returns: its iterations, whether they converged, whether to give up, and diagnostics."""
Detector = tuple[Any, list[Any], list[Any]]
"""A class of point, its test functions, and for each whether it must change sign or must keep it."""
# A test function that jumps across zero is located by bisection, for which PyCont's 10 steps are too few.
_TEST_ITERATIONS = 30


class Guarded(stock.Continuation):  # type: ignore[misc]
    """PyCont swallows whatever its corrector raises, even Ctrl-C, and discards a run that stalls."""

    def _compute(self, *arguments: Any, **options: Any) -> None:
        corrector, failures = self.Corrector, []  # type: ignore[has-type]

        def guarded(X: Array, V: Array) -> Correction:
            try:
                return self._correct(corrector, X, V)
            except BaseException as error:
                failures.append(error)
                raise

        self.Corrector, self.loc, self._stalled = guarded, 0, False
        try:
            super()._compute(*arguments, **options)
        finally:
            self.Corrector = corrector
        if failures:
            raise failures[0]
        if "MX" in self.CurveInfo[self.loc]:
            if not self._stalled:
                raise KeyboardInterrupt  # It came between PyCont's `try` and ours.
            self.curve[self.loc] = self.curve[self.loc - 1]

    def is_step(self, X: Array) -> bool:
        """PyCont corrects its steps in place, and works on copies to locate a special point."""
        return bool(X.base is self.curve and self.loc > 0)

    def _correct(self, corrector: Callable[..., Correction], X: Array, V: Array) -> Correction:
        guess = X.copy(), V.copy()
        try:
            iterations, converged, _, diagnostics = corrector(X, V)
        except (ValueError, ArithmeticError):
            iterations, converged, diagnostics = 0, False, None
        if not converged and self.loc > 0:
            # To locate a point PyCont goes on from X, whether that is a solution or not.
            X[:], V[:] = guess
        self._stalled = self.is_step(X) and not converged and self.StepSize <= self.MinStepSize
        return iterations, converged, self._stalled, diagnostics


class Adapter(Guarded):
    """Feeds a curve of equilibria or of their bifurcations. `_detector` gives the tests that are mended."""

    def reset(self, args: Any = None) -> None:
        super().reset()
        self.MaxTestIters = _TEST_ITERATIONS
        self.update(args)
        self._feed()

    def _compute(self, *arguments: Any, **options: Any) -> None:
        self._feed()
        super()._compute(*arguments, **options)

    def _new_derivatives(self) -> Derivatives:
        generator = self.gensys
        slots = {name: slot for slot, name in enumerate(generator.forest_names.values())}
        base = generator.field.at(0.0)
        for name, value in {**generator.initialconditions, **self.parsdict}.items():
            base[slots[name]] = value
        unknowns = ([slots[name] for name in names] for names in (self.varslist, self.freepars))
        return Derivatives(generator.field, base, *unknowns)

    def _feed(self) -> None:
        self.derivatives = derivatives = self._new_derivatives()
        self.sysfunc.func, self.sysfunc.jac = derivatives.rates, derivatives.jacobian
        self.sysfunc.hess = derivatives.hessian

    def _detector(self, label: str) -> Detector | None:
        return None

    def _test(self, test_class: Any, function: Any) -> Any:
        return test_class(function, self, save=True, numpoints=self.MaxNumPoints + 1)

    def _createTestFuncs(self) -> None:
        # PyCont compares these strings with `is`.
        labels = [sys.intern(label) for label in self.LocBifPoints]  # type: ignore[has-type]
        mended = {label: detector for label in labels if (detector := self._detector(label))}
        self.LocBifPoints = [label for label in labels if label not in mended]
        super()._createTestFuncs()
        self.LocBifPoints = labels
        for label, (point_class, tests, flags) in mended.items():
            self.TestFuncs += tests
            self.BifPoints[label] = point_class(tests, flags, stop=label in self.StopAtPoints)


class EquilibriumCurve(Adapter, stock.EquilibriumCurve):  # type: ignore[misc]
    def _state_jacobian(self, X: Array) -> Array:
        return np.asarray(self.sysfunc.J_coords)

    def _detector(self, label: str) -> Detector | None:
        if label == "LP":
            tests = [self._test(stock.Fold_Tan, self.sysfunc), self._test(stock.Branch_Det, self.sysfunc)]
            return points.FoldPoint, tests, [stock.iszero, stock.isnotzero]
        if label == "BP":
            return points.BranchPoint, [self._test(stock.Branch_Det, self.sysfunc)], [stock.iszero]
        if label == "H":
            crossing = self._test(conditions.EigenvalueTest, self._state_jacobian)
            tests = [crossing, self._test(stock.Fold_Det, self.sysfunc)]
            return points.HopfPoint, tests, [stock.iszero, stock.isnotzero]
        return None


class FixedPointCurve(Adapter, stock.FixedPointCurve):  # type: ignore[misc]
    """The compiled field is a map's change, so the states are added to give the map itself."""

    def _feed(self) -> None:
        self.derivatives = change = self._new_derivatives()
        identity = np.eye(self.varsdim, self.dim)
        step: Any = getattr(self, "_sysfunc", self.sysfunc)
        step.func = lambda X: X[: self.varsdim] + change.rates(X)
        step.jac = lambda X, ind=None: (identity + change.jacobian(X))[:, slice(None) if ind is None else ind]

    def _detector(self, label: str) -> Detector | None:
        # PyCont's classes for these points look for the other branch by differences, and fail on a face.
        tests = {"LPC": (stock.Fold_Tan, self.CorrFunc), "BP": (stock.Branch_Det, self.CorrFunc)}
        tests["PD"] = (stock.PD_Det, self.sysfunc)
        point_class = functools.partial(points.MapPoint, label=label)
        return (point_class, [self._test(*tests[label])], [stock.iszero]) if label in tests else None


class _BifurcationCurve(Adapter):
    """PyCont's constructors of these curves draw random borders, so they are passed over."""

    def _set_up(self, condition: Any, *arguments: Any) -> None:
        stock.Continuation.__init__(self, *arguments)
        self.CorrFunc = stock.AddTestFunction(self, condition)
        self.preTF = getattr(self.CorrFunc.testfunc, "renew", None)

    def _compute(self, x0: Any = None, **options: Any) -> None:
        self._feed()
        start = self.initpoint if x0 is None else stock.tocoords(self, dict(x0))
        self.CorrFunc.setdata(start, None)
        super()._compute(x0, **options)


class FoldCurve(_BifurcationCurve, stock.FoldCurve):  # type: ignore[misc]
    def __init__(self, model: Any, gen: Any, automod: Any, plot: Any, args: Any) -> None:
        args["auxpars"] = []
        self._set_up(conditions.FoldCondition, model, gen, automod, plot, args)

    def _detector(self, label: str) -> Detector | None:
        # PyCont pairs both with its bialternate test, which hides some points and invents others.
        if label == "BT":
            return stock.BTPoint, [self._test(stock.BT_Fold, self.CorrFunc)], [stock.iszero]
        if label == "ZH":
            crossing = self._test(conditions.EigenvalueTest, self.CorrFunc.testfunc.other_eigenvalues)
            tests = [crossing, self._test(stock.BT_Fold, self.CorrFunc)]
            return points.ZHPoint, tests, [stock.iszero, stock.isnotzero]
        return None


class _HopfCurve(_BifurcationCurve):
    def _detector(self, label: str) -> Detector | None:
        if label == "GH":
            return points.GHPoint, [self._test(conditions.LyapunovTest, self.CorrFunc)], [stock.iszero]
        if label == "ZH":
            return points.ZHPoint, [self._test(stock.Fold_Det, self.sysfunc)], [stock.iszero]
        return None


class HopfCurveOne(_HopfCurve, stock.HopfCurveOne):  # type: ignore[misc]
    def __init__(self, model: Any, gen: Any, automod: Any, plot: Any, args: Any) -> None:
        args["auxpars"] = []
        self._set_up(conditions.BialternateCondition, model, gen, automod, plot, args)
        if self.varsdim < 3:
            raise InputError(f"{args['name']}: PyCont's H-C1 needs three states or more. Use type='H-C2'.")
        self.preTF, self.TFdata = self._bialttoeig, stock.args()

    def squared_frequency(self, X: Array) -> float:
        return float(self.TFdata.k)


class HopfCurveTwo(_HopfCurve, stock.HopfCurveTwo):  # type: ignore[misc]
    def __init__(self, model: Any, gen: Any, automod: Any, plot: Any, args: Any) -> None:
        args["auxpars"] = ["_k"]
        given = "_k" in args["initpoint"]
        args["initpoint"].setdefault("_k", 0.0)
        self._set_up(conditions.HopfCondition, model, gen, automod, plot, args)
        if not given:
            # PyCont takes the eigenvalue nearest to the imaginary axis, which may be a slow real one.
            values = np.linalg.eigvals(self.sysfunc.jac(self.initpoint, self.coords))
            self.initpoint[-1] = neutral_pair(values.astype(complex))[1]

    def squared_frequency(self, X: Array) -> float:
        return self.derivatives.squared_frequency(X)[0]


ADAPTERS = {"EP-C": EquilibriumCurve, "LP-C": FoldCurve, "H-C1": HopfCurveOne, "H-C2": HopfCurveTwo}


def continuation(generator: CompiledGenerator, adapters: dict[str, Any]) -> Any:
    cont = import_pydstool().ContClass(generator)
    cont.curve_list = cont.curve_list | adapters
    return cont


def pycont(model: object) -> Any:
    """A PyCont `ContClass` on the model's compiled field, for one's own scripts.

    Its curves of the types EP-C, LP-C, H-C1 and H-C2 have exact derivatives and the mends that
    docs/pydstool.md lists. They work in the model's own units.
    """
    return continuation(generator(model), ADAPTERS)
