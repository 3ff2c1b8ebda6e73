"""The native engine: pseudo-arclength continuation with our compiled corrector. It needs no PyDSTool."""

from pydstool_forest.dynamics.defining_systems import Sample
from pydstool_forest.engines.bounds import Fence
from pydstool_forest.engines.step_control import Referee, Settings
from pydstool_forest.results.ends import End


def follow_one_way(fence: Fence, start: Sample, settings: Settings) -> tuple[list[Sample], End]:
    referee = Referee(fence, start, settings)
    step = referee.first_step
    while referee.end is None and len(referee.samples) < 20_000:
        last = referee.samples[-1]
        _, step = referee.judge(last.y + step * last.tangent, last.tangent, step)
    return referee.samples, referee.end or End.STEP_LIMIT
