"""Read an SBML model of level 2 or 3. What would change the dynamics and has no counterpart is refused."""

import functools
import math
import re
from collections.abc import Iterator, Mapping
from dataclasses import replace
from typing import Any, NoReturn

import numpy as np

from pydstool_forest.errors import InputError
from pydstool_forest.model.derivation import evaluated
from pydstool_forest.model.expression import Step
from pydstool_forest.model.functions import CONSTANTS, FUNCTIONS, TIME
from pydstool_forest.model.program import Function, build_program
from pydstool_forest.model.rewriting import filled, written
from pydstool_forest.model.sbml_math import import_libsbml, number_steps, steps_of
from pydstool_forest.model.spec import Model, from_spec
from pydstool_forest.model.text import printable

Steps = list[Step]
# libsbml reads elements within elements by recursion.
_DEEPEST_XML = 1000


def read_sbml(text: str, origin: str, name: str) -> Model:
    libsbml = import_libsbml()
    _require_plain_xml(text, origin)
    # The text is decoded already, whatever its declaration says.
    body = re.sub(r"^\s*<\?xml[^>]*\?>", "", text)
    document = libsbml.readSBMLFromString(f'<?xml version="1.0" encoding="UTF-8"?>{body}')
    model = document.getModel()
    for error in map(document.getError, range(document.getNumErrors())):
        # Lesser faults, such as a missing attribute, are common in files that simulators run.
        if model is None or error.isFatal() or error.isXML() or "mathml" in error.getShortMessage().lower():
            raise InputError(f"{origin}, line {error.getLine()}: not valid SBML: {error.getShortMessage()}.")
    if model is None or document.getLevel() < 2:
        raise InputError(f"{origin}: it holds no model of SBML level 2 or 3.")
    for package in re.findall(r"<sbml[^>]*>", body)[:1]:
        for prefix in re.findall(r"""(\w+):required\s*=\s*["']true""", package):
            if re.search(rf"<{prefix}:|/{prefix}/[a-z]+\"|<listOfSubmodels", body.partition(package)[2]):
                raise InputError(f"{origin}: cannot analyse the SBML package {prefix}.")
    return _Reader(model, origin).model(name)


def _require_plain_xml(text: str, origin: str) -> None:
    if "<!ENTITY" in text:
        raise InputError(f"{origin}: XML entities are not read. Write them out.")
    depth = 0
    for tag in re.finditer(r"<[^!?<>][^<>]*+>", text):
        depth += -1 if tag[0][1] == "/" else tag[0][-2] != "/"
        if depth > _DEEPEST_XML:
            raise InputError(f"{origin}: more than the limit of {_DEEPEST_XML:,} levels of nesting.")


def _name(name: str) -> Steps:
    return [Step("name", name)]


class _Reader:
    """Each symbol gets a rate, or a formula that always holds, or else keeps its `_initial` value."""

    def __init__(self, sbml: Any, origin: str) -> None:
        self._sbml, self._origin = sbml, origin
        self._taken = {element.getId() for element in sbml.getListOfAllElements() if element.isSetId()}
        self._spellings: dict[str, str] = {}
        self._initial: dict[str, Steps] = {}
        self._formulas: dict[str, Steps] = {}
        self._rates: dict[str, Steps] = {}
        self._places: dict[str, str] = {}
        self._labels: dict[str, str] = {}
        self._populations: list[str] = []

    def _place(self, element: Any) -> str:
        return f"{self._origin}, line {element.getLine()}"

    def _refuse(self, element: Any, what: str) -> NoReturn:
        raise InputError(f"{self._place(element)}: cannot analyse {what}.")

    def _fresh(self, name: str) -> str:
        while name in self._taken:
            name += "_"
        self._taken.add(name)
        return name

    def _spelled(self, identifier: str) -> str:
        if identifier not in self._spellings:
            reserved = identifier in (TIME, *CONSTANTS) or (
                identifier in FUNCTIONS and self._sbml.getFunctionDefinition(identifier) is not None
            )
            self._spellings[identifier] = self._fresh(f"{identifier}_") if reserved else identifier
        return self._spellings[identifier]

    def _steps(self, element: Any, local: Mapping[str, str] | None = None) -> Steps:
        local = local or {}
        return steps_of(
            element.getMath(), self._place(element), lambda name: local.get(name) or self._spelled(name)
        )

    def _declare(self, element: Any, value: float, name: str | None = None) -> str:
        name = name or self._spelled(element.getId())
        if name in self._places:
            raise InputError(f"{self._place(element)}: '{printable(name)[:40]}' is defined twice.")
        self._places[name] = self._place(element)
        if math.isfinite(value):
            self._initial[name] = number_steps(value, self._place(element))
        if element.getName() not in ("", name):
            self._labels[name] = element.getName()
        return name

    def model(self, name: str) -> Model:
        sbml = self._sbml
        for event in sbml.getListOfEvents():
            self._refuse(event, "an event")
        for compartment in sbml.getListOfCompartments():
            # Level 2 leaves a size open; simulators take 1.
            self._declare(compartment, compartment.getSize() if compartment.isSetSize() else 1.0)
        for parameter in sbml.getListOfParameters():
            self._declare(parameter, parameter.getValue() if parameter.isSetValue() else math.nan)
        changes = self._reactions()
        for species in sbml.getListOfSpecies():
            self._declare_species(species)
        self._rules()
        varying = self._varying()
        for species in sbml.getListOfSpecies():
            self._move(species, changes.get(species.getId(), []), varying)
        model = from_spec(self._spec(), self._origin, sbml.getId() or name, places=self._places)
        checks = [f"{self._place(one)}: a constraint is not checked." for one in sbml.getListOfConstraints()]
        return replace(model, warnings=tuple(checks[:1]))

    def _size(self, species: Any) -> Steps | None:
        compartment = self._sbml.getCompartment(species.getCompartment())
        if compartment is None:
            raise InputError(f"{self._place(species)}: its compartment is unknown.")
        return (
            None
            if compartment.getSpatialDimensionsAsDouble() == 0 and not compartment.isSetSize()
            else _name(self._spelled(compartment.getId()))
        )

    def _declare_species(self, species: Any) -> None:
        as_amount, size = species.isSetInitialAmount(), self._size(species)
        given = species.getInitialAmount() if as_amount else species.getInitialConcentration()
        name = self._declare(species, given if as_amount or species.isSetInitialConcentration() else math.nan)
        if size and name in self._initial and as_amount != species.getHasOnlySubstanceUnits():
            self._initial[name] = filled("a/b" if as_amount else "a*b", a=self._initial[name], b=size)

    def _reactions(self) -> dict[str, list[Steps]]:
        """For each species, the terms of the change of its amount."""
        changes: dict[str, list[Steps]] = {}
        for reaction in self._sbml.getListOfReactions():
            if reaction.isSetFast() and reaction.getFast():
                self._refuse(reaction, "a fast reaction")
            if (law := reaction.getKineticLaw()) is None:
                self._refuse(reaction, "a reaction without a kinetic law")
            local = {}
            for one in (
                law.getListOfLocalParameters() if self._sbml.getLevel() > 2 else law.getListOfParameters()
            ):
                own = self._fresh(f"{reaction.getId()}_{one.getId()}")
                local[one.getId()] = self._declare(one, one.getValue() if one.isSetValue() else math.nan, own)
            rate = self._declare(reaction, math.nan)
            self._formulas[rate] = self._steps(law, local)
            for form, references in (
                ("-a", reaction.getListOfReactants()),
                ("a", reaction.getListOfProducts()),
            ):
                for reference in references:
                    if self._sbml.getSpecies(reference.getSpecies()) is None:
                        raise InputError(f"{self._place(reference)}: its species is unknown.")
                    count = self._stoichiometry(reference)
                    term = _name(rate) if count == filled("1") else filled("a*b", a=count, b=_name(rate))
                    changes.setdefault(reference.getSpecies(), []).append(filled(form, a=term))
        return changes

    def _stoichiometry(self, reference: Any) -> Steps:
        if reference.isSetStoichiometryMath():
            return self._steps(reference.getStoichiometryMath())
        value = reference.getStoichiometry()
        if reference.isSetId() and self._sbml.getLevel() > 2:
            return _name(self._declare(reference, value))
        return number_steps(value, self._place(reference))

    def _rules(self) -> None:
        for assignment in self._sbml.getListOfInitialAssignments():
            if assignment.isSetMath():
                self._initial[self._target(assignment, assignment.getSymbol())] = self._steps(assignment)
        for rule in self._sbml.getListOfRules():
            if rule.isAlgebraic():
                self._refuse(rule, "an algebraic rule")
            if rule.isSetMath():
                table = self._rates if rule.isRate() else self._formulas
                table[self._target(rule, rule.getVariable())] = self._steps(rule)

    def _target(self, element: Any, identifier: str) -> str:
        if (name := self._spelled(identifier)) not in self._places:
            raise InputError(f"{self._place(element)}: unknown name '{printable(identifier)[:40]}'.")
        self._places[name] = self._place(element)
        return name

    def _varying(self) -> set[str]:
        """The symbols that may change with time."""
        varying = {TIME, *self._rates, *(self._spelled(one.getId()) for one in self._sbml.getListOfSpecies())}
        while more := {
            name
            for name, steps in self._formulas.items()
            if name not in varying and any(step.text in varying for step in steps)
        }:
            varying |= more
        return varying

    def _move(self, species: Any, terms: list[Steps], varying: set[str]) -> None:
        name = self._spelled(species.getId())
        size = None if species.getHasOnlySubstanceUnits() else self._size(species)
        if name in self._formulas or name in self._rates:
            self._populations.append(name)
            return
        if size and size[0].text in varying:
            # It is the amount that stays or reacts, while the concentration follows the size too.
            amount = self._fresh(f"{name}_amount")
            self._places[amount] = self._places[name]
            self._initial[amount] = filled("a*b", a=self._start(name), b=size)
            self._formulas[name] = filled("a/b", a=_name(amount), b=size)
            name, size = amount, None
        if terms and not (species.getBoundaryCondition() or species.getConstant()):
            rate = functools.reduce(_sum, terms)
            if factor := species.getConversionFactor() or self._sbml.getConversionFactor():
                rate = filled("a*b", a=_name(self._spelled(factor)), b=rate)
            self._rates[name] = filled("a/b", a=rate, b=size) if size else rate
            self._populations.append(name)

    def _start(self, name: str) -> Steps:
        if name not in self._initial:
            raise InputError(f"{self._places[name]}: '{name}' has no finite value.")
        return self._initial[name]

    def _functions(self) -> Iterator[tuple[str, Function]]:
        for definition in self._sbml.getListOfFunctionDefinitions():
            if definition.isSetMath():
                name = self._declare(definition, math.nan)
                names = [
                    definition.getArgument(index).getName() for index in range(definition.getNumArguments())
                ]
                body = steps_of(definition.getBody(), self._place(definition), self._spelled)
                yield name, (tuple(map(self._spelled, names)), written(body))

    def _spec(self) -> dict[str, Any]:
        if not self._rates:
            raise InputError(f"{self._origin}: no reaction or rate rule changes anything.")
        symbols, functions = list(self._places), dict(self._functions())
        at_start = {name: self._formulas.get(name) or self._start(name) for name in symbols}
        constants = [name for name in symbols if name not in self._formulas and name not in self._rates]
        # One that is given by a formula in other constants keeps following those.
        plain = {name for name in constants if all(step.kind != "name" for step in at_start[name])}
        following = set(constants)
        while frozen := {
            name
            for name in following - plain
            if any(
                step.kind == "name" and step.text not in {*following, *CONSTANTS} for step in at_start[name]
            )
        }:
            plain |= frozen
        values = self._values(at_start, functions)
        states = [name for name in symbols if name in self._rates]
        derived = {name: at_start[name] for name in symbols if name not in plain and name not in self._rates}
        return {
            "title": self._sbml.getName(),
            "varspecs": {name: written(self._rates[name]) for name in states},
            "pars": {name: values[name] for name in constants if name in plain},
            "derived": {name: written(steps) for name, steps in derived.items()},
            "fnspecs": functions,
            "ics": {name: values[name] for name in states},
            "xdomain": {
                name: (0, math.inf) for name in states if name in self._populations and values[name] >= 0
            },
            "labels": self._labels,
        }

    @np.errstate(all="ignore")
    def _values(self, formulas: Mapping[str, Steps], functions: Mapping[str, Function]) -> dict[str, float]:
        texts = {name: written(steps) for name, steps in formulas.items()}
        extras = {f"{self._places[name]}, {name}": name for name in texts}
        program = build_program(self._origin, {}, [], texts, functions, self._places, extras)
        return dict(zip(texts, evaluated(program.nodes, program.extras, np.zeros(1)).tolist(), strict=True))


def _sum(total: Steps, term: Steps) -> Steps:
    return (
        filled("a - b", a=total, b=term[:-1])
        if term[-1].kind == "negate"
        else filled("a + b", a=total, b=term)
    )
