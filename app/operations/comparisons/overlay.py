"""An alignment for use elsewhere: one file's axes in the other's, and the pair as a CIF."""

from collections.abc import Iterator
from contextlib import suppress
from fractions import Fraction
from operator import attrgetter

import numpy as np

from app.crystals.composition import RANK
from app.errors import NotFound
from app.formats.writer import write_cif
from app.geometry.pointset import Floats, PointSet
from app.operations.comparisons.models import Alignment, CellTransformation, Comparison, HeldSite
from app.service.changes import changes_in_words

_WHOLE = 0.01
_SYMMETRY = 0.01
"""The tolerance, in Å, at which the symmetry of a paired cell is found."""
_MOST_SITES = 500
"""With more sites, symmetry takes longer to find than a simpler transformation is worth."""
_LARGEST_DENOMINATOR = 10_000
_OF_AN_EARLIER_RELEASE = (
    "An earlier release made this comparison, and kept no occupancies: a site has only its main\n"
    "element, and minor sites and guests may be missing. The crystal is {}.\n"
    "Compare the two again for all of it."
)


def _paired_cells(alignment: Alignment) -> tuple[Floats, Floats]:
    return (
        np.array(alignment.a_matrix) @ np.array(alignment.a_cell),
        np.array(alignment.b_matrix) @ np.array(alignment.b_cell),
    )


def cell_transformation(alignment: Alignment, a: Floats, b: Floats) -> CellTransformation | None:
    """The simplest way to write the axes of b's file in those of a's, given the files' cells.

    It is None for sheets, which are aligned in a vacuum of their own.
    """
    in_paired = []
    for own, primitive, matrix in (
        (a, alignment.a_cell, alignment.a_matrix),
        (b, alignment.b_cell, alignment.b_matrix),
    ):
        steps = own @ np.linalg.inv(primitive)
        if len(own) < 3 or np.abs(steps - steps.round()).max() > _WHOLE:
            return None
        in_paired.append(steps.round() @ np.linalg.inv(matrix))
    equals = in_paired[1] @ _turns(alignment) @ np.linalg.inv(in_paired[0])
    simplest = equals[np.abs(equals - np.eye(3)).sum(axis=(1, 2)).round(6).argmin()]
    rows = [
        [Fraction(value).limit_denominator(_LARGEST_DENOMINATOR) for value in row]
        for row in simplest.tolist()
    ]
    return CellTransformation(
        matrix=[list(map(float, row)) for row in rows],
        text=", ".join(f"{axis}′ = {_sum(row)}" for axis, row in zip("abc", rows, strict=True)),
    )


def _sites(alignment: Alignment, side: str) -> list[HeldSite]:
    """The aligned sites of one paired cell, the paired ones first, each wholly its main element."""
    fields = attrgetter(side, f"{side}_element", f"{side}_position")
    sites = list(map(fields, alignment.pairs or ()))
    sites += [(s.label, s.element, s.position) for s in alignment.unpaired or () if s.of == side]
    return [
        HeldSite(label=label, element=element, occupancy=1, position=position)
        for label, element, position in sites
    ]


def _turns(alignment: Alignment) -> Floats:
    """(n, 3, 3): changes of the paired axes by a symmetry of either, which align them as well."""
    import moyopy

    turns = [np.eye(3)[None]]
    for side, cell in zip("ab", _paired_cells(alignment), strict=True):
        if len(sites := _sites(alignment, side)) <= _MOST_SITES:
            kinds = [RANK[site.element] for site in sites]
            crystal = moyopy.Cell(cell.tolist(), [site.position for site in sites], kinds)
            with suppress(ValueError):
                rotations = moyopy.MoyoDataset(crystal, symprec=_SYMMETRY).operations.rotations
                turns.append(np.array(rotations).transpose(0, 2, 1))
    return np.concatenate(turns)


def _sum(row: list[Fraction]) -> str:
    """A row of factors as a sum of axes, such as −a + 2b − c/2."""
    text = ""
    for factor, axis in zip(row, "abc", strict=True):
        if factor:
            above, below = abs(factor.numerator), factor.denominator
            text += " − " if factor < 0 else " + "
            text += f"{above if above > 1 else ''}{axis}{f'/{below}' if below > 1 else ''}"
    return ("−" if text[1] == "−" else "") + text[3:]


def aligned_cif(comparison: Comparison) -> str:
    """A CIF with a block for each structure, on corresponding axes and with one origin."""
    if (alignment := comparison.alignment) is None:
        raise NotFound("Neither structure was laid on the other, so there is no aligned pair.")
    return "\n".join(_blocks(comparison, alignment))


def _blocks(comparison: Comparison, alignment: Alignment) -> Iterator[str]:
    cells, pairs = _paired_cells(alignment), alignment.pairs or []
    # A CIF's axes are right-handed, so on left-handed ones A keeps its hand only if inverted.
    hand = np.sign(np.linalg.det(cells[0]))
    for side, cell, shift in zip("ab", cells, ((0, 0, 0), alignment.translation), strict=True):
        summary = getattr(comparison, side)
        sites = getattr(comparison.contents, side, None) or _sites(alignment, side)
        comment = [
            f"Structure {side.upper()} as xtalike aligned it. The first {len(pairs)} sites of the "
            "two blocks are partners, in order.",
            "Hydrogen is left out, unless it is hydride.",
        ]
        if comparison.contents is None:
            comment.append(_OF_AN_EARLIER_RELEASE.format(summary.formula))
        if (entry := getattr(comparison, f"{side}_entry")) and entry.changed:
            said = changes_in_words([(entry.collection, entry.id, entry.changed)])
            comment.append(f"Since the comparison, {said}. This is the entry as it was.")
        if side == "b" and alignment.mirrored:
            comment.append("This is the mirror image of B, which is the other hand.")
        points = hand * (np.array([site.position for site in sites]) + shift) @ cell
        yield write_cif(
            f"{side.upper()}_{summary.name}",
            PointSet(points, cell),
            [site.element for site in sites],
            [site.occupancy for site in sites],
            "\n".join(comment),
            [site.label for site in sites],
        )
