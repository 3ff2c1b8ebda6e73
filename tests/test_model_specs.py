"""The built-in models show what their sources claim. SymPy and SciPy decide, without our own numerics."""

import numpy as np
import pytest
import sympy
from scipy.optimize import brentq, minimize_scalar

import pydstool_forest as pf


class Equations:
    def __init__(self, name):
        self.model = model = pf.load(name)
        names = {name: sympy.Symbol(name, real=True) for name in (*model.states, *model.pars)}
        symbols = list(names.values())
        names |= {"max": sympy.Max, "t": sympy.S.Zero}
        for derived, text in model.derived.items():
            names[derived] = sympy.sympify(text, names)
        rates = sympy.Matrix([sympy.sympify(text, names) for text in model.varspecs.values()])
        self._rates = sympy.lambdify(symbols, rates)
        self._jacobian = sympy.lambdify(symbols, rates.jacobian(symbols[: len(model.states)]))

    def rates(self, state, **pars):
        return self._rates(*state, *{**self.model.pars, **pars}.values()).ravel()

    def eigenvalues(self, state, **pars):
        """At a state that is first confirmed to be an equilibrium."""
        assert self.rates(state, **pars) == pytest.approx(0, abs=1e-9 * max(1, *state))
        return np.linalg.eigvals(self._jacobian(*state, *{**self.model.pars, **pars}.values()))

    def growth(self, state, **pars):
        return self.eigenvalues(state, **pars).real.max()


def sign_changes(values):
    return np.flatnonzero(np.diff(np.sign(values)))


def test_there_are_twenty_models():
    assert len(pf.models()) == 20


@pytest.mark.parametrize("name", pf.models())
def test_a_spec_is_complete_and_its_defaults_lie_in_its_ranges(name):
    model = pf.load(name)
    assert model.name == name
    assert model.title and model.source and "ours" in model.notes
    assert set(model.states) == set(model.xdomain) == set(model.ics) <= set(model.labels)
    for values, domains in ((model.pars, model.pdomain), (model.ics, model.xdomain)):
        assert all(low <= values[key] <= high for key, (low, high) in domains.items())
    assert np.isfinite(Equations(name).rates([model.ics[state] for state in model.states])).all()


ALPINE_PLANTS = 25 * (2**0.5 - 1)


@pytest.mark.parametrize(
    ("name", "state", "pars"),
    [
        ("tree-insect", [10, 0], {"a": 10 / 3}),
        ("harvest-depensation", [0], {"E": 0.2}),
        ("harvest-depensation", [4], {"E": 0.36}),
        ("harvest-depensation", [6], {"E": 0.16, "A": 2}),
        ("harvest-saturating", [0], {"E": 1}),
        ("harvest-saturating", [4.5], {"E": 3.025}),
        ("grass-hare-lynx", [50, 0, 0], {"rG": 0.01}),
        ("grass-hare-lynx", [50, 100, 0], {"rG": 0.21}),
        ("lion-buffalo", [160, 0], {"cHH": 0.5 / 160}),
        ("dryland", [3 / 19, 0], {"PPT": 15 / 38}),
        ("alpine", [2, 0], {"cmax": 0.05, "Nin": 1}),
        ("alpine", [2, ALPINE_PLANTS], {"cmax": 0.05, "Nin": 2**0.5 - 0.5}),
    ],
)
def test_an_eigenvalue_is_zero_at_the_closed_form_threshold(name, state, pars):
    assert np.abs(Equations(name).eigenvalues(state, **pars)).min() < 1e-12


@pytest.mark.parametrize(
    ("name", "state", "pars"),
    [
        ("hare-lynx-search", [2400, 2400], {"cmax": 0.4}),
        ("lion-buffalo", [160, 2000 / 7], {"cHH": 0.5 / 560}),
        ("easter-island", [17500, 26250], {"g": 0.0088}),
    ],
)
def test_the_eigenvalues_are_imaginary_at_the_closed_form_hopf_point(name, state, pars):
    values = Equations(name).eigenvalues(state, **pars)
    assert np.all(np.abs(values.real) < 1e-12 * np.abs(values.imag))


def test_handling_time_makes_coexistence_unstable():
    assert Equations("hare-lynx-handling").growth([4800, 4800], cmax=0.3) > 0


def test_the_protected_forest_has_one_living_state_at_any_exploitation():
    equations = Equations("harvest-threshold")
    biomass = np.linspace(0.01, 12, 300)
    for exploitation in np.geomspace(0.01, 100, 15):
        assert len(sign_changes([equations.rates([T], E=exploitation)[0] for T in biomass])) == 1


def acid_soil_state(N, E):
    mortality = 0.1 * (1 + (N / 4) ** 6)
    T = (0.2 * N - mortality - E) / 0.05
    return T, N + 0.1 * (N - mortality) * T


def acid_soil_regime(W):
    """What happens as exploitation rises from 0, read off the living equilibria at this inflow."""
    equations = Equations("harvest-acid-soil")
    N = np.linspace(0.3, min(W, 6.5), 400)
    mortality = 0.1 * (1 + (N / 4) ** 6)
    T = (W - N) / (0.1 * (N - mortality))
    E = 0.2 * N - mortality - 0.05 * T
    living = (T > 0) & (E >= 0)
    if not living.any():
        return "bare"
    peak = np.argmax(np.where(living, E, -1))
    for index in np.flatnonzero(living):
        if abs(index - peak) > 1:
            assert (equations.growth([N[index], T[index]], W=W, E=E[index]) < 0) == (index < peak)
    if E[peak] < E[-1] and W < 6.5:
        return "smooth"
    return "reversible" if equations.growth([W, 0], W=W, E=0) > 0 else "irreversible"


def test_acid_soil_has_the_five_regimes():
    regimes = [acid_soil_regime(W) for W in (0.25, 3, 5.5, 8, 11)]
    assert regimes == ["bare", "smooth", "reversible", "irreversible", "bare"]


def test_acid_soil_has_hysteresis_in_the_inflow_at_low_exploitation_only():
    def overhang(E):
        last = brentq(lambda N: acid_soil_state(N, E)[0], 4.24, 7)
        fold = minimize_scalar(lambda N: -acid_soil_state(N, E)[1], bounds=(3, last), method="bounded")
        return -fold.fun - last

    assert overhang(0.2) > 1
    assert overhang(0.5) > 0.1
    # The fold meets the transcritical curve at E = 0.583, and trees persist up to E = 0.606.
    assert overhang(0.6) < 1e-4


def nutrient_branch(variant):
    """Living equilibria, ordered along the branch, from the paper's equations (3) to (8)."""

    def state(S, mortality):
        T = 100 * (0.4 * S / (1 + S) / mortality - 1)
        N = mortality * S / 0.01
        return T, S, N, N * (0.1 + 0.005 * T)

    if variant == "excess":
        found = [state(S, 0.1 * (1 + (S / 2) ** 6)) for S in np.linspace(0.1, 3, 400)]
    elif variant == "soil":
        nutrient = np.linspace(1, 25, 400)
        found = [
            state(0.01 * N / m, m) for N, m in zip(nutrient, 0.1 * (1 + (nutrient / 20) ** 6), strict=True)
        ]
    else:
        found = []
        for W in np.linspace(0.1, 12, 400):
            m = 0.1 * (1 + (W / 8) ** 6)
            excess = [state(S, m)[3] - W for S in np.geomspace(1e-3, 100, 200)]
            assert len(sign_changes(excess)) <= 1
            if len(sign_changes(excess)):
                found.append(state(brentq(lambda S, m=m, W=W: state(S, m)[3] - W, 1e-3, 100, xtol=1e-15), m))
    return np.array([entry for entry in found if entry[0] > 0])


def bare_growth(equations, W):
    """Without trees N = W/alpha, and S solves h0 S^2/(Se + S) = beta N."""
    load = 0.01 * (W / 0.1) / 0.4
    return equations.growth([0, (load + (load**2 + 4 * load) ** 0.5) / 2, W / 0.1], W=W)


@pytest.mark.parametrize(("variant", "folds"), [("direct", 0), ("soil", 1), ("excess", 1)])
def test_only_indirect_damage_makes_the_forest_collapse(variant, folds):
    equations = Equations(f"tree-nutrient-{variant}")
    branch = nutrient_branch(variant)
    inflow = branch[:, 3]
    assert len(sign_changes(np.diff(inflow))) == folds
    peak = inflow.argmax()
    for index, (*state, W) in enumerate(branch):
        if abs(index - peak) > 1:
            assert (equations.growth(state, W=W) < 0) == (index < peak)
    grid = np.linspace(*equations.model.pdomain["W"], 300)
    _, recovery = grid[sign_changes([bare_growth(equations, W) for W in grid])]
    assert inflow[peak] < grid[-1]
    assert inflow[peak] > 1.5 * recovery if folds else inflow[peak] == pytest.approx(recovery, abs=0.1)
