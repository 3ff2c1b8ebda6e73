"""Read an XPPAUT file. What would change the dynamics and has no counterpart here is refused."""

import contextlib
import math
from collections.abc import Callable, Collection, Mapping
from dataclasses import replace
from typing import Any, NamedTuple

from pydstool_forest.errors import InputError
from pydstool_forest.model.expression import Step
from pydstool_forest.model.functions import CONSTANTS, FUNCTIONS, TIME
from pydstool_forest.model.graph import Graph
from pydstool_forest.model.program import constant
from pydstool_forest.model.rewriting import expanded, written
from pydstool_forest.model.spec import CONTINUOUS, DISCRETE, Model, from_spec, program_of, program_with
from pydstool_forest.model.table import Table
from pydstool_forest.model.values import known_name
from pydstool_forest.model.xpp_expressions import RANDOM_OR_DELAYED, Translator
from pydstool_forest.model.xpp_idle import SWITCHED_OFF, Event, switches, with_unknown
from pydstool_forest.model.xpp_lines import Line, Source, leading_number
from pydstool_forest.model.xpp_networks import table_functions
from pydstool_forest.model.xpp_statements import Entry, Statements

# XPPAUT's mod differs from ours where the divisor is negative.
_MOD = (("a", "b"), "fmod(a, b) + b*(fmod(a, b) < 0)")
# Relative to the rates' size: the period of a state that wraps around is typed with few digits.
_PERIODIC = 1e-4


class _Definition(NamedTuple):
    kind: str
    line: Line
    arguments: tuple[str, ...]
    steps: list[Step]


def read_xpp(text: str, origin: str, name: str, neighbour: Callable[[str], str | None]) -> Model:
    """`neighbour` gives the text of a file that this one names, or None."""
    file = Statements(text, origin, Source(neighbour))
    if not file.of("state"):
        raise InputError(f"{origin}: no differential equation. Write one as x'=... or dx/dt=...")
    return _Reader(file, origin, name).model()


class _Reader:
    def __init__(self, file: Statements, origin: str, name: str) -> None:
        self._file, self._source, self._origin, self._name = file, file.source, origin, name
        self._values = {name: file.value(entry) for name, entry in file.of("par", "number").items()}
        self._translator = translator = Translator(file, self._values)
        self._definitions = {
            name: _Definition(
                entry.kind,
                entry.line,
                entry.arguments,
                translator.steps(entry.line, entry.text, entry.arguments),
            )
            for name, entry in file.of("state", "fixed", "derived", "function").items()
        }
        for entry in file.of("table").values():
            for name, parts in table_functions(entry, file, translator.steps).items():
                if name != entry.name and name.lower() in file.entries:
                    entry.line.fail(f"the table needs the name '{name}'", "Rename the other.")
                self._definitions[name] = _Definition("function", entry.line, *parts)
        self._events = [Event.of(line, translator.steps) for line in file.events]

    def model(self) -> Model:
        file = self._file
        self._require_fixed_parameters()
        self._check_order()
        starts = self._start_values()
        self._add_outputs()
        held = self._translator.counts | self._switches()
        for name in held & set(file.of("par")):
            line = file.entries[name.lower()].line
            self._source.note(
                line, f"{name} cannot be changed: it is a count, or keeps something switched off"
            )
        pars = {name: self._values[name] for name in file.of("par") if name not in held}
        model = self._built(pars, lambda _: SWITCHED_OFF, dict.fromkeys(file.of("wiener"), 0.0), ics=starts)
        for option in (option for option in file.options if option.name == "fold"):
            self._require_periodic(model, option)
        return replace(model, notes=self._source.notes, warnings=self._source.warnings)

    def _option(self, name: str, default: float) -> float:
        return next((leading_number(one.text) for one in self._file.options if one.name == name), default)

    def _strange_call(self, steps: list[Step]) -> str | None:
        calls = (step.text for step in steps if step.kind == "call" and step.text not in self._definitions)
        return next((RANDOM_OR_DELAYED[name] for name in calls if name in RANDOM_OR_DELAYED), None)

    def _built(
        self,
        pars: Mapping[str, float],
        formulas: Callable[[str], Mapping[str, str]],
        numbers: Mapping[str, float],
        **further: Any,
    ) -> Model:
        """`formulas` says for each definition what stands for its noise and delays."""
        file, definitions = self._file, self._definitions

        def text(name: str) -> str:
            _, line, _, steps = definitions[name]
            return written(
                expanded(steps, formulas(name), line.place) if self._strange_call(steps) else steps
            )

        def of(*kinds: str) -> list[str]:
            return [name for name, definition in definitions.items() if definition.kind in kinds]

        fixed = {name: value for name, value in self._values.items() if name not in pars}
        methods = [option.text for option in file.options if option.name.startswith("meth")]
        spec: dict[str, Any] = {
            "varspecs": {name: text(name) for name in of("state")},
            "time": DISCRETE if file.is_map or any(one.startswith("d") for one in methods) else CONTINUOUS,
            "t0": self._option("t0", 0),
            "pars": pars,
            "derived": {**fixed, **numbers} | {name: text(name) for name in of("derived", "fixed", "aux")},
            "fnspecs": {name: (definitions[name].arguments, text(name)) for name in of("function")},
        }
        if "mod" not in file.entries and any(
            Step("call", "mod", 2) in one.steps for one in definitions.values()
        ):
            spec["fnspecs"]["mod"] = _MOD
        places = {entry.name: entry.line.place for entry in file.entries.values()}
        places |= {name: definition.line.place for name, definition in definitions.items()}
        return from_spec(spec | further, self._origin, self._name, places=places, ignore_case=True)

    def _switches(self) -> set[str]:
        """Also drops the outputs that depend on noise or delays."""
        strange = {
            name: (what, definition.line)
            for name, definition in self._definitions.items()
            if (what := self._strange_call(definition.steps))
        }
        names = {name: f"unknown__{number}" for number, name in enumerate(strange)}
        unknowns = {names[name]: cause for name, cause in strange.items()}
        unknowns |= {name: ("noise", entry.line) for name, entry in self._file.of("wiener").items()}
        if not (unknowns or self._events):
            return set()
        pars = {name: self._values[name] for name in self._file.of("par")}
        model = self._built(pars | dict.fromkeys(unknowns, 0.0), lambda name: with_unknown(names[name]), {})
        for event in self._events:
            try:
                program_with(model, map(written, event.expressions))
            except InputError:
                event.line.refuse("an event")
        outputs = [name for name, definition in self._definitions.items() if definition.kind == "aux"]
        texts = [written(steps) for event in self._events for steps in event.expressions]
        program = program_with(model, [*texts, *outputs])
        held = switches(program, pars, list(unknowns.values()), self._events)
        first, graph = len(model.states) + len(pars), Graph(program.nodes)
        for name, node in zip(outputs, program.extras[len(texts) :], strict=True):
            if any(first <= slot < first + len(unknowns) for slot in graph.slots_of([node])):
                self._source.note(self._definitions.pop(name).line, "Left out: outputs")
        for what, line in (*unknowns.values(), *(("an event", event.line) for event in self._events)):
            self._source.note(line, f"Left out: {what} that has no effect")
        return set(held)

    def _add_outputs(self) -> None:
        """No equation can read an `aux`, so one that is faulty or has a name in use costs only itself."""
        taken = {*self._file.entries, *(name.lower() for name in self._definitions), TIME, *CONSTANTS, "mod"}
        names = {*self._values, *self._file.of("state", "fixed", "derived", "wiener"), TIME, *CONSTANTS}
        counts = {name: count for name, (count, _) in FUNCTIONS.items()}
        counts |= {
            name: len(one.arguments) for name, one in self._definitions.items() if one.kind == "function"
        }
        for entry in self._file.outputs:
            steps = []
            with contextlib.suppress(InputError):
                steps = self._translator.steps(entry.line, entry.text)
            if written(steps or [Step("name")]).lower() == entry.name.lower():
                continue
            known = all(
                step.text in names
                if step.kind == "name"
                else counts.get(step.text, 0) in (step.arguments, None)
                for step in steps
                if step.kind in ("name", "call")
            )
            if steps and known and entry.name.lower() not in taken:
                taken.add(entry.name.lower())
                self._definitions[entry.name] = _Definition("aux", entry.line, (), steps)
            else:
                self._source.note(entry.line, "Left out: outputs")

    def _reads(self, name: str, among: Collection[str]) -> str | None:
        """A name that a definition reads, itself or through functions."""
        reached = [name]
        for definition in map(self._definitions.__getitem__, reached):
            for step in definition.steps:
                if step.kind == "name" and step.text in among and step.text not in definition.arguments:
                    return step.text
                if step.kind == "call" and step.text in self._definitions and step.text not in reached:
                    reached.append(step.text)
        return None

    def _require_fixed_parameters(self) -> None:
        """XPPAUT works a !parameter out once, so one that reads a state would not follow it there."""
        varying = {TIME, *self._file.of("state", "fixed")}
        for name, entry in self._file.of("derived").items():
            if read := self._reads(name, varying):
                entry.line.refuse(
                    f"a derived parameter that depends on '{read}'", "Drop the ! to let it vary."
                )

    def _check_order(self) -> None:
        later = set(self._file.of("fixed"))
        for name, entry in self._file.of("fixed").items():
            if read := self._reads(name, later):
                self._source.warn(
                    entry.line,
                    f"{read} is defined further down, so XPPAUT uses its value from the step before. "
                    "Here it is up to date.",
                )
            later.remove(name)

    def _start_values(self) -> dict[str, float]:
        starts = dict.fromkeys(self._file.of("state"), 0.0)
        states = Table(starts, ignore_case=True)
        # Only x[1..n](0)= takes a formula in XPPAUT, which applies it after all other start values.
        for entry in sorted(
            self._file.starts, key=lambda entry: entry.kind == "start" and entry.line.in_array
        ):
            line = entry.line
            state = known_name(entry.name, states, "state", line.place)
            if entry.kind == "start" and line.in_array:
                steps = self._translator.steps(line, entry.text)
                if self._strange_call(steps):
                    self._source.warn(
                        line, "these start values are random in XPPAUT. Here they are its means."
                    )
                    steps = expanded(steps, SWITCHED_OFF | {"ran(size)": "size/2"}, line.place)
                starts[state] = constant(steps, self._values, line.place)
            else:
                starts[state] = self._file.value(entry)
        return starts

    def _require_periodic(self, model: Model, option: Entry) -> None:
        """Wrapping a state around changes nothing if the equations repeat."""
        import numpy as np

        from pydstool_forest.model.derivation import evaluated

        program, size = program_of(model), len(model.states)
        state = model.states.index(known_name(option.text, model.states, "state", option.line.place))
        here = np.tile([*model.ics.values(), *model.pars.values(), model.t0], (64, 1))
        here[:, :size] += np.random.default_rng(0).uniform(0, math.tau, (len(here), size))
        there = here + self._option("tor_per", math.tau) * (np.arange(here.shape[1]) == state)
        with np.errstate(all="ignore"):
            first, second = (np.nan_to_num(evaluated(program.nodes, program.rates, z)) for z in (here, there))
        if model.time == DISCRETE or (np.abs(first - second) > _PERIODIC * np.abs(first).max(axis=0)).any():
            option.line.refuse("a state that wraps around", "The equations do not repeat after its period.")
        self._source.note(option.line, "States are not wrapped around, which changes no dynamics")
