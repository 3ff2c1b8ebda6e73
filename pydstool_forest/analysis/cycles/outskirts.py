"""The ranges beside a window of one parameter, from which unstable cycles may enter it."""

import copy
from collections.abc import Iterator, Sequence
from dataclasses import replace

from pydstool_forest.analysis.cycles.branch import Branch
from pydstool_forest.analysis.search.survey import Survey
from pydstool_forest.engines.auto.cycle import Cycle


def beyond(survey: Survey, edge: int) -> Survey | None:
    """As wide as the window or as the parameter is large, but with no change of the parameter's sign."""
    ((name, (low, high)),) = survey.window.items()
    value, outward = (low, high)[edge], 2 * edge - 1
    width = 0.98 * abs(value) if value * outward <= 0 else max(high - low, abs(value))
    if width < 0.01 * (high - low):
        return None
    start, stop = sorted((value, value + outward * width))
    centre, scale, (slot,) = survey.chart.centre.copy(), survey.chart.scale.copy(), survey.chart.parameters
    centre[slot], scale[slot] = start, stop - start
    outer = copy.copy(survey)
    outer.window, outer.chart = {name: (start, stop)}, replace(survey.chart, centre=centre, scale=scale)
    # What goes wrong out there is no concern of the user's.
    outer.warnings = []
    return outer


def at_edge(branches: Sequence[Branch], edge: int, neighbour: Survey) -> Iterator[Cycle]:
    """The cycles in which branches end on an edge, in the chart of the range that adjoins it."""
    for cycle in [branch.stations[-side].cycle for branch in branches for side in (0, 1)]:
        if abs(cycle.pars[0] - edge) < 1e-8 and cycle.amplitude:
            pars = cycle.pars.copy()
            pars[0] = 1 - edge
            yield replace(cycle, frame=replace(cycle.frame, chart=neighbour.chart), pars=pars).remeshed()
