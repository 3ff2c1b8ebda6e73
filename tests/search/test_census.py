"""Diagrams of seeded random predators and prey, judged by SciPy's integrator on the logarithms."""

import random

import numpy as np
import pytest
from oscillators import integrated
from textbook import system

import pydstool_forest as pf

GROWTHS = ("r*(1 - x/K)", "r*(1 - x/K)*(x - h/4)", "r*(1 - x/K) + 0.05/x")
ATTACKS = ("a/(h + x)", "a*x/(h + x*x)", "a/(h + x*x/4)", "a/(h + x + 0.2*y)")
LOSSES = ("d", "d + 0.05*y", "d + 0.1/(0.5 + y)")
RANGES = {"r": (0.5, 2), "K": (2, 8), "a": (0.6, 2), "h": (0.8, 3), "d": (0.1, 0.4)}


def random_model(dice):
    """The model, the same in the logarithms of its states, and a window that starts at zero."""
    growth, attack, loss = map(dice.choice, (GROWTHS, ATTACKS, LOSSES))
    pars = {name: dice.uniform(*ends) for name, ends in RANGES.items()}
    prey, predator = f"{growth} - y*{attack}", f"0.6*x*{attack} - ({loss})"
    logarithms = (
        f"u' = {prey}; v' = {predator}".replace("x", "X").replace("y", "exp(v)").replace("X", "exp(u)")
    )
    name = dice.choice(sorted(pars))
    model = system(f"x' = x*({prey}); y' = y*({predator})", positive=True, **pars)
    return model, system(logarithms, **pars), {name: (0, 3 * pars[name])}


def fate(logarithms, pars, start):
    """Its kind and who is extinct, or None if the orbit has not settled."""
    run = integrated(logarithms, pars, start, 2400, dense_output=True)
    early, late = (run.sol(np.linspace(begin, begin + 800, 4000)) for begin in (800, 1600))
    gone = (late.max(axis=1) < -25) & (late.max(axis=1) < early.max(axis=1) - 5)
    before, swing = (np.ptp(part[~gone], axis=1).max(initial=0) for part in (early, late))
    kind = "equilibrium" if swing < 1e-6 else "cycle" if abs(swing / before - 1) < 0.01 else None
    return kind and (kind, tuple(np.array(["x", "y"])[gone]))


@pytest.mark.parametrize("seed", range(10))
def test_a_region_lists_what_simulation_finds_in_it(seed):
    dice = random.Random(seed)
    model, logarithms, window = random_model(dice)
    diagram, judged = pf.diagram(model, window), 0
    ((name, (_, top)),) = window.items()
    for share in (0.15, 0.4, 0.65, 0.9):
        region = diagram.region(**{name: share * top})
        listed = [(attractor.kind, attractor.extinct) for attractor in region.attractors]
        assert listed.count(("cycle", ())) <= 2 and not region.undecided
        if found := fate(logarithms, {name: share * top}, [dice.uniform(-2, 2) for _ in "uv"]):
            assert found in listed
            judged += 1
    assert judged > 1
    assert diagram.warnings == ()
