"""The prover accepts what is true, by closed forms, and refuses what is not."""

import importlib.util
import json
import math
from dataclasses import replace

import mpmath as mp
import pytest
from oscillators import LORENZ
from textbook import CUSP, TAKENS, system

import pydstool_forest as pf
from pydstool_forest.model.posing import posed
from pydstool_forest.proofs.equations import exact_equations
from pydstool_forest.proofs.points import prove_point

ISOLA = system("x' = 1 - x + 3*exp(-((x - 3)^2 + (p - 0.4321)^2)/1e-6)", positive=True, p=0.1)
MEADOW = system("x' = x*(1 - x/K) - x*y/(1 + x); y' = y*(x/(1 + x) - m)", positive=True, K=2, m=0.5)
WHOLE = {"K": (0.2, 5)}


def bent(growth, **pars):
    """r' = r growth(r^2), after the change of variables u = x + y^2, which adds quadratic terms."""
    derived = {"x": "u - y^2", "s": "x^2 + y^2", "dy": f"({growth})*y + x"}
    return system(f"u' = ({growth})*x - y + 2*y*dy; y' = dy", derived=derived, **pars)


def attempt(model, varied, kind, guess):
    model = pf.load(model)
    pieces = [*exact_equations(posed(model, dict.fromkeys(varied, (-1, 1))), varied).pieces()]
    return prove_point(pieces, kind, guess, [0.01] * len(guess), 1e-7)


def holds(point, **values):
    boxes = {**point.proof.pars, **point.proof.state}
    narrow = all(high - low <= 1e-14 * max(1, abs(low)) for low, high in boxes.values())
    return narrow and all(boxes[name][0] <= value <= boxes[name][1] for name, value in values.items())


@pytest.fixture(scope="module")
def meadow():
    return pf.diagram(MEADOW, WHOLE, cycles=False)


TRUE = [
    (system("x' = p - x^2", p=0), ["p"], "fold", [0, 0]),
    (system("x' = (x - 1)*(p - x)", p=0), ["p"], "transcritical", [1, 1]),
    (system("x' = tanh(p*x) - x", p=0), ["p"], "pitchfork", [0, 1]),
    (CUSP, ["h", "r"], "cusp", [0, 0, 0]),
    (TAKENS, ["p", "q"], "bogdanov-takens", [0, 0, 0, 0]),
    (system("x' = x*(p + q*x - x^2)", p=0, q=0), ["p", "q"], "fold-transcritical", [0, 0, 0]),
    (system("x' = x*(p + q*x^2 - x^4)", p=0, q=0), ["p", "q"], "degenerate-pitchfork", [0, 0, 0]),
    (bent("p - s", p=0), ["p"], "hopf", [0, 0, 0]),
    (bent("p + q*s - s^2", p=0, q=0), ["p", "q"], "generalized-hopf", [0, 0, 0, 0]),
]


@pytest.mark.parametrize(("model", "varied", "kind", "place"), TRUE, ids=[case[2] for case in TRUE])
def test_a_point_is_proved_as_its_own_kind_and_as_no_other(model, varied, kind, place):
    guess = [value + 1e-10 for value in place]
    found = {
        other: attempt(model, varied, other, guess)
        for _, names, other, _ in TRUE
        if len(names) == len(varied)
    }
    assert [other for other, point in found.items() if point] == [kind]
    assert all(
        low <= value <= high for (low, high), value in zip(found[kind].values.values(), place, strict=True)
    )


@pytest.mark.parametrize(("sign", "criticality"), [("-", "supercritical"), ("+", "subcritical")])
def test_the_sign_of_the_lyapunov_coefficient(sign, criticality):
    assert attempt(bent(f"p {sign} 1e-9*s", p=0), ["p"], "hopf", [0, 0, 0]).criticality == criticality


@pytest.mark.parametrize(
    ("model", "varied", "kind"),
    [
        (system("x' = p - x^3", p=0), ["p"], "fold"),
        (system("x' = p^3 - x^2", p=0), ["p"], "fold"),
        (system("x' = p - x^2; y' = -y^3", p=0), ["p"], "fold"),
        (system("x' = p - x^2; y' = z; z' = -y", p=0), ["p"], "fold"),
        (system("x' = p - x^2 + 0*log(x)", p=0), ["p"], "fold"),
        (system("x' = p - x*abs(x) - x^2", p=0), ["p"], "fold"),
        (system("x' = x*(p - x) + 1e-40", p=0), ["p"], "transcritical"),
        (system("x' = x*(p - x^2 + 1e-40*x)", p=0), ["p"], "pitchfork"),
        (system("x' = y; y' = p*y + x + x^2", p=0), ["p"], "hopf"),
        (bent("p - s^2", p=0), ["p"], "hopf"),
        (bent("p^3 - s", p=0), ["p"], "hopf"),
        (bent("p + q*s - s^3", p=0, q=0), ["p", "q"], "generalized-hopf"),
        (system("x' = p + q*x - x^5", p=0, q=0), ["p", "q"], "cusp"),
        (system("x' = y; y' = p + q*y + x^2 + x^2*y", p=0, q=0), ["p", "q"], "bogdanov-takens"),
        (system("x' = y + x^2; y' = p + q*y + x^2 - 2*x*y", p=0, q=0), ["p", "q"], "bogdanov-takens"),
    ],
)
def test_a_degenerate_point_is_refused(model, varied, kind):
    count = len(pf.load(model).states) + len(varied)
    assert attempt(model, varied, kind, [0.0] * count) is attempt(model, varied, kind, [1e-9] * count) is None


def test_a_line_is_proved_complete_over_its_unbounded_domain(meadow):
    proved = pf.prove(meadow)
    assert holds(proved.point("transcritical"), K=1, x=1, y=0)
    assert holds(proved.point("hopf"), K=3, x=1, y=mp.mpf(4) / 3)
    assert (proved.completeness.status, proved.completeness.whole_domain, proved.warnings) == (
        "proved",
        True,
        (),
    )
    assert "no other equilibrium" in " ".join(proved.summary().split())


@mp.workdps(40)
def test_lorenz_s_mirror_images_are_each_proved():
    proved = pf.diagram(LORENZ, {"r": (0.5, 30)}, cycles=False, prove=True)
    assert holds(proved.point("pitchfork"), r=1)
    assert [holds(point, r=mp.mpf(470) / 19) for point in proved.points[1:]] == [True, True]
    assert proved.completeness.status == "proved"


@pytest.mark.parametrize(
    "change",
    [
        {"pars": {"K": 3.000001}},
        {"kind": "fold"},
        {"criticality": "subcritical"},
        {"state": {"x": 1, "y": 1.34}},
    ],
)
def test_a_false_point_gets_no_proof_and_gives_way_to_the_true_one(meadow, change):
    crossing, hopf = meadow.points
    proved = pf.prove(replace(meadow, points=(crossing, replace(hopf, **change))))
    assert proved.completeness.added == 1
    assert [(point.kind, point.criticality) for point in proved.points] == [
        ("transcritical", None),
        ("hopf", "supercritical"),
    ]
    assert holds(proved.points[1], K=3)


def test_an_invented_point_is_named_in_a_warning(meadow):
    invented = replace(meadow.point("hopf"), pars={"K": 4.0})
    proved = pf.prove(replace(meadow, points=(*meadow.points, invented)))
    assert proved.points[-1].proof is None
    assert "could not be proved that there is a hopf (supercritical) at K = 4" in proved.warnings[0]


@pytest.mark.parametrize("kept", [slice(0), slice(1), slice(1, 2)])
def test_a_point_that_was_removed_is_found(meadow, kept):
    proved = pf.prove(replace(meadow, points=meadow.points[kept]))
    assert proved.completeness.added == 2 - len(meadow.points[kept])
    assert [point.pars["K"] for point in proved.points] == pytest.approx([1, 3], rel=1e-15)


def test_a_branch_without_special_points_that_was_removed_is_found():
    whole = pf.diagram(system("x' = (x - p)*(x - p - 2)", p=0), {"p": (0, 1)})
    assert len(pf.prove(replace(whole, curves=whole.curves[:1])).curves) == 2


@mp.workdps(40)
def test_a_hidden_isola_joins_the_diagram():
    proved = pf.diagram(ISOLA, {"p": (0, 1)}, prove=True)
    # At a fold the bump's slope is 1, which gives a quadratic equation for x.
    x = 2 + mp.sqrt(1 - mp.mpf("5e-7"))
    offset = mp.sqrt(-mp.mpf("1e-6") * mp.log((x - 1) / 3) - (x - 3) ** 2)
    assert all(
        holds(point, p=mp.mpf("0.4321") + side * offset, x=x)
        for point, side in zip(proved.points, (-1, 1), strict=True)
    )
    assert len(proved.region(p=0.4321).attractors) == 2


def test_what_lies_beyond_the_bounds_is_not_claimed():
    """The factor has a fold at x = 1e9, far from all else."""
    model = system("x' = (1 - x)*((x/1e9 - 1)^2 - (p - 0.5)/1e6)", positive=True, p=0)
    near = pf.diagram(pf.load(model).with_domain(x=(0, 5)), {"p": (0, 1)}, cycles=False)
    whole = pf.prove(replace(near, model=pf.load(model).to_dict()), effort=0.1).completeness
    assert (whole.status, whole.whole_domain, whole.box.state["x"]) == ("proved", False, (0, 10))


def test_kinks_and_totals():
    spec = system("S' = w*I - b*S*I; I' = b*S*I - w*I", positive=True, b=1, w=0.5, N=2).to_dict() | {
        "conserved": {"N": "S + I"}
    }
    proved = pf.diagram(spec, {"b": (0.1, 1)}, prove=True)
    assert holds(proved.point("transcritical"), b=0.25, S=2, I=0) and proved.completeness.status == "proved"
    proved = pf.diagram(system("x' = p - max(x, 0)^2 + 2*abs(x)", p=0), {"p": (-2, 1)}, prove=True)
    assert (
        [bool(point.proof) for point in proved.points]
        == [not point.at_kink for point in proved.points]
        == [True, False]
    )
    assert proved.completeness.status == "proved"


def test_a_plane_is_proved_complete():
    plane = pf.diagram(CUSP, {"h": (-1, 1), "r": (-1, 1)})
    proved = pf.prove(replace(plane, points=()))
    assert holds(proved.point("cusp"), h=0, r=0, x=0)
    assert (proved.completeness.status, proved.completeness.added) == ("proved", 1)


def test_a_degenerate_point_leaves_its_box_open():
    proved = pf.diagram(system("x' = p - x^3", p=0), {"p": (-1, 1)}, prove=True)
    (box,) = proved.completeness.remaining
    assert proved.completeness.status == "undecided" and "degenerate" in proved.warnings[-1]
    assert -0.01 < box.pars["p"][0] < 0 < box.pars["p"][1] < 0.01


def test_an_edge_at_a_rate_of_zero_is_left_out_only_if_it_is_degenerate():
    for rate, low in (("d*(1 - x)", 1e-6), ("d + 1 - x", 0)):
        whole = pf.diagram(system(f"x' = {rate}", d=1), {"d": (0, 1)}, prove=True).completeness
        assert (whole.status, whole.box.pars["d"]) == ("proved", (low, 1))


def test_an_eigenvalue_that_is_always_zero_leaves_its_branch_open():
    whole = pf.diagram(system("x' = x^2*(K - x)", positive=True, K=1), {"K": (1, 2)}, prove=True).completeness
    assert "degenerate" in whole.reason
    assert [(box.pars["K"], box.state["x"]) for box in whole.remaining] == [((1, 2), (0, 0))]


def test_a_budget_that_runs_out_leaves_the_missing_point_in_an_open_box(meadow):
    proved = pf.prove(replace(meadow, points=()), effort=1e-4)
    assert proved.completeness.status == "undecided" and "--effort" in proved.warnings[-1]
    assert any(box.pars["K"][0] <= 3 <= box.pars["K"][1] for box in proved.completeness.remaining)
    assert pf.prove(proved).warnings == ()


@pytest.mark.parametrize(
    ("model", "name", "reason"), [("ricker", "r", "a map"), (system("x' = p - erf(x)", p=0), "p", "use erf")]
)
def test_what_is_beyond_the_prover_is_named(model, name, reason):
    whole = pf.diagram(model, {name: (0.1, 0.5)}, cycles=False, prove=True).completeness
    assert whole.status == "undecided" and reason in whole.reason


def test_a_proof_is_saved_and_read_back(meadow, tmp_path):
    (proved := pf.prove(meadow)).save(tmp_path / "proved.json")
    content = json.loads(proved.to_json())
    assert content["completeness"]["box"] == {
        "pars": {"K": [0.2, 5]},
        "state": {"x": [0, None], "y": [0, None]},
    }
    assert set(content["points"][0]["proof"]) == {"pars", "state"}
    assert pf.load_result(tmp_path / "proved.json").summary() == proved.summary()


def test_without_the_extra_the_error_names_it(meadow, monkeypatch):
    monkeypatch.setattr(importlib.util, "find_spec", lambda name: None)
    with pytest.raises(pf.ComputationError, match=r"pydstool-forest\[proofs\]"):
        pf.prove(meadow)


def test_the_slice_of_the_1994_paper_is_complete():
    """The values solve the defining equations to 30 digits, without continuation."""
    model = pf.load("forest-pest").with_pars(alpha=3.9, S=1.4)
    proved = pf.diagram(model, {"W": (1, 3)}, cycles=False, prove=True)
    known = [1.272907528279157, 1.327579657156325, 2.26734024801741, 2.354472478148053]
    assert all(
        math.isclose(point.proof.pars["W"][0], W, rel_tol=5e-15)
        for point, W in zip(proved.points, known, strict=True)
    )
    assert (proved.completeness.status, proved.completeness.whole_domain) == ("proved", True)
