"""How many molecules of a cluster from one crystal can be laid on those of another.

This is the test of COMPACK: Chisholm and Motherwell, J. Appl. Cryst. 38, 228 (2005).
"""

import math
from typing import NamedTuple

import numpy as np

from app.geometry.alignment.matrices import face_densities, inverse
from app.geometry.compiled import LEAN, kernel, lean_kernel
from app.geometry.lattices.frame import dot
from app.geometry.pointset import Floats, Integers

ON_TOP = 1.0
"""Å, RMS. A molecule this near its partner counts as overlaid."""

_ROUNDS = (1.0, 1.0, 1.5, 1.0, 1.0, 3.0, 2.0, 1.5, 1.25, 1.0, 1.0)
"""In turn, the molecules within so many Å decide the next motion. A loose round can pull a whole
cluster into place, and a tight one frees a layer that fits from the rest that does not."""
_LOOSEST = max(_ROUNDS)
_ANCHOR_SLACK = 1.5
"""Å, between two atoms of one molecule and the like two of the other."""
_BLOCK = 8
"""Atoms that are measured at once."""
_MOST_STEPS = 20_000_000
"""Atoms placed, for one pair of clusters: about half a second."""


class Packed(NamedTuple):
    """Whole molecules in a reduced cell. Those of one kind list like atoms in the same places."""

    cell: Floats
    points: Floats
    """(m, 3), in Å, from the centroid of their molecule."""
    starts: Integers
    """(c + 1,): where each molecule's atoms start."""
    alike: Integers
    """(m, 2): within its molecule, the range of the atoms that each could stand for."""
    kinds: Integers
    centroids: Floats


class _Room(NamedTuple):
    back: Floats
    """The inverse of the other crystal's cell."""
    motion: Floats
    spare: Floats
    sums: Floats
    fitted: Floats
    """The `sums` that gave the `motion`."""
    own: Floats
    """For each molecule of the cluster, its `sums` under that motion."""
    rms: Floats


@kernel()
def contacts_of(packed: Packed, centre: int, reach: float) -> Floats:
    """(n, 5) for the molecules with an atom within `reach` Å of one of `centre`, itself too: the
    shortest contact, the molecule, and where its centroid lies from the central one."""
    cell, points, starts, _, kinds, centroids = packed
    radii, back, found = np.zeros(len(kinds)), inverse(cell), np.empty((64, 5))
    for m in range(len(kinds)):
        for i in range(starts[m], starts[m + 1]):
            radii[m] = max(radii[m], math.sqrt(dot(points, i, points, i)))
    count, densities, place = 0, face_densities(cell), np.empty((2, 3))
    size = starts[centre + 1] - starts[centre]
    blocks = np.empty((-(-size // _BLOCK), 3 * _BLOCK))
    for n in range(len(blocks) * _BLOCK):
        for x in range(3):
            blocks[n // _BLOCK, x * _BLOCK + n % _BLOCK] = points[starts[centre] + n % size, x]
    for m in range(len(kinds)):
        far = radii[centre] + radii[m] + reach
        na, nb, nc = (
            int(far * densities[0] + 0.5),
            int(far * densities[1] + 0.5),
            int(far * densities[2] + 0.5),
        )
        for x in range(3):
            place[0, x] = centroids[m, x] - centroids[centre, x]
        _wrap(place, cell, back)
        for a in range(-na, na + 1):
            for b in range(-nb, nb + 1):
                for c in range(-nc, nc + 1):
                    for x in range(3):
                        place[1, x] = place[0, x] + a * cell[0, x] + b * cell[1, x] + c * cell[2, x]
                    if dot(place, 1, place, 1) > far * far:
                        continue
                    least = _shortest_square(blocks, points, starts[m], starts[m + 1], place)
                    if least <= reach * reach:
                        if count == len(found):
                            found = np.concatenate((found, found))
                        found[count, 0], found[count, 1] = math.sqrt(least), m
                        for x in range(3):
                            found[count, 2 + x] = place[1, x]
                        count += 1
    return found[:count]


@kernel(fastmath={"nnan", "nsz"}, **LEAN)
def _shortest_square(blocks: Floats, points: Floats, start: int, stop: int, place: Floats) -> float:
    """From some points, moved by the second row of `place`, to any that `blocks` holds by axis."""
    least = np.inf
    for j in range(start, stop):
        u, v, w = place[1, 0] + points[j, 0], place[1, 1] + points[j, 1], place[1, 2] + points[j, 2]
        for block in range(len(blocks)):
            for n in range(_BLOCK):
                x, y = blocks[block, n] - u, blocks[block, _BLOCK + n] - v
                z = blocks[block, 2 * _BLOCK + n] - w
                least = min(least, x * x + y * y + z * z)
    return least


@lean_kernel
def _square(points: Floats, i: int, u: float, v: float, w: float) -> float:
    return float((points[i, 0] - u) ** 2 + (points[i, 1] - v) ** 2 + (points[i, 2] - w) ** 2)


@lean_kernel
def _wrap(vector: Floats, cell: Floats, back: Floats) -> None:
    """Moves the first row by whole cell edges, to within half of each."""
    u, v, w = vector[0, 0], vector[0, 1], vector[0, 2]
    for edge in range(3):
        steps = np.rint(u * back[0, edge] + v * back[1, edge] + w * back[2, edge])
        for x in range(3):
            vector[0, x] -= steps * cell[edge, x]


@lean_kernel
def _moved(motion: Floats, u: float, v: float, w: float) -> tuple[float, float, float]:
    """`motion` is (4, 3): a matrix for row vectors, and then a translation."""
    return (
        u * motion[0, 0] + v * motion[1, 0] + w * motion[2, 0] + motion[3, 0],
        u * motion[0, 1] + v * motion[1, 1] + w * motion[2, 1] + motion[3, 1],
        u * motion[0, 2] + v * motion[1, 2] + w * motion[2, 2] + motion[3, 2],
    )


@lean_kernel
def _add_pair(
    sums: Floats, ours: tuple[float, float, float], theirs: tuple[float, float, float]
) -> None:
    """`sums` is (4, 4): of the products of two points' coordinates, each with a 1 after them."""
    for x in range(3):
        for y in range(3):
            sums[x, y] += ours[x] * theirs[y]
        sums[x, 3] += ours[x]
        sums[3, x] += theirs[x]
    sums[3, 3] += 1


@lean_kernel
def _fit(sums: Floats, hand: int, motion: Floats, room: Floats) -> None:
    """The best rigid motion, mirrored if `hand` is -1. Horn, J. Opt. Soc. Am. A 4, 629 (1987)."""
    s, n, squared, scale = motion, room[:4], room[4:], 1e-9
    for x in range(3):
        for y in range(3):
            s[x, y] = hand * (sums[x, y] - sums[x, 3] * sums[3, y] / sums[3, 3])
            scale += s[x, y] ** 2
    trace, scale = s[0, 0] + s[1, 1] + s[2, 2], math.sqrt(3 * scale)
    n[0, 0] = trace + scale
    for x in range(3):
        n[0, x + 1] = n[x + 1, 0] = s[(x + 1) % 3, (x + 2) % 3] - s[(x + 2) % 3, (x + 1) % 3]
        for y in range(3):
            n[x + 1, y + 1] = s[x, y] + s[y, x] + (scale - trace if x == y else 0)
    # No eigenvalue is negative now, so squaring leaves the eigenvector of the largest.
    for _ in range(14):
        for x in range(4):
            for y in range(4):
                squared[x, y] = 0
                for z in range(4):
                    squared[x, y] += n[x, z] * n[z, y]
        per = 1 / (squared[0, 0] + squared[1, 1] + squared[2, 2] + squared[3, 3])
        for x in range(4):
            for y in range(4):
                n[x, y] = squared[x, y] * per
    row = 0
    for x in range(4):
        row = x if n[x, x] > n[row, row] else row
    q, axis = n[row, 0], (n[row, 1], n[row, 2], n[row, 3])
    across = axis[0] ** 2 + axis[1] ** 2 + axis[2] ** 2
    per = hand / (q * q + across)
    for x in range(3):
        y, z = (x + 1) % 3, (x + 2) % 3
        motion[x, x] = per * (q * q - across + 2 * axis[x] ** 2)
        motion[x, y] = per * 2 * (axis[x] * axis[y] + q * axis[z])
        motion[y, x] = per * 2 * (axis[x] * axis[y] - q * axis[z])
        motion[3, x] = 0
    mean = _moved(motion, sums[0, 3], sums[1, 3], sums[2, 3])
    for x in range(3):
        motion[3, x] = (sums[3, x] - mean[x]) / sums[3, 3]


@lean_kernel
def _lay(
    a: Packed, member: Floats, b: Packed, back: Floats, motion: Floats, sums: Floats, room: Floats
) -> float:
    """The RMS distance from a row of `contacts_of` to the nearest of its kind in b."""
    m, partner, least = int(member[1]), -1, np.inf
    centre = _moved(motion, member[2], member[3], member[4])
    for n in range(len(b.kinds)):
        if b.kinds[n] == a.kinds[m]:
            for x in range(3):
                room[0, x] = b.centroids[n, x] - centre[x]
            _wrap(room, b.cell, back)
            if dot(room, 0, room, 0) < least:
                least, partner = dot(room, 0, room, 0), n
                for x in range(3):
                    room[1, x] = centre[x] + room[0, x]
    if least > _LOOSEST**2:
        return np.inf
    for x in range(4):
        for y in range(4):
            sums[x, y] = 0
    total, (p, q, r) = 0.0, (room[1, 0], room[1, 1], room[1, 2])
    for i in range(a.starts[m], a.starts[m + 1]):
        ours = member[2] + a.points[i, 0], member[3] + a.points[i, 1], member[4] + a.points[i, 2]
        (u, v, w), least, k = _moved(motion, ours[0], ours[1], ours[2]), np.inf, 0
        for j in range(b.starts[partner] + a.alike[i, 0], b.starts[partner] + a.alike[i, 1]):
            square = _square(b.points, j, u - p, v - q, w - r)
            if square < least:
                least, k = square, j
        _add_pair(sums, ours, (b.points[k, 0] + p, b.points[k, 1] + q, b.points[k, 2] + r))
        total += least
    return math.sqrt(total / sums[3, 3])


@kernel()
def best_overlay(
    a: Packed, cluster: Floats, anchors: Integers, b: Packed, centres: Integers
) -> tuple[int, float]:
    """The most molecules of `cluster`, whose first is central, that overlay, and their RMSD in Å.

    Three `anchors` of the central molecule are put on like atoms of each of b's `centres`.
    """
    room = _Room(
        inverse(b.cell), np.empty((4, 3)), np.empty((8, 4)), np.empty((4, 4)), np.empty((4, 4)),
        np.empty((len(cluster), 4, 4)), np.empty(len(cluster)),
    )  # fmt: skip
    return _best_overlay(a, cluster, anchors, b, _like_triples(a, anchors, b, centres), room)


@lean_kernel
def _best_overlay(
    a: Packed, cluster: Floats, anchors: Integers, b: Packed, triples: Integers, room: _Room
) -> tuple[int, float]:
    (back, motion, spare, sums, fitted, own, rms), points = room, a.points
    most, least, steps, size = 0, np.inf, 0, 0
    for n in range(len(cluster)):
        size += a.starts[int(cluster[n, 1]) + 1] - a.starts[int(cluster[n, 1])]
    for triple in triples:
        for hand in (1, -1):
            sums[:] = fitted[:] = 0
            for n in range(3):
                i, j, c = anchors[n], triple[n], b.centroids[triple[3]]
                theirs = b.points[j, 0] + c[0], b.points[j, 1] + c[1], b.points[j, 2] + c[2]
                _add_pair(sums, (points[i, 0], points[i, 1], points[i, 2]), theirs)
            _fit(sums, hand, motion, spare)
            if _lay(a, cluster[0], b, back, motion, sums, spare) > 2 * ON_TOP:
                continue
            for tolerance in _ROUNDS:
                # The same pairs give the same motion, and most rounds add none.
                if _copy_if_other(sums, fitted):
                    _fit(sums, hand, motion, spare)
                    for n in range(len(cluster)):
                        rms[n] = _lay(a, cluster[n], b, back, motion, own[n], spare)
                sums[:], count, squares, atoms = 0, 0, 0.0, 0.0
                for n in range(len(cluster)):
                    if rms[n] <= tolerance or (n == 0 and rms[n] < np.inf):
                        for x in range(4):
                            for y in range(4):
                                sums[x, y] += own[n, x, y]
                    if rms[n] <= ON_TOP:
                        count, atoms = count + 1, atoms + own[n, 3, 3]
                        squares += own[n, 3, 3] * rms[n] ** 2
                if count > most or (count == most and squares < atoms * least**2):
                    most, least = count, math.sqrt(squares / atoms)
                steps += size
                if sums[3, 3] == 0:
                    break
        if steps > _MOST_STEPS:
            break
    return most, least


@lean_kernel
def _copy_if_other(sums: Floats, copy: Floats) -> bool:
    is_other = False
    for x in range(4):
        for y in range(4):
            is_other |= copy[x, y] != sums[x, y]
            copy[x, y] = sums[x, y]
    return is_other


@kernel()
def _like_triples(a: Packed, anchors: Integers, b: Packed, centres: Integers) -> Integers:
    """(n, 4): three atoms of b that are about as far apart as the anchors, and their molecule."""
    found, count, (p, q, r) = np.empty((1024, 4), np.int64), 0, (anchors[0], anchors[1], anchors[2])
    for centre in centres:
        start = b.starts[centre]
        for i in range(start + a.alike[p, 0], start + a.alike[p, 1]):
            for j in range(start + a.alike[q, 0], start + a.alike[q, 1]):
                if not _are_as_far(a.points, p, q, b.points, i, j):
                    continue
                for k in range(start + a.alike[r, 0], start + a.alike[r, 1]):
                    if (
                        count < len(found)
                        and _are_as_far(a.points, p, r, b.points, i, k)
                        and _are_as_far(a.points, q, r, b.points, j, k)
                    ):
                        found[count, 0], found[count, 1], found[count, 2] = i, j, k
                        found[count, 3], count = centre, count + 1
    return found[:count]


@lean_kernel
def _are_as_far(a: Floats, p: int, q: int, b: Floats, i: int, j: int) -> bool:
    ours = math.sqrt(_square(a, p, a[q, 0], a[q, 1], a[q, 2]))
    theirs = math.sqrt(_square(b, i, b[j, 0], b[j, 1], b[j, 2]))
    return (p == q) == (i == j) and abs(ours - theirs) < _ANCHOR_SLACK
