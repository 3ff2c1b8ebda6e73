"""Gatto and Rinaldi (1989): three ways in which acid deposition damages trees."""

import numpy as np

import pydstool_forest as pf
from pydstool_forest.studies import sketches
from pydstool_forest.studies.formulas import isocline, with_equations
from pydstool_forest.studies.measures import agree, labels, living, moves, numbers, places, story
from pydstool_forest.studies.panels import each_state, grid, share_legend
from pydstool_forest.studies.proving import of_line, proved
from pydstool_forest.studies.publishing.sheet import Sheet, Study

_BARE, _FOREST = "equilibrium without T", "equilibrium"


def _crossings(
    sheet: Sheet, model: pf.Model, number: int, axis: str, high: float, inflows: list[float]
) -> None:
    """The two conditions for a living equilibrium, once e h = m = beta N/S has removed one state."""
    eliminated = {"N": "m*S/beta"} if axis == "S" else {"S": "beta*N/m"}
    plane = with_equations(model, {axis: model.varspecs["N"], "T": "e*h - m"}, **eliminated)
    limits = {axis: (0, high), "T": (0, 220)}
    figure, (ax,) = grid(1)
    # Only direct damage moves the curve on which the trees are at rest.
    moved = inflows if "W" in model.derived["m"] else inflows[:1]
    trees = {W: isocline(plane.with_pars(W=W), "T", limits) for W in moved}
    trees = {W: line for W, line in trees.items() if np.isfinite(line).any()}
    key = sketches.family(
        ax, {"trees at rest" + f", W = {W}" * (len(moved) > 1): line for W, line in trees.items()}, "Purples"
    )
    key |= sketches.family(
        ax, {f"nutrient at rest, W = {W}": isocline(plane.with_pars(W=W), axis, limits) for W in inflows}
    )
    found = [each for W in inflows for each in living(pf.equilibria(model.with_pars(W=W)))]
    key |= sketches.dots(ax, [(each.state[axis], each.state["T"], each.stable) for each in found])
    sketches.finish(ax, model, limits, key)
    caption = "the curves cross in the equilibria with trees. The dots are computed from the full model."
    sheet.show(figure, f"Fig. {number}: for each W, {caption}", f"fig{number}")


def _drift(sheet: Sheet, model: pf.Model, number: int) -> tuple[pf.Tipping, pf.Diagram]:
    tipping = sheet.keep(pf.tipping(model, {"W": None}), f"fig{number}")
    sheet.show(each_state(tipping), f"Fig. {number}: the equilibria against the inflow W.", f"fig{number}")
    return tipping, sheet.keep(proved(pf.diagram(model, {"W": None})), "regions")


def _regimes(diagram: pf.Diagram) -> str:
    return "; ".join(
        f"up to W = {each.interval[1]:.6g}: {each.label}" for each in diagram.regions if each.interval
    )


def _claim_collapse(sheet: Sheet, tipping: pf.Tipping, diagram: pf.Diagram) -> None:
    sheet.claim(
        "As W rises there are no trees, then a forest, then either, and then no trees again.",
        f"{_regimes(diagram)}.",
        labels(diagram) == [_BARE, _FOREST, f"{_FOREST} + {_BARE}", _BARE],
        proof=of_line(diagram),
    )
    (collapse,) = (each for each in tipping.transitions if each.kind == "fold")
    sheet.claim(
        "The forest collapses at a fold, and grows back at a jump only at a much lower W.",
        story(tipping),
        moves(tipping, "up") == ["smooth transcritical", "catastrophic fold"]
        and moves(tipping, "down") == ["catastrophic transcritical", "smooth transcritical"]
        and (collapse.hysteresis or 0) > 0.2 * collapse.threshold,
    )
    (either,) = (region for region in diagram.regions if len(region.attractors) == 2)
    pair = sorted(
        living(pf.equilibria(pf.load(diagram.model).with_pars(**either.at))), key=lambda e: e.state["T"]
    )
    sheet.claim(
        "Of two equilibria with trees, the one with more biomass is the stable one.",
        f"At W = {either.at['W']:.4g}: "
        + ", ".join(f"{e.type} at T = {e.state['T']:.5g}" for e in pair)
        + ".",
        [each.stable for each in pair] == [False, True],
    )


def _forest_branch(tipping: pf.Tipping) -> pf.Curve:
    (branch,) = (curve for curve in tipping.curves if curve.states["T"].max() > 0)
    return branch


def direct(sheet: Sheet) -> None:
    model = pf.load("tree-nutrient-direct")
    figure, axes = grid(2)
    for ax, name, state, high, words in zip(
        axes, "he", "TS", (400, 6), ("maximum production, h (1/y)", "efficiency, e"), strict=True
    ):
        line = sketches.graph(model, name, state, high)
        sketches.lines(ax, {name: line})
        sketches.finish(ax, model, {state: (0, high), words: (0, 1.1 * line[1].max())}, {})
    caption = (
        "Our formulas for h and e. The paper's Fig. 2 draws h from field data, and its Fig. 1 is a sketch."
    )
    sheet.show(share_legend(figure, axes), caption, "functions")
    _crossings(sheet, model, 3, "S", 4, [0.2, 2, 6, 8, 8.7])
    tipping, diagram = _drift(sheet, model, 4)
    sheet.claim(
        "Trees live only at intermediate W, and bare soil is stable exactly where they cannot.",
        f"{_regimes(diagram)}.",
        labels(diagram) == [_BARE, _FOREST, _BARE]
        and [each.equilibria for each in diagram.regions] == [1, 2, 1],
    )
    sheet.claim(
        "Direct damage gives a smooth decline, and no catastrophe.",
        story(tipping),
        moves(tipping, "up") == moves(tipping, "down") == ["smooth transcritical"] * 2,
        proof=of_line(diagram),
    )
    stable = _forest_branch(tipping).stable[1:-1]
    sheet.claim(
        "The equilibrium with trees is stable wherever it exists.",
        f"It is at {stable.sum()} of {len(stable)} samples along its branch.",
        stable.all(),
    )


def soil(sheet: Sheet) -> None:
    model = pf.load("tree-nutrient-soil")
    _crossings(sheet, model, 5, "N", 25, [0.2, 1, 3, 6, 8, 11])
    tipping, diagram = _drift(sheet, model, 6)
    _claim_collapse(sheet, tipping, diagram)
    ends = np.sort(_forest_branch(tipping).states["N"][[0, -1]])
    thresholds = places(diagram, "transcritical")
    sheet.claim(
        "Bare soil changes its stability at W = α N₁ and α N₂, where curve (5) meets T = 0.",
        f"The curve meets it at N = {numbers(ends)}, and the thresholds are W = {numbers(thresholds)}.",
        agree(thresholds, (model.pars["alpha"] * ends).tolist()),
    )


def excess(sheet: Sheet) -> None:
    model = pf.load("tree-nutrient-excess")
    _crossings(sheet, model, 7, "S", 2.6, [0.2, 2, 5, 8, 11, 14])
    tipping, diagram = _drift(sheet, model, 8)
    _claim_collapse(sheet, tipping, diagram)
    branch, fold = _forest_branch(tipping), diagram.point("fold")
    peak = branch.states["T"].argmax()
    sheet.claim(
        "The biomass first rises with W, and falls before the collapse.",
        f"It peaks at about {branch.states['T'][peak]:.4g} near W = {branch.pars['W'][peak]:.3g}, and is "
        f"{fold.state['T']:.4g} at the fold.",
        branch.stable[peak] and branch.states["T"][peak] > fold.state["T"],
    )


STUDY = Study(
    "tree-nutrient",
    "Gatto and Rinaldi (1989): Acid deposition and catastrophes in forests",
    ("tree-nutrient-direct", "tree-nutrient-soil", "tree-nutrient-excess"),
    {
        "Figs. 3 and 4: direct damage": direct,
        "Figs. 5 and 6: acid soil": soil,
        "Figs. 7 and 8: too much nutrient in the trees": excess,
    },
)
