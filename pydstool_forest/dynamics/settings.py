"""The choices of a run that the user can make."""

from dataclasses import dataclass

from pydstool_forest.dynamics.defining_systems import TOLERANCE
from pydstool_forest.results.kinds import Engine


@dataclass(frozen=True)
class Settings:
    """Newton's tolerance in scaled unknowns, the longest step as a share of the window, and who takes it."""

    tolerance: float = TOLERANCE
    max_step: float = 0.02
    engine: Engine = Engine.PYCONT
    effort: float = 1.0
    """It multiplies every budget of work."""
    workers: int = 1
    starts: float = 1.0
    """It multiplies the starts of every search for equilibria."""
