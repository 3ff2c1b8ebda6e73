"""AUTO from the PyDSTool wheel, compiled once per machine with our driver."""

import contextlib
import ctypes
import functools
import threading
from collections.abc import Iterator
from ctypes import c_long, c_void_p

from pydstool_forest.dynamics.library import FRAME_SOURCES
from pydstool_forest.errors import ComputationError
from pydstool_forest.native.library import build_library, open_library, packaged_sources, wheel_sources

_OURS = ("guard.h", "problems.h", "guard.c", "problems.c", "condense.c", "driver.c")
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
# AUTO keeps its state in globals.
_lock = threading.RLock()


@functools.cache
def _library() -> ctypes.CDLL:
    borrowed = wheel_sources(*(f"PyCont/auto/src/{name}.c" for name in _AUTO))
    files = packaged_sources(*FRAME_SOURCES, *(f"engines/auto/{name}" for name in _OURS))
    library = open_library(
        build_library("auto-corrector", files, _FLAGS, "Compiling AUTO (once)", borrowed=borrowed)
    )
    library.correct_cycle.argtypes = [c_void_p]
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
