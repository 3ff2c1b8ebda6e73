"""Every equilibrium at one set of parameter values."""

import itertools

import numpy as np
import pytest
from textbook import system

import pydstool_forest as pf


def states(equilibria):
    return np.array([list(equilibrium.state.values()) for equilibrium in equilibria])


def test_every_combination_of_weak_competitors_has_its_equilibrium():
    rates = "; ".join(f"{x}' = {x}*(1 - 0.8*{x} - 0.2*(u + v + x + y))" for x in "uvxy")
    found = pf.equilibria(system(rates, positive=True))
    expected = [np.divide(on, 0.8 + 0.2 * sum(on)) for on in itertools.product((0, 1), repeat=4)]
    assert np.array(sorted(states(found).round(12).tolist())) == pytest.approx(
        np.array(sorted(map(list, expected)))
    )
    assert [equilibrium.extinct for equilibrium in found if equilibrium.stable] == [()]


def test_roots_that_lie_fifteen_decades_apart_are_all_found():
    found = pf.equilibria(system("x' = x*(1e-6 - x)*(x - 1)*(x - 1e9)", positive=True))
    assert states(found)[:, 0] == pytest.approx([0, 1e-6, 1, 1e9], rel=1e-12, abs=0)
    assert [equilibrium.stable for equilibrium in found] == [False, True, False, True]


@pytest.mark.parametrize(
    ("trace", "determinant", "expected"),
    [
        (-3, 1, "stable node"),
        (-1, 1, "stable focus"),
        (1, 1, "unstable focus"),
        (3, 1, "unstable node"),
        (1, -1, "saddle"),
        (0, 1, "non-hyperbolic"),
    ],
)
def test_the_type_follows_from_the_trace_and_the_determinant(trace, determinant, expected):
    found = pf.equilibria(system("x' = y; y' = T*y - D*(x - 2)", T=trace, D=determinant))
    assert [equilibrium.type for equilibrium in found] == [expected]
    assert np.sort(found[0].eigenvalues) == pytest.approx(np.sort(np.roots([1, -trace, determinant])))
    assert bool(found.warnings) == (expected == "non-hyperbolic")


def test_a_double_root_is_found_once():
    (found,) = pf.equilibria(system("x' = x*(1 - x) - h", h=0.25))
    assert (found.state["x"], found.type) == (pytest.approx(0.5), "non-hyperbolic")


def test_a_triple_root_is_found_once():
    (found,) = pf.equilibria(system("x' = 1 - 3*x + 3*x^2 - x^3"))
    assert found.state["x"] == pytest.approx(1, abs=1e-4)


def test_a_slow_eigenvalue_is_not_taken_for_zero():
    (found,) = pf.equilibria(system("x' = 1e5*(y^2 - x); y' = 1e-5*(4 - x*y/2)", positive=True))
    assert (found.type, found.eigenvalues[0]) == ("stable node", pytest.approx(-6e-5))


def test_a_root_that_only_the_rounding_of_parameters_makes_is_left_out():
    # In floating point 0.2*0.2 exceeds 0.04, which puts a root at about 1e16.
    model = system("x' = e*c*x/(1 + x) - d", positive=True, e=0.2, c=0.2, d=0.04)
    assert len(pf.equilibria(model)) == 0


def test_a_curve_of_equilibria_gets_a_warning():
    found = pf.equilibria(system("x' = x*(1 - x^2 - y^2); y' = y*(1 - x^2 - y^2)"))
    assert [list(one.state.values()) for one in found if one.type != "non-hyperbolic"] == [[0, 0]]
    assert "not isolated" in found.warnings[0]
