"""Models whose cycles are known in closed form or from publications, and a check by SciPy's integrator."""

import numpy as np
import sympy
from scipy.integrate import solve_ivp
from textbook import system


def rotor(growth, more="", **options):
    """In polar coordinates, r' = r * growth, where s is r^2, and the angle grows at the rate 2."""
    rate = growth.replace("s", "(x^2 + y^2)")
    return system(f"x' = ({rate})*x - 2*y; y' = ({rate})*y + 2*x{more}", **options)


# Cycles have p + b s - s^2 = 0, so they fold at p = -b^2 / 4.
BAUTIN = rotor("p + b*s - s^2", p=0, b=1)
# The energy H = y^2/2 - x^2/2 + x^3/3 tends to p - q^2, and the level H = 0 is a loop through the origin.
ENERGY = system("x' = y; y' = x - x^2 + y*(p - q^2 - (y^2/2 - x^2/2 + x^3/3))", p=0, q=0)
# Beside the unit cycle, (u, v) turns by half a turn in each lap and grows at the rate p - q^2 along one axis.
TWISTED = rotor(
    "1 - s",
    "; u' = (mean + half*x - u^2 - v^2)*u + (half*y - 1)*v"
    "; v' = (mean - half*x - u^2 - v^2)*v + (half*y + 1)*u",
    derived={"mean": "(p - q^2 - 3)/2", "half": "(p - q^2 + 3)/2"},
    p=0,
    q=0,
)
# A second oscillator starts at p = q^2, which is a torus point of the unit cycle.
TWO_FREQUENCIES = rotor(
    "1 - s",
    "; u' = (p - q^2*(x^2 + y^2) - u^2 - v^2)*u - 0.73*v; v' = (p - q^2*(x^2 + y^2) - u^2 - v^2)*v + 0.73*u",
    p=0,
    q=0.5,
)
# On the unit cycle x^2 averages 1/2, so z can invade from p = -q/2 on.
INVADED = rotor("1 - s", "; z' = z*(p + q*x^2 - z)", domain={"z": (0, np.inf)}, p=0, q=1)
LORENZ = system("x' = 10*(y - x); y' = r*x - y - x*z; z' = x*y - 8/3*z", r=28)
MORRIS_LECAR = system(
    "v' = I - 0.5*(v + 0.5) - 2*w*(v + 0.7) - (1 + tanh((v + 0.01)/0.15))/2*(v - 1);"
    "w' = 1.15*((1 + tanh((v - v3)/0.145))/2 - w)*cosh((v - v3)/0.29)",
    domain={"v": (-1, 1), "w": (0, 1)},
    I=0,
    v3=0.1,
)


def curves_of(diagram, kind):
    return [curve for curve in diagram.curves if curve.kind == kind]


def values_of(diagram, kind):
    return [next(iter(point.pars.values())) for point in diagram.points if point.kind == kind]


def labels(diagram):
    return [region.label for region in diagram.regions]


def integrated(model, pars, start, duration, **options):
    """The orbit by SciPy, on equations that SymPy has read."""
    spec = model.to_dict()
    values = spec["pars"] | dict(pars)
    names = {name: sympy.Symbol(name) for name in [*spec["varspecs"], *values]}
    rates = [sympy.sympify(text.replace("^", "**"), names) for text in spec["varspecs"].values()]
    field = sympy.lambdify(list(names.values()), rates, "math")
    return solve_ivp(
        lambda time, state: field(*state, *values.values()),
        (0, duration),
        start,
        method="DOP853",
        rtol=1e-12,
        atol=1e-13,
        **options,
    )
