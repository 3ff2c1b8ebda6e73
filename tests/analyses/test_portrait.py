"""Portraits of models whose nullclines, separatrices, cycles and basins are known in closed form."""

import json

import numpy as np
import pytest

import pydstool_forest as pf
from pydstool_forest.cli import main

# The saddle at 0 has the stable manifold x = y^2 and the unstable one y = 0; the nodes are at x = ±1.
BENT = {"varspecs": {"x": "u - u^3 - 2*y^2", "y": "-y"}, "derived": {"u": "x - y^2"}}
# A stable focus, inside an unstable cycle of radius 1 and a stable one of radius 2, both of period 2 pi.
RINGS = {
    "varspecs": {"x": "g*x - y", "y": "g*y + x"},
    "derived": {"g": "-0.1*(x^2 + y^2 - 1)*(x^2 + y^2 - 4)"},
}
SQUARE = {"x": (-2.5, 2.5), "y": (-2.5, 2.5)}


@pytest.fixture(scope="module")
def bent():
    return pf.portrait(BENT, basins=True, limits={"x": (-2, 2), "y": (-1, 1)})


@pytest.fixture(scope="module")
def rings():
    return pf.portrait(RINGS, limits=SQUARE, starts=[{"x": 0.9, "y": 0}, {"x": 1.1, "y": 0}])


def joined(portrait, kind, of=None):
    traces = [trace for trace in portrait.select(kind) if trace.of == of]
    return [np.concatenate([trace.states[name] for trace in traces]) for name in portrait.model["varspecs"]]


def test_equilibria_come_with_their_types(bent):
    found = {round(each.state["x"], 9): each.type for each in bent.equilibria}
    assert found == {-1: "stable node", 0: "saddle", 1: "stable node"}


def test_nullclines_are_exact_and_whole(bent):
    x, y = joined(bent, "nullcline", "x")
    assert (x - y**2) - (x - y**2) ** 3 - 2 * y**2 == pytest.approx(0, abs=1e-9)
    assert y.min() < -0.99 and y.max() > 0.99 and x.max() > 0.99
    x, y = joined(bent, "nullcline", "y")
    assert y == pytest.approx(0, abs=1e-12) and np.ptp(x) > 3.99


def test_separatrices_are_the_manifolds_of_the_saddle_in_the_order_of_time(bent):
    x, y = joined(bent, "stable separatrix")
    assert x[abs(y) < 1] == pytest.approx(y[abs(y) < 1] ** 2, abs=1e-5)
    assert y.min() < -1 and y.max() > 1
    assert [trace.states["y"][-1] for trace in bent.select("stable separatrix")] == pytest.approx([0, 0])
    ends = sorted(trace.states["x"][-1] for trace in bent.select("unstable separatrix"))
    assert ends == pytest.approx([-1, 1], abs=0.01)


def test_basins_are_divided_by_the_stable_manifold(bent):
    x, y = np.meshgrid(*bent.basins.grid.values(), indexing="ij")
    reached = np.array([attractor.state["x"] for attractor in bent.attractors])[bent.basins.fates]
    assert np.allclose(reached, np.sign(x - y**2)) and not bent.warnings


def test_the_flow_follows_the_order_of_the_axes():
    flow = pf.portrait(BENT, states=["y", "x"]).flow
    y, x = np.meshgrid(flow.grid["y"], flow.grid["x"], indexing="ij")
    assert list(flow.grid) == ["y", "x"]
    assert flow.rates["x"] == pytest.approx((x - y**2) - (x - y**2) ** 3 - 2 * y**2)


@pytest.mark.parametrize(("kind", "radius"), [("unstable cycle", 1), ("stable cycle", 2)])
def test_cycles_of_both_kinds_are_found_once(rings, kind, radius):
    (trace,) = rings.select(kind)
    x, y = trace.states.values()
    assert np.hypot(x, y) == pytest.approx(radius, rel=1e-3)
    assert np.ptp(np.unwrap(np.arctan2(y, x))) == pytest.approx(2 * np.pi, rel=1e-3)


def test_each_start_gets_a_trajectory_and_its_fate(rings):
    inner, outer = rings.select("trajectory")
    assert (inner.states["x"][0], outer.states["x"][0]) == (0.9, 1.1)
    assert rings.attractors[inner.fate].kind == "equilibrium"
    assert rings.attractors[outer.fate].period == pytest.approx(2 * np.pi, rel=1e-6)
    assert not rings.warnings


def test_a_pole_is_no_nullcline():
    model = {"varspecs": {"x": "1/(x - 0.3) - 1", "y": "-y"}}
    x, _ = joined(pf.portrait(model, limits={"x": (-1, 2), "y": (-1, 1)}), "nullcline", "x")
    assert x == pytest.approx(1.3)


def test_an_axis_on_which_a_species_is_absent_is_a_nullcline():
    H, P = joined(pf.portrait("lion-buffalo"), "nullcline", "P")
    on_axis = P == 0
    assert on_axis.any() and H[~on_axis] == pytest.approx(160)


@pytest.mark.parametrize(
    ("model", "pars"), [("hare-lynx-search", {"cmax": 0.4}), ("easter-island", {"g": 0.0088})]
)
def test_the_closed_orbits_around_a_centre_are_no_cycles(model, pars):
    portrait = pf.portrait(pf.load(model).with_pars(**pars))
    assert not portrait.select("unstable cycle")
    # On the island, outer orbits collapse into the corner.
    assert [one.label for one in portrait.attractors] == ["equilibrium at zero"] * (model == "easter-island")


def test_one_state_has_its_rate_and_basins():
    portrait = pf.portrait({"varspecs": {"x": "x*(1 - x)*(x - 0.3)"}}, basins=True)
    x = portrait.flow.grid["x"]
    assert portrait.flow.rates["x"] == pytest.approx(x * (1 - x) * (x - 0.3))
    reached = np.array([each.state["x"] for each in portrait.attractors])[portrait.basins.fates]
    assert reached == pytest.approx(1.0 * (portrait.basins.grid["x"] > 0.3))


def test_three_states_are_all_on_the_axes_unless_basins_need_a_plane():
    model = {"varspecs": {"x": "x - x^3 + z", "y": "-y", "z": "-z"}, "ics": {"z": 0}}
    solid = pf.portrait(model)
    assert list(solid.limits) == ["x", "y", "z"] and solid.flow is None and not solid.select("nullcline")
    flat = pf.portrait(model, basins=True, limits={"x": (-1, 3)})
    assert flat.basins.fixed == {"z": 0}
    assert sorted(flat.basins.shares().values()) == pytest.approx([0.25, 0.75], abs=0.01)


def test_a_portrait_is_saved_and_read_back(bent, tmp_path):
    names = [path.name for path in bent.export(tmp_path / "p")]
    assert names == ["p.json", "p-traces.csv", "p-equilibria.csv", "p-basins.csv"]
    assert pf.load_result(tmp_path / "p.json").to_json() == bent.to_json()
    damaged = json.loads(bent.to_json()) | {"attractors": []}
    (tmp_path / "p.json").write_text(json.dumps(damaged))
    with pytest.raises(pf.InputError, match="damaged"):
        pf.load_result(tmp_path / "p.json")


@pytest.mark.parametrize(
    ("choices", "message"),
    [
        ({"states": "G"}, "expected names"),
        ({"states": ["G"]}, "two or three, not 1"),
        ({"states": ["G", "G"]}, "named twice"),
        ({"states": ["G", "h"]}, "Did you mean 'H'"),
        ({"states": ["G", "H", "P"], "basins": True}, "on a plane"),
        ({"states": ["G", "H"], "limits": {"P": (0, 1)}}, "not on an axis"),
        ({"limits": {"G": (-2, -1)}}, "outside the state's domain"),
        ({"limits": [0, 1]}, "limits: expected"),
        ({"starts": {"G": 1}}, "expected a list"),
        ({"starts": [{"G": -1}]}, "outside its domain"),
    ],
)
def test_bad_input_is_named(choices, message):
    with pytest.raises(pf.InputError, match=message):
        pf.portrait("grass-hare-lynx", **choices)


def test_the_command_writes_the_data_and_the_figure(tmp_path, capsys):
    arguments = ["portrait", "dryland", "--start", "W=0.3,P=2", "--limits", "P=0:20", "--out", str(tmp_path)]
    assert main(arguments) == 0
    assert "P from 0 to 20" in capsys.readouterr().out
    assert {"portrait.json", "portrait.png", "portrait.pdf"} <= {path.name for path in tmp_path.iterdir()}


def test_each_orbit_of_lotka_and_volterra_is_closed():
    model = {"varspecs": {"x": "x*(1 - y)", "y": "y*(x - 1)"}, "xdomain": {"x": [0, 9], "y": [0, 9]}}
    portrait = pf.portrait(model, starts=[{"x": 1, "y": 1.5}, {"x": 1, "y": 3}])
    assert "2 end in: a closed orbit" in portrait.summary()
    for trace in portrait.select("trajectory"):
        x, y = trace.states.values()
        assert np.ptp(x - np.log(x) + y - np.log(y)) < 1e-6
