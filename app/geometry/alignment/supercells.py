"""Every way to lay one lattice on another within a strain."""

import math
from typing import NamedTuple

import numpy as np

from app.geometry.alignment.matrices import (
    determinant,
    face_densities,
    fill_whole_multiples,
    identity,
    inverse,
    invert,
    multiply,
    product,
    strain_of,
)
from app.geometry.alignment.repeats import Pattern
from app.geometry.alignment.tolerances import (
    COMMON_CELL_COST,
    MIRROR_COST,
    MOST_STEPS,
    MOST_SUPERCELLS,
)
from app.geometry.compiled import kernel, lean_kernel
from app.geometry.lattices.frame import dot
from app.geometry.pointset import Floats, Integers

_ROUNDING = 1e-9
_STEPS_PER_MAP, _THIRDS = 100, 32
_PLANE, _CENTRE, _ROW = range(3)


Row = tuple[float, float, float]
Matrix = tuple[Row, Row, Row]
"""Most maps fail in less time than it takes to make an array for each."""


class LatticeMap(NamedTuple):
    cost: float
    """The strain, and what is charged for a mirror image or a supercell of both."""
    strain: float
    matrix: Matrix
    """Rational: from the top's fractional coordinates to the base's."""


@lean_kernel
def _held(m: Floats, sign: float) -> Matrix:
    return (
        (sign * m[0, 0], sign * m[0, 1], sign * m[0, 2]),
        (sign * m[1, 0], sign * m[1, 1], sign * m[1, 2]),
        (sign * m[2, 0], sign * m[2, 1], sign * m[2, 2]),
    )


@lean_kernel
def unpack(matrix: Matrix, out: Floats) -> None:
    for i in range(3):
        out[i, 0], out[i, 1], out[i, 2] = matrix[i]


@kernel()
def lattice_maps(
    top: Pattern,
    base: Pattern,
    sites: tuple[float, float],
    most_index: int,
    max_volume_ratio: float,
    max_strain: float,
    steps: Integers,
) -> list[LatticeMap]:
    """Those that put so many `sites` of the top, from and to, in each cell of the base.

    Each side offers its cell and the one that it nearly repeats in. Every pair of those is tried
    both ways, with one as a supercell of the other of up to `most_index` cells.
    """
    maps, same = [LatticeMap(0.0, 0.0, _held(top.cell, 1.0))][:0], identity()
    matrix, room = np.empty((3, 3)), np.empty((3, 3))
    volumes = determinant(top.cell) / determinant(base.cell)
    for choice in range(4):
        of_top = top.repeats if choice & 1 else same
        of_base = base.repeats if choice & 2 else same
        top_parts, base_parts = determinant(of_top), determinant(of_base)
        if (choice & 1 and top_parts == 1) or (choice & 2 and base_parts == 1):
            continue
        plain = len(top.kinds) * base_parts / top_parts
        to_base = inverse(of_base)
        ours, theirs = product(inverse(of_top), top.cell), product(to_base, base.cell)
        first = max(_signed(plain / sites[1]) - 1, -most_index)
        for signed in range(first, min(_signed(plain / sites[0]) + 1, most_index) + 1):
            index = abs(signed)
            cells = top_parts / base_parts * (index if signed > 0 else 1 / max(index, 1))
            taken = len(top.kinds) / cells
            if -2 < signed < 1 or not sites[0] - _ROUNDING <= taken <= sites[1] + _ROUNDING:
                continue
            if not 1 / max_volume_ratio <= volumes / cells <= max_volume_ratio:
                continue
            large, small = (ours, theirs) if signed > 0 else (theirs, ours)
            for strain, basis in _fitting_bases(large, small, index, max_strain, steps):
                unpack(basis, room)
                cost = strain + (MIRROR_COST if determinant(room) < 0 else 0.0)
                if signed > 0:
                    unpack(basis, matrix)
                else:
                    invert(room, matrix)
                if choice:
                    multiply(of_top, matrix, room)
                    multiply(room, to_base, matrix)
                    fill_whole_multiples(matrix, room)
                    if determinant(room) > max(1, 1 / cells) + 0.5:
                        cost += COMMON_CELL_COST
                maps.append(LatticeMap(cost, strain, _held(matrix, 1.0)))
    return maps


@lean_kernel
def _signed(cells: float) -> int:
    """The base's cells in one of the top, as an index. It is negative if the base's is larger."""
    return int(min(cells, 1e9)) if cells >= 1 else -int(1 / cells)


@kernel()
def _vectors_like(
    target: Floats, row: int, lattice: Floats, low: float, high: float, steps: Integers
) -> list[tuple[int, int, int, float, float, float]]:
    """Whole and Cartesian: all vectors from `low` to `high` times as long as a row of `target`."""
    found = [(0, 0, 0, 0.0, 0.0, 0.0)][:0]
    square, densities = dot(target, row, target, row), face_densities(lattice)
    longest = high * math.sqrt(square)
    na, nb, nc = longest * densities[0], longest * densities[1], longest * densities[2]
    steps[0] += int(min((2 * na + 1) * (2 * nb + 1) * (2 * nc + 1), 2.0 * MOST_STEPS))
    if steps[0] > MOST_STEPS:
        return found
    for a in range(-int(na), int(na) + 1):
        for b in range(-int(nb), int(nb) + 1):
            for c in range(-int(nc), int(nc) + 1):
                x = a * lattice[0, 0] + b * lattice[1, 0] + c * lattice[2, 0]
                y = a * lattice[0, 1] + b * lattice[1, 1] + c * lattice[2, 1]
                z = a * lattice[0, 2] + b * lattice[1, 2] + c * lattice[2, 2]
                if low * low * square <= x * x + y * y + z * z <= high * high * square:
                    found.append((a, b, c, x, y, z))
    return found


@kernel()
def _fitting_bases(
    target: Floats, lattice: Floats, index: int, max_strain: float, steps: Integers
) -> list[tuple[float, Matrix]]:
    """With its strain, each whole U of determinant ±`index` with `U @ lattice` like `target`.

    A map within the strain changes every length by a factor from `low` to `high`. That bounds the
    first two vectors and their angle, and leaves the third a disc to end in.
    """
    found = [(0.0, _held(target, 1.0))][:0]
    scale = (index * determinant(lattice) / determinant(target)) ** (1 / 3)
    low, high = scale * math.exp(-max_strain - _ROUNDING), scale * math.exp(max_strain + _ROUNDING)
    firsts = _vectors_like(target, 0, lattice, low, high, steps)
    if len(firsts) == 0:
        return found
    seconds = _vectors_like(target, 1, lattice, low, high, steps)
    a, b, c = range(3)
    aa, ab, bb = dot(target, a, target, a), dot(target, a, target, b), dot(target, b, target, b)
    ac, bc = dot(target, a, target, c), dot(target, b, target, c)
    foot = ((ac * bb - bc * ab) / (aa * bb - ab * ab), (bc * aa - ac * ab) / (aa * bb - ab * ab))
    basis, back, to_lattice = np.zeros((3, 3)), inverse(target), inverse(lattice)
    tilt, thirds = math.sinh(2 * max_strain), np.empty((_THIRDS, 3))
    room, stretch, densities = np.empty((3, 3)), np.empty((3, 3)), face_densities(lattice)
    for ua, ub, uc, ux, uy, uz in firsts:
        # The opposite of a basis fits just as well, and is listed with it.
        if (ua, ub, uc) < (0, 0, 0):
            continue
        steps[0] += len(seconds)
        for va, vb, vc, vx, vy, vz in seconds:
            uu, vv = ux * ux + uy * uy + uz * uz, vx * vx + vy * vy + vz * vz
            uv = ux * vx + uy * vy + uz * vz
            if (uu - low**2 * aa) * (vv - low**2 * bb) < (uv - low**2 * ab) ** 2:
                continue
            if (high**2 * aa - uu) * (high**2 * bb - vv) < (high**2 * ab - uv) ** 2:
                continue
            if len(found) > MOST_SUPERCELLS:
                steps[0] += MOST_STEPS
            if steps[0] > MOST_STEPS:
                return found
            basis[0, 0], basis[0, 1], basis[0, 2] = ua, ub, uc
            basis[1, 0], basis[1, 1], basis[1, 2] = va, vb, vc
            normal = (uy * vz - uz * vy, uz * vx - ux * vz, ux * vy - uy * vx)
            while True:
                count = _list_thirds(
                    basis, lattice, to_lattice, densities, normal, foot, index, tilt, room, thirds,
                    steps,
                )  # fmt: skip
                if count <= len(thirds):
                    break
                thirds = np.empty((2 * count, 3))
            for n in range(count):
                basis[2, 0], basis[2, 1], basis[2, 2] = thirds[n, 0], thirds[n, 1], thirds[n, 2]
                multiply(basis, lattice, room)
                multiply(back, room, stretch)
                strain = strain_of(stretch, room)
                if strain <= max_strain + _ROUNDING:
                    found.append((strain, _held(basis, 1.0)))
                    found.append((strain, _held(basis, -1.0)))
    return found


@lean_kernel
def _list_thirds(
    basis: Floats,
    lattice: Floats,
    back: Floats,
    densities: tuple[float, float, float],
    normal: tuple[float, float, float],
    foot: tuple[float, float],
    index: int,
    tilt: float,
    room: Floats,
    found: Floats,
    steps: Integers,
) -> int:
    """Count the whole rows that give the first two of `basis` a determinant of ±`index`.

    The target's third vector stands over `foot`, in units of its first two. A strain s tilts the
    normal by at most `tilt` = sinh(2s), by Kantorovich's inequality, so its image ends near there.
    `back` and `densities` are the lattice's, and `room` is (3, 3). `found` takes those that fit.
    """
    area = math.sqrt(normal[0] ** 2 + normal[1] ** 2 + normal[2] ** 2)
    height = index * determinant(lattice) / area
    radius = height * tilt + 1e-6
    solved = count = 0
    for x in range(3):
        y, z = (x + 1) % 3, (x + 2) % 3
        room[_PLANE, x] = basis[0, y] * basis[1, z] - basis[0, z] * basis[1, y]
        solved = x if abs(room[_PLANE, x]) > abs(room[_PLANE, solved]) else solved
    p, q = (solved + 1) % 3, (solved + 2) % 3
    for side in (1, -1):
        for x in range(3):
            up = normal[0] * back[0, x] + normal[1] * back[1, x] + normal[2] * back[2, x]
            room[_CENTRE, x] = (
                foot[0] * basis[0, x] + foot[1] * basis[1, x] + side * height * up / area
            )
        wide, deep = radius * densities[p], radius * densities[q]
        steps[0] += _STEPS_PER_MAP + int(min((2 * wide + 1) * (2 * deep + 1), 2.0 * MOST_STEPS))
        if steps[0] > MOST_STEPS:
            break
        for m in range(math.ceil(room[_CENTRE, p] - wide), math.floor(room[_CENTRE, p] + wide) + 1):
            for n in range(
                math.ceil(room[_CENTRE, q] - deep), math.floor(room[_CENTRE, q] + deep) + 1
            ):
                room[_ROW, p], room[_ROW, q] = m, n
                room[_ROW, solved] = (
                    side * index - m * room[_PLANE, p] - n * room[_PLANE, q]
                ) / room[_PLANE, solved]
                off = abs(room[_ROW, solved] - room[_CENTRE, solved])
                if (
                    room[_ROW, solved] == np.rint(room[_ROW, solved])
                    and off <= radius * densities[solved]
                ):
                    for x in range(3 if count < len(found) else 0):
                        found[count, x] = room[_ROW, x]
                    count, steps[0] = count + 1, steps[0] + _STEPS_PER_MAP
    return count
