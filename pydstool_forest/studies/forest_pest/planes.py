"""Figs. 1 and 3: the bifurcation curves in the plane of acid deposition and birds."""

import numpy as np

import pydstool_forest as pf
from pydstool_forest.studies.forest_pest.states import EITHER, HEALTHY, INFESTED, forest, in_words
from pydstool_forest.studies.measures import (
    curves,
    is_smooth_below,
    labels,
    landmarks,
    living,
    places,
    rises_with,
    where,
)
from pydstool_forest.studies.panels import single
from pydstool_forest.studies.proving import of_line, of_point, proved
from pydstool_forest.studies.publishing.sheet import SIMULATED, Sheet

_FIG1_NAMES = [("a", 1.25, 0.2), ("b", 2.4, 0.31), ("c", 2.4, 0.12)]
_FIG3_NAMES = [("a′", 1.1, 2.2), ("a″", 1.85, 3), ("b′", 1.75, 1.65), ("b″", 1.85, 2.3), ("c", 1.8, 0.6)]
_WORDS = {HEALTHY: "healthy", INFESTED: "infested", "cycle": "cycling"}
_AS_IN_PAPER = {"letters": {"homoclinic": "M"}, "attractors": _WORDS | {"irregular motion": "chaotic"}}
_REGIONS = {"a": HEALTHY, "b": EITHER, "c": INFESTED}


def _claim_regions(sheet: Sheet, diagram: pf.Diagram, names: list[tuple[str, float, float]]) -> None:
    found = {name: diagram.region(W=W, S=S).label for name, W, S in names}
    sheet.claim(
        "The forest is healthy in region a, healthy or infested in b, and infested in c.",
        "; ".join(f"{name}: {in_words(label)}" for name, label in found.items()),
        all(label == _REGIONS[name[0]] for name, label in found.items()),
    )


def _claim_smooth_part(sheet: Sheet, diagram: pf.Diagram) -> None:
    (curve,) = curves(diagram, "transcritical")
    turn = diagram.point("fold-transcritical").pars
    sheet.claim(
        "With few birds, crossing T infests the forest gradually. With more, it is a catastrophe.",
        f"The character of T changes where F ends on it, at W = {turn['W']:.7g}, S = {turn['S']:.7g}.",
        is_smooth_below(curve, "S", turn["S"]),
        proof=of_point(diagram.point("fold-transcritical")),
    )
    sheet.claim(
        "More birds postpone the infestation.",
        f"Along T, W goes from {curve.pars['W'].min():.7g} to {curve.pars['W'].max():.7g} "
        f"and S from {curve.pars['S'].min():.4g} to {curve.pars['S'].max():.4g}.",
        rises_with(curve, "W", "S"),
    )


def _hopf_below_fold(sheet: Sheet, W: float) -> float:
    """The distance in S between H and F, which is far finer than the samples of the two curves."""
    cut = sheet.keep(pf.diagram(forest(alpha=1.5, W=W), {"S": (0.3, 0.5)}, cycles=False), f"W{W}")
    return cut.point("fold").pars["S"] - cut.point("hopf").pars["S"]


def fig1(sheet: Sheet) -> None:
    diagram = sheet.keep(proved(pf.diagram(forest(alpha=1.5), {"W": (1, 3), "S": (0, 0.5)})))
    choices = {**_AS_IN_PAPER, "insets": [{"W": (1.35, 1.65), "S": (0.02, 0.18)}]}
    sheet.show(
        single(diagram, "Gragnani and Rinaldi (1994), Fig. 1: α = 1.5", names=_FIG1_NAMES, **choices),
        "The forest is healthy in a and infested in c; in the grey region b it can be either. T is dashed "
        "where the transition is smooth. The paper does not show BT, nor the curves that start there and "
        "lie on top of F.",
    )
    _claim_regions(sheet, diagram, _FIG1_NAMES)
    cut = sheet.keep(proved(pf.diagram(forest(alpha=1.5, S=0.23), {"W": (1, 3)}, cycles=False)), "S0.23")
    sheet.claim(
        "A fold F divides a from b, and a transcritical curve T divides b from c.",
        f"At S = 0.23: {landmarks(cut)}.",
        [point.kind for point in cut.points] == ["fold", "transcritical"]
        and labels(cut) == [*_REGIONS.values()],
        proof=of_line(cut),
    )
    _claim_smooth_part(sheet, diagram)
    gaps = [_hopf_below_fold(sheet, W) for W in (2.7, 2.85, 3)]
    sheet.claim(
        "There is a Bogdanov-Takens point here too. Its Hopf curve stays within 5e-6 of F up to W = 3.",
        f"{where(diagram.point('bogdanov-takens'))}. At W = 2.7, 2.85 and 3, H is below F by "
        f"{', '.join(f'{gap:.2g}' for gap in gaps)}.",
        all(0 < gap < 5e-6 for gap in gaps),
        ours=True,
        proof=of_point(diagram.point("bogdanov-takens")),
    )


def _claim_order_of_curves(sheet: Sheet) -> None:
    cut = sheet.keep(pf.diagram(forest(alpha=3.9, W=1.5), {"S": (0, 3)}), "W1.5")
    sheet.claim(
        "As S rises, T, M, H and F divide the five regions c, b′, b″, a″ and a′.",
        f"At W = 1.5: {landmarks(cut)}.",
        [point.kind for point in cut.points] == ["transcritical", "homoclinic", "hopf", "fold"],
    )
    (loop,), (hopf,), (fold,) = (places(cut, kind) for kind in ("homoclinic", "hopf", "fold"))
    (cycle,) = curves(cut, "cycle")
    birds = cycle.pars["S"]
    sheet.claim(
        "H is subcritical. Its saddle cycle lives in b″ and ends in a homoclinic orbit on M.",
        f"At W = 1.5 there are cycles from S = {birds.min():.7g} to {birds.max():.7g}; "
        f"{cycle.stable[1:-1].sum()} of their {len(cycle)} samples are stable.",
        cut.point("hopf").criticality == "subcritical"
        and not cycle.stable[1:-1].any()
        and np.allclose([birds.min(), birds.max()], [loop, hopf], rtol=1e-4),
    )
    between = sheet.keep(pf.equilibria(forest(alpha=3.9, W=1.5, S=(hopf + fold) / 2)), "saddles")
    types = [equilibrium.type for equilibrium in living(between)]
    sheet.claim(
        "In a″ there are two infested equilibria, both saddles.",
        f"Midway between H and F at W = 1.5: {', '.join(types)}.",
        types == ["saddle", "saddle"],
    )


def _passes_through(curve: pf.Curve, point: pf.Point) -> bool:
    distance = np.hypot(*(curve.pars[name] - value for name, value in point.pars.items()))
    return bool(distance.min() < 1e-6)


def fig3(sheet: Sheet) -> None:
    diagram = sheet.keep(
        proved(pf.diagram(forest(alpha=3.9), {"W": (0.5, 3), "S": (0, 5.5)})), foreseen=SIMULATED
    )
    insets = [{"W": (0.75, 1.15), "S": (0.05, 0.9)}, {"W": (2.15, 2.65), "S": (1.1, 1.95)}]
    title = "Gragnani and Rinaldi (1994), Fig. 3: α = 3.9"
    sheet.show(
        single(
            diagram,
            title,
            names=_FIG3_NAMES,
            insets=insets,
            legend=["curves", "attractors"],
            **_AS_IN_PAPER,
        ),
        "The forest is healthy in a′ and a″, infested in c, and either in the plain grey regions b′ and b″. "
        "BT is the Bogdanov-Takens point, FT the end of F on T, and GH a generalized Hopf point. "
        "The paper's authors could compute M at a few points only. What the right inset shows, all that is "
        "hatched, and the curves CF and PD lie beyond the paper: there the forest cycles or is chaotic. "
        "In the small loop of PD the regions rest on simulation alone, which misses thin strips of chaos.",
    )
    _claim_regions(sheet, diagram, _FIG3_NAMES)
    origin = diagram.point("bogdanov-takens")
    meeting = sorted({curve.kind for curve in diagram.curves if _passes_through(curve, origin)})
    sheet.claim(
        "F, H and M meet in a Bogdanov-Takens point BT.",
        f"At W = {origin.pars['W']:.10g}, S = {origin.pars['S']:.10g}: {', '.join(meeting)}.",
        meeting == ["fold", "homoclinic", "hopf"],
        proof=of_point(origin),
    )
    _claim_order_of_curves(sheet)
    _claim_smooth_part(sheet, diagram)
    moving = sorted(
        {each.label for region in diagram.regions for each in region.attractors} - {HEALTHY, INFESTED}
    )
    sheet.claim(
        "At this α the forest cannot cycle: the attractors of a, b and c are the only ones.",
        f"Other attractors in our window, which goes up to W = 3: {'; '.join(moving) or 'none'}.",
        not moving,
    )
    turn = diagram.point("generalized-hopf")
    (hopf,) = curves(diagram, "hopf")
    away = ~np.isclose(hopf.pars["W"], turn.pars["W"])
    sheet.claim(
        "H turns supercritical at W = 2.255, and gives stable cycles from there on.",
        f"{where(turn)}.",
        round(turn.pars["W"], 3) == 2.255
        and hopf.smooth is not None
        and (hopf.smooth == (hopf.pars["W"] > turn.pars["W"]))[away].all(),
        ours=True,
        proof=of_point(turn),
    )
