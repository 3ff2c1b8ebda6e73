"""The glossary's sketches, drawn from normal forms in the colours of the figures."""

from collections.abc import Iterator

import numpy as np
from matplotlib.figure import Figure

from pydstool_forest.plotting.kinds import look_of
from pydstool_forest.plotting.style import GREEN, INK, STABLE, UNSTABLE

t, s = np.linspace(0, 1, 200), np.linspace(-1, 1, 401)
_REST = [(-t, 0 * t, INK, STABLE), (t, 0 * t, INK, UNSTABLE)]
_CYCLE = [(-t, 0 * t, GREEN, STABLE), (t, 0 * t, GREEN, UNSTABLE)]

# A state against the parameter: x, y, the colour and the stability of each line.
_BRANCHES = {
    "fold": [(-(t**2), 0.8 * t, INK, STABLE), (-(t**2), -0.8 * t, INK, UNSTABLE)],
    "transcritical": [*_REST, (t, 0.8 * t, INK, STABLE), (-t, -0.8 * t, INK, UNSTABLE)],
    "pitchfork": [*_REST, (s**2, 0.8 * s, INK, STABLE)],
    "hopf": [*_REST, (s**2, 0.8 * s, GREEN, STABLE)],
    "cycle-fold": [(-(t**2), 0.8 * t, GREEN, STABLE), (-(t**2), -0.8 * t, GREEN, UNSTABLE)],
    "period-doubling": [*_CYCLE, (s**2, 0.8 * s, GREEN, STABLE)],
    "torus": [*_CYCLE, (t, 0.8 * np.sqrt(t) * np.sin(60 * t), GREEN, {"linewidth": 0.7})],
    "canard": [(s, 0.6 * np.tanh(60 * s) + 0.2 * s, GREEN, STABLE)],
    "cycle-branch-point": [*_CYCLE, (t, 0.8 * t, GREEN, STABLE), (-t, -0.8 * t, GREEN, UNSTABLE)],
    "branch-point": [*_REST, (s, 0.8 * s, INK, UNSTABLE), (s, -0.8 * s, INK, UNSTABLE)],
    "kink": [(-t, -0.2 * t, INK, STABLE), (t, 0.9 * t, INK, UNSTABLE)],
    "domain": [(-t, 0.8 * t, INK, STABLE), (s, 0 * s, "0.7", {"linewidth": 4})],
    "infinity": [(-0.01 - t, 0.1 / (0.01 + t) - 0.9, INK, STABLE), (0 * s, s, "0.7", UNSTABLE)],
    "singularity": [(-t, -0.8 * np.sqrt(t), INK, STABLE), (0 * s, s, "0.7", UNSTABLE)],
}
# Loops in the plane of two states.
_LOOPS = {
    "homoclinic": [(1.8 * (1 - s**2) - 0.8, 2 * s * (1 - s**2))],
    "heteroclinic": [(0.8 * s, side * 0.7 * (1 - s**2)) for side in (-1, 1)],
}
_SADDLES = {"homoclinic": [-0.8], "heteroclinic": [-0.8, 0.8]}


def _wedge(kind: str) -> list[tuple]:
    return [(s**2, 0.8 * s**3, kind)]


def _tangent(whole: str, ending: str) -> list[tuple]:
    return [(s, 0.2 * s, whole), (t, 0.2 * t + 0.7 * t**2, ending)]


def _crossing(first: str, second: str) -> list[tuple]:
    return [(s, 0.6 * s, first), (s, -0.6 * s, second)]


def _touching(first: str, second: str) -> list[tuple]:
    return [(s, -0.3 * s**2, first), (s, 0.6 * s**2, second)]


# The curves that meet in the plane of two parameters.
_MEETINGS = {
    "bogdanov-takens": [(s, -0.3 * s**2, "fold"), (t, 0.35 * t**2, "hopf"), (t, 0.9 * t**2, "homoclinic")],
    "cusp": _wedge("fold"),
    "generalized-hopf": _tangent("hopf", "cycle-fold"),
    "zero-hopf": _touching("fold", "hopf"),
    "double-hopf": _crossing("hopf", "hopf"),
    "fold-transcritical": _tangent("transcritical", "fold"),
    "degenerate-pitchfork": _tangent("pitchfork", "fold"),
    "double-zero": _crossing("transcritical", "transcritical"),
    "cycle-cusp": _wedge("cycle-fold"),
    "fold-flip": _touching("cycle-fold", "period-doubling"),
    "generalized-doubling": _tangent("period-doubling", "cycle-fold"),
    "chenciner": [(s, 0.2 * s, "torus")],
    "fold-torus": _touching("fold", "torus"),
    "flip-torus": _crossing("period-doubling", "torus"),
    "double-torus": _crossing("torus", "torus"),
    "resonance": [(s, 0 * s, "torus"), (0.5 * s**3, 0.9 * s**2, "cycle-fold")],
}


def sketches() -> Iterator[tuple[str, Figure]]:
    for kind in (*_BRANCHES, *_LOOPS, *_MEETINGS):
        figure, look = Figure(figsize=(1.5, 1.0)), look_of("resonance-1:3" if kind == "resonance" else kind)
        ax = figure.add_axes((0.02, 0.03, 0.96, 0.94), xlim=(-1, 1.05), ylim=(-1, 1), xticks=[], yticks=[])
        for x, y, colour, line in _BRANCHES.get(kind, ()):
            ax.plot(x, y, color=colour, **line)
        for x, y in _LOOPS.get(kind, ()):
            ax.plot(x, y, color=look.colour)
        for x, y, curve in _MEETINGS.get(kind, ()):
            ax.plot(x, y, color=look_of(curve).colour, linewidth=look_of(curve).width)
        if kind in _SADDLES:
            ax.plot(_SADDLES[kind], [0] * len(_SADDLES[kind]), "X", color=INK, markerfacecolor="white")
        elif kind != "infinity":
            ax.plot(0, 0, marker=look.marker, color=look.colour, markersize=7, markeredgecolor="white")
        yield kind, figure
