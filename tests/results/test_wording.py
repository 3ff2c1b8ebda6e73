"""What a diagram says of its points and borders, and the names by which it can be asked."""

import math

import pytest
from oscillators import TWISTED
from results import samples
from textbook import system

import pydstool_forest as pf

# Grazers invade where K/(1 + K) = m + z. That is gradual while z < K/(1 + K)^3.
MEADOW = system(
    "x' = x*(1 - x/K) - x*y/(1 + x); y' = y*(x/(1 + x) - m - z/(1 + y))", positive=True, K=2, m=0.45, z=0.05
)


@pytest.mark.parametrize(("window", "side"), [({"K": (0.5, 2)}, "above"), ({"m": (0.5, 0.9)}, "below")])
def test_a_transcritical_point_names_the_invader_and_its_side(window, side):
    point = pf.diagram(MEADOW, window, cycles=False).point("BP")
    assert (point.species, point.invades) == (("y",), side)
    assert f"y can invade {side}" in repr(point)


def test_a_crossing_away_from_zero_names_nobody():
    assert (
        pf.diagram(system("x' = (x - 1)*(p - x)", p=0), {"p": (0.5, 2)}).point("transcritical").species
        is None
    )


def test_the_summary_says_where_a_border_turns_catastrophic():
    plane = pf.diagram(MEADOW, {"K": (0.5, 4), "z": (0, 0.3)}, curves=["LP", "T"])
    turn, lines = plane.point("FT").pars, {curve.kind: repr(curve) for curve in plane.curves}
    assert lines["transcritical"].endswith(
        f"smooth as far as K = {turn['K']:.4g}, z = {turn['z']:.4g}; then catastrophic"
    )
    assert "y invades or dies out" in lines["transcritical"]
    assert "catastrophic" in lines["fold"]


def test_a_doubling_of_a_flow_is_smooth_if_its_cycle_is_stable():
    line = pf.diagram(TWISTED, {"p": (-0.5, 0.5)})
    place = line.point("PD").pars["p"]
    assert [one.period for one in line.region(p=place + 0.01).attractors] == pytest.approx([math.tau])
    (curve,) = pf.diagram(TWISTED, {"p": (-0.5, 0.5), "q": (0, 0.3)}, curves=["flip"]).curves
    assert curve.smooth.all()


@pytest.mark.parametrize("name", ["LP", "saddle-node", "Saddle node", "FOLD"])
def test_a_fold_answers_to_its_other_names(name):
    assert samples.harvest().point(name).kind == "fold"


@pytest.mark.parametrize("value", ["a", None, math.nan, [1]])
def test_a_position_is_a_number(value):
    for ask in (samples.harvest().region, lambda **near: samples.harvest().point("fold", **near)):
        with pytest.raises(pf.InputError, match="E needs a number"):
            ask(E=value)


def test_a_region_says_where_its_states_are_from():
    region = samples.harvest().region(E=0.1)
    assert f"sampled at E = {region.at['E']:g}: " in repr(region)


def test_an_equilibrium_that_spirals_is_a_focus_even_if_its_slowest_approach_does_not():
    (found,) = pf.equilibria(system("x' = -x - 5*y; y' = 5*x - y; z' = -0.1*z"))
    assert found.type == "stable focus"
