"""Textbook models, with bifurcations that follow from their equations by hand."""

from math import e, inf, pi, sqrt
from typing import NamedTuple

import pytest

import pydstool_forest as pf


def system(equations, *, positive=False, domain=None, derived=None, **pars):
    """A model from text such as "x' = y; y' = -k*x"."""
    varspecs = {name.strip(): rate for name, rate in (line.split("' = ") for line in equations.split(";"))}
    domain = dict.fromkeys(varspecs, (0, inf)) if positive else domain or {}
    return pf.load({"varspecs": varspecs, "pars": pars, "xdomain": domain, "derived": derived or {}})


def changed(model, **keys):
    """The model with further keys of a model file."""
    return pf.load(model.to_dict() | keys)


def draw(model, **window):
    return pf.diagram(model, window, cycles=False)


def assert_points(diagram, expected, tolerance=1e-9):
    """The diagram has these points, each a kind and its parameter values, and no others."""
    spans = [high - low for low, high in diagram.window.values()]

    def scaled(kind, *values):
        return kind, [value / span for value, span in zip(values, spans, strict=True)]

    def order(point):
        return point[0], [round(value + 1e-7 * pi, 6) for value in point[1]]

    found = sorted((scaled(point.kind, *point.pars.values()) for point in diagram.points), key=order)
    wanted = sorted((scaled(*point) for point in expected), key=order)
    assert found == [(kind, pytest.approx(values, abs=tolerance)) for kind, values in wanted]


def stable_counts(diagram):
    return [len(region.attractors) for region in diagram.regions]


class Case(NamedTuple):
    """`stable` counts the stable equilibria: in each interval or, sorted, in each area."""

    model: pf.Model
    window: dict
    points: list
    stable: list


BRUSSELATOR = system("x' = a - (b + 1)*x + x^2*y; y' = b*x - x^2*y", positive=True, a=1.5, b=1)
GRAY_SCOTT = system("u' = F*(1 - u) - u*v^2; v' = u*v^2 - (F + k)*v", positive=True, F=0.04, k=0.06)
HALDANE = system(
    "S' = D*(S0 - S) - growth*X; X' = (growth - D)*X",
    derived={"growth": "S/(1 + S + S^2/4)"},
    positive=True,
    D=0.1,
    S0=10,
)
TOGGLE = system("u' = a/(1 + v^2) - u; v' = b/(1 + u^2) - v", positive=True, a=1, b=1)
KLAUSMEIER = system("w' = a - w - w*n^2; n' = w*n^2 - m*n", positive=True, a=1, m=0.45)
CUSP = system("x' = h + r*x - x^3", h=0, r=1)
TAKENS = system("x' = y; y' = p + q*x + a*x^2 + b*x*y", p=0, q=0, a=1, b=-1)
BAUTIN = system(
    "x' = g*x - w*y; y' = w*x + g*y", derived={"R": "x^2 + y^2", "g": "p + s*R - R^2"}, p=0, s=-1, w=1
)
ZERO_HOPF = system("z' = p + z^2 + x^2 + y^2; x' = (q - z)*x - y; y' = x + (q - z)*y", p=0, q=0)
DOUBLE_HOPF = system(
    "x' = f*x - y; y' = x + f*y; u' = g*u - 1.7*v; v' = 1.7*u + g*v",
    derived={"R": "x^2 + y^2", "Q": "u^2 + v^2", "f": "p - R - 2*Q", "g": "q - Q - 3*R"},
    p=0,
    q=0,
)
# The trace of FitzHugh's Jacobian vanishes at plus and minus this voltage.
_VOLTAGE = sqrt(1 - 0.08 * 0.8)
_BIRTHS = 1 / (70 * 365)

CASES = {
    "Brusselator": Case(BRUSSELATOR, {"b": (0, 5)}, [("hopf", 1 + 1.5**2)], [1, 0]),
    "Selkov's glycolysis": Case(
        system("x' = a*y - x + x^2*y; y' = b - a*y - x^2*y", positive=True, a=0.1, b=1),
        {"b": (0, 1.2)},
        [("hopf", sqrt((0.8 + sign * sqrt(0.2)) / 2)) for sign in (1, -1)],
        [1, 0, 1],
    ),
    "FitzHugh-Nagumo": Case(
        system("v' = v - v^3/3 - w + I; w' = 0.08*(v + 0.7 - 0.8*w)", I=0),
        {"I": (0, 2)},
        [("hopf", (v + 0.7) / 0.8 - v + v**3 / 3) for v in (_VOLTAGE, -_VOLTAGE)],
        [1, 0, 1],
    ),
    "SEIR, in people and days": Case(
        system(
            "S' = m*(N - S) - b*S*I/N; E' = b*S*I/N - (0.125 + m)*E; I' = 0.125*E - (0.2 + m)*I",
            positive=True,
            m=_BIRTHS,
            b=0.5,
            N=6e7,
        ),
        {"b": (0, 2)},
        [("transcritical", (0.125 + _BIRTHS) * (0.2 + _BIRTHS) / 0.125)],
        [1, 1],
    ),
    "virus dynamics": Case(
        system("x' = 1e5 - 0.1*x - b*x*v; y' = b*x*v - y/2; v' = 100*y - 5*v", positive=True, b=2e-7),
        {"b": (0, 1e-6)},
        [("transcritical", 0.5 * 5 * 0.1 / (1e5 * 100))],
        [1, 1],
    ),
    "Haldane's chemostat": Case(
        HALDANE, {"D": (0, 1)}, [("transcritical", 10 / 36), ("fold", 0.5)], [1, 2, 1]
    ),
    "repressilator": Case(
        system("x' = a/(1 + z^3) - x; y' = a/(1 + x^3) - y; z' = a/(1 + y^3) - z", positive=True, a=1),
        {"a": (0, 10)},
        [("hopf", 3 * 2 ** (1 / 3))],
        [1, 0],
    ),
    "Goodwin's oscillator": Case(
        system("x' = a/(1 + z^10) - x; y' = x - y; z' = y - z", positive=True, a=1),
        {"a": (0, 10)},
        [("hopf", 5 * 4**0.1)],
        [1, 0],
    ),
    "Stommel's ocean box": Case(
        system("y' = p - abs(1 - y)*y", p=0), {"p": (-0.2, 0.5)}, [("fold", 0), ("fold", 0.25)], [1, 2, 1]
    ),
    "bead on a hoop": Case(
        system("h' = sin(h)*(g*cos(h) - 1)", domain={"h": (-3, 3)}, g=0),
        {"g": (0, 3)},
        [("pitchfork", 1)],
        [1, 2],
    ),
    "subcritical pitchfork": Case(
        system("x' = r*x + x^3 - x^5", r=0),
        {"r": (-1, 1)},
        [("fold", -0.25), ("fold", -0.25), ("pitchfork", 0)],
        [1, 3, 2],
    ),
    "Semenov's explosion": Case(system("T' = d*exp(T) - T", d=0.1), {"d": (0, 1)}, [("fold", 1 / e)], [1, 0]),
    "harvested Gompertz growth": Case(
        system("x' = x*log(5/x) - h", positive=True, h=0), {"h": (0, 5)}, [("fold", 5 / e)], [1, 0]
    ),
    "May-Leonard competition": Case(
        system(
            "x' = x*(1 - x - a*y - z/2); y' = y*(1 - y - a*z - x/2); z' = z*(1 - z - a*x - y/2)",
            positive=True,
            a=0.5,
        ),
        {"a": (0, 3)},
        [*[("transcritical", 1)] * 3, ("hopf", 1.5)],
        [1, 1, 0],
    ),
    "Tilman's habitat loss": Case(
        system(
            "p' = 0.2*p*(1 - D - p) - 0.1*p; q' = 0.8*q*(1 - D - p - q) - 0.1*q - 0.2*p*q",
            domain={"p": (0, 1), "q": (0, 1)},
            D=0,
        ),
        {"D": (0, 1)},
        [("transcritical", 0.5), ("transcritical", 0.5), ("transcritical", 0.875)],
        [1, 1, 1],
    ),
    "Liebig's minimum": Case(
        system(
            "A' = D*(2 - A) - g*X; B' = D*(3 - B) - 2*g*X; X' = (g - D)*X",
            derived={"g": "min(A/(1 + A), B/(1 + B))"},
            positive=True,
            D=0.5,
        ),
        {"D": (0.01, 1)},
        [("transcritical", 2 / 3)],
        [1, 1],
    ),
    "replicator equation": Case(
        system("x' = x*(1 - x)*(a*x - (1 - x))", domain={"x": (0, 1)}, a=1),
        {"a": (-1, 2)},
        [("transcritical", 0)],
        [1, 2],
    ),
    "two coupled cells": Case(
        system("x' = p*x - x^3 + 0.1*(y - x); y' = p*y - y^3 + 0.1*(x - y)", p=0),
        {"p": (-1, 1)},
        [("pitchfork", p) for p in (0, 0.2, 0.3, 0.3)],
        [1, 2, 2, 4],
    ),
    "Gray-Scott": Case(
        GRAY_SCOTT,
        {"k": (0, 0.08), "F": (0, 0.3)},
        [("bogdanov-takens", 1 / 16, 1 / 16), ("generalized-hopf", 9 / 256, 3 / 256)],
        [1, 1, 2],
    ),
    "Klausmeier's vegetation": Case(
        KLAUSMEIER,
        {"a": (0, 10), "m": (0.1, 4.5)},
        [("bogdanov-takens", 4, 2), ("generalized-hopf", 16 / sqrt(3), 4)],
        [1, 1, 2],
    ),
    "Haldane's chemostat in two parameters": Case(
        HALDANE, {"D": (0, 1), "S0": (0, 10)}, [("fold-transcritical", 0.5, 2)], [1, 1, 2]
    ),
    "genetic toggle switch": Case(TOGGLE, {"a": (0, 8), "b": (0, 8)}, [("cusp", 2, 2)], [1, 2]),
    "mean-field magnet": Case(
        system("m' = tanh((m + h)/T) - m", T=1, h=0), {"T": (0, 2), "h": (-1, 1)}, [("cusp", 1, 0)], [1, 2]
    ),
    "shallow lake": Case(
        system("x' = a - b*x + x^2/(1 + x^2)", positive=True, a=0, b=0.5),
        {"a": (0, 0.5), "b": (0.1, 1)},
        [("cusp", 1 / 8, 3 * sqrt(3) / 8)],
        [1, 2],
    ),
}
