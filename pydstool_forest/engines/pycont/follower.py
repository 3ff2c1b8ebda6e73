"""The default engine: PyCont follows a curve, in scaled unknowns and within our limits on its steps."""

import contextlib
import functools
import math
from collections.abc import Callable
from dataclasses import replace
from typing import Any

import numpy as np

from pydstool_forest.dynamics.defining_systems import Condition, DefiningSystem, Sample
from pydstool_forest.engines.pycont import conditions, curves, stand_ins
from pydstool_forest.engines.pycont.curves import Correction, stock
from pydstool_forest.engines.pycont.derivatives import Derivatives, Indices, ScaledDerivatives, UndefinedField
from pydstool_forest.engines.pycont.generator import CompiledGenerator
from pydstool_forest.engines.step_control import MAX_SAMPLES, Detection, StepControl
from pydstool_forest.model.derivation import displacement
from pydstool_forest.native.field import Array, Field

# In scaled unknowns. Newton's method converges quadratically, so the error left is about its square.
_LAST_STEP = 1e-6
# In scaled unknowns. Rounding may keep a point this far from the curve, as in corrector.c.
_ROUNDING = 1e-8
# Newton's iterations in one call of PyCont's corrector, and the calls before a step is refused.
_ITERATIONS, _CORRECTIONS = 6, 3
_LABELS = {"EP-C": ["LP", "BP", "H"], "LP-C": ["BT", "CP", "ZH"], "H-C2": ["BT", "GH", "ZH"], "UD-C": []}
_LABELS["FP-C"] = ["LPC", "BP", "PD", "NS"]


class _Controlled(curves.Guarded):
    """Shows each corrected point to the step control, and keeps what PyCont detects.

    The system's unknowns are the last of PyCont's, which may have states at zero in front.
    """

    def __init__(self, model: Any, gen: Any, automod: Any, plot: Any, args: Any) -> None:
        self._control: StepControl = args.pop("control")
        self._detections: list[Detection] = []
        if args["type"] != "UD-C":
            self._control.detections = self._detections
        self._own = slice(-self._control.system.width, None)
        super().__init__(model, gen, automod, plot, args)
        self.StepSize = self.MaxStepSize = self._control.step
        self.MinStepSize, self.MaxCorrIters = 0.0, _ITERATIONS
        self.MaxNumPoints = self.ClosedCurve = MAX_SAMPLES + 2
        # Rates have no natural size, so the length of Newton's step alone decides.
        self.VarTol, self.FuncTol, self.TestTol = (
            max(self._control.settings.tolerance, _LAST_STEP),
            np.inf,
            np.inf,
        )

    def _correct(self, corrector: Callable[..., Correction], X: Array, V: Array) -> Correction:
        control = self._control
        if not self.is_step(X):
            return super()._correct(corrector, X, V)
        self._stalled = control.end is not None
        if self._stalled:
            return 0, False, True, None
        sample, undefined = None, False
        try:
            sample = self._verified(corrector, X, V)
        except (ValueError, ArithmeticError) as error:
            undefined = isinstance(error, UndefinedField)
        accepted = control.judge(self.StepSize, sample, undefined=undefined)
        self.StepSize = self.MaxStepSize = control.step
        return 0, accepted, False, None

    def _verified(self, corrector: Callable[..., Correction], X: Array, V: Array) -> Sample | None:
        """PyCont's point, once Newton's step on our own defining system shows that it is on the curve."""
        control = self._control
        for attempt in range(1, _CORRECTIONS + 1):
            if not corrector(X, V)[1]:
                return None
            tolerance = max(control.settings.tolerance, _ROUNDING * (attempt == _CORRECTIONS))
            y, borders = X[self._own].copy(), control.samples[-1].borders
            count, sample = control.system.attempt(y, V[self._own], borders, tolerance, 1)
            if count > 0:
                return sample._replace(y=y)
        return None

    def _createTestFuncs(self) -> None:
        super()._createTestFuncs()
        if test := self._transversal_test():
            self.TestFuncs.append(test)
            self.BifPoints["transversal"] = stock.BifPoint(test, stock.iszero, label="BP")
        for point in self.BifPoints.values():
            point.process = functools.partial(self._keep, point, point.process)

    def _transversal_test(self) -> Any:
        """For a change of stability in the states that the curve holds at zero, if there are any."""
        return None

    def _keep(self, point: Any, process: Callable[..., bool | None], X: Array, V: Array, curve: Any) -> bool:
        """False tells PyCont not to go on from the special point, where its equations may be singular."""
        if process(X, V, curve) is not False:
            start, stop = self.curve[self.loc - 1], self.curve[self.loc]
            share = np.clip(np.nan_to_num((X - start) @ (stop - start) / math.dist(start, stop) ** 2), 0, 1)
            self._detections.append(Detection(point.label, self.loc - 1 + float(share), X[self._own]))
        return False


class _Scaled(_Controlled, curves.Adapter):
    def _new_derivatives(self) -> Derivatives:
        return ScaledDerivatives(_with_states(self._control.system))

    def _transversal_test(self) -> Any:
        if self.varsdim == self.derivatives.field.size:
            return None
        return self._test(conditions.EigenvalueTest, self.derivatives.transversal_jacobian)


class _EquilibriumCurve(_Scaled, curves.EquilibriumCurve):
    pass


class _FixedPointCurve(_Scaled, curves.FixedPointCurve):
    def _transversal_test(self) -> Any:
        if self.varsdim == self.derivatives.field.size:
            return None
        return self._test(conditions.EigenvalueTest, self._transversal_growth)

    def _transversal_growth(self, X: Array) -> Array:
        return np.diag(np.abs(1 + np.linalg.eigvals(self.derivatives.transversal_jacobian(X))) - 1)


class _FoldCurve(_Scaled, curves.FoldCurve):
    pass


class _HopfCurve(_Scaled, curves.HopfCurveTwo):
    pass


class _UserDefinedCurve(_Controlled, stock.UserDefinedCurve):  # type: ignore[misc]
    """For the curves that PyCont has no class for, such as those of transcritical points."""

    def __init__(self, model: Any, gen: Any, automod: Any, plot: Any, args: Any) -> None:
        args["userfunc"] = _UserDefinedCurve._residual
        super().__init__(model, gen, automod, plot, args)
        # PyCont's own option for this, `userjac`, fails with a NameError.
        self.sysfunc.jac = self._jacobian

    def _equations(self, y: Array) -> tuple[Array, Array]:
        equations = self._control.system.equations(y, self._control.samples[-1].borders)
        if equations is None:
            raise UndefinedField
        return equations[:2]

    def _residual(self, variables: dict[str, float], parameters: dict[str, float]) -> Array:
        return self._equations(np.array([*variables.values(), parameters[self.freepars[0]]]))[0]

    def _jacobian(self, X: Array, columns: Indices = None) -> Array:
        return self._equations(X)[1][:, slice(None) if columns is None else columns]


_ADAPTERS = {"EP-C": _EquilibriumCurve, "LP-C": _FoldCurve, "H-C2": _HopfCurve, "UD-C": _UserDefinedCurve}
_ADAPTERS["FP-C"] = _FixedPointCurve


def _with_states(system: DefiningSystem) -> DefiningSystem:
    """PyCont needs a state to solve for, so on the branch at which all are zero it gets them all."""
    whole = tuple(range(system.scaling.field.size))
    return system if system.states else replace(system, states=whole, rows=whole)


def _curve_type(system: DefiningSystem) -> str:
    """PyCont's name for the class that follows this system."""
    if system.rows == system.states and not (system.shift or system.is_torus):
        if system.kind == Condition.EQUILIBRIUM and len(system.parameters) == 1:
            return "FP-C" if system.scaling.field.period else "EP-C"
        if system.block == system.states and system.kind in (Condition.SINGULAR, Condition.HOPF):
            return "LP-C" if system.kind == Condition.SINGULAR else "H-C2"
    return "UD-C"


@functools.lru_cache(maxsize=4)
def _continuation(field: Field) -> Any:
    model = displacement(field.model, field.period) if field.period else field.model
    return curves.continuation(CompiledGenerator(model), _ADAPTERS)


def _options(system: DefiningSystem, start: Sample, names: list[str]) -> dict[str, Any]:
    kind, y = _curve_type(system), start.y
    if kind == "UD-C":
        unknowns = [f"y{index:04}" for index in range(system.width)]
        options = {"uservars": unknowns[:-1], "freepars": unknowns[-1:], "userpars": {unknowns[-1]: y[-1]}}
    else:
        posed = _with_states(system)
        y = np.concatenate([system.scaling.scaled(system.base, posed.states)[len(system.states) :], y])
        unknowns = [names[slot] for slot in posed.slots] + ["_k"] * (kind == "H-C2")
        options = {"uservars": unknowns[: len(posed.states)], "freepars": unknowns[posed.varied]}
    tangent = np.concatenate([np.zeros(len(y) - system.width), start.tangent])
    # A Hopf pair needs two states, and a zero-Hopf point three.
    least = {"H": 2, "NS": 2, "BT": 2, "ZH": 3}
    return options | {
        "type": kind,
        "initpoint": dict(zip(unknowns, y, strict=True)),
        "initdirec": dict(zip(unknowns, tangent, strict=True)),
        "LocBifPoints": [label for label in _LABELS[kind] if len(options["uservars"]) >= least.get(label, 1)],
    }


def follow(control: StepControl) -> None:
    """Let PyCont take steps from the start until `control` ends the curve, or until PyCont fails."""
    cont = _continuation(control.system.scaling.field)
    options = _options(control.system, control.samples[0], list(cont.gensys.forest_names.values()))
    with stand_ins.silenced(), contextlib.suppress(ValueError, ArithmeticError):
        cont.newCurve(options | {"name": "curve", "force": True, "verbosity": 0, "control": control})
        cont.curves.pop("curve").forward()
    if control.end is None:
        control.give_up()
