"""Points of codimension two of cycles, in systems built around their normal forms."""

import numpy as np
import pytest
from oscillators import rotor

import pydstool_forest as pf
from pydstool_forest.dynamics.map_normal_forms import cubic_coefficient


def check(model, window, curves, expected):
    diagram = pf.diagram(model, window, curves=curves)
    assert sorted(point.kind for point in diagram.points if point.period) == sorted(expected)
    for kind, position in expected.items():
        point = diagram.point(kind)
        assert point.error < 1e-3
        assert list(point.pars.values()) == pytest.approx(position, abs=point.error + 1e-7)


def test_two_folds_of_cycles_meet_in_a_cusp():
    model = rotor("p + q*(s - 2) - (s - 2)^3", p=0, q=0)
    check(model, {"p": (-0.5, 0.6), "q": (-0.3, 0.7)}, ["cycle-fold"], {"cycle-cusp": (0, 0)})


def test_a_torus_curve_has_its_resonances_and_its_chenciner_point():
    """A lap takes the time pi, so the multipliers turn by pi q."""
    growth = "(p + (q - 0.6)*(u^2 + v^2) - (u^2 + v^2)^2)"
    model = rotor("1 - s", f"; u' = {growth}*u - q*v; v' = {growth}*v + q*u", p=0, q=0.5)
    expected = {"resonance-1:4": (0, 1 / 2), "chenciner": (0, 0.6), "resonance-1:3": (0, 2 / 3)}
    check(model, {"p": (-0.4, 0.5), "q": (0.42, 0.8)}, ["torus"], expected)


def twisted(mean, half, **options):
    """(u, v) turns by half a turn in each lap, and grows at mean + half and mean - half along its axes."""
    more = "; u' = (mean + half*x)*u + (half*y - 1)*v; v' = (mean - half*x)*v + (half*y + 1)*u"
    return rotor(options.pop("growth", "1 - s"), more, derived={"mean": mean, "half": half}, p=0, q=0)


def test_a_doubling_changes_its_criticality():
    model = twisted("(p - 3)/2 + q*(u^2 + v^2) - (u^2 + v^2)^2", "(p + 3)/2")
    window = {"p": (-0.4, 0.5), "q": (-0.5, 0.6)}
    check(model, window, ["period-doubling", "cycle-fold"], {"generalized-doubling": (0, 0)})


def test_a_fold_of_cycles_meets_a_doubling():
    """Cycles have s = 1 +- sqrt(q), and double where p + s - 1 = 0."""
    mean = "(p + x^2 + y^2 - 4)/2 - u^2 - v^2"
    model = twisted(mean, "(p + x^2 + y^2 + 2)/2/sqrt(x^2 + y^2)", growth="q - (s - 1)^2")
    window = {"p": (-0.3, 0.35), "q": (-0.1, 0.2)}
    check(model, window, ["period-doubling", "cycle-fold"], {"fold-flip": (0, 0)})


def test_a_torus_curve_ends_in_a_strong_resonance():
    """In a frame that makes half a turn in each lap, (u, v) obeys the oscillator a'' = p a + q a'."""
    more = (
        "; u' = (q/2 - q*x/2 - (1 + p)*y/2 - u^2 - v^2)*u + ((1 + p)*x/2 - q*y/2 + (1 - p)/2 - 1)*v"
        "; v' = ((1 + p)*x/2 - q*y/2 - (1 - p)/2 + 1)*u + (q/2 + q*x/2 + (1 + p)*y/2 - u^2 - v^2)*v"
    )
    diagram = pf.diagram(
        rotor("1 - s", more, p=0, q=0), {"p": (-0.08, 0.07), "q": (-0.3, 0.2)}, curves=["torus"]
    )
    point = diagram.point("resonance-1:2")
    assert list(point.pars.values()) == pytest.approx([0, 0], abs=min(point.error + 1e-7, 1e-4))


def test_the_cubic_coefficient_of_the_logistic_map_is_that_of_the_textbook():
    """With f'' = -6 and no third derivative, Kuznetsov's c = f''^2/4 is 9, and the modulus shrinks."""
    found = cubic_coefficient(lambda x: -x - 3 * x**2, np.array([[-1.0]]), -1, 0.01)
    assert found == pytest.approx(-9, rel=1e-8)


def test_the_cubic_coefficient_of_the_delayed_logistic_map_is_that_of_the_textbook():
    """Kuznetsov's example 4.2 has d = -2 for the eigenvector (e^(i pi/3), 1), which is sqrt(2) long."""

    def step(rows):
        x, y = rows.T + 0.5
        return np.column_stack([2 * x * (1 - y), x]) - 0.5

    found = cubic_coefficient(step, np.array([[1.0, -1], [1, 0]]), np.exp(1j * np.pi / 3), 0.01)
    assert found == pytest.approx(-1, rel=1e-6)
