"""3×3 matrices without BLAS, which the kernels do not load. Whole numbers are held as floats."""

import math

import numpy as np

from app.geometry.compiled import kernel, lean_kernel
from app.geometry.lattices.frame import dot, reduce_cell
from app.geometry.pointset import Floats


@kernel()
def product(rows: Floats, matrix: Floats) -> Floats:
    """(n, 3) @ (3, 3)."""
    out = np.empty((len(rows), 3))
    multiply(rows, matrix, out)
    return out


@lean_kernel
def multiply(rows: Floats, matrix: Floats, out: Floats) -> None:
    for i in range(len(rows)):
        for j in range(3):
            out[i, j] = (
                rows[i, 0] * matrix[0, j] + rows[i, 1] * matrix[1, j] + rows[i, 2] * matrix[2, j]
            )


@lean_kernel
def _cofactor(matrix: Floats, i: int, j: int) -> float:
    a, b = (1, 2) if i == 0 else (2, 0) if i == 1 else (0, 1)
    c, d = (1, 2) if j == 0 else (2, 0) if j == 1 else (0, 1)
    return float(matrix[a, c] * matrix[b, d] - matrix[a, d] * matrix[b, c])


@lean_kernel
def determinant(matrix: Floats) -> float:
    total = 0.0
    for j in range(3):
        total += matrix[0, j] * _cofactor(matrix, 0, j)
    return total


@kernel()
def inverse(matrix: Floats) -> Floats:
    out = np.empty((3, 3))
    invert(matrix, out)
    return out


@lean_kernel
def invert(matrix: Floats, out: Floats) -> None:
    volume = determinant(matrix)
    for i in range(3):
        for j in range(3):
            out[j, i] = _cofactor(matrix, i, j) / volume


@kernel()
def rounded(matrix: Floats) -> Floats:
    out = np.empty((3, 3))
    for i in range(3):
        for j in range(3):
            out[i, j] = np.rint(matrix[i, j])
    return out


@kernel()
def identity() -> Floats:
    out = np.zeros((3, 3))
    out[0, 0] = out[1, 1] = out[2, 2] = 1.0
    return out


@lean_kernel
def face_densities(cell: Floats) -> tuple[float, float, float]:
    """1/Å: one over the distance between each pair of the cell's faces."""
    volume = determinant(cell)
    return (
        _face_density(cell, 0, volume),
        _face_density(cell, 1, volume),
        _face_density(cell, 2, volume),
    )


@lean_kernel
def _face_density(cell: Floats, axis: int, volume: float) -> float:
    square = 0.0
    for j in range(3):
        square += (_cofactor(cell, axis, j) / volume) ** 2
    return math.sqrt(square)


@kernel()
def reduced(cell: Floats) -> Floats:
    """A right-handed basis of the same lattice, of its three shortest vectors in order."""
    out = cell.copy()
    reduce_cell(out)
    if determinant(out) < 0:
        for j in range(3):
            out[2, j] = -out[2, j]
    return out


@kernel()
def mean_cell(a: Floats, b: Floats) -> Floats:
    """The lower triangular cell whose dot products are the means of those of `a` and `b`."""
    out = np.empty((3, 3))
    fill_mean_cell(a, b, out)
    return out


@lean_kernel
def fill_mean_cell(a: Floats, b: Floats, out: Floats) -> None:
    for i in range(3):
        out[i, 0] = out[i, 1] = out[i, 2] = 0.0
        for j in range(i + 1):
            rest = (dot(a, i, a, j) + dot(b, i, b, j)) / 2 - dot(out, i, out, j)
            out[i, j] = math.sqrt(rest) if i == j else rest / out[j, j]


@lean_kernel
def strain_of(stretch: Floats, square: Floats) -> float:
    """The largest |ln λ| over a linear map's principal stretches, at equal volume.

    The λ² are the eigenvalues of its product with its transpose, found by Cardano's formula.
    `square` is (3, 3) room for that product.
    """
    mean, spread = 0.0, 0.0
    for i in range(3):
        mean += dot(stretch, i, stretch, i) / 3
    for i in range(3):
        for j in range(3):
            square[i, j] = dot(stretch, i, stretch, j) - (mean if i == j else 0.0)
            spread += square[i, j] ** 2
    spread = math.sqrt(spread / 6)
    if spread < 1e-12 * mean:
        return 0.0
    angle = math.acos(min(max(determinant(square) / (2 * spread**3), -1.0), 1.0)) / 3
    most = mean + 2 * spread * math.cos(angle)
    least = max(mean + 2 * spread * math.cos(angle + 2 * math.pi / 3), 1e-300)
    scale = math.log(abs(determinant(stretch))) / 3
    return max(math.log(most) / 2 - scale, scale - math.log(least) / 2)


@kernel()
def whole_multiples(rational: Floats) -> Floats:
    """A lower triangular basis of the whole rows n for which `n @ rational` is whole too.

    The rows of the box under its diagonal then stand for each coset once.
    """
    basis = np.empty((3, 3))
    fill_whole_multiples(rational, basis)
    return basis


@lean_kernel
def fill_whole_multiples(rational: Floats, basis: Floats) -> None:
    for row in range(3):
        for x in range(3):
            basis[row, x] = row == x
    for row in range(3):
        while not _completes(rational, basis, row):
            basis[row, row] += 1


@lean_kernel
def _completes(rational: Floats, basis: Floats, row: int) -> bool:
    """Whether steps along the earlier axes make this row's image whole. If so it takes them."""
    for first in range(int(basis[0, 0]) if row > 0 else 1):
        for second in range(int(basis[1, 1]) if row > 1 else 1):
            off = 0.0
            for j in range(3):
                image = first * rational[0, j] + second * rational[1, j]
                image += basis[row, row] * rational[row, j]
                off += abs(image - np.rint(image))
            if off < 1e-6:
                basis[row, 0] += first
                basis[row, 1] += second
                return True
    return False
