"""The compiled part of the dynamics: the field in a frame, the wheel's Dopri with our driver, and maps."""

import ctypes
import functools
from ctypes import c_int, c_void_p

from pydstool_forest.native.library import build_library, open_library, packaged_sources, wheel_sources

FRAME_SOURCES = ("native/core.h", "dynamics/frame.h", "dynamics/frame.c")


@functools.cache
def library() -> ctypes.CDLL:
    files = packaged_sources(*FRAME_SOURCES, "dynamics/simulator/dopri.c", "dynamics/simulator/iterate.c")
    flags, borrowed = ["-O2", "-w", "-fvisibility=hidden"], wheel_sources("integrator/dop853.c")
    path = build_library("simulator", files, flags, "Compiling the integrator (once)", borrowed=borrowed)
    compiled = open_library(path)
    compiled.rates_along_path.argtypes = [c_void_p, c_void_p, c_int, c_void_p, c_void_p, c_void_p]
    compiled.fixed_steps.argtypes = [c_void_p, c_void_p, c_int, c_void_p, c_int, c_void_p]
    compiled.iterate.argtypes = [c_void_p, c_void_p, c_int, c_int, c_void_p, c_void_p, c_void_p]
    compiled.run_dopri.argtypes = [c_void_p]
    return compiled
