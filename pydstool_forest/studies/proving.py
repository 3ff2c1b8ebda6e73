"""What interval arithmetic adds to a claim. Without the extra `proofs`, that is nothing."""

from dataclasses import replace

import pydstool_forest as pf
from pydstool_forest.analyses.certification import has_provers


def proved(diagram: pf.Diagram) -> pf.Diagram:
    """Its warnings stay those of the search, since a study needs only some of the proofs."""
    return replace(pf.prove(diagram, workers=1), warnings=diagram.warnings) if has_provers() else diagram


def of_point(point: pf.Point) -> str:
    if not point.proof:
        return ""
    box = " and ".join(f"{name} in [{low!r}, {high!r}]" for name, (low, high) in point.proof.pars.items())
    return f"there is a {point.kind} point with {box}, and it is not degenerate."


def of_line(diagram: pf.Diagram) -> str:
    """That its points of equilibria are all there are."""
    whole, points = (
        diagram.completeness,
        [point for point in diagram.points if point.kind in ("fold", "hopf", "transcritical")],
    )
    if not whole or whole.status != "proved" or whole.added or not all(point.proof for point in points):
        return ""
    ((name, (low, high)),) = whole.box.pars.items()
    found = ", ".join(f"{point.kind} at {point.pars[name]:.12g}" for point in points)
    where = f"for {name} from {low:g} to {high:g}" if whole.whole_domain else f"with {whole.box!r}"
    return f"{where}, " + (
        f"the only bifurcations of equilibria are: {found}." if found else "no equilibrium has a bifurcation."
    )
