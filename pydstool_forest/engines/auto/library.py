"""AUTO from the PyDSTool wheel, compiled once per machine with our driver."""

import contextlib
import ctypes
import functools
from collections.abc import Iterator
from ctypes import c_char_p, c_double, c_int, c_long, c_void_p

from pydstool_forest.dynamics.library import FRAME_SOURCES
from pydstool_forest.errors import ComputationError
from pydstool_forest.native.compiler import vector_flags
from pydstool_forest.native.library import build_library, open_library, packaged_sources, wheel_sources
from pydstool_forest.native.locks import new_lock

_OURS = ("guard.h", "problems.h", "guard.c", "problems.c", "condense.c", "mesh.c", "driver.c")
_INTRINSICS = ("d_lg10", "d_sign", "i_dnnt", "i_nint", "pow_dd", "pow_di", "pow_ii", "r_lg10")
_AUTO = ("autlib1", "autlib2", "setubv", "reduce", "dmatrix", *(f"libf2c/{n}" for n in _INTRINSICS))
# With hidden symbols in sections of their own, the linker drops the parts of AUTO that we do not call.
_FLAGS = (
    "-O3",
    "-w",
    "-fvisibility=hidden",
    "-ffunction-sections",
    "-fdata-sections",
    "-include",
    "guard.h",
)
# AUTO keeps its state in globals.
_lock = new_lock()


@functools.cache
def library() -> ctypes.CDLL:
    borrowed = wheel_sources(*(f"PyCont/auto/src/{name}.c" for name in _AUTO))
    files = packaged_sources(*FRAME_SOURCES, *(f"engines/auto/{name}" for name in _OURS))
    built = open_library(
        build_library(
            "auto-corrector", files, [*_FLAGS, *vector_flags()], "Compiling AUTO (once)", borrowed=borrowed
        )
    )
    built.correct_cycle.argtypes = [c_void_p]
    built.interpolate.argtypes = [c_int, c_char_p, c_int, c_char_p, c_int, c_char_p, c_void_p]
    built.extremes.argtypes = [c_int, c_int, c_char_p, c_void_p]
    built.solve_ring.argtypes = [c_int, c_char_p, c_char_p, c_double, c_void_p]
    built.bytes_held.restype = c_long
    return built


@contextlib.contextmanager
def compiled() -> Iterator[ctypes.CDLL]:
    """The library, for this thread alone."""
    built = library()
    with _lock:
        yield built
        if built.is_out_of_memory():
            raise ComputationError("out of memory while following cycles. Try --no-cycles.")
