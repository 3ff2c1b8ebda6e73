"""Figs. 1 to 3: the isoclines and trajectories of the five cases."""

import numpy as np
from matplotlib.path import Path

import pydstool_forest as pf
from pydstool_forest.plotting.labels import add_label
from pydstool_forest.plotting.regions import TINTS
from pydstool_forest.studies.formulas import evaluate
from pydstool_forest.studies.measures import fates, living, outcomes
from pydstool_forest.studies.panels import panels, single
from pydstool_forest.studies.publishing.sheet import Sheet

# (b, d, z), from the caption of Fig. 1.
_CASES = {"i": (5.1, 4, 0.5), "ii": (6, 3.5, 1), "iii": (6, 2.2, 1.8), "iv": (5.1, 3, 2), "v": (5.1, 2, 3)}
_HEALTHY = "equilibrium without y"
# The claim, its attractors, and whether each equilibrium with insects is a saddle, by rising x.
_CLAIMS = {
    "i": ("there is no equilibrium with insects, and all orbits go to (K, 0)", [_HEALTHY], []),
    "ii": ("all orbits go to the one equilibrium with insects", ["equilibrium"], [False]),
    "iii": ("that equilibrium is unstable, and all orbits go to a cycle", ["cycle"], [False]),
    "iv": (
        "a saddle divides (K, 0) from a stable equilibrium with insects",
        ["equilibrium", _HEALTHY],
        [False, True],
    ),
    "v": ("a saddle divides (K, 0) from a cycle", ["cycle", _HEALTHY], [False, True]),
}


def case(name: str, **pars: float) -> pf.Model:
    b, d, z = _CASES[name]
    return pf.load("tree-insect").with_pars(**{"b": b, "c": 1.5 * b, "d": d, "z": z} | pars)


def _trapping_region(sheet: Sheet, portrait: pf.Portrait) -> None:
    separatrix = max(portrait.select("unstable separatrix"), key=lambda trace: trace.states["y"].max())
    top = separatrix.states["y"].argmax()
    x, y = (values[: top + 1] for values in separatrix.states.values())
    outline = np.vstack([[0, 0], np.column_stack([x, y]), [0, y[-1]]])
    figure = single(portrait, "Fig. 2: the region OKPQ in case (iii)", hide=["trajectories"])
    figure.axes[0].fill(*outline.T, color=TINTS["equilibrium"][0], zorder=0)
    for letter, corner in zip("OKPQ", outline[[0, 1, -2, -1]], strict=True):
        add_label(figure.axes[0], letter, *corner, fontsize=11, fontstyle="italic")
    sheet.show(figure, "No orbit can leave the shaded region, whose side KP is a separatrix.", "fig2")
    model = pf.load(portrait.model)
    rates = evaluate(model, model.varspecs["y"], x=np.linspace(0, 0.98 * x[-1]), y=y[-1])
    cycles = [np.column_stack([*trace.states.values()]) for trace in portrait.select("stable cycle")]
    sheet.claim(
        "In case (iii), orbits cross PQ downward, and OKPQ holds a single cycle.",
        f"PQ is at y = {y[-1]:.4g}, and dy/dt is at most {rates.max():.2g} along it. "
        f"Cycles found: {len(cycles)}.",
        rates.max() < 0 and len(cycles) == 1 and Path(outline).contains_points(cycles[0]).all(),
    )


def _claim_invasions(sheet: Sheet) -> None:
    sizes = (0.1, 5, 200)
    ends = {
        name: fates(pf.portrait(case(name), starts=[{"x": 10, "y": y} for y in sizes]))
        for name in ("iv", "v")
    }
    sheet.claim(
        "In cases (iv) and (v) the forest recovers from a small invasion and a huge one, not one between.",
        f"From x = K and y = {', '.join(map(str, sizes))}. "
        + " ".join(f"({name}): {', '.join(found)}." for name, found in ends.items()),
        all([end == _HEALTHY for end in found] == [True, False, True] for found in ends.values()),
    )


def modes(sheet: Sheet) -> None:
    limits = {"x": (0, 12), "y": (0, 32)}
    portraits = {name: sheet.keep(pf.portrait(case(name), limits=limits), name) for name in _CASES}
    titled = {f"({name})": portrait for name, portrait in portraits.items()}
    sheet.show(
        panels(titled, hide=["trajectories", "separatrices", "cycles", "flow"]),
        "Fig. 1: the isoclines and equilibria of the five cases.",
        "fig1",
    )
    for name, (words, attractors, saddles) in _CLAIMS.items():
        portrait = portraits[name]
        types = [each.type for each in sorted(living(portrait.equilibria), key=lambda each: each.state["x"])]
        sheet.claim(
            f"In case ({name}) {words}.",
            f"With insects: {', '.join(types) or 'none'}. "
            f"Attractors: {'; '.join(map(repr, portrait.attractors))}.",
            outcomes(portrait) == attractors
            and set(fates(portrait)) <= set(attractors)
            and [kind == "saddle" for kind in types] == saddles,
        )
    _trapping_region(sheet, portraits["iii"])
    sheet.show(
        panels(titled, hide=["nullclines", "flow"]),
        "Fig. 3: trajectories. In cases (iv) and (v) the stable separatrix divides the two basins.",
        "fig3",
    )
    _claim_invasions(sheet)
