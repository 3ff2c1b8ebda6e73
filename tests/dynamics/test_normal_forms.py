"""Normal-form coefficients, and normal forms that are disguised by a change of coordinates."""

import numpy as np
import pytest
from textbook import (
    BAUTIN,
    BRUSSELATOR,
    CUSP,
    DOUBLE_HOPF,
    TAKENS,
    ZERO_HOPF,
    assert_points,
    draw,
    system,
)

import pydstool_forest as pf

SQUARE = {"p": (-1, 1), "q": (-1, 1)}


def test_a_fold_s_coefficient_refers_to_a_null_vector_of_unit_length():
    # The null vector is (1, 2)/sqrt(5), so x = u/sqrt(5) and u' = -3 u^2/sqrt(5).
    fold = draw(system("x' = p - 3*x^2; y' = 2*x - y", p=0), p=(-1, 1)).point("fold")
    assert fold.coefficients == pytest.approx({"a": -3 / 5**0.5})


@pytest.mark.parametrize(("cubic", "criticality"), [(-0.7, "supercritical"), (0.4, "subcritical")])
def test_the_first_lyapunov_coefficient_of_the_hopf_normal_form(cubic, criticality):
    hopf = draw(BAUTIN.with_pars(s=cubic, w=3), p=(-1, 1)).point("hopf")
    assert hopf.coefficients == pytest.approx({"frequency": 3, "l1": 2 * cubic / 3})
    assert hopf.criticality == criticality


def test_quadratic_terms_enter_the_lyapunov_coefficient():
    # With x = z q + conj(z q), |q| = 1, Guckenheimer and Holmes's a = (f_xy (f_xx + f_yy))/16 gives l1 = 2a.
    model = system("x' = p*x - y + 2*x^2 + 3*x*y + 5*y^2; y' = x + p*y", domain={"x": (-0.1, 0.1)}, p=0)
    hopf = draw(model, p=(-0.1, 0.1)).point("hopf")
    assert hopf.coefficients["l1"] == pytest.approx(2 * 3 * (4 + 10) / 16)


def test_the_brusselator_s_hopf_point_is_supercritical_at_the_frequency_a():
    hopf = draw(BRUSSELATOR, b=(0, 5)).point("hopf")
    assert (hopf.criticality, hopf.coefficients["frequency"]) == ("supercritical", pytest.approx(1.5))


@pytest.mark.parametrize("window", [(-1, 601), (-0.0012, 0.0019), (-0.7, 0.3)])
def test_a_centre_is_degenerate_whatever_the_rounding_of_its_parameter(window):
    hopf = draw(system("x' = y; y' = m*(1 - x^2)*y - x", m=0), m=window).point("hopf")
    assert (hopf.criticality, hopf.coefficients["l1"]) == ("degenerate", 0)


def test_a_cusp_s_coefficient_includes_the_bend_of_the_centre_manifold():
    # On the centre manifold y = x^2, so x' = (0.5 - 2) x^3.
    cusp = draw(system("x' = p + q*x + 0.5*x^3 - 2*x*y; y' = x^2 - y", p=0, q=0), **SQUARE).point("cusp")
    assert cusp.coefficients == pytest.approx({"c": -1.5})


def test_the_coefficients_of_a_bogdanov_takens_point():
    point = draw(TAKENS.with_pars(a=2, b=-3), **SQUARE).point("bogdanov-takens")
    assert point.coefficients == pytest.approx({"a": 2, "b": -3})


def test_the_frequencies_of_a_double_hopf_point():
    point = draw(DOUBLE_HOPF, **SQUARE).point("double-hopf")
    assert point.coefficients == pytest.approx({"frequency": 1, "second_frequency": 1.7})


def disguised(model, varied, random):
    """The model in the states X = size*(A x + shift) and a random unit of time, and where its origin went.

    The numbers are parameters, so that all disguises of a model share their compiled code.
    """
    spec, names, count = model.to_dict(), model.states, len(model.states)
    turn = np.linalg.qr(random.normal(size=(count, count)))[0] * random.uniform(0.5, 2, count)
    size = 10 ** random.uniform(-6, 9, count)
    forth, shift = size[:, None] * turn, size * random.normal(size=count)
    back, pace = np.linalg.inv(turn) / size, 10 ** random.uniform(-7, 7)
    origin = dict(zip(varied, random.uniform(-0.6, 0.6, len(varied)), strict=True))
    pars = {name: value for name, value in spec["pars"].items() if name not in varied}
    derived = spec.get("derived", {}) | {name: f"{name}_ - {name}_0" for name in varied}
    pars |= {f"{name}_": 0 for name in varied} | {f"{name}_0": value for name, value in origin.items()}
    varspecs = {}
    for i, name in enumerate(names):
        derived[name] = " + ".join(f"back{i}{j}*(X{j} - shift{j})" for j in range(count))
        varspecs[f"X{i}"] = " + ".join(f"forth{i}{j}*({spec['varspecs'][n]})" for j, n in enumerate(names))
        pars[f"shift{i}"] = shift[i]
        for j in range(count):
            pars |= {f"back{i}{j}": back[i, j], f"forth{i}{j}": pace * forth[i, j]}
    return pf.load({"varspecs": varspecs, "pars": pars, "derived": derived}), list(origin.values())


NORMAL_FORMS = {
    "fold": (system("x' = p - x^2; y' = x^2 - y", p=0), "p"),
    "transcritical": (system("x' = p*x - x^2; y' = x^2 - y", p=0), "p"),
    "pitchfork": (system("x' = p*x - x*y; y' = x^2 - 9*y", p=0), "p"),
    "hopf": (BAUTIN, "p"),
    "cusp": (CUSP, "hr"),
    "bogdanov-takens": (TAKENS, "pq"),
    "generalized-hopf": (BAUTIN, "ps"),
    "zero-hopf": (ZERO_HOPF, "pq"),
    "double-hopf": (DOUBLE_HOPF, "pq"),
}


@pytest.mark.parametrize("seed", range(4))
@pytest.mark.parametrize("kind", NORMAL_FORMS)
def test_a_normal_form_is_recognized_in_any_affine_coordinates(kind, seed):
    model, varied = NORMAL_FORMS[kind]
    model, origin = disguised(model, varied, np.random.default_rng(seed))
    diagram = draw(model, **{f"{name}_": (-1, 1) for name in varied})
    assert_points(diagram, [(kind, *origin)])
    assert diagram.warnings == ()
    (point,) = diagram.points
    assert np.abs(np.subtract(list(point.pars.values()), origin)).max() <= 10 * point.error < 1e-5
    assert point.criticality == ("supercritical" if kind == "hopf" else None)


def test_a_point_on_the_edge_is_found_though_its_curves_lie_outside():
    assert_points(draw(system("x' = a + b*x - x^3", a=0, b=0), a=(-1, 1), b=(-1, 0)), [("cusp", 0, 0)])
    takens = system("x' = y; y' = a + b*x + x^2 - x*y", a=0, b=0)
    assert_points(draw(takens, a=(-1, 0), b=(0, 1)), [("bogdanov-takens", 0, 0)])
