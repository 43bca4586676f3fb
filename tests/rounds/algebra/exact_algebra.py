"""References in exact arithmetic, which share no code with the package."""

from fractions import Fraction


def bareiss_determinant(matrix):
    """The determinant of integers, by elimination without fractions."""
    rows = [[int(entry) for entry in row] for row in matrix]
    sign = 1
    previous = 1
    while len(rows) > 1:
        first = next((i for i, row in enumerate(rows) if row[0]), None)
        if first is None:
            return 0
        pivot, *pivot_row = rows.pop(first)
        sign *= (-1) ** first
        rows = [
            [(pivot * x - row[0] * y) // previous for x, y in zip(row[1:], pivot_row, strict=True)]
            for row in rows
        ]
        previous = pivot
    return sign * rows[0][0]


def determinant_and_inverse(matrix):
    """Gauss-Jordan elimination on the fractions that a matrix of floats stands for."""
    n = len(matrix)
    rows = [
        [*map(Fraction, row), *(Fraction(i == j) for j in range(n))]
        for i, row in enumerate(matrix.tolist())
    ]
    determinant = Fraction(1)
    for k in range(n):
        first = next(i for i in range(k, n) if rows[i][k])
        if first != k:
            rows[k], rows[first] = rows[first], rows[k]
            determinant = -determinant
        pivot = rows[k][k]
        determinant *= pivot
        rows[k] = [entry / pivot for entry in rows[k]]
        for i in range(n):
            if i != k and rows[i][k]:
                rows[i] = [x - rows[i][k] * y for x, y in zip(rows[i], rows[k], strict=True)]
    return determinant, [row[n:] for row in rows]
