"""Regions in one parameter."""

from collections.abc import Iterable
from itertools import pairwise

import numpy as np

from pydstool_forest.dynamics.system import DynamicalSystem
from pydstool_forest.native.field import Array
from pydstool_forest.problems.equilibria.problem import Scan
from pydstool_forest.results.ends import End
from pydstool_forest.search.cells import Cell, census

_ROUNDS = 8


def _cuts(scan: Scan, further: Iterable[float]) -> list[float]:
    scaling = scan.dynamics.scaling
    exact = [
        scaling.position(s.z)[0] for s in scan.specials if s.kind not in ("corner", "infinity", "singularity")
    ]
    rough = [
        scaling.position(segment.z[-side])[0]
        for segment in scan.segments
        for side, endpoint in enumerate(segment.endpoints)
        if endpoint.reason not in (End.CLOSED, End.KINK)
    ]
    cuts = [0.0, 1.0]
    for candidates, gap in ((exact, 1e-9), (further, 1e-8), (rough, 2e-6)):
        for cut in candidates:
            if 0 < cut < 1 and min(abs(cut - other) for other in cuts) > gap:
                cuts.append(float(cut))
    return sorted(cuts)


def intervals(scan: Scan, further: Iterable[float] = ()) -> list[Cell]:
    """The line cut at its special points, at the ends of its branches, and at `further` scaled values.

    There are none if the scan gave up, since they would lack attractors.
    """
    cells = []
    for low, high in pairwise([] if scan.overflowed else _cuts(scan, further)):
        level = low + 0.5137 * (high - low)
        cells.append(Cell([np.array([[low], [high]])], np.array([level]), scan.equilibria_at(level)))
    return cells


def _searched_afresh(scan: Scan) -> list[tuple[Cell, Array]]:
    """Each interval with two fresh levels at which a search finds nothing that is on no branch."""
    dynamics = scan.dynamics
    for _ in range(_ROUNDS):
        arcs, cells = len(scan.detectors), intervals(scan)
        if not cells:
            return []
        ends = np.array([cell.outline[0][:, 0] for cell in cells])
        fresh = ends[:, :1] + np.diff(ends) * dynamics.random.uniform(0.03, 0.97, (len(cells), 2))
        known = [z for cell in cells for z in cell.equilibria]
        dynamics.known = np.reshape(known, (-1, len(dynamics.field.base)))
        scan.add(dynamics.search(scan.positions(fresh.ravel()), 40))
        if len(scan.detectors) == arcs:
            return list(zip(cells, fresh, strict=True))
    dynamics.warn(
        "the search was still finding new branches when it stopped; narrow the window or the domain."
    )
    return []


def _unexplained(scan: Scan) -> list[Cell]:
    """The intervals within which the equilibria change."""
    dynamics = scan.dynamics
    return [
        cell
        for cell, levels in _searched_afresh(scan)
        if np.ptp(cell.outline[0]) > 1e-6
        and any(
            census(dynamics, scan.equilibria_at(at)) != census(dynamics, cell.equilibria) for at in levels
        )
    ]


def check_intervals(scan: Scan) -> None:
    """Search afresh in each interval, follow what turns up, and warn if the branches do not explain it."""
    if not _unexplained(scan):
        return
    scan.retrace()
    for cell in _unexplained(scan):
        where = scan.dynamics.where(scan.dynamics.scaling.at(cell.position))
        scan.dynamics.warn(
            f"the equilibria change within the region around {where}, and no point explains it."
        )


def scan_window(dynamics: DynamicalSystem) -> Scan:
    """All branches of equilibria over a window of one parameter, checked."""
    scan = Scan(dynamics, 0, np.zeros(1), delivered=True)
    scan.explore(24, 24)
    check_intervals(scan)
    return scan
