"""How each kind of bifurcation is named and drawn, and the marks of special points."""

import math
from collections.abc import Iterable, Mapping
from typing import Any, NamedTuple

from matplotlib.axes import Axes

from pydstool_forest.plotting.labels import add_label
from pydstool_forest.plotting.style import BLUE, GREY, INK, ORANGE, PURPLE, SKY, VERMILION, WINE, Key, sample
from pydstool_forest.results.ends import End
from pydstool_forest.results.kinds import RESONANCES, Criticality, Kind, Loop, kinds_named
from pydstool_forest.results.parts import Point


class Look(NamedTuple):
    words: str
    letters: str
    marker: str
    colour: str = INK
    width: float = 1.6


# Curves are drawn in this order, so the thin loops lie on top.
_LOOKS: dict[str, Look] = {
    Kind.FOLD: Look("fold", "F", "o", BLUE, 2.4),
    Kind.TRANSCRITICAL: Look("transcritical", "T", "s", INK, 2.0),
    Kind.PITCHFORK: Look("pitchfork", "PF", "D", GREY, 2.0),
    Kind.HOPF: Look("Hopf", "H", "^", VERMILION, 1.9),
    Kind.CYCLE_FOLD: Look("fold of cycles", "CF", "v", PURPLE, 1.8),
    Kind.PERIOD_DOUBLING: Look("period doubling", "PD", "P", ORANGE, 1.6),
    Kind.TORUS: Look("torus", "TR", "X", SKY, 1.6),
    Kind.CANARD: Look("canard explosion", "CE", "*", PURPLE, 1.1),
    Kind.HOMOCLINIC: Look("homoclinic", "HC", "p", WINE, 1.5),
    Kind.HETEROCLINIC: Look("heteroclinic", "HE", "8", WINE, 1.5),
    Kind.CYCLE_BRANCH_POINT: Look("branch point of cycles", "BC", "h", GREY, 1.6),
    Kind.BRANCH_POINT: Look("branch point", "BP", "h", GREY, 2.0),
    Kind.KINK: Look("kink of the field", "K", "d", GREY, 1.6),
    Kind.DOMAIN: Look("edge of the states' domain", "", "o", GREY, 1.2),
    Kind.INFINITY: Look("an equilibrium goes to infinity", "∞", "o", GREY, 1.2),
    Kind.SINGULARITY: Look("singularity of the field", "", "o", GREY, 1.2),
    Kind.BOGDANOV_TAKENS: Look("Bogdanov-Takens", "BT", "o"),
    Kind.CUSP: Look("cusp", "CP", "^"),
    Kind.GENERALIZED_HOPF: Look("generalized Hopf", "GH", "D"),
    Kind.ZERO_HOPF: Look("zero-Hopf", "ZH", "v"),
    Kind.DOUBLE_HOPF: Look("double Hopf", "HH", "P"),
    Kind.FOLD_TRANSCRITICAL: Look("fold meets transcritical", "FT", "s"),
    Kind.DEGENERATE_PITCHFORK: Look("degenerate pitchfork", "DP", "d"),
    Kind.DOUBLE_ZERO: Look("double zero", "DZ", "X"),
    Kind.FOLD_TORUS: Look("fold-torus", "FN", "v", SKY),
    Kind.FLIP_TORUS: Look("flip-torus", "PN", "s", SKY),
    Kind.DOUBLE_TORUS: Look("double torus", "NN", "P", SKY),
    Kind.CYCLE_CUSP: Look("cusp of cycles", "CPC", "^", PURPLE),
    Kind.FOLD_FLIP: Look("fold-flip", "FF", "s", ORANGE),
    Kind.GENERALIZED_DOUBLING: Look("generalized doubling", "GPD", "D", ORANGE),
    Kind.CHENCINER: Look("Chenciner", "CH", "D", SKY),
    **{kind: Look(f"1:{order} resonance", f"R{order}", "o", SKY) for order, kind in RESONANCES.items()},
}
_MOST_LABELS = 40


def look_of(kind: str) -> Look:
    return _LOOKS.get(kind, Look(kind, kind, "o"))


def letters_of(kind: str, letters: Mapping[str, str] | None) -> str:
    """The label of a kind: ours, unless `letters` has another."""
    own = [text for name, text in (letters or {}).items() if kind in kinds_named(name)]
    return str(own[0]) if own else look_of(kind).letters


def layer_of(kind: str) -> int:
    return [*_LOOKS, kind].index(kind)


def point_look(point: Point) -> tuple[str, dict[str, Any]]:
    look = look_of(point.kind)
    names: dict[str, str] = {Loop.HETEROCLINIC: "heteroclinic", Loop.SADDLE_NODE: "saddle-node loop"}
    words = names.get(point.loop or "", look.words)
    hollow = point.criticality in (Criticality.SUBCRITICAL, Criticality.DEGENERATE)
    return f"{words}, {point.criticality}" if point.criticality else words, {
        "linestyle": "",
        "marker": look.marker,
        "markersize": {"s": 6, "D": 6, "P": 9, "X": 9, "p": 8}.get(look.marker, 7),
        "markerfacecolor": "white" if hollow else look.colour,
        "markerfacecoloralt": look.colour,
        "fillstyle": "left" if point.criticality == Criticality.DEGENERATE else "full",
        "markeredgecolor": look.colour if hollow else "white",
        "markeredgewidth": 1.2 if hollow else 0.6,
    }


def mark_points(
    ax: Axes,
    places: Iterable[tuple[Point, float, float]],
    *,
    labels: bool = True,
    letters: Mapping[str, str] | None = None,
) -> Key:
    """Mark each point at its (x, y). `letters` replaces the labels of some kinds; "" leaves one out."""
    key: Key = {}
    marks = [(point, x, y) for point, x, y in places if math.isfinite(x + y)]
    labelled = set()
    for point, x, y in marks:
        words, look = point_look(point)
        ax.plot([x], [y], zorder=5, label=point.kind, **look)
        text = letters_of(point.kind, letters)
        if not (labels and text and len(marks) <= _MOST_LABELS):
            key[words] = sample(**look)
            continue
        key[f"{text}: {words}"] = sample(**look)
        # Mirror images of one point can fall on the same spot.
        spot = text, f"{x:.6g}", f"{y:.6g}"
        if spot not in labelled:
            labelled.add(spot)
            add_label(ax, text, x, y)
    return key


def mark_ends(ax: Axes, places: Iterable[tuple[End, float, float]]) -> Key:
    """Explain the ends of curves that would otherwise stop in mid-air."""
    key: Key = {}
    (left, right), (bottom, top) = ax.get_xlim(), ax.get_ylim()
    for end, x, y in places:
        if (end.unfinished or end is End.INFINITY) and left < x < right and bottom < y < top:
            marker, words = (
                ("x", "not followed further") if end.unfinished else ("*", "a state goes to infinity")
            )
            look: dict[str, Any] = {"linestyle": "", "marker": marker, "color": GREY, "markersize": 7}
            ax.plot([x], [y], zorder=4, **look)
            key[words] = sample(**look)
    return key
