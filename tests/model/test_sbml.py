import math
import re

import libsbml
import numpy as np
import pytest

import pydstool_forest as pf


def dimer(*changes, level=(3, 1)):
    """2 M <-> D in a compartment of size 2, with 6 units of M at first. At rest M^2 = D and M + 2 D = 3."""
    document = libsbml.SBMLDocument(*level)
    model = document.createModel()
    cell = model.createCompartment()
    cell.setId("cell"), cell.setSize(2), cell.setConstant(True), cell.setSpatialDimensions(3)
    for name, amount in (("M", 6), ("D", 0)):
        species = model.createSpecies()
        species.setId(name), species.setCompartment("cell"), species.setInitialAmount(amount)
        (
            species.setHasOnlySubstanceUnits(False),
            species.setBoundaryCondition(False),
            species.setConstant(False),
        )
    parameter(model, "k", 100)
    reaction = model.createReaction()
    reaction.setId("pairing"), reaction.setReversible(True), reaction.setFast(False)
    for reference, name, count in ((reaction.createReactant(), "M", 2), (reaction.createProduct(), "D", 1)):
        reference.setSpecies(name), reference.setStoichiometry(count), reference.setConstant(True)
    law = reaction.createKineticLaw()
    law.setMath(libsbml.parseL3Formula("cell*(k*M^2 - D)"))
    local = law.createLocalParameter() if level[0] == 3 else law.createParameter()
    local.setId("k"), local.setValue(1)
    for change in changes:
        change(model)
    return libsbml.writeSBMLToString(document)


def parameter(model, name, value):
    made = model.createParameter()
    made.setId(name), made.setValue(value), made.setConstant(True)


def rule(kind, name, formula):
    def change(model):
        made = getattr(model, f"create{kind}")()
        (made.setSymbol if kind == "InitialAssignment" else made.setVariable)(name)
        made.setMath(libsbml.parseL3Formula(formula))
        if name and kind != "InitialAssignment":
            model.getElementBySId(name).setConstant(False)

    return change


def with_function(model):
    function = model.createFunctionDefinition()
    function.setId("hypot"), function.setMath(libsbml.parseL3Formula("lambda(t, u, t/(1 + u))"))
    parameter(model, "t", 3)
    model.getReaction(0).getKineticLaw().setMath(libsbml.parseL3Formula("t*hypot(M, D)"))


@pytest.mark.parametrize("level", [(2, 4), (3, 1), (3, 2)])
def test_a_conserved_total_comes_from_the_stoichiometry(saved, level):
    model = saved(dimer(level=level), "dimer.xml")
    assert model.pars == {"cell": 2, "k": 100, "pairing_k": 1}
    (found,) = pf.equilibria(model)
    assert found.state == pytest.approx({"M": 1, "D": 1})


@pytest.mark.parametrize(
    "change",
    [
        lambda model: model.getSpecies("D").setHasOnlySubstanceUnits(True),
        lambda model: model.getSpecies("D").setBoundaryCondition(True),
        lambda model: model.getSpecies("D").setConversionFactor("k"),
        rule("RateRule", "cell", "0.5*cell"),
        rule("AssignmentRule", "cell", "2 + sin(time)"),
        rule("InitialAssignment", "M", "k/cell/10"),
        rule("InitialAssignment", "cell", "k/25"),
        with_function,
    ],
)
def test_trajectories_are_those_of_roadrunner(change):
    runner = pytest.importorskip("roadrunner").RoadRunner(text := dimer(change))
    runner.integrator.relative_tolerance, runner.integrator.absolute_tolerance = 1e-10, 1e-12
    amounts = 'hasOnlySubstanceUnits="true"' in text
    times, *theirs = np.array(runner.simulate(0, 2, 11, ["time", "[M]", "D" if amounts else "[D]"])).T
    model = pf.loads(text)
    run = pf.simulate(model, times)
    ours = {**model.pars, **run.states, **run.derived}
    for name, values in zip("MD", theirs, strict=True):
        assert ours.get(name, 0) + 0 * times == pytest.approx(values, rel=1e-6, abs=1e-9)


def test_a_constant_that_is_assigned_follows_the_parameters(rates):
    text = dimer(rule("InitialAssignment", "cell", "k/25"), rule("RateRule", "k", "0"))
    assert pf.loads(text).pars["cell"] == 4
    model = pf.loads(dimer(rule("InitialAssignment", "cell", "k/25")))
    assert model.derived["cell"] == "k/25"
    assert model.ics == {"M": 1.5, "D": 0}


@pytest.mark.parametrize(
    ("change", "what"),
    [
        (lambda model: model.createEvent(), "an event"),
        (rule("AlgebraicRule", "", "M - D"), "an algebraic rule"),
        (lambda model: model.getReaction(0).setFast(True), "a fast reaction"),
        (rule("AssignmentRule", "k", "delay(M, 1)"), "a delay"),
        (lambda model: model.getReaction(0).unsetKineticLaw(), "a reaction without a kinetic law"),
    ],
)
def test_what_cannot_be_analysed_is_refused_by_name_and_line(change, what):
    with pytest.raises(pf.InputError, match=rf"^text, line \d+: cannot analyse {what}\.$"):
        pf.loads(dimer(change))


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (dimer()[:600], "not valid SBML"),
        ("<html></html>", "SBML"),
        ("<a>" * 5000, "levels of nesting"),
        ('<!DOCTYPE a [<!ENTITY b "c">]><a/>', "entities"),
        (dimer().replace("<ci> D </ci>", "<ci> Q </ci>"), "unknown name 'Q'"),
        (dimer(lambda model: model.getParameter("k").unsetValue()), "'k' has no finite value"),
    ],
    ids=range(6),
)
def test_faults(text, message):
    with pytest.raises(pf.InputError, match=re.escape(message)):
        pf.loads(text)


@pytest.mark.parametrize("form", ["toml", "ode", "sbml"])
@pytest.mark.parametrize("name", pf.models())
def test_every_built_in_model_comes_back_from_its_export(rates, name, form):
    model = pf.load(name)
    if form == "sbml" and model.time == "discrete":
        with pytest.raises(pf.InputError, match="this is a map"):
            pf.dumps(model, form)
        return
    model = pf.load(model.to_dict() | {"ics": dict.fromkeys(model.states, 0.3) | dict(model.ics)})
    back = pf.loads(pf.dumps(model, form))
    ours, theirs = (sorted(rates(one, time=math.e).values()) for one in (model, back))
    assert theirs == pytest.approx(ours, rel=1e-10)
    assert (back.time, back.warnings) == (model.time, ())
