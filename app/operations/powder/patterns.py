"""The powder patterns of two crystals, and what would tell them apart."""

from collections.abc import Iterator
from typing import Literal

from app.crystals import powder
from app.crystals.composition import UNKNOWN
from app.crystals.powder import Lines
from app.errors import InvalidRequest, LimitExceeded
from app.operations.powder.models import Powder, PowderLine, PowderPattern
from app.service.analysis import Analysis
from app.settings import Settings

LEAST_STRETCH, MOST_STRETCH = 0.01, 0.03
"""A line is looked for at spacings this far off: what heating or a relaxation does to a cell."""
WEAK = 2.0
"""Of 100. A routine measurement, or a second phase, can hide such a line."""


def require_patterns(a: Analysis, b: Analysis, rows: tuple[int, int], settings: Settings) -> None:
    """Call before the distance between the `rows` is computed, which takes most of the time."""
    for side in (a, b):
        if not side.is_crystal or UNKNOWN in side.crystal.element_set:
            raise InvalidRequest(
                f"{side.file}: a powder pattern needs a crystal that repeats in three directions, "
                "with an element for every site. Leave out powder."
            )
    if rows[0] * rows[1] > settings.max_powder_pairs:
        raise LimitExceeded(
            f"The cells have {rows[0]:,} and {rows[1]:,} distinct atoms, and a comparison with "
            f"powder patterns is limited to {settings.max_powder_pairs:,} pairs of them "
            "(XTALIKE_MAX_POWDER_PAIRS). Compare smaller cells, or leave out powder."
        )


def compare_patterns(a: Analysis, b: Analysis, stretch: float) -> Powder:
    """`stretch` is the most that their lengths are known to differ, or 0."""
    widest = min(powder.widest_angle(side.crystal) for side in (a, b))
    of_a, of_b = (powder.lines_of(side.crystal, widest) for side in (a, b))
    lone = _lone_lines(of_a, of_b, widest, min(max(stretch, LEAST_STRETCH), MOST_STRETCH))
    line = max(lone, key=lambda each: each.intensity, default=None)
    similarity = round(powder.similarity(of_a, of_b), 4)
    return Powder(
        wavelength=powder.WAVELENGTH,
        max_two_theta=widest,
        a=_pattern(of_a),
        b=_pattern(of_b),
        similarity=similarity,
        distinguishing_line=line,
        summary=f"The powder patterns have a similarity of {similarity:.3f}. {_telling(line)}",
    )


def _pattern(lines: Lines) -> PowderPattern:
    return PowderPattern(
        two_theta=lines.angles.round(4).tolist(),
        intensity=lines.intensities.round(3).tolist(),
        hkl=lines.indices.tolist(),
    )


def _lone_lines(a: Lines, b: Lines, widest: float, stretch: float) -> Iterator[PowderLine]:
    sides: dict[Literal["a", "b"], tuple[Lines, Lines]] = {"a": (a, b), "b": (b, a)}
    for of, (own, other) in sides.items():
        if (n := powder.strongest_lacking(own, other, widest, stretch)) is not None:
            yield PowderLine(
                of=of,
                two_theta=round(own.angles[n], 4),
                d=round(powder.spacing(own.angles[n]), 4),
                intensity=round(own.intensities[n], 3),
                hkl=own.indices[n].tolist(),
            )


def _telling(line: PowderLine | None) -> str:
    if line is None:
        return "Neither has a line that the other lacks, allowing for a small change of cell."
    return (
        f"The strongest line that only one has is {line.of.upper()}'s "
        f"({' '.join(map(str, line.hkl))}) at 2θ = {line.two_theta:.2f}° (d = {line.d:.3f} Å), "
        f"with {float(f'{line.intensity:.2g}'):g}% of the intensity of its strongest."
        + (" A routine measurement could miss it." if line.intensity < WEAK else "")
    )
