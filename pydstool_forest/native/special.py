"""Special functions in compiled code: their slopes, and the way to SciPy's implementations."""

import ctypes
import functools
import math
import re
from collections.abc import Callable, Collection

from pydstool_forest.errors import ComputationError
from pydstool_forest.model.expression import parse
from pydstool_forest.model.functions import FUNCTIONS, OPERATORS
from pydstool_forest.model.graph import Graph
from pydstool_forest.model.special import FROM_SCIPY
from pydstool_forest.native.library import build_library, packaged_sources

# By the last argument x, in the value y and the orders a, b and c. The formulas are those of the DLMF.
_SLOPES = {
    "lgamma": "polygamma(0, x)",
    "tgamma": "y*polygamma(0, x)",
    "polygamma": "polygamma(a + 1, x)",
    "erfinv": f"{math.sqrt(math.pi) / 2}*exp(y^2)",
    "ndtri": f"{math.sqrt(math.tau)}*exp(y^2/2)",
    "expi": "exp(x)/x",
    "dawsn": "1 - 2*x*y",
    "spence": "0 - hyp2f1(1, 1, 2, 1 - x)",
    "ellipk": f"{math.pi / 8}*hyp2f1(1.5, 1.5, 2, x)",
    "ellipe": f"0 - {math.pi / 8}*hyp2f1(0.5, 1.5, 2, x)",
    "jv": "(jv(a - 1, x) - jv(a + 1, x))/2",
    "yv": "(yv(a - 1, x) - yv(a + 1, x))/2",
    "iv": "(iv(a - 1, x) + iv(a + 1, x))/2",
    "kv": "0 - (kv(a - 1, x) + kv(a + 1, x))/2",
    "gammainc": "x^(a - 1)*exp(0 - x - lgamma(a))",
    "gammaincc": "0 - x^(a - 1)*exp(0 - x - lgamma(a))",
    "expn": "if(a, 0 - expn(a - 1, x), 0 - y*(1 + 1/x))",
    "betainc": "x^(a - 1)*(1 - x)^(b - 1)*exp(lgamma(a + b) - lgamma(a) - lgamma(b))",
    "hyp0f1": "hyp0f1(a + 1, x)/a",
    "hyp1f1": "a/b*hyp1f1(a + 1, b + 1, x)",
    "hyperu": "0 - a*hyperu(a + 1, b + 1, x)",
    "hyp2f1": "a*b/c*hyp2f1(a + 1, b + 1, c + 1, x)",
}


def _slope(formula: str, graph: Graph, value: int, *arguments: int) -> int:
    named = {"y": value, "x": arguments[-1], **dict(zip("abc", arguments, strict=False))}
    stack: list[int] = []
    for kind, text, count in parse(formula, "a slope"):
        if count:
            build = OPERATORS[text] if kind == "operator" else FUNCTIONS[text][1]
            stack[-count:] = [build(graph, *stack[-count:])]
        else:
            stack.append(named[text] if kind == "name" else graph.const(float(text)))
    return stack[0]


SPECIAL_SLOPES: dict[str, Callable[..., int]] = {
    name: functools.partial(_slope, formula) for name, formula in _SLOPES.items()
}
"""Each takes the graph, the node of the value, and those of the arguments."""


def _types(count: int) -> str:
    return ", ".join(["double"] * count)


@functools.cache
def _publish_scipy() -> ctypes.CDLL:
    """Fill a table with the addresses of SciPy's functions, for all libraries that are loaded later."""
    from scipy.special import cython_special

    name_of = ctypes.PYFUNCTYPE(ctypes.c_char_p, ctypes.py_object)(("PyCapsule_GetName", ctypes.pythonapi))
    address_of = ctypes.PYFUNCTYPE(ctypes.c_void_p, ctypes.py_object, ctypes.c_char_p)(
        ("PyCapsule_GetPointer", ctypes.pythonapi)
    )
    exported = {
        (re.sub(r"^__pyx_fuse_[\d_]+", "", key), name_of(capsule).decode()): capsule
        for key, capsule in cython_special.__pyx_capi__.items()
    }
    source = {"table.c": f"void *forest_special[{len(FROM_SCIPY)}];"}
    library = ctypes.CDLL(
        str(build_library("special", source, [], "Compiling the model")), ctypes.RTLD_GLOBAL
    )
    table = (ctypes.c_void_p * len(FROM_SCIPY)).in_dll(library, "forest_special")
    for place, (name, count) in enumerate(FROM_SCIPY.items()):
        signature = f"double ({_types(count)}, int __pyx_skip_dispatch)"
        if (name, signature) not in exported:
            raise ComputationError(f"this version of SciPy does not export {name} to C. Install another.")
        table[place] = address_of(exported[name, signature], signature.encode())
    return library


def declarations(ops: Collection[str]) -> str:
    """The C that a graph with these operations needs. What it refers to is made ready."""
    lines = list(packaged_sources("native/special.h").values()) * ("polygamma" in ops or "ratio" in ops)
    if any(name in ops for name in FROM_SCIPY):
        _publish_scipy()
        lines.append("extern void *forest_special[];")
        for place, (name, count) in enumerate(FROM_SCIPY.items()):
            function = f"((double (*)({_types(count)}, int))forest_special[{place}])"
            lines.append(f"#define {name}(...) {function}(__VA_ARGS__, 0)")
    return "".join(f"{line}\n" for line in lines)
