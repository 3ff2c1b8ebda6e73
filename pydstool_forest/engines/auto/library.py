"""AUTO and Dopri from the PyDSTool wheel, compiled once per machine with our drivers."""

import contextlib
import ctypes
import functools
import importlib.util
import threading
from collections.abc import Iterator
from ctypes import c_double, c_int, c_long, c_void_p
from pathlib import Path

from pydstool_forest import native
from pydstool_forest.errors import ComputationError
from pydstool_forest.native.library import build_library, open_library, packaged_sources

_OURS = (
    "guard.h",
    "frame.h",
    "problems.h",
    "guard.c",
    "frame.c",
    "flow.c",
    "problems.c",
    "condense.c",
    "driver.c",
)
_INTRINSICS = ("d_lg10", "d_sign", "i_dnnt", "i_nint", "pow_dd", "pow_di", "pow_ii", "r_lg10")
_AUTO = ("autlib1", "autlib2", "setubv", "reduce", "dmatrix", *(f"libf2c/{n}" for n in _INTRINSICS))
# With hidden symbols in sections of their own, the linker drops the parts of AUTO that we do not call.
_FLAGS = (
    "-O2",
    "-funroll-loops",
    "-w",
    "-fvisibility=hidden",
    "-ffunction-sections",
    "-fdata-sections",
    "-include",
    "guard.h",
)
# Both programs keep their state in globals.
_lock = threading.RLock()


@functools.cache
def _library() -> ctypes.CDLL:
    spec = importlib.util.find_spec("PyDSTool")
    if spec is None or spec.origin is None:
        raise ComputationError("PyDSTool was not found. Install it: pip install PyDSTool==0.91.0")
    wheel = Path(spec.origin).parent
    borrowed = [*(wheel / f"PyCont/auto/src/{name}.c" for name in _AUTO), wheel / "integrator/dop853.c"]
    files = packaged_sources(Path(__file__).parent, *_OURS) | packaged_sources(
        Path(native.__file__).parent, "core.h"
    )
    library = open_library(build_library("orbits", files, _FLAGS, "Compiling AUTO (once)", borrowed=borrowed))
    library.correct_cycle.argtypes = [c_void_p]
    library.rates_along_path.argtypes = [c_void_p, c_void_p, c_int, c_void_p, c_void_p, c_void_p]
    library.run_flow.argtypes = [*[c_void_p] * 4, c_double, c_int, c_void_p, c_int, c_void_p, c_void_p]
    library.bytes_held.restype = c_long
    return library


@contextlib.contextmanager
def compiled() -> Iterator[ctypes.CDLL]:
    """The library, for this thread alone."""
    library = _library()
    with _lock:
        yield library
        if library.is_out_of_memory():
            raise ComputationError("out of memory while following cycles. Try --no-cycles.")
