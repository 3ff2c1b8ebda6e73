"""Shorthand for the tests of tipping, in which the parameter that drifts is p."""

import pydstool_forest as pf

POSITIVE = [0, "inf"]


def tipping(varspecs, span, *, domain=None, cycles=False, warns=False, **pars):
    spec = {"varspecs": varspecs, "pars": {"p": 0, **pars}, "xdomain": domain or {}}
    result = pf.tipping(spec, {"p": span}, cycles=cycles)
    assert warns or not result.warnings, result.warnings
    return result


def outline(result):
    return [(t.direction, t.kind, t.character, t.after.kind, t.reversible) for t in result.transitions]


def said(result):
    return " ".join(result.summary().split())


def rotating(growth):
    """In polar coordinates r' = r * growth, where s = r^2, and the angle turns at the rate w."""
    rate = growth.replace("s", "(x^2 + y^2)")
    return {"x": f"({rate})*x - w*y", "y": f"({rate})*y + w*x"}
