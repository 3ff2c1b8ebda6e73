"""C source for a model's program. It holds numbers and slot indices only, never the user's text.

Every function reads one vector `z`: the states, the parameters, the time, and one pin for each switch
(0 lets the switch decide, +1 and -1 hold it on one side). Its rows are the rates, followed by the
arguments of the switches.
"""

from collections.abc import Mapping

from pydstool_forest.model.graph import Graph
from pydstool_forest.model.program import Program
from pydstool_forest.native.derivatives import along, sparse_jacobian
from pydstool_forest.native.special import declarations

_PREAMBLE = """#include <math.h>
#include <string.h>
static inline double scale(double a, double b) { return a == 0 || b == 0 ? 0 : a * b; }
static inline double side(double a, double pin) { return pin ? pin > 0 : a != a ? a : a >= 0; }
"""
_DIRECTIONS = ("u", "v", "w")


def _operand(graph: Graph, index: int) -> str:
    op, _, value = graph.nodes[index]
    if op == "const":
        return f"({float(value)!r})"
    if op == "input" or op in _DIRECTIONS:
        return f"{'z' if op == 'input' else op}[{int(value)}]"
    return f"n{index}"


def _function(graph: Graph, first_pin: int, head: str, outputs: Mapping[str, int], clear: str = "") -> str:
    lines = [f"void {head} {{", clear]
    for index in graph.needed_by(outputs.values()):
        op, args, value = graph.nodes[index]
        operands = [_operand(graph, argument) for argument in args]
        if not args:
            continue
        if op in "+-*/":
            text = f" {op} ".join(operands)
        elif op == "neg":
            text = f"-{operands[0]}"
        elif op == "select":
            text = "{} ? {} : {}".format(*operands)
        elif op == "side":
            text = f"side({operands[0]}, z[{first_pin + int(value)}])"
        else:
            text = f"{op}({', '.join(operands)})"
        lines.append(f"const double n{index} = {text};")
    lines += [f"{target} = {_operand(graph, index)};" for target, index in outputs.items()]
    return "\n".join([*lines, "}\n"])


def _vector(name: str, nodes: list[int]) -> dict[str, int]:
    return {f"{name}[{row}]": node for row, node in enumerate(nodes)}


def field_source(program: Program) -> str:
    """`model_rates(z, f)` alone, for a build that needs no derivatives."""
    return _source_of_rates(Graph(program.nodes), program)


def _source_of_rates(graph: Graph, program: Program) -> str:
    first_pin = len(program.rates) + program.parameter_count + 1
    rows = _vector("f", [*program.rates, *graph.switches])
    preamble = _PREAMBLE + declarations({node.op for node in graph.nodes})
    return preamble + _function(graph, first_pin, "model_rates(const double *z, double *f)", rows)


def library_source(program: Program) -> str:
    """The field with its derivatives to third order; `Field` describes each function."""
    graph = Graph(program.nodes)
    count = len(program.rates)
    slots = count + program.parameter_count
    rows = [*program.rates, *graph.switches]
    u, v, w = ({slot: graph.add(name, value=slot) for slot in range(slots)} for name in _DIRECTIONS)
    jacobian = sparse_jacobian(graph, rows, count)
    entries = {f"m[{row * count + column}]": node for (row, column), node in jacobian.items()}
    curvature = dict(zip(entries, along(graph, list(entries.values()), u), strict=True))
    slope = along(graph, rows, u)
    second = along(graph, slope[:count], v)
    in_states = [{slot: direction[slot] for slot in range(count)} for direction in (u, v, w)]
    third = list(program.rates)
    for direction in in_states:
        third = along(graph, third, direction)
    clear = f"memset(m, 0, sizeof(double) * {len(rows) * count});"
    z, along_u = "const double *z", "const double *z, const double *u"
    functions = [
        (f"model_jacobian({z}, double *f, double *m)", _vector("f", rows) | entries, clear),
        (f"model_slope({along_u}, double *f)", _vector("f", slope), ""),
        (f"model_curvature({along_u}, double *m)", curvature, clear),
        (f"model_second({along_u}, const double *v, double *f)", _vector("f", second), ""),
        (f"model_third({along_u}, const double *v, const double *w, double *f)", _vector("f", third), ""),
    ]
    derivatives = (_function(graph, slots + 1, *function) for function in functions)
    return _source_of_rates(graph, program) + "".join(derivatives)
