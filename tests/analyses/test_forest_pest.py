"""The 1994 model against 50-digit solutions that use neither PyCont nor our derivatives."""

import subprocess
import sys

import numpy as np
import pytest
from mpmath import mp, mpf
from textbook import draw

import pydstool_forest as pf
from pydstool_forest.native.field import Field

FOREST = pf.load("forest-pest")
WINDOW = {"W": (0.5, 3), "S": (0, 5.5)}


class Forest:
    """Equations (1) to (3) with Table 1's values, typed in from the paper."""

    def __init__(self, W, alpha):
        acidity = mpf("1e-4") / mpf(10) ** -2.5
        self.alpha, self.d, self.a = mpf(alpha), 5 * W, 20 * mp.exp(-W / 2)
        self.m, self.u = mpf("0.3") / (1 - W / 10), mpf("0.3") * (1 - 3 * acidity) / (1 - acidity)
        self.g, self.beta = 10 * mp.exp(mpf("-0.005")), 300 / (W**4 + 1)

    def rates(self, state, S):
        Cov, Cos, Nos, Nis, Nov, P = state
        m, u = self.m, self.u
        uptake, grazing = self.g * Cov / (300 + Cov) * Nis / (1 + Nis), self.alpha * Nov / (self.beta + Nov)
        released = u * Nos / 0.3 - 0.04 * u * Cos
        return mp.matrix(
            [
                (self.a - 0.002 * Cov) * Nov - m * Cov,
                m * Cov - (u / 0.3 - u + 0.03) * Cos,
                0.01 * m * Cov - released - 0.03 * Nos,
                released + self.d - 0.3 * Nis - uptake,
                uptake - 0.01 * m * Cov - grazing * P,
                P * (grazing / 2 - 0.5 - 0.15 * P - 0.33 * S / (0.33 + P)),
            ]
        )

    def jacobian(self, state, S):
        """By complex steps, which lose no digits."""
        columns = [self.rates(state + 1e-40j * mp.eye(6)[:, i], S) for i in range(6)]
        return mp.matrix([[column[i].imag / 1e-40 for column in columns] for i in range(6)])

    def infested(self, Cov):
        """The equilibrium with this much vegetation, and the S at which it is one."""
        m, u = self.m, self.u
        Nov, Cos = m * Cov / (self.a - 0.002 * Cov), m * Cov / (u / 0.3 - u + 0.03)
        Nos = (0.01 * m * Cov + 0.04 * u * Cos) / (u / 0.3 + 0.03)
        supply, most = u * Nos / 0.3 - 0.04 * u * Cos + self.d, self.g * Cov / (300 + Cov)
        half = (supply - most - 0.3) / 0.6
        Nis = half + mp.sqrt(half**2 + supply / 0.3)
        grazing = self.alpha * Nov / (self.beta + Nov)
        P = (most * Nis / (1 + Nis) - 0.01 * m * Cov) / grazing
        return mp.matrix([Cov, Cos, Nos, Nis, Nov, P]), (grazing / 2 - 0.5 - 0.15 * P) * (0.33 + P) / 0.33

    def double_zero(self, Cov):
        """The two lowest coefficients of the characteristic polynomial."""
        state, S = self.infested(Cov)
        assert mp.norm(self.rates(state, S)) < 1e-30
        jacobian = self.jacobian(state, S)
        step = mpf("1e-15")
        above, below = (mp.det(jacobian + shift * mp.eye(6)) for shift in (step, -step))
        return (above + below) / 2, (above - below) / (2 * step)


@pytest.mark.parametrize("alpha", [1.5, 2.5, 3.9, 6])
def test_the_bogdanov_takens_point_is_that_of_the_explicit_equilibria(alpha):
    diagram = pf.diagram(FOREST.with_pars(alpha=alpha), WINDOW, cycles=False, curves=["fold", "hopf"])
    point = diagram.point("bogdanov-takens")
    with mp.workdps(50):
        start = round(point.pars["W"], 3), round(point.state["Cov"])
        W, Cov = mp.findroot(lambda W, Cov: Forest(W, alpha).double_zero(Cov), start, tol=1e-40)
        state, S = Forest(W, alpha).infested(Cov)
    assert point.pars == pytest.approx({"W": float(W), "S": float(S)}, abs=1e-10)
    assert list(point.state.values()) == pytest.approx(list(map(float, state)), rel=1e-8)
    assert abs(point.pars["W"] - W) < 10 * point.error + 1e-13


def test_the_appendix_s_jacobian_and_eigenvalues():
    (healthy,) = (found for found in pf.equilibria(FOREST) if found.extinct == ("P",))
    field = Field(FOREST)
    jacobian = field.jacobian(field.at(list(healthy.state.values())))
    printed = [
        [-0.9796, 0, 0, 0, 2.8164],
        [0.3750, -0.6843, 0, 0, 0],
        [0.0037, 0.0112, -0.9647, 0, 0],
        [-0.0004, -0.0112, 0.9347, -0.3086, 0],
        [-0.0033, 0, 0, 0.0086, 0],
    ]
    # The paper's entry (1,5) is off in its last digit.
    assert np.argwhere(np.abs(jacobian[:5, :5] - printed) > 0.50001e-4).tolist() == [[0, 4]]
    with mp.workdps(30):
        exact = Forest(mpf(2), 1.5).jacobian(mp.matrix(list(healthy.state.values())), 0.23)
    assert jacobian == pytest.approx(np.array(exact.tolist(), dtype=float), abs=1e-12)
    vegetation = np.sort([value for value in healthy.eigenvalues if abs(value - jacobian[5, 5]) > 1e-12])
    assert vegetation[:4].round(2) == pytest.approx([-0.97 - 0.02j, -0.97 + 0.02j, -0.68, -0.31])
    assert vegetation[4].round(4) == pytest.approx(-0.0094)


def test_the_sliver_between_hopf_and_fold_curves_leaves_fig_1_its_three_regions():
    diagram = draw(FOREST, W=(1, 3), S=(0, 0.5))
    outcomes = [[one.extinct for one in diagram.region(W=W, S=0.23).attractors] for W in (1.5, 1.85, 2.5)]
    assert list(map(sorted, outcomes)) == [[("P",)], [(), ("P",)], [()]]
    assert (len(diagram.regions), diagram.warnings) == (3, ())


def test_bare_soil_is_a_face_of_five_states_and_the_pole_at_its_end_is_no_point():
    diagram = draw(FOREST, W=(0, 10))
    assert diagram.regions[0].attractors[0].extinct == ("Cov", "Cos", "Nos", "Nov", "P")
    on_bare_soil = [point.pars["W"] for point in diagram.points if point.state["Cov"] == 0]

    def a2(W):
        forest = Forest(W, 1.5)
        return forest.g / (0.01 * forest.m) * forest.d / (0.3 + forest.d) - 300

    assert on_bare_soil == pytest.approx([float(mp.findroot(a2, W)) for W in (0.006, 9)])


def test_two_processes_give_the_same_bytes():
    command = [sys.executable, "-m", "pydstool_forest", "diagram", "forest-pest", "--json", "--no-cycles"]
    output = subprocess.check_output(
        [*command, "--set", "alpha=3.9", "--vary", "W=0.5:3", "--vary", "S=0:5.5"]
    )
    assert output.decode() == draw(FOREST.with_pars(alpha=3.9), **WINDOW).to_json()
