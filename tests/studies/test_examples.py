"""The four worked examples. Their claims hold closed forms and published values."""

import numpy as np
from pytest import approx
from scipy.integrate import solve_ivp


def test_conserved(verdicts):
    for point in verdicts(hold=2).result().points:
        assert sum(point.state.values()) == approx(point.pars["total"])


def test_discrete(verdicts):
    assert verdicts(hold=3).result().point("period-doubling", r=2).pars["r"] == approx(2, abs=1e-10)


def test_seasons(verdicts):
    # By shooting.
    assert verdicts(hold=2).result().point("torus").pars["b"] == approx(0.3356174258, abs=1e-7)


def test_rate(verdicts):
    (lost,) = (ramp for ramp in verdicts(hold=1).result().rates if ramp.speed)

    def herbivores(speed):
        def rates(time, state):
            P, H = state
            grazing = P**2 / (P**2 + 100) * np.exp(-0.025 * P)
            r = min(0.75 + speed * time, 1.35)
            return r * P - 0.02 * P**2 - H * grazing, (0.4 * np.exp(-0.025 * P) * grazing - 0.075) * H

        return solve_ivp(rates, (0, 600), list(lost.before.state.values()), rtol=1e-10, atol=1e-10).y[1, -1]

    assert herbivores(0.9999 * lost.speed) > 10 and herbivores(1.0001 * lost.speed) < 1e-3
