"""Figs. 1 to 6: the catastrophes of a single equation, growth less harvest."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np
from matplotlib.axes import Axes

import pydstool_forest as pf
from pydstool_forest.studies import sketches
from pydstool_forest.studies.formulas import evaluate
from pydstool_forest.studies.measures import agree, curves, landmarks, moves, numbers, places, story
from pydstool_forest.studies.panels import draw_panel, grid, share_legend, single
from pydstool_forest.studies.proving import of_line, proved
from pydstool_forest.studies.publishing.sheet import Sheet

_BIOMASS = 11
_RATE = "rate (t/ha/y)"
_LOOP = (["catastrophic fold"], ["catastrophic transcritical"])


def _growth(model: pf.Model) -> sketches.Line:
    return sketches.graph(model.with_pars(E=0), model.varspecs["T"], "T", _BIOMASS)


def _harvest(model: pf.Model) -> sketches.Line:
    biomass, growth = _growth(model)
    return biomass, growth - evaluate(model, model.varspecs["T"], T=biomass)


def _balance(ax: Axes, model: pf.Model, efforts: Sequence[float], title: str) -> None:
    """Growth and harvest against biomass, with the equilibria where they are equal."""
    growth = _growth(model)
    key = sketches.lines(ax, {"growth": growth})
    key |= sketches.family(ax, {f"harvest, E = {E:g}": _harvest(model.with_pars(E=E)) for E in efforts})
    found = [each for E in efforts for each in pf.equilibria(model.with_pars(E=E)) if not each.extinct]
    key |= sketches.dots(ax, [(e.state["T"], np.interp(e.state["T"], *growth), e.stable) for e in found])
    sketches.finish(ax, model, {"T": (0, _BIOMASS), _RATE: (0, 1.35 * growth[1].max())}, key, title)


def _shapes(sheet: Sheet, model: pf.Model) -> None:
    figure, (left, right) = grid(2)
    kinds = {"compensation": -10, "depensation": -2, "critical depensation": 2}
    key = sketches.lines(left, {words: _growth(model.with_pars(A=A)) for words, A in kinds.items()})
    left.axhline(0, color="0.6", linewidth=0.6)
    sketches.finish(left, model, {"T": (0, _BIOMASS), _RATE: (-0.5, 4.2)}, key, "Fig. 1: growth")
    policies = {
        "sigmoid": sketches.graph(model, "2*T^4/(4^4 + T^4)", "T", _BIOMASS),
        "linear": _harvest(model.with_pars(E=0.25)),
        "concave": _harvest(pf.load("harvest-saturating").with_pars(E=1.8)),
    }
    key = sketches.lines(right, policies, first=3)
    sketches.finish(right, model, {"T": (0, _BIOMASS), _RATE: (0, 3)}, key, "Fig. 2: harvest")
    sheet.show(
        share_legend(figure, [left, right]), "The paper draws shapes only; the numbers are ours.", "fig1-2"
    )


def _yields(tipping: pf.Tipping) -> pf.Diagram:
    """The same branches with the harvest H = E T in place of the biomass."""
    diagram = tipping.diagram
    return replace(
        diagram,
        model={**diagram.model, "varspecs": {"H": ""}, "labels": {**diagram.model["labels"], "H": "harvest"}}
        | {"units": {**diagram.model["units"], "H": "t/ha/y"}},
        curves=tuple(replace(c, states={"H": c.pars["E"] * c.states["T"]}) for c in diagram.curves),
        points=tuple(replace(p, state={"H": p.pars["E"] * p.state["T"]}) for p in diagram.points),
    )


def depensation(sheet: Sheet) -> None:
    model = pf.load("harvest-depensation")
    _shapes(sheet, model)
    figure, (ax,) = grid(1)
    _balance(ax, model, [0.1, 0.25, 0.33, 0.45], "")
    sheet.show(figure, "Fig. 3: between two levels of exploitation, harvest equals growth twice.", "fig3")
    mild = sheet.keep(pf.tipping(model, {"E": None}), "fig4")
    critical = sheet.keep(pf.tipping(model.with_pars(A=2), {"E": None}), "critical")
    figure, axes = grid(3)
    shown = {"Biomass": mild, "Harvest": _yields(mild), "Critical depensation": critical}
    for ax, (title, result) in zip(axes, shown.items(), strict=True):
        draw_panel(ax, title, result)
    sheet.show(share_legend(figure, axes), "Fig. 4, and beside it the case that cannot be reversed.", "fig4")
    collapse, bloom = mild.transitions
    sheet.claim(
        "With depensation the forest collapses at E″, and grows back at a jump only below a lower E′.",
        story(mild),
        (moves(mild, "up"), moves(mild, "down")) == _LOOP and bloom.threshold < collapse.threshold,
        proof=of_line(proved(mild.diagram)),
    )
    slope = float(evaluate(model, "growth/T", T=1e-12))
    sheet.claim(
        "E′ is the slope of the growth function at zero.",
        f"E′ = {bloom.threshold:.8g}, and the slope is {slope:.8g}.",
        agree([bloom.threshold], [slope]),
    )
    sheet.claim(
        "With critical depensation the collapse cannot be reversed.",
        story(critical),
        [(each.kind, each.reversible) for each in critical.transitions] == [("fold", False)],
    )


def protection(sheet: Sheet) -> None:
    model = pf.load("harvest-threshold")
    high = sheet.keep(pf.tipping(model.with_pars(Tstar=4), {"E": (0, 2)}), "high")
    low = sheet.keep(pf.tipping(model.with_pars(Tstar=0.2), {"E": (0, 0.6)}), "low")
    figure, axes = grid(3)
    _balance(axes[0], model, [0.2, 0.5, 1.5], "Fig. 5: T* = 4")
    draw_panel(axes[1], "T* = 4", high)
    draw_panel(axes[2], "T* = 0.2", low)
    sheet.show(
        share_legend(figure, axes), "No tree is cut below the biomass T*. On the right that is too low."
    )
    sheet.claim(
        "If enough biomass is protected, depensation gives no catastrophe.",
        f"With T* = 4. {story(high)}",
        not high.transitions and [each.interval for each in high.stable] == [high.window["E"]],
        proof=of_line(proved(high.diagram)),
    )
    sheet.claim(
        "If too little is protected, the catastrophes stay.",
        f"With T* = 0.2. {story(low)}",
        moves(low, "up") == moves(low, "down") == ["catastrophic fold"],
        ours=True,
    )


def saturation(sheet: Sheet) -> None:
    model = pf.load("harvest-saturating")
    pars, tipping = model.pars, sheet.keep(pf.tipping(model, {"E": None}))
    figure, axes = grid(2)
    _balance(axes[0], model, [0.6, 1.6, 2.6, 3.5], "Fig. 6")
    draw_panel(axes[1], "The hysteresis", tipping)
    sheet.show(share_legend(figure, axes), "Logistic growth against a harvest that saturates.")
    sheet.claim(
        "A saturating harvest gives a reversible catastrophe, even without depensation.",
        story(tipping),
        (moves(tipping, "up"), moves(tipping, "down")) == _LOOP and tipping.transitions[0].reversible,
        proof=of_line(proved(tipping.diagram)),
    )
    blooms = places(tipping.diagram, "transcritical")
    sheet.claim(
        "The forest grows back at E′ = r α.",
        f"E′ = {numbers(blooms)}, and r α = {pars['r'] * pars['alpha']:.7g}.",
        agree(blooms, [pars["r"] * pars["alpha"]]),
    )
    plane = sheet.keep(pf.diagram(model, {"E": (0, 15), "alpha": (0.5, 14)}), "plane")
    sheet.show(single(plane, "Where the catastrophe ends"), "F ends where α/K = c + p.", "plane")
    limit, (fold,) = pars["K"] * (pars["c"] + pars["p"]), curves(plane, "fold")
    sheet.claim(
        "There is a fold exactly when α/K < c + p, inequality (7).",
        f"The fold curve ends in {landmarks(plane)}, and K (c + p) = {limit:.7g}.",
        agree([fold.pars["alpha"].min(), fold.pars["alpha"].max()], [plane.window["alpha"][0], limit]),
    )
