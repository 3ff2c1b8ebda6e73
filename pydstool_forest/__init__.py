"""Complete, checked bifurcation diagrams of small ODE models, on PyDSTool and PyCont."""

import importlib
import sys
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from pydstool_forest.analyses.diagram import diagram, prove
    from pydstool_forest.analyses.ensemble import ensemble
    from pydstool_forest.analyses.equilibria import equilibria
    from pydstool_forest.analyses.follow import follow
    from pydstool_forest.analyses.from_pycont import from_pycont
    from pydstool_forest.analyses.portrait import portrait
    from pydstool_forest.analyses.simulation import simulate
    from pydstool_forest.analyses.tipping import tipping
    from pydstool_forest.cli.meter import showing_progress
    from pydstool_forest.engines.pycont.curves import pycont
    from pydstool_forest.engines.pycont.generator import generator
    from pydstool_forest.engines.pycont.loader import import_pydstool
    from pydstool_forest.errors import ComputationError, ForestError, InputError
    from pydstool_forest.exploring import explore
    from pydstool_forest.model.export import dumps
    from pydstool_forest.model.loading import load, loads, models
    from pydstool_forest.model.spec import Model
    from pydstool_forest.plotting.dispatch import plot
    from pydstool_forest.plotting.saving import save_figure
    from pydstool_forest.results.diagram import Diagram
    from pydstool_forest.results.ends import End
    from pydstool_forest.results.ensemble import Ensemble
    from pydstool_forest.results.equilibria import Equilibria, Equilibrium
    from pydstool_forest.results.parts import Attractor, Border, Curve, Point, Region
    from pydstool_forest.results.portrait import Portrait
    from pydstool_forest.results.reading import load_result
    from pydstool_forest.results.tipping import Tipping
    from pydstool_forest.results.trajectory import Trajectory

if sys.platform == "win32":
    raise ImportError(
        "pydstool-forest does not run on Windows itself, since it needs a Unix C compiler. "
        "Install WSL (run 'wsl --install'), and install pydstool-forest there."
    )

# Each name is imported on first use, so that the command line starts without NumPy or SciPy.
_HOMES = {
    "Attractor": "results.parts",
    "Border": "results.parts",
    "ComputationError": "errors",
    "Curve": "results.parts",
    "Diagram": "results.diagram",
    "End": "results.ends",
    "Ensemble": "results.ensemble",
    "Equilibria": "results.equilibria",
    "Equilibrium": "results.equilibria",
    "ForestError": "errors",
    "InputError": "errors",
    "Model": "model.spec",
    "Point": "results.parts",
    "Portrait": "results.portrait",
    "Region": "results.parts",
    "Tipping": "results.tipping",
    "Trajectory": "results.trajectory",
    "diagram": "analyses.diagram",
    "dumps": "model.export",
    "ensemble": "analyses.ensemble",
    "equilibria": "analyses.equilibria",
    "explore": "exploring",
    "follow": "analyses.follow",
    "from_pycont": "analyses.from_pycont",
    "generator": "engines.pycont.generator",
    "import_pydstool": "engines.pycont.loader",
    "load": "model.loading",
    "load_result": "results.reading",
    "loads": "model.loading",
    "models": "model.loading",
    "plot": "plotting.dispatch",
    "portrait": "analyses.portrait",
    "prove": "analyses.diagram",
    "pycont": "engines.pycont.curves",
    "save_figure": "plotting.saving",
    "showing_progress": "cli.meter",
    "simulate": "analyses.simulation",
    "tipping": "analyses.tipping",
}

__all__ = [
    "Attractor",
    "Border",
    "ComputationError",
    "Curve",
    "Diagram",
    "End",
    "Ensemble",
    "Equilibria",
    "Equilibrium",
    "ForestError",
    "InputError",
    "Model",
    "Point",
    "Portrait",
    "Region",
    "Tipping",
    "Trajectory",
    "diagram",
    "dumps",
    "ensemble",
    "equilibria",
    "explore",
    "follow",
    "from_pycont",
    "generator",
    "import_pydstool",
    "load",
    "load_result",
    "loads",
    "models",
    "plot",
    "portrait",
    "prove",
    "pycont",
    "save_figure",
    "showing_progress",
    "simulate",
    "tipping",
]


def __getattr__(name: str) -> Any:
    if name not in _HOMES:
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    return getattr(importlib.import_module(f"{__name__}.{_HOMES[name]}"), name)


def __dir__() -> list[str]:
    return __all__
