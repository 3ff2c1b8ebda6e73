"""Figs. 4 to 6 and formulas (13) to (21): how the healthy forest is lost as a falls."""

import numpy as np

import pydstool_forest as pf
from pydstool_forest.results.transition import Transition
from pydstool_forest.studies import sketches
from pydstool_forest.studies.formulas import evaluate, isocline
from pydstool_forest.studies.measures import agree, curves, listing, living
from pydstool_forest.studies.panels import grid, panels, share_legend, single
from pydstool_forest.studies.publishing.sheet import CRITICAL, Sheet
from pydstool_forest.studies.tree_insect.modes import case

_D = "(d + z/f)"
_FORMULA_13 = f"-a*b*(z/f^2 - e)/(b - {_D})"
_FORMULA_18 = f"K*(b - {_D})/{_D}"
# The transition is said to be catastrophic where these exceed 1.
_FORMULA_21 = "b*K/(r*c)*(z/f^2 - e)"
_CORRECTED_21 = f"c*r*K*b*(z/f^2 - e)/({_D}^2*(b - {_D}))"
_GROWTH_RATES = (0.02, 0.05, 0.1, 2, 20)
_WINDOW = {"a": (0.5, 8)}


def _value(model: pf.Model, formula: str) -> float:
    return float(evaluate(model, formula))


def _moving_isoclines(sheet: Sheet) -> None:
    model, limits = case("i"), {"x": (0, 14), "y": (0, 20)}
    figure, axes = grid(2)
    for ax, state in zip(axes, model.states, strict=True):
        lines = {f"a = {a}": isocline(model.with_pars(a=a), state, limits) for a in (2, 1.5, 1, 0.5)}
        sketches.finish(ax, model, limits, sketches.family(ax, lines), f"d{state}/dt = 0")
    sheet.show(share_legend(figure, axes), "Fig. 4: case (i) as acid deposition lowers a.", "fig4")
    x, y = isocline(model, "y", {"x": (0, 20), "y": (0, 1e-3)})[:, :-1]
    slope, printed = np.polyfit(y, x, 2)[1], _value(model, _FORMULA_13)
    squared = _value(model, f"{_FORMULA_13}/(b - {_D})")
    sheet.claim(
        "Formula (13) is the slope of the insects' isocline at y = 0.",
        f"In case (i) the slope is {slope:.5g}. The formula gives {printed:.5g}, and {squared:.5g} with its "
        "denominator squared.",
        agree([slope], [printed], 1e-4),
    )


def _around_threshold(sheet: Sheet, model: pf.Model, number: int, height: float) -> list[list[str]]:
    """Draw the surroundings of (K, 0), and return the types of the other equilibria there on either side."""
    critical, limits = _value(model, _FORMULA_18), {"x": (8.5, 11), "y": (0, height)}
    values = {"a = 1.04 a*": 1.04 * critical, "a = a*": critical, "a = 0.96 a*": 0.96 * critical}
    portraits = {
        title: sheet.keep(pf.portrait(model.with_pars(a=a), limits=limits), f"fig{number}{letter}", CRITICAL)
        for letter, (title, a) in zip("abc", values.items(), strict=True)
    }
    sheet.show(
        panels(portraits, hide=["trajectories", "separatrices", "cycles", "flow"]),
        f"Fig. {number}: case (i) with z = {model.pars['z']:g}, close to (K, 0), as a falls through a*.",
        f"fig{number}",
    )
    sides = [living(portrait.equilibria) for portrait in list(portraits.values())[::2]]
    return [[each.type for each in side if each.state["y"] < height] for side in sides]


def isoclines(sheet: Sheet) -> None:
    _moving_isoclines(sheet)
    for words, z, number, height, expected in (
        ("smooth transition, a stable equilibrium grows out of (K, 0)", 0, 5, 1.5, [[], ["stable node"]]),
        (
            "catastrophe, a saddle merges with (K, 0) and leaves nothing stable nearby",
            0.5,
            6,
            0.3,
            [["saddle"], []],
        ),
    ):
        sides = _around_threshold(sheet, case("i", z=z), number, height)
        above, below = (", ".join(side) or "none" for side in sides)
        sheet.claim(
            f"In a {words}.",
            f"With z = {z}, the equilibria near (K, 0) are {above} above a*, and {below} below it.",
            sides == expected,
        )


def _loss_of_health(tipping: pf.Tipping) -> Transition:
    (loss,) = (each for each in tipping.transitions if each.direction == "down" and each.before.extinct)
    return loss


def _claim_criteria(sheet: Sheet) -> None:
    models = [case("ii", r=r) for r in _GROWTH_RATES]
    found = [_loss_of_health(pf.tipping(model, {"a": (3, 8)}, cycles=False)).character for model in models]
    for statement, formula, ours in (
        ("The transition is catastrophic when (21) holds, and smooth when (19) does", _FORMULA_21, False),
        ("With D = d + z/f, it is catastrophic when c r K b (z/f² − e) > D² (b − D)", _CORRECTED_21, True),
    ):
        said = ["catastrophic" if _value(model, formula) > 1 else "smooth" for model in models]
        rows = {
            f"r = {r}": character + f", not {forecast}" * (character != forecast)
            for r, character, forecast in zip(_GROWTH_RATES, found, said, strict=True)
        }
        sheet.claim(f"{statement}.", f"In case (ii), {listing(rows)}", said == found, ours=ours)


def _claim_risks(sheet: Sheet) -> None:
    planes = {}
    for name, span, across, words, side in (
        ("r", (0.02, 0.16), (3.1, 3.7), "slow tree growth", "below"),
        ("z", (0, 0.5), (4.5, 7.5), "many predators", "above"),
        ("e", (0.6, 1.4), (3.25, 3.5), "weak competition among insects", "below"),
    ):
        plane = sheet.keep(pf.diagram(case("ii"), {"a": across, name: span}, cycles=False), f"a-{name}")
        (curve,), turn = curves(plane, "transcritical"), plane.point("fold-transcritical").pars[name]
        abrupt = curve.pars[name][~np.asarray(curve.smooth)]
        found = "above" if np.median(abrupt) > turn else "below"
        sheet.claim(
            f"A collapse is more likely with {words}.",
            f"In case (ii) the transition is catastrophic for {name} {found} {turn:.6g}.",
            found == side,
        )
        planes[f"a and {name}"] = plane
    sheet.show(panels(planes), "Case (ii): the transition is catastrophic where T is solid.", "risks")


def threshold(sheet: Sheet) -> None:
    model = case("ii")
    tipping = sheet.keep(pf.tipping(model, _WINDOW))
    sheet.show(
        single(tipping, "Case (ii): acid deposition lowers a", state="x"),
        "From right to left: the healthy forest collapses at T, and starts to cycle at H. It recovers at F.",
    )
    loss, printed = _loss_of_health(tipping), _value(model, _FORMULA_18)
    sheet.claim(
        "The healthy forest is lost at the a* of formula (18).",
        f"In case (ii) it is lost at a = {loss.threshold:.10g}; the formula gives {printed:.10g}.",
        agree([loss.threshold], [printed]),
    )
    signs = {"K": 1, "b": 1, "f": 1, "d": -1, "z": -1}
    sheet.claim(
        "It is lost sooner with large K, b and f, and with small d and z. So predators postpone the loss.",
        "The derivatives of a* are " + listing({name: f"{loss.sensitivity[name]:+.4g}" for name in signs}),
        all(sign * loss.sensitivity[name] > 0 for name, sign in signs.items()),
    )
    _claim_criteria(sheet)
    _claim_risks(sheet)
