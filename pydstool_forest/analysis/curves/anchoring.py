"""Find again a point of an earlier result, and the curves that pass through it."""

import numpy as np

from pydstool_forest.analysis.curves.loci import Locus
from pydstool_forest.analysis.curves.probing import scan_beside, scans_around, scattered
from pydstool_forest.analysis.curves.scan import Scan
from pydstool_forest.analysis.curves.specials import Special
from pydstool_forest.analysis.search.survey import Survey
from pydstool_forest.native.field import Array

# In scaled states and parameters.
_SAME, _REACH = 1e-3, 1.3e-3


def nearest(survey: Survey, specials: list[Special], kind: str, z: Array) -> Special | None:
    """The point of this kind at z, if there is one."""
    alike = [s for s in specials if s.kind == kind and survey.chart.distance(s.z, z) < _SAME]
    return min(alike, key=lambda special: survey.chart.distance(special.z, z), default=None)


def _short_scan(survey: Survey, axis: int, z: Array) -> Scan:
    position = survey.chart.position(z)
    span = (max(0.0, position[axis] - _REACH), min(1.0, position[axis] + _REACH))
    scan = scan_beside(survey, z, axis, position, span)
    scan.add_nearest(scattered(survey, z, 0.01), survey.faces.support_of(z))
    return scan


def branches_through(survey: Survey, z: Array, *, special: bool) -> Scan:
    """The branch through the equilibrium z or, at a crossing, each of them; but none that they meet."""
    scan = Scan(survey, 0, np.zeros(1), switching=False, delivered=True)
    if not special:
        scan.add(z[None], certain=False)
    if not scan.pieces:
        # The equations may be singular at z itself, so start from the far ends of short pieces through it.
        for piece in _short_scan(survey, 0, z).pieces:
            if piece.passes(z):
                scan.add(max(piece.z, key=lambda other: survey.chart.distance(other, z))[None])
    return scan


def locus_through(survey: Survey, kind: str, z: Array) -> Locus | None:
    """The curve of a point of codimension one. It may run along either parameter, so both are tried."""
    for axis in (0, 1):
        special = nearest(survey, _short_scan(survey, axis, z).specials, kind, z)
        if special and (locus := Locus.through(survey, special)):
            return locus
    return None


def loci_meeting_at(survey: Survey, z: Array) -> list[Locus]:
    """The curves that pass through a point of codimension two or end in it."""
    loci: list[Locus] = []
    for special in (special for scan in scans_around(survey, z) for special in scan.specials):
        if not any(locus.holds(special) for locus in loci) and (locus := Locus.through(survey, special)):
            loci.append(locus)
    return [locus for locus in loci if any(piece.passes(z) for piece in locus.pieces)]


def specials_near(survey: Survey, z: Array) -> list[Special]:
    """The special points on the curves through z, which in one parameter are followed only a short way."""
    if len(survey.window) == 1:
        return _short_scan(survey, 0, z).specials
    return [special for locus in loci_meeting_at(survey, z) for special in locus.specials]
