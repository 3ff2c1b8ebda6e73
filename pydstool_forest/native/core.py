"""The compiled numerical core, which is built once per machine and serves every model."""

import ctypes
import functools
from collections.abc import Sequence
from ctypes import c_double, c_int, c_void_p
from typing import Any

import numpy as np

from pydstool_forest.native.field import FUNCTIONS, Array, Field
from pydstool_forest.native.library import build_library, open_library, packaged_sources

_SOURCES = ("core.h", "linear.c", "systems.c", "corrector.c", "roots.c")
_SIGNATURES: dict[str, list[Any]] = {
    "correct": [c_void_p, c_void_p, c_double, c_int],
    "linearize": [c_void_p] * 5,
    "project": [c_void_p, c_int, c_void_p, c_void_p],
    "evaluate_many": [c_void_p, c_int, c_void_p, c_void_p, c_void_p],
    "curvature_many": [c_void_p, c_int, c_void_p, c_void_p, c_void_p],
    "third_many": [c_void_p, c_int, c_void_p, c_void_p, c_void_p],
    "find_roots": [c_void_p, c_void_p, c_int, c_void_p, c_int, c_void_p],
}


@functools.cache
def core() -> ctypes.CDLL:
    sources = packaged_sources(*(f"native/{name}" for name in _SOURCES))
    library = open_library(build_library("core", sources, ["-O2"], "Compiling the numerical core (once)"))
    for name, arguments in _SIGNATURES.items():
        getattr(library, name).argtypes = arguments
    return library


class Packed:
    """A C structure of ints, doubles and pointers, which keeps alive what it points to."""

    def __init__(self, *members: "int | float | c_void_p | np.ndarray[Any, Any] | Packed") -> None:
        self._members = members
        values = [
            c_void_p(member.ctypes.data)
            if isinstance(member, np.ndarray)
            else getattr(member, "pointer", member)
            for member in members
        ]
        self._structure = _layout(tuple(map(type, values)))(*values)
        self.pointer = c_void_p(ctypes.addressof(self._structure))


def without_pointers(holder: object) -> dict[str, object]:
    """The state to pickle of an object that caches a `Packed`."""
    return {name: value for name, value in vars(holder).items() if not isinstance(value, Packed)}


@functools.cache
def _layout(types: tuple[type, ...]) -> type[ctypes.Structure]:
    c_types = [
        c_int if issubclass(kind, int) else c_double if issubclass(kind, float) else c_void_p
        for kind in types
    ]
    return type(
        "Layout", (ctypes.Structure,), {"_fields_": [(f"m{i}", kind) for i, kind in enumerate(c_types)]}
    )


def integers(values: Sequence[int]) -> "np.ndarray[Any, np.dtype[np.intc]]":
    return np.array(values, dtype=np.intc)


@functools.lru_cache(maxsize=16)
def packed_field(field: Field) -> Packed:
    return Packed(
        field.size, field.rows, len(field.base), *(c_void_p(field.address(name)) for name in FUNCTIONS)
    )


def values_at(field: Field, points: Array) -> Array:
    """All rows of the field at each vector z in `points`."""
    points = np.ascontiguousarray(points)
    rows = np.empty((len(points), field.rows))
    core().evaluate_many(packed_field(field).pointer, len(points), points.ctypes.data, rows.ctypes.data, None)
    return rows


def jacobians_at(field: Field, points: Array) -> Array:
    points = np.ascontiguousarray(points)
    rows, matrices = np.empty((len(points), field.rows)), np.empty((len(points), field.rows, field.size))
    core().evaluate_many(
        packed_field(field).pointer, len(points), points.ctypes.data, rows.ctypes.data, matrices.ctypes.data
    )
    return matrices[:, : field.size]


def _along(function: Any, field: Field, points: Array, directions: Array, results: Array) -> Array:
    points, directions = np.ascontiguousarray(points), np.ascontiguousarray(directions)
    addresses = (array.ctypes.data for array in (points, directions, results))
    function(packed_field(field).pointer, len(points), *addresses)
    return results[:, : field.size]


def curvatures_at(field: Field, points: Array, directions: Array) -> Array:
    """`Field.curvature` at each of `points`. `directions` has their shape."""
    return _along(
        core().curvature_many, field, points, directions, np.empty((len(points), field.rows, field.size))
    )


def thirds_at(field: Field, points: Array, directions: Array) -> Array:
    """`Field.third` at each of `points`. `directions` holds three arrays of their shape."""
    return _along(core().third_many, field, points, directions, np.empty((len(points), field.size)))


def find_roots(
    field: Field,
    starts: Array,
    states: Sequence[int],
    divided: Sequence[int],
    noise: Array,
    *,
    relax_every: int = 0,
) -> tuple[Array, "np.ndarray[Any, np.dtype[np.bool_]]"]:
    """Where Newton's method leads each start when only `states` move, and whether that is an equilibrium."""
    points, converged = np.array(starts, order="C"), np.empty(len(starts), dtype=np.intc)
    # The limit on steps toward a bound needs finite numbers.
    low, high = np.maximum(field.low, -1e60), np.minimum(field.high, 1e60)
    face = Packed(len(states), integers(states), integers([i in divided for i in states]), low, high, noise)
    core().find_roots(
        packed_field(field).pointer,
        face.pointer,
        len(points),
        points.ctypes.data,
        relax_every,
        converged.ctypes.data,
    )
    return points, converged.astype(bool)
