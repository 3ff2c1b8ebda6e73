"""Cases VI and VII: plants that improve their own soil."""

import itertools
from collections.abc import Mapping

import numpy as np

import pydstool_forest as pf
from pydstool_forest.studies.course.views import scenarios
from pydstool_forest.studies.formulas import evaluate, with_equations
from pydstool_forest.studies.measures import agree, listing, living, moves, numbers, places, story
from pydstool_forest.studies.panels import draw_panel, grid, panels, share_legend
from pydstool_forest.studies.publishing.sheet import Sheet


def _loop_and_ramp(
    sheet: Sheet, model: pf.Model, name: str, span: tuple[float, float], words: str
) -> pf.Tipping:
    """The hysteresis in one parameter, and a slow drift from the green end of its range to the other."""
    tipping = sheet.keep(pf.tipping(model, {name: tuple(sorted(span))}))
    (green,) = (each for each in living(pf.equilibria(model.with_pars(**{name: span[0]}))) if each.stable)
    run = sheet.keep(pf.simulate(model, 2000, start=green.state, ramp={name: span}), "ramp")
    figure, axes = grid(2)
    draw_panel(axes[0], "Equilibria", tipping, state="P")
    draw_panel(axes[1], words, run, state="P")
    sheet.show(share_legend(figure, axes), "The vegetation is lost at F, and returns only at T.")
    return tipping


def _corners(model: pf.Model, varied: str, span: tuple[float, float], names: list[str]) -> dict[str, float]:
    """For each combination of the suggested extremes that has a fold, its distance from the recovery."""
    widths = {}
    for values in itertools.product(*(model.pdomain[name] for name in names)):
        pars = dict(zip(names, values, strict=True))
        diagram = pf.diagram(model.with_pars(**pars), {varied: span}, cycles=False)
        (recovery,) = places(diagram, "transcritical")
        for fold in places(diagram, "fold"):
            widths[", ".join(f"{name} = {value:g}" for name, value in pars.items())] = abs(recovery - fold)
    return widths


def _planes(
    sheet: Sheet, model: pf.Model, window: Mapping[str, tuple[float, float]], names: list[str]
) -> None:
    planes = {
        name: sheet.keep(pf.diagram(model, {**window, name: None}, cycles=False), name) for name in names
    }
    sheet.show(
        panels({model.labels[name].capitalize(): plane for name, plane in planes.items()}),
        "The three suggested ranges, one at a time. In the grey part the land can be bare or green.",
        "planes",
    )


def _widths(found: Mapping[str, float]) -> str:
    return listing({words: f"{width:.3g}" for words, width in found.items()}) if found else "none."


def dryland(sheet: Sheet) -> None:
    model, names = pf.load("dryland"), ["b", "W0", "k2"]
    tipping = _loop_and_ramp(sheet, model, "PPT", (0.5, 0.15), "A drying climate")
    limits = {"W": (0, 0.35), "P": (0, 16)}
    caption = "From sparse and from dense vegetation: bare soil, either state, or vegetation."
    scenarios(
        sheet,
        model,
        {"PPT": (0.2, 0.35, 0.45)},
        caption,
        time=200,
        starts=[{"P": 0.1}, {"P": 14}],
        limits=limits,
        state="P",
    )
    _planes(sheet, model, {"PPT": (0.05, 0.8)}, names)
    sheet.claim(
        "Because plants let the rain infiltrate, a drying climate turns the land to desert at a jump.",
        story(tipping),
        (moves(tipping, "down"), moves(tipping, "up"))
        == (["catastrophic fold"], ["catastrophic transcritical"]),
        ours=True,
    )
    widths = _corners(model, "PPT", (0.05, 1), names)
    sheet.claim(
        "The respiration b, the bare soil's infiltration W0 and the plants' effect k2 change the dynamics.",
        f"Of the eight combinations of their extremes, these have a hysteresis in PPT: {_widths(widths)}",
        0 < len(widths) < 8,
    )
    printed = with_equations(
        model, {"W": "PPT*infiltration*W - uptake*P - rw*W", "P": "e*infiltration*P - (d + b)*P"}
    )
    slowest = float(evaluate(printed, f"({printed.varspecs['P']})/P", W=0.0, P=np.geomspace(1e-6, 1e6)).min())
    sheet.claim(
        "In equations (35) and (36) as printed, the growth of the plants depends on water.",
        f"With no water at all they still grow, at a rate of {slowest:.3g} or more. We use f1(W) for growth, "
        "and drop the factor W from the infiltration.",
        slowest <= 0,
    )


def alpine(sheet: Sheet) -> None:
    printed, names = pf.load("alpine"), ["rmax", "k2", "b"]
    model = printed.with_pars(cmax=0.05)
    tipping = _loop_and_ramp(sheet, model, "rmax", (0.35, 0.65), "Worsening erosion, cmax = 0.05")
    limits = {"N": (0.8, 3), "P": (0, 45)}
    caption = "With cmax = 0.05: vegetation, either state, or bare soil."
    scenarios(
        sheet,
        model,
        {"rmax": (0.4, 0.5, 0.6)},
        caption,
        time=600,
        starts=[{"P": 2}, {"P": 42}],
        limits=limits,
        state="P",
    )
    _planes(sheet, model, {"Nin": (0.3, 1.6)}, names)
    widths = {each.pars["cmax"]: _corners(each, "Nin", (0.005, 5), names) for each in (printed, model)}
    for statement, cmax, expected in (
        ("With the printed cmax = 0.5, none of the suggested values gives a catastrophe.", 0.5, False),
        ("With cmax = 0.05, some do.", 0.05, True),
    ):
        sheet.claim(
            statement,
            f"Combinations of the extremes with a hysteresis in Nin, and its width: {_widths(widths[cmax])}",
            bool(widths[cmax]) == expected,
            ours=True,
        )
    sheet.claim(
        "Vegetation maintains the conditions that it needs, and once lost may not grow back.",
        f"With cmax = 0.05. {story(tipping)}",
        (moves(tipping, "up"), moves(tipping, "down"))
        == (["catastrophic fold"], ["catastrophic transcritical"]),
    )
    shares = evaluate(model, "erosion/rmax", P=np.array([model.pars["k1"], model.pars["k2"]]))
    sheet.claim(
        "Erosion is halved at the plant density k1.",
        f"At k1 and k2 it is {numbers(shares, 3)} of its maximum.",
        agree([shares[0]], [0.5]),
    )
