"""Enclosures of the coefficients that say whether a point is degenerate.

Each function takes the rates, and a vector of the states and then the parameters.
"""

from flint import acb, arb

from pydstool_forest.proofs.algebra import (
    Function,
    Matrix,
    Vector,
    derivative,
    jacobian,
    pivots,
    solve,
    solve_minor,
    transposed,
)
from pydstool_forest.proofs.taylor import Value, Variable, conjugate, dot, real


def reduced(rates: Function, z: Vector, matrix: Matrix, row: int, column: int, order: int) -> Vector:
    """The Taylor terms of Lyapunov and Schmidt's reduced equation, by rising power.

    It is the rate `row` as a function of the state `column`, while the others keep all other rates fixed.
    """
    size = len(matrix)
    terms = [z[:size], solve_minor(matrix, [arb(0)] * size, row, column, 1)]
    found = [rates(z)[row], dot(matrix[row], terms[1])]
    for power in range(2, order + 1):
        step = Variable(power)
        rest = [step.term(value, power) for value in rates([*map(step.series, transposed(terms)), *z[size:]])]
        terms.append(solve_minor(matrix, [-value for value in rest], row, column))
        found.append(rest[row] + dot(matrix[row], terms[-1]))
    return found


def _shifted(matrix: Matrix, shift: Value) -> Matrix:
    return [
        [entry - shift if i == j else entry for j, entry in enumerate(row)] for i, row in enumerate(matrix)
    ]


def weakest_place(matrix: Matrix, shift: Value = 0) -> tuple[int, int]:
    """The row and the column to leave out of a matrix that is singular after this shift."""
    return pivots(_shifted(matrix, shift))[-1][:2]


def lyapunov(
    rates: Function, z: Vector, matrix: Matrix, frequency: Value, place: tuple[int, int], count: int
) -> Vector:
    """The real parts of c1 to c`count` in w' = i frequency w + c1 w |w|^2 + c2 w |w|^4.

    The terms of the centre manifold, by the powers of w and its conjugate, solve the homological equation.
    """
    size, turn, (row, column) = len(matrix), acb(0, 1) * frequency, place
    zero = [arb(0)] * size
    vector = solve_minor(_shifted(matrix, turn), zero, row, column, 1)
    terms = {(0, 0): z[:size], (1, 0): vector, (0, 1): [*map(conjugate, vector)]}
    found: Vector = []
    for degree in range(2, 2 * count + 2):
        second, first = Variable(count), Variable(count + 1)
        moved = [
            first.series(
                second.series(terms.get((j, k), zero)[i] for k in range(count + 1)) for j in range(count + 2)
            )
            for i in range(size)
        ]
        values = rates([*moved, *z[size:]])
        for j in range((degree + 1) // 2, min(degree, count + 1) + 1):
            k = degree - j
            right = [-second.term(first.term(value, j), k) for value in values]
            for m, c in enumerate(found[:k], 1):
                factor = (j - m) * c + (k - m) * conjugate(c)
                right = [a + factor * b for a, b in zip(right, terms[j - m, k - m], strict=True)]
            system = _shifted(matrix, (j - k) * turn)
            for line, entry in zip(system, vector, strict=True) if j == k + 1 else ():
                line[column] = -entry
            terms[j, k] = solve(system, right)
            if j == k + 1:
                found.append(terms[j, k][column])
                terms[j, k][column] = arb(0)
            terms[k, j] = [*map(conjugate, terms[j, k])]
    return [*map(real, found)]


def takens(rates: Function, z: Vector, size: int) -> Vector:
    """Multiples of a and b in u' = v, v' = a u^2 + b u v. They are finite only for a single Jordan block."""
    matrix, zero = jacobian(rates, z, range(size)), [arb(0)] * size
    row, column = weakest_place(matrix)
    q0 = solve_minor(matrix, zero, row, column, 1)
    q1 = solve_minor(matrix, q0, row, column)
    p1 = solve_minor(transposed(matrix), zero, column, row, 1)
    p0 = solve_minor(transposed(matrix), p1, column, row)
    excess, still = dot(p0, q1) / dot(p1, q1), [None] * (len(z) - size)
    p0 = [a - excess * b for a, b in zip(p0, p1, strict=True)]

    def curvature(v: Vector) -> Vector:
        return derivative(lambda point: derivative(rates, point, [*q0, *still]), z, [*v, *still])

    return [dot(p1, curvature(q0)), dot(p0, curvature(q0)) + dot(p1, curvature(q1))]
