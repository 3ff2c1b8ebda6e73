"""Resolve a model's names and inline its functions, giving one graph for all right-hand sides."""

import graphlib
import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import NoReturn

from pydstool_forest.errors import InputError, suggestion
from pydstool_forest.model import limits
from pydstool_forest.model.expression import Step, parse
from pydstool_forest.model.functions import CONSTANTS, FUNCTIONS, GREEK, OPERATORS, TIME
from pydstool_forest.model.graph import Graph, Node
from pydstool_forest.model.rewriting import written
from pydstool_forest.model.special import WITH_ORDERS
from pydstool_forest.model.text import quoted

Function = tuple[tuple[str, ...], str]


@dataclass(frozen=True)
class Program:
    """Right-hand sides over the input slots: states, then parameters, then time. It holds no names."""

    nodes: tuple[Node, ...]
    rates: tuple[int, ...]
    parameter_count: int
    time_place: str | None = field(compare=False)
    """Where the right-hand sides use the time, if they do: the file with the key or the line."""
    extras: tuple[int, ...] = ()
    """The nodes of further expressions of the model, which are not compiled."""


@dataclass(frozen=True)
class _Definition:
    place: str
    text: str
    steps: list[Step]
    arguments: tuple[str, ...] = ()

    def fail(self, cause: str, cure: str = "") -> NoReturn:
        raise InputError(f"{self.place}: {cause} in {quoted(self.text)}.{cure}")


def build_program(
    origin: str,
    varspecs: Mapping[str, str],
    parameters: Sequence[str],
    derived: Mapping[str, str],
    fnspecs: Mapping[str, Function],
    places: Mapping[str, str],
    extras: Mapping[str, str] | None = None,
    graph_type: type[Graph] = Graph,
) -> Program:
    """Return the model's program, or raise an InputError with the place of the faulty definition.

    `extras` maps the place of each further expression to its text.
    """

    def define(name: str, text: str, arguments: tuple[str, ...] = ()) -> _Definition:
        return _Definition(places[name], text, parse(text, places[name]), arguments)

    rates = [define(name, text) for name, text in varspecs.items()]
    builder = _Builder(
        [*varspecs, *parameters],
        {name: define(name, text) for name, text in derived.items()},
        {name: define(name, text, arguments) for name, (arguments, text) in fnspecs.items()},
        graph_type(),
    )
    outputs = tuple(builder.evaluate(rate, {}, 0) for rate in rates)
    further = tuple(
        builder.evaluate(_Definition(place, text, parse(text, place)), {}, 0)
        for place, text in (extras or {}).items()
    )
    needed = builder.graph.needed_by(outputs)
    if _jacobian_terms(builder.graph, needed, len(rates)) > limits.JACOBIAN_TERMS:
        raise InputError(f"{origin}: the Jacobian grows beyond the limit of {limits.JACOBIAN_TERMS:,} terms.")
    time_place = builder.time_place(rates) if builder.time in needed else None
    graph, used = builder.graph, [*outputs, *further]
    if len(graph.switches) > sum(graph.nodes[index].op == "side" for index in graph.needed_by(used)):
        # Every switch in a graph is compiled, and counts as a kink of the rates.
        graph = graph_type()
        inputs = {slot: graph.add("input", value=slot) for slot in range(len(rates) + len(parameters) + 1)}
        used = graph.copy_of(builder.graph.nodes, used, inputs)
    return Program(
        tuple(graph.nodes), tuple(used[: len(rates)]), len(parameters), time_place, tuple(used[len(rates) :])
    )


def constant(steps: list[Step], values: Mapping[str, float], place: str) -> float:
    """The value of an expression in numbers, the built-in functions and the names in `values`."""
    builder = _Builder([], {}, {}, Graph())
    local = {step.text: builder.graph.const(values[step.text]) for step in steps if step.text in values}
    definition = _Definition(place, written(steps), steps)
    value = builder.graph.constant_value(builder.evaluate(definition, local, 0))
    if value is None:
        definition.fail("no fixed, finite value")
    return value


def _jacobian_terms(graph: Graph, needed: list[int], states: int) -> int:
    """How many partial derivatives the chain rule has to work out."""
    depends: dict[int, int] = {}  # one bit for each state
    terms = 0
    for index in needed:
        op, args, value = graph.nodes[index]
        depends[index] = 1 << int(value) if op == "input" and value < states else 0
        for argument in args:
            depends[index] |= depends[argument]
        terms += (depends[args[0]] & depends[args[1]] if op in ("+", "-") else depends[index]).bit_count()
    return terms


class _Builder:
    def __init__(
        self,
        inputs: list[str],
        derived: dict[str, _Definition],
        functions: dict[str, _Definition],
        graph: Graph,
    ) -> None:
        self.graph = graph
        self._values = {name: self.graph.add("input", value=slot) for slot, name in enumerate(inputs)}
        self.time = self.graph.add("input", value=len(inputs))
        self._derived, self._functions = derived, functions
        self._calls: dict[tuple[str, tuple[int, ...]], int] = {}
        self._steps_taken = 0
        for name in self._in_order_of_need():
            if name in derived:
                self._values[name] = self.evaluate(derived[name], {}, 0)
            else:
                self._check_body(functions[name])

    def _needs(self, definition: _Definition) -> list[str]:
        names = (
            step.text
            for step in definition.steps
            if (step.kind == "call" and step.text in self._functions)
            or (step.kind == "name" and step.text in self._derived and step.text not in definition.arguments)
        )
        return list(dict.fromkeys(names))

    def time_place(self, rates: list[_Definition]) -> str:
        """The nearest use of the time that the rates reach."""
        unseen, reached = self._derived | self._functions, list(rates)
        for definition in reached:
            if Step("name", TIME) in definition.steps and TIME not in definition.arguments:
                break
            reached += [unseen.pop(name) for name in self._needs(definition) if name in unseen]
        return definition.place

    def _in_order_of_need(self) -> list[str]:
        definitions = self._derived | self._functions
        needs = {name: self._needs(definition) for name, definition in definitions.items()}
        try:
            return list(graphlib.TopologicalSorter(needs).static_order())
        except graphlib.CycleError as error:
            circle = error.args[1][::-1]
            path = " -> ".join(circle if len(circle) <= 8 else [*circle[:6], "...", circle[-1]])
            raise InputError(f"{definitions[circle[0]].place}: circular definition, {path}.") from None

    def _check_body(self, function: _Definition) -> None:
        """Find a function's faults even if nothing calls it."""
        for step in function.steps:
            if step.kind == "name" and step.text not in function.arguments:
                self._look_up(function, step.text)
            elif step.kind == "call":
                self._check_call(function, step)

    def evaluate(self, definition: _Definition, local: Mapping[str, int], depth: int) -> int:
        stack: list[int] = []
        for step in definition.steps:
            if step.kind == "number":
                stack.append(self.graph.number(step.text))
            elif step.kind == "name":
                stack.append(local[step.text] if step.text in local else self._look_up(definition, step.text))
            elif step.kind == "negate":
                stack.append(self.graph.negative(stack.pop()))
            elif step.kind == "operator":
                right = stack.pop()
                stack.append(OPERATORS[step.text](self.graph, stack.pop(), right))
            else:
                first = len(stack) - step.arguments
                stack[first:] = [self._call(definition, step, tuple(stack[first:]), depth)]
            self._steps_taken += 1
            if self._steps_taken > limits.EXPANSION_STEPS:
                definition.fail(f"the model expands beyond the limit of {limits.EXPANSION_STEPS:,} steps")
            if len(self.graph.nodes) > limits.OPERATIONS:
                definition.fail(f"the model expands beyond the limit of {limits.OPERATIONS:,} operations")
        return stack[0]

    def _look_up(self, definition: _Definition, name: str) -> int:
        if name in self._values:
            return self._values[name]
        if name in CONSTANTS:
            return self.graph.number("pi")
        if name != TIME:
            if name in self._functions or (name in FUNCTIONS and name not in GREEK):
                definition.fail(f"the function '{name}' has no arguments")
            known = dict.fromkeys([*self._values, *self._derived, *definition.arguments])
            definition.fail(f"unknown name '{name[:40]}'", suggestion(name, known))
        return self.time

    def _is_quantity(self, definition: _Definition, name: str) -> bool:
        return name in self._values or name in self._derived or name in definition.arguments

    def _check_call(self, definition: _Definition, call: Step) -> None:
        name = call.text
        wanted: int | None
        if name in self._functions:
            wanted = len(self._functions[name].arguments)
        elif name in FUNCTIONS and not (name in GREEK and self._is_quantity(definition, name)):
            wanted = FUNCTIONS[name][0]
        elif self._is_quantity(definition, name):
            definition.fail(f"'{name}' is not a function", f" Write {name}*(...) for a product.")
        else:
            definition.fail(
                f"unknown function '{name[:40]}'", suggestion(name, [*self._functions, *FUNCTIONS])
            )
        if call.arguments != wanted and (wanted is not None or call.arguments < 2):
            count = "2 or more" if wanted is None else wanted
            cure = " Is there a decimal comma?" if re.search("[0-9],[0-9]", definition.text) else ""
            definition.fail(f"'{name}' takes {count} argument(s) but is given {call.arguments}", cure)

    def _call(self, definition: _Definition, call: Step, values: tuple[int, ...], depth: int) -> int:
        self._check_call(definition, call)
        if call.text not in self._functions:
            if call.text in WITH_ORDERS and None in map(self.graph.constant_value, values[:-1]):
                definition.fail(f"an order of '{call.text}' can vary", " Write its number there.")
            return FUNCTIONS[call.text][1](self.graph, *values)
        if depth >= limits.CALL_DEPTH:
            definition.fail(f"functions call each other more than {limits.CALL_DEPTH} deep")
        if (call.text, values) not in self._calls:
            function = self._functions[call.text]
            local = dict(zip(function.arguments, values, strict=True))
            self._calls[call.text, values] = self.evaluate(function, local, depth + 1)
        return self._calls[call.text, values]
