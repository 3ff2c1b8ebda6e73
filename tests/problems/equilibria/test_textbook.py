"""Whole diagrams of textbook models against their closed forms, in their own units and in others."""

import numpy as np
import pytest
from textbook import CASES, assert_points, draw, stable_counts

import pydstool_forest as pf


def in_other_units(case, random):
    """The same case with its states in reverse order, and states, time and parameters in other units."""
    spec = case.model.to_dict()
    size = {name: random.choice([1e-6, 1e9]) for name in spec["varspecs"]}
    size |= {name: random.choice([1e-6, 37, 1e6]) for name in case.window}
    pace = random.choice([3.15e7, 1 / 3.15e7])
    model = {
        "varspecs": {
            f"{name}_": f"{pace * size[name]}*({rate})" for name, rate in reversed(spec["varspecs"].items())
        },
        "pars": {f"{name}_" if name in size else name: value for name, value in spec["pars"].items()},
        "derived": spec.get("derived", {}) | {name: f"{name}_/{size[name]}" for name in size},
        "xdomain": {f"{name}_": np.multiply(ends, size[name]) for name, ends in case.model.xdomain.items()},
    }
    return case._replace(
        model=pf.load(model),
        window={f"{name}_": np.multiply(ends, size[name]) for name, ends in case.window.items()},
        points=[(kind, *np.multiply(at, [size[name] for name in case.window])) for kind, *at in case.points],
    )


def check(case):
    diagram = draw(case.model, **case.window)
    assert_points(diagram, case.points)
    counts = stable_counts(diagram)
    assert (counts if len(case.window) == 1 else sorted(counts)) == case.stable
    assert diagram.warnings == ()


@pytest.mark.parametrize("name", CASES)
def test_points_and_regions_are_those_of_the_closed_forms(name):
    check(CASES[name])


@pytest.mark.parametrize(("seed", "name"), list(enumerate(CASES)))
def test_units_and_the_order_of_states_do_not_matter(seed, name):
    check(in_other_units(CASES[name], np.random.default_rng(seed)))


@pytest.mark.parametrize(("seed", "name"), list(enumerate(CASES)))
def test_a_shifted_window_gives_the_same_points(seed, name):
    case, random = CASES[name], np.random.default_rng(seed)
    window = {}
    for axis, (parameter, (low, high)) in enumerate(case.window.items(), 1):
        first, last = (extreme(point[axis] for point in case.points) for extreme in (min, max))
        window[parameter] = (random.uniform(low, first), last + random.uniform(0.1, 1.5) * (high - last))
    assert_points(draw(case.model, **window), case.points)
