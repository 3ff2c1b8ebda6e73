"""How a diagram reads."""

from dataclasses import replace

from results import samples
from results.samples import interval, polygon, steady

import pydstool_forest as pf


def test_curves_say_who_is_missing_and_whether_they_are_stable():
    text = samples.harvest().summary()
    assert "equilibrium curve with T = 0 from E = 0 (window) to E = 4 (window): partly stable" in text
    assert "equilibrium curve from E = 1 (domain) to E = 0 (window): partly stable" in text
    assert "cycle curve with z = 0 from mu = 0 (hopf) to mu = 1 (window): stable" in samples.hopf().summary()


def test_a_value_within_its_error_of_zero_reads_as_zero():
    diagram = samples.hopf()
    point = replace(diagram.points[0], pars={"mu": -3e-12}, error=1e-11)
    cycles = replace(diagram.curves[1], pars={"mu": diagram.curves[1].pars["mu"] - 3e-12})
    regions = interval("mu", -1, -3e-12), interval("mu", -3e-12, 1, steady(x=1.0))
    assert "e-12" not in replace(diagram, points=(point,), curves=(cycles,), regions=regions).summary()
    assert "mu = -3e-12" in repr(replace(point, error=1e-20))


def test_points_in_one_place_are_told_apart_by_their_states():
    points = tuple(pf.Point(kind="fold", pars={"E": 1.0}, state={"T": T}, error=0.0) for T in (2.0, 3.0))
    text = replace(samples.harvest(), points=points).summary()
    assert "where T = 2\n" in text and "where T = 3\n" in text
    assert "where" not in samples.harvest().summary()


def test_neighbouring_intervals_that_read_the_same_are_one_entry():
    regions = (
        interval("E", 0, 1, steady(T=9.0)),
        interval("E", 1, 3, steady(T=7.0)),
        interval("E", 3, 3.00000002),
        interval("E", 3.00000002, 4, steady(T=0.0)),
    )
    assert replace(samples.harvest(), regions=regions).summary().splitlines()[-5:] == [
        "  E from 0 to 3, sampled at 2:",
        "    equilibrium (T = 7)",
        "  E from 3 to 3.00000002: no stable equilibrium",
        "  E from 3 to 4, sampled at 3.5:",
        "    equilibrium without T",
    ]


def test_the_largest_area_stands_for_those_with_the_same_attractors():
    small = polygon([[(0, 0), (1, 0), (1, 2), (0, 2)]], steady(T=1.0))
    large = polygon([[(1, 0), (4, 0), (4, 2), (1, 2)]], steady(T=2.0))
    assert replace(samples.harvest_plane(), regions=(small, large)).summary().splitlines()[-2:] == [
        "  at E = 2.5, K = 1 and around it, and in 1 more region:",
        "    equilibrium (T = 2)",
    ]
