"""Case V: people and trees on Easter Island."""

import numpy as np

import pydstool_forest as pf
from pydstool_forest.studies.course.views import scenarios
from pydstool_forest.studies.measures import agree, curves, landmarks, listing
from pydstool_forest.studies.panels import panels
from pydstool_forest.studies.publishing.sheet import Sheet

# No cycle takes over, as the last claim but one shows.
_COLLAPSE = {"no stable equilibrium": "collapse"}


def _claim_limit(sheet: Sheet, model: pf.Model) -> None:
    planes = {
        h: sheet.keep(pf.diagram(model.with_pars(h=h), {"g": None, "q": None}, cycles=False), f"h{h}")
        for h in model.pdomain["h"]
    }
    sheet.show(
        panels({f"h = {h}": plane for h, plane in planes.items()}, attractors=_COLLAPSE),
        "The suggested ranges of g, q and h.",
        "planes",
    )
    errors = [
        np.abs(curve.pars["g"] / (2 * h * curve.pars["q"] - model.pars["r"]) - 1).max()
        for h, plane in planes.items()
        for curve in curves(plane, "hopf")
    ]
    sheet.claim(
        "Coexistence turns unstable at g = 2 h q − r. So a small footprint, a high q, favours collapse.",
        f"The Hopf curves for both h are within {max(errors):.0e} of that line.",
        len(errors) == 2 and max(errors) < 1e-7,
        ours=True,
    )


def island(sheet: Sheet) -> None:
    model, values = pf.load("easter-island"), (0.007, 0.01, 0.0176)
    limits = {"R": (0, 75000), "P": (0, 75000)}
    caption = (
        "Fifty settlers arrive on a wooded island. Where the trees run out, the equations stop at R = 0."
    )
    _, runs = scenarios(sheet, model, {"g": values}, caption, time=8000, limits=limits)
    endings = [f"{run.stop.cause} in year {run.stop.time:.0f}" if run.stop else "no collapse" for run in runs]
    sheet.claim(
        "The harvest can make the population collapse suddenly, depending on the island's productivity.",
        listing({f"g = {g}": ending for g, ending in zip(values, endings, strict=True)}),
        runs[0].stop is not None and runs[0].stop.cause == "collapse" and runs[-1].stop is None,
    )
    diagram = sheet.keep(pf.diagram(model, {"g": None}))
    hopf, pars = diagram.point("hopf"), model.pars
    sheet.claim(
        "At the limit of stability coexistence is a centre, so no lasting cycle takes over.",
        f"{landmarks(diagram)}.",
        hopf.criticality == "degenerate"
        and agree([hopf.pars["g"]], [2 * pars["h"] * pars["q"] - pars["r"]])
        and not any(each.kind == "cycle" for region in diagram.regions for each in region.attractors),
        ours=True,
    )
    _claim_limit(sheet, model)
