"""Import the unmodified PyDSTool 0.91.0 on a current Python, NumPy and SciPy.

Its modules get their own `__builtins__`, whose `__import__` hands them stand-ins for what has been removed.
The rest of the program sees NumPy, SciPy and the standard library as they are.
"""

import importlib
import importlib.machinery
import sys
import types
import warnings
from collections.abc import Sequence
from typing import Any

from pydstool_forest.engines.pycont import stand_ins
from pydstool_forest.errors import ComputationError
from pydstool_forest.native.locks import new_lock

_lock = new_lock()


class _Loader(importlib.machinery.SourceFileLoader):
    def source_to_code(self, *args: Any, **options: Any) -> types.CodeType:  # type: ignore[override]
        # Its old escapes and comparisons draw warnings that no user can act on.
        with warnings.catch_warnings(action="ignore"):
            return super().source_to_code(*args, **options)

    def exec_module(self, module: types.ModuleType) -> None:
        vars(module)["__builtins__"] = stand_ins.BUILTINS
        if module.__name__ != "PyDSTool":
            super().exec_module(module)
            return
        search_path = list(sys.path)
        previous = stand_ins.deferring.set(True)
        try:
            super().exec_module(module)
        finally:
            stand_ins.deferring.reset(previous)
            sys.path[:] = search_path
        _install_hooks()


class _Finder:
    @staticmethod
    def find_spec(
        name: str, path: Sequence[str] | None = None, target: types.ModuleType | None = None
    ) -> importlib.machinery.ModuleSpec | None:
        if name.partition(".")[0] != "PyDSTool":
            return None
        spec = importlib.machinery.PathFinder.find_spec(name, path)
        if spec is not None and spec.origin is not None and spec.origin.endswith(".py"):
            spec.loader = _Loader(name, spec.origin)
        return spec


def _pyplot_name(name: str) -> Any:
    """PyDSTool's `matplotlib_import` offers all of pyplot. It does so here once somebody asks."""
    if name.startswith("_") and name != "__all__":
        raise AttributeError(name)
    pyplot = importlib.import_module("matplotlib.pyplot")
    if name == "__all__":
        own = vars(sys.modules["PyDSTool.matplotlib_import"])
        return [public for public in {**vars(pyplot), **own} if not public.startswith("_")]
    return getattr(pyplot, name)


def _install_hooks() -> None:
    vars(sys.modules["PyDSTool.matplotlib_import"])["__getattr__"] = _pyplot_name
    builds = f"{__package__}.builds"
    vars(sys.modules["PyDSTool.Generator.mixins"])["_Builder"] = stand_ins.deferred(builds, "Builder")
    dopri = vars(sys.modules["PyDSTool.Generator.Dopri_ODEsystem"])
    dopri["importlib"] = types.SimpleNamespace(import_module=stand_ins.deferred(builds, "import_integrator"))
    # Its register of names guards against shared libraries, which no longer occur, and fails under threads.
    dopri["genDB"] = types.SimpleNamespace(register=lambda _: None, unregister=lambda _: None)
    sys.modules["PyDSTool"].ContClass.loadAutoMod = stand_ins.deferred(builds, "load_auto")


def pycont_module(name: str) -> Any:
    """PyCont's package gives some of its modules' names to their classes."""
    import_pydstool()
    return sys.modules[f"PyDSTool.PyCont.{name}"]


def import_pydstool() -> Any:
    """Return the PyDSTool module. After this call a plain `import PyDSTool` works too."""
    with _lock:
        if _Finder not in sys.meta_path:
            sys.meta_path.insert(0, _Finder)
        try:
            return importlib.import_module("PyDSTool")
        except ModuleNotFoundError as error:
            raise ComputationError(f"{error}. Install it: pip install PyDSTool==0.91.0") from None
