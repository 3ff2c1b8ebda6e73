"""One model each with a conserved total, in discrete time, with seasons, and with rate-induced tipping."""

import math

import numpy as np

import pydstool_forest as pf
from pydstool_forest.studies.measures import agree, labels, landmarks, numbers, places
from pydstool_forest.studies.panels import each_state, single
from pydstool_forest.studies.publishing.sheet import SIMULATED, Sheet, Study

# May (1974) gives r to three decimals.
_MAY_DOUBLINGS, _MAY_CHAOS, _MAY_THREE, _MAY_ROUNDING = (2.0, 2.526, 2.656), 2.692, 3.102, 1e-3


def conserved(sheet: Sheet) -> None:
    model = pf.load("npz")
    p, diagram = model.pars, sheet.keep(pf.diagram(model, {"total": None}))
    sheet.show(each_state(diagram), "The three pools against the nitrogen that they share.")
    nutrient = p["m"] * p["ks"] / (p["Vm"] - p["m"])
    food = -math.log(1 - p["g"] / ((1 - p["gamma"]) * p["Rm"])) / p["ivlev"]
    sheet.claim(
        "Phytoplankton needs the nutrient at which uptake equals its mortality. Zooplankton needs that, and "
        "the phytoplankton at which its food equals its mortality.",
        f"These totals are {numbers([nutrient, nutrient + food])}. The diagram has: {landmarks(diagram)}.",
        agree(places(diagram, "transcritical"), [nutrient, nutrient + food]),
        ours=True,
    )
    sheet.claim(
        "With Ivlev grazing, the plankton can oscillate although nothing outside does.",
        f"As the total rises: {'; '.join(labels(diagram))}.",
        labels(diagram)[-1] == "cycle",
    )


def discrete(sheet: Sheet) -> None:
    diagram = sheet.keep(pf.diagram("ricker", {"r": None}), foreseen=SIMULATED)
    sheet.show(
        single(diagram, "Ricker's stock"),
        "The cycles over the orbit diagram. The borders of chaos rest on simulation alone.",
    )
    doublings = places(diagram, "period-doubling")[:3]
    sheet.claim(
        f"The steady stock gives way to cycles of 2, 4 and 8 years at r = {numbers(_MAY_DOUBLINGS)}.",
        f"It does at r = {numbers(doublings)}.",
        np.allclose(doublings, _MAY_DOUBLINGS, rtol=0, atol=_MAY_ROUNDING),
    )
    three = [point.pars["r"] for point in diagram.points if point.kind == "cycle-fold" and point.period == 3]
    sheet.claim(
        f"A cycle of three years appears at r = {_MAY_THREE}.",
        f"Its fold is at r = {numbers(three)}.",
        agree(three, [_MAY_THREE], _MAY_ROUNDING / _MAY_THREE),
    )
    onset = diagram.borders[0]
    place, error = float(onset.pars["r"][0]), onset.error["r"]
    sheet.claim(
        f"Chaos begins at r = {_MAY_CHAOS}.",
        f"Simulation places it at r = {place:.4f} ± {error:.1g}.",
        abs(place - _MAY_CHAOS) < error + _MAY_ROUNDING,
    )


def seasons(sheet: Sheet) -> None:
    model = pf.load("seasonal-predator")
    p, window = model.pars, {"b": (0.3, 0.45)}
    hopf = p["K"] * (p["a"] * p["e"] - p["d"]) / (p["a"] * p["e"] + p["d"])
    faint = pf.diagram(model.with_pars(eps=1e-3), window, curves=["cycle"])
    sheet.claim(
        "Faint seasons turn the Hopf point into a torus point of the yearly cycle.",
        f"The Hopf point is at b = {hopf:.7g}. At eps = 0.001: {landmarks(faint)}.",
        agree(places(faint, "torus"), [hopf], 1e-3),
    )
    diagram = sheet.keep(pf.diagram(model, window), foreseen=SIMULATED)
    figure = single(diagram, "Seasons of strength 0.2", state="y")
    sheet.show(
        figure, "The cycles that are locked to the seasons. The torus's end rests on simulation alone."
    )
    periods = [sorted(round(one.period or 0) for one in region.attractors) for region in diagram.regions]
    sheet.claim(
        "With stronger seasons, a yearly and a two-year cycle can both be stable.",
        "They are for b from "
        + " and ".join(
            f"{region.interval[0]:.6g} to {region.interval[1]:.6g}"
            for region, found in zip(diagram.regions, periods, strict=True)
            if found == [1, 2] and region.interval
        )
        + ".",
        [1, 2] in periods,
    )


def rate(sheet: Sheet) -> None:
    tipping = sheet.keep(pf.tipping("plant-herbivore", {"r": None}, rate=True))
    sheet.show(
        single(tipping, "Plants and herbivores"),
        "Ramps a little slower and a little faster than the critical one.",
    )
    (lost,) = (ramp for ramp in tipping.rates or () if ramp.speed)
    sheet.claim(
        "A fast rise of plant growth kills the herbivores, although no threshold is crossed.",
        lost.paragraph("r", tipping.window["r"]),
        not tipping.transitions and lost.direction == "up" and lost.after and lost.after.extinct == ("H",),
    )


STUDY = Study(
    "examples",
    "Conserved totals, maps, seasons and rate-induced tipping",
    ("npz", "ricker", "seasonal-predator", "plant-herbivore"),
    {
        "Franks, Wroblewski and Flierl (1986): plankton in closed water": conserved,
        "May (1974): Ricker's stock": discrete,
        "Rinaldi, Muratori and Kuznetsov (1993): seasonal prey and predator": seasons,
        "Scheffer and others (2008): plants that outgrow their grazers": rate,
    },
)
