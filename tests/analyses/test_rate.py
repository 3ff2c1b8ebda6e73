"""Rate-induced tipping, against closed forms."""

from math import atan, sqrt

from pytest import approx
from scipy.optimize import brentq
from textbook import system

import pydstool_forest as pf

SHIFTED_FOLD = system("x' = (x + p)^2 - 1", p=0)


def test_the_critical_speed_of_a_shifted_fold(tmp_path):
    """With y = x + p, y' = y^2 - 1 + speed. The state is lost if y gets from -1 to 1 during the ramp."""
    speed = brentq(lambda r: 3 / r - 2 * atan(1 / sqrt(r - 1)) / sqrt(r - 1), 1.1, 10)
    pf.tipping(SHIFTED_FOLD, {"p": (0, 3)}, rate=True).save(tmp_path / "rate.json")
    result = pf.load_result(tmp_path / "rate.json")
    up, down = result.rates
    assert (up.speed, up.after.kind, down.speed) == (approx(speed, rel=1e-6), "escape", None)
    assert abs(up.speed - speed) <= up.error
    assert up.orbits[0].speed < speed < up.orbits[1].speed
    assert not result.transitions


def test_a_step_that_stays_in_the_basin_has_no_critical_speed():
    result = pf.tipping(SHIFTED_FOLD, {"p": (0, 1.9)}, rate=True)
    assert [ramp.speed for ramp in result.rates] == [None, None]
    assert "keeps up at every speed" in result.summary()
