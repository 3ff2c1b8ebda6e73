"""PyCont and the native engine check each other."""

import subprocess
import sys

import numpy as np
import pytest
from textbook import CUSP

import pydstool_forest as pf
from pydstool_forest.problems.polylines import nearest_on_chords

# Chords lie within 3e-4 of the curve in scaled unknowns, so two polylines lie within twice that.
DRAWN = 1e-3


def windows(model):
    """The first parameters that have a range in the model's file, or else around their values."""
    around = {name: sorted((0.5 * value, 1.7 * value)) for name, value in model.pars.items() if value}
    ranges = list((dict(model.pdomain) | {k: v for k, v in around.items() if k not in model.pdomain}).items())
    return dict(ranges[:1]), dict(ranges[:2])


def path(diagram, curve):
    spans = [high - low for low, high in diagram.window.values()]
    states = np.transpose(list(curve.states.values()))
    sizes = np.max([np.abs(list(other.states.values())).max(axis=1) for other in diagram.curves], axis=0)
    return np.transpose(list(curve.pars.values())) / spans, states, sizes


@pytest.mark.parametrize("name", pf.models())
@pytest.mark.parametrize("dimension", [1, 2])
def test_both_engines_give_the_same_curves_and_points(name, dimension):
    model = pf.load(name)
    window = windows(model)[dimension - 1]
    kinds = ["equilibrium"] if dimension == 1 else ["fold", "hopf", "transcritical", "pitchfork"]
    ours, theirs = (pf.diagram(model, window, curves=kinds, engine=e) for e in ("native", "pycont"))
    assert [point.kind for point in theirs.points] == [point.kind for point in ours.points]
    for point, other in zip(theirs.points, ours.points, strict=True):
        assert point.pars == pytest.approx(other.pars, rel=1e-9, abs=1e-12 + 10 * (point.error + other.error))
    assert [(c.kind, c.ends) for c in theirs.curves] == [(c.kind, c.ends) for c in ours.curves]
    assert {curve.engine for curve in ours.curves} <= {"native"}
    assert sum(curve.engine == "pycont" for curve in theirs.curves) >= len(theirs.curves) / 2
    for curve, other in zip(theirs.curves, ours.curves, strict=True):
        (pars, states, sizes), (other_pars, other_states, _) = path(ours, curve), path(ours, other)
        if "infinity" in curve.ends:
            states, other_states, sizes = states[:, :0], other_states[:, :0], sizes[:0]
        line = np.hstack([other_pars, other_states / (sizes + 1e-300)])
        for sample in np.hstack([pars, states / (sizes + 1e-300)]):
            assert nearest_on_chords(line, sample)[1].min() < DRAWN


def test_the_native_engine_imports_no_pydstool():
    code = """
import sys, pydstool_forest as pf
diagram = pf.diagram(pf.load("forest-pest").with_pars(alpha=3.9, S=1.4), {"W": (1.2, 1.4)}, engine="native")
print(sorted({str(curve.engine) for curve in diagram.curves}), "PyDSTool" in sys.modules)
"""
    run = subprocess.run([sys.executable, "-c", code], capture_output=True, text=True, check=True)
    assert run.stdout == "['auto', 'native'] False\n"


@pytest.mark.parametrize("engine", ["auto", "PyCont", None])
def test_an_unknown_engine_is_refused(engine):
    with pytest.raises(pf.InputError, match="engine: expected 'pycont' or 'native'"):
        pf.diagram(CUSP, {"h": (-1, 1)}, engine=engine)
