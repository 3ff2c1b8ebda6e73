"""Figs. 7 to 11: trees and a soil nutrient that turns toxic."""

from collections.abc import Mapping, Sequence

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

import pydstool_forest as pf
from pydstool_forest.studies import sketches
from pydstool_forest.studies.formulas import isocline
from pydstool_forest.studies.measures import (
    agree,
    curves,
    is_smooth_below,
    landmarks,
    listing,
    moves,
    numbers,
    story,
)
from pydstool_forest.studies.panels import draw_panel, grid, share_legend, single
from pydstool_forest.studies.proving import of_point, proved
from pydstool_forest.studies.publishing.sheet import Sheet

_LIMITS = {"N": (0, 8), "T": (0, 16)}
_EXPLOITATIONS = (0, 0.2, 0.4, 0.55)
_REGIMES = {
    "i": (0.25, "no trees"),
    "ii": (3, "a smooth decline"),
    "iii": (5.5, "a reversible collapse"),
    "iv": (8, "an irreversible collapse"),
    "v": (11, "no trees"),
}


def _soil(**pars: float) -> pf.Model:
    return pf.load("harvest-acid-soil").with_pars(**pars)


def _isoclines(ax: Axes, inflows: Sequence[float], efforts: Sequence[float], title: str) -> None:
    """The two families of isoclines, and the equilibria where they cross."""
    trees = {f"dT/dt = 0, E = {E}": isocline(_soil(E=E), "T", _LIMITS) for E in efforts}
    nutrient = {
        "dN/dt = 0" + f", W = {W}" * (len(inflows) > 1): isocline(_soil(W=W), "N", _LIMITS) for W in inflows
    }
    key = sketches.family(ax, trees, "Purples") | sketches.family(ax, nutrient)
    found = [each for W in inflows for E in efforts for each in pf.equilibria(_soil(W=W, E=E))]
    # The treeless equilibrium is in one place for every E, but not always stable.
    places = [(e.state["N"], e.state["T"], e.stable) for e in found if len(efforts) == 1 or not e.extinct]
    key |= sketches.dots(ax, [place for place in places if place[0] <= _LIMITS["N"][1]])
    sketches.finish(ax, _soil(), _LIMITS, key, title)


def _regime(tipping: pf.Tipping) -> str:
    losses = [each for each in tipping.transitions if each.direction == "up"]
    if not losses:
        return "no trees" if all(each.attractor.extinct for each in tipping.stable) else "no change"
    if losses[0].character == "smooth":
        return "a smooth decline"
    return "a reversible collapse" if losses[0].reversible else "an irreversible collapse"


def _columns(drifts: Mapping[str, pf.Tipping]) -> Figure:
    figure, axes = grid(2 * len(drifts), len(drifts))
    for column, (name, tipping) in enumerate(drifts.items()):
        W, upper, lower = _REGIMES[name][0], axes[column], axes[column + len(drifts)]
        _isoclines(upper, [W], _EXPLOITATIONS, f"({name}) W = {W}")
        draw_panel(lower, "", tipping, state="T")
        lower.set_ylim(-1, _LIMITS["T"][1])
        for ax in (upper, lower) if column else ():
            ax.set(ylabel="", yticklabels=[])
    return share_legend(figure, axes)


def regimes(sheet: Sheet) -> None:
    portrait = sheet.keep(pf.portrait(_soil(W=3, E=0.2), limits={"N": (0, 7), "T": (0, 12)}), "fig8")
    figure, axes = grid(3)
    _isoclines(axes[0], [1, 3, 5, 7, 9], [], "Fig. 7a")
    _isoclines(axes[1], [], _EXPLOITATIONS, "Fig. 7b")
    draw_panel(axes[2], "Fig. 8: W = 3, E = 0.2", portrait, hide=["flow", "separatrices"])
    sheet.show(
        share_legend(figure, axes),
        "The isoclines for several W and E, and where two of them cross.",
        "fig7-8",
    )
    types = {"without trees" if each.extinct else "with trees": each for each in portrait.equilibria}
    sheet.claim(
        "In Fig. 8 the equilibrium without trees is a saddle, and the one with trees is stable.",
        listing({words: each.type for words, each in types.items()}),
        len(portrait.equilibria) == 2
        and types["without trees"].type == "saddle"
        and types["with trees"].stable,
    )
    drifts = {
        name: sheet.keep(pf.tipping(_soil(W=W), {"E": None}), name) for name, (W, _) in _REGIMES.items()
    }
    sheet.show(
        _columns(drifts),
        "Fig. 9: each column is one inflow. Above, the isoclines for four values of E; below, the biomass.",
        "fig9",
    )
    for name, (W, expected) in _REGIMES.items():
        sheet.claim(
            f"In regime ({name}), rising exploitation meets {expected}.",
            f"At W = {W}: {_regime(drifts[name])}. {story(drifts[name])}",
            _regime(drifts[name]) == expected,
        )


def _viable_width(E: float) -> float:
    spans = [
        each.interval for each in pf.tipping(_soil(E=E), {"W": None}).stable if not each.attractor.extinct
    ]
    return sum(high - low for low, high in spans)


def _claim_cusp(sheet: Sheet, plane: pf.Diagram) -> None:
    (fold,), (bloom,) = curves(plane, "fold"), curves(plane, "transcritical")
    tip = plane.point("fold-transcritical").pars
    sheet.claim(
        "The lines of collapse and of bloom meet in a cusp. At a lower W the decline is smooth.",
        f"They meet in a point of this kind: {landmarks(plane)}.",
        is_smooth_below(bloom, "W", tip["W"]),
        proof=of_point(plane.point("fold-transcritical")),
    )
    top = bloom.pars["E"].argmax()
    sheet.claim(
        "The cusp lies at the highest exploitation E* that any forest survives.",
        f"With our smooth mortality it is at E = {tip['E']:.3f}, and trees survive up to E = "
        f"{bloom.pars['E'][top]:.3f}, near W = {bloom.pars['W'][top]:.2g}.",
        agree([tip["E"]], [bloom.pars["E"][top]], 1e-3),
    )
    sheet.claim(
        "More acid deposition lowers the exploitation at which the forest collapses.",
        f"Along F, W goes from {fold.pars['W'][0]:.4g} to {fold.pars['W'][-1]:.4g} and E from "
        f"{fold.pars['E'][0]:.4g} to {fold.pars['E'][-1]:.4g}.",
        (np.diff(fold.pars["W"]) * np.diff(fold.pars["E"]) < 0).all(),
    )


def synergy(sheet: Sheet) -> None:
    tipping = sheet.keep(pf.tipping(_soil(E=0.2), {"W": None}), "fig10")
    figure, axes = grid(2)
    _isoclines(axes[0], [1, 3, 5, 7, 9], [0.2], "Fig. 10a")
    draw_panel(axes[1], "Fig. 10b", tipping, state="T")
    sheet.show(share_legend(figure, axes), "The equilibria as the inflow varies, at E = 0.2.", "fig10")
    sheet.claim(
        "At a fixed exploitation, rising acid deposition brings a reversible collapse.",
        story(tipping),
        moves(tipping, "up")[-1:] == ["catastrophic fold"]
        and all(each.reversible for each in tipping.transitions),
    )
    plane = sheet.keep(proved(pf.diagram(_soil(), {"E": None, "W": None})), "fig11")
    names = [("forest", 0.17, 3.6), ("forest or none", 0.14, 7), ("no trees", 0.6, 9)]
    sheet.show(
        single(plane, "Gatto and Rinaldi (1984), Fig. 11", names=names),
        "The forest collapses on crossing F upward, and blooms on crossing the solid part of T downward.",
        "fig11",
    )
    _claim_cusp(sheet, plane)
    efforts = (*_EXPLOITATIONS, 0.65)
    widths = [_viable_width(E) for E in efforts]
    sheet.claim(
        "The range of W in which a forest lives shrinks to nothing as exploitation rises.",
        f"At E = {numbers(efforts)} its width is {numbers(widths, 3)}.",
        (np.diff(widths) < 0).all() and widths[-1] == 0,
    )
