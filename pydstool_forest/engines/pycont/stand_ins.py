"""What PyDSTool imports, as it was when PyDSTool was written.

SciPy, Matplotlib and the rarely used parts of NumPy take longer to import than a diagram takes to compute,
so their stand-ins import them on first use.
"""

import builtins
import contextlib
import functools
import importlib
import sys
import token
import types
from collections.abc import Callable, Iterator, Sequence
from contextvars import ContextVar
from typing import Any

import numpy as np

from pydstool_forest.engines.pycont import syntax_tree

# While this is set, a function from a slow module is handed out as a promise to call it.
deferring: ContextVar[bool] = ContextVar("PyDSTool is being imported", default=False)
_silent: ContextVar[bool] = ContextVar("PyDSTool may not print", default=False)


@contextlib.contextmanager
def silenced() -> Iterator[None]:
    """PyCont prints some remarks at any verbosity. This drops them, in the calling thread alone."""
    previous = _silent.set(True)
    try:
        yield
    finally:
        _silent.reset(previous)


def _print(*args: Any, **options: Any) -> None:
    if not _silent.get():
        print(*args, **options)


def _removed(*args: Any, **options: Any) -> Any:
    raise NotImplementedError("this function no longer exists in Python, NumPy or SciPy")


def deferred(module: str, name: str) -> Callable[..., Any]:
    """The function `name` of a module that is imported at the first call."""

    def call(*args: Any, **options: Any) -> Any:
        return getattr(importlib.import_module(module), name, _removed)(*args, **options)

    call.__name__ = name
    return call


def _array(*args: Any, copy: Any = True, **options: Any) -> Any:
    return np.array(*args, copy=True if copy else None, **options)


def _matrix(data: Any, dtype: Any = None) -> Any:
    """A view spares PyCont a deprecation warning at every step."""
    return np.asmatrix(data, dtype) if isinstance(data, str) else np.asarray(data, dtype).view(np.matrix)


def _norm(a: Any, *args: Any, **options: Any) -> Any:
    return np.linalg.norm(np.asarray_chkfinite(a), *args, **options)


def _solve(a: Any, b: Any) -> Any:
    return np.linalg.solve(np.asarray_chkfinite(a), np.asarray_chkfinite(b))


def _eig(a: Any, *args: Any, **options: Any) -> Any:
    if args or options:
        return deferred("scipy.linalg", "eig")(a, *args, **options)
    values, vectors = np.linalg.eig(a)
    return values.astype(complex), vectors


class _Ode:
    """SciPy's `ode`, made on first use: every Vode generator has one, and PyCont never calls it."""

    def __init__(self, *args: Any) -> None:
        vars(self)["_real"] = functools.cache(lambda: deferred("scipy.integrate", "ode")(*args))

    def __getattr__(self, name: str) -> Any:
        return getattr(self._real(), name)

    def __setattr__(self, name: str, value: Any) -> None:
        setattr(self._real(), name, value)


_OLD_NUMPY: dict[str, Any] = {
    "Inf": np.inf, "NaN": np.nan, "sometrue": np.any, "alltrue": np.all, "product": np.prod,
    "mat": _matrix, "int": int, "float": float, "complex": complex, "float_": np.float64,
    "complex_": np.complex128, "int0": np.intp, "array": _array,
}  # fmt: skip
# `from numpy import *` used to leave the built-in functions of these names alone.
_NOT_STARRED = ("min", "max", "abs", "round", "bool", "pow")
_SLOW_NUMPY = [name for name in np.__all__ if name not in vars(np)]
_EXTRAS: dict[str, dict[str, Any]] = {
    "numpy": {**_OLD_NUMPY, "__all__": [n for n in [*np.__all__, *_OLD_NUMPY] if n not in _NOT_STARRED]},
    **{f"numpy.{name}": {} for name in _SLOW_NUMPY},
    "scipy": {"who": _removed},
    "scipy.integrate": {"ode": _Ode},
    "scipy.io": {"__all__": ["loadmat", "savemat"]},
    "scipy.linalg": {"det": np.linalg.det, "eig": _eig, "norm": _norm, "solve": _solve},
    "scipy.optimize": {},
    "scipy.special": {},
    "matplotlib": {"__version__": "3"},
    "matplotlib.pyplot": {},
    "token": {"tok_name": dict(token.tok_name)},
    "parser": {"expr": syntax_tree.Tree, "STType": syntax_tree.Tree},
    "symbol": {"sym_name": {rule: rule for rule in syntax_tree.RULES}},
}


class _StandIn(types.ModuleType):
    def __getattr__(self, name: str) -> Any:
        home = self.__name__
        if f"{home}.{name}" in _EXTRAS:
            return _stand_in(f"{home}.{name}")
        if home == "scipy.optimize" and name in ("minpack", "zeros", "optimize"):
            return self
        if home == "scipy" and (name in _OLD_NUMPY or name in np.__all__) and name not in _SLOW_NUMPY:
            return getattr(_stand_in("numpy"), name)
        if name in ("__path__", "__file__") and home not in sys.modules:
            raise AttributeError(name)
        if deferring.get() and home != "numpy":
            return [] if name == "__all__" else deferred(home, name)
        value = vars(self)[name] = getattr(importlib.import_module(home), name)
        return value

    def __dir__(self) -> list[str]:
        return dir(importlib.import_module(self.__name__))


class _Missing(types.ModuleType):
    def __getattr__(self, name: str) -> Any:
        return _removed


@functools.cache
def _stand_in(name: str) -> types.ModuleType:
    module = _StandIn(name)
    vars(module).update(_EXTRAS[name])
    return module


def _import(
    name: str, scope: Any = None, local: Any = None, fromlist: Sequence[str] | None = (), level: int = 0
) -> types.ModuleType:
    if level == 0:
        if "distutils" in name.split("."):
            return _Missing(name)
        bound = name if fromlist else name.partition(".")[0]
        if bound in _EXTRAS:
            if name not in _EXTRAS:
                importlib.import_module(name)
            return _stand_in(bound)
    return builtins.__import__(name, scope, local, fromlist or (), level)


def _repr(value: object) -> str:
    """PyCont sets its options by running the `repr` of their values, where `np` is not defined."""
    if type(value) in (str, int, float, bool):
        return repr(value)
    with np.printoptions(legacy="1.25"):
        return repr(value)


def _exec(code: Any, *namespaces: Any) -> None:
    """Before Python 3.13, what `exec` defined in a function showed in its later `locals()`."""
    if namespaces:
        return exec(code, *namespaces)
    caller = sys._getframe(1)
    if caller.f_locals is caller.f_globals:
        return exec(code, caller.f_globals)
    names = dict(caller.f_locals)
    exec(code, caller.f_globals, names)
    own = {*caller.f_code.co_varnames, *caller.f_code.co_cellvars, *caller.f_code.co_freevars}
    for name in names.keys() - own:
        caller.f_locals[name] = names[name]
    return None


# PyDSTool turns `arctan` and its kin into `numpy.arctan`, and runs that in modules that lack the name.
BUILTINS = {**vars(builtins), "__import__": _import, "print": _print, "repr": _repr, "numpy": np}
if sys.version_info >= (3, 13):
    BUILTINS["exec"] = _exec
