"""Linear algebra on balls and on series of them. Floating-point sizes only choose the pivots."""

from collections.abc import Callable, Sequence

from flint import arb

from pydstool_forest.proofs.taylor import Value, Variable, ball, dot

Vector = list[Value]
Matrix = list[Vector]
Function = Callable[[Vector], Vector]


def _size(value: Value) -> arb:
    return arb(abs(ball(value)).mid())


def transposed(matrix: Sequence[Sequence[Value]]) -> Matrix:
    return [list(column) for column in zip(*matrix, strict=True)]


def derivative(function: Function, point: Vector, direction: Sequence[Value]) -> Vector:
    """An entry of the direction that is None does not move."""
    step = Variable(1)
    moved = [
        x if change is None else step.series([x, change]) for x, change in zip(point, direction, strict=True)
    ]
    return [step.term(value, 1) for value in function(moved)]


def jacobian(function: Function, point: Vector, columns: Sequence[int]) -> Matrix:
    units = ([arb(1) if index == column else None for index in range(len(point))] for column in columns)
    return transposed([derivative(function, point, unit) for unit in units])


def pivots(matrix: Matrix) -> list[tuple[int, int, Value]]:
    """The row, column and value of each, with complete pivoting. Nothing is divided by the last."""
    rows = {index: dict(enumerate(row)) for index, row in enumerate(matrix)}
    found = []
    while places := [(index, column) for index, row in rows.items() for column in row]:
        index, column = max(places, key=lambda place: _size(rows[place[0]][place[1]]))
        chosen = rows.pop(index)
        found.append((index, column, pivot := chosen.pop(column)))
        for row in rows.values():
            factor = row.pop(column) / pivot
            row |= {other: row[other] - factor * entry for other, entry in chosen.items()}
    return found


def determinant(matrix: Matrix) -> Value:
    found, product = pivots(matrix), arb(1)
    for number, (row, column, pivot) in enumerate(found):
        swaps = sum((earlier[0] > row) + (earlier[1] > column) for earlier in found[:number])
        product = product * pivot * (-1) ** swaps
    return product


def solve(matrix: Matrix, right: Sequence[Value]) -> Vector:
    """It is finite only if every matrix in the enclosure is regular."""
    rows = [[*row, value] for row, value in zip(matrix, right, strict=True)]
    for index in range(len(rows)):
        best = max(range(index, len(rows)), key=lambda other: _size(rows[other][index]))
        rows[index], rows[best] = rows[best], rows[index]
        pivot = rows[index] = [entry / rows[index][index] for entry in rows[index]]
        for row in rows:
            if row is not pivot:
                row[index + 1 :] = [
                    a - row[index] * b for a, b in zip(row[index + 1 :], pivot[index + 1 :], strict=True)
                ]
    return [row[-1] for row in rows]


def solve_minor(matrix: Matrix, right: Sequence[Value], row: int, column: int, value: int = 0) -> Vector:
    """All equations but `row`, with the unknown `column` at `value`."""
    others = [index for index in range(len(matrix)) if index != row]
    minor = [[entry for place, entry in enumerate(matrix[index]) if place != column] for index in others]
    found = solve(minor, [right[index] - value * matrix[index][column] for index in others])
    return [*found[:column], arb(value), *found[column:]]


def characteristic(matrix: Matrix) -> Vector:
    """The coefficients of det(x I - matrix) by rising power, by the method of Faddeev and LeVerrier."""
    size, product = len(matrix), matrix
    found: Vector = [arb(1)]
    for step in range(1, size + 1):
        found.append(-sum(product[index][index] for index in range(size)) / step)
        columns = transposed(product)
        for index, column in enumerate(columns):
            column[index] = column[index] + found[-1]
        product = [[dot(row, column) for column in columns] for row in matrix] if step < size else []
    return found[::-1]


def sylvester(polynomial: Vector, extra: int = 0) -> Matrix:
    """Of the even and odd parts, in s = x^2. It is singular if and only if two roots have the sum zero.

    With such roots, the powers of s are a null vector. `extra` adds columns and their rows.
    """
    width, rows = len(polynomial) - 2 + extra, []
    for part in (polynomial[::2], polynomial[1::2]):
        shifts = range(width - len(part) + 1) if width > 0 else ()
        rows += [[arb(0)] * shift + part + [arb(0)] * (width - len(part) - shift) for shift in shifts]
    return rows
