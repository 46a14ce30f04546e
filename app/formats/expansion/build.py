"""A description to a crystal: the stage that every format shares."""

import numpy as np

from app.crystals.composition import UNKNOWN, describe
from app.crystals.crystal import Crystal
from app.crystals.formula_units import units_of
from app.formats.expansion.sanity import check, stated_formula
from app.formats.expansion.setting_choice import choose
from app.formats.files import MAX_NAME, Refusal, first_few
from app.formats.limits import ReadLimits
from app.formats.structures.cells import CELL_NAMES, cell_vectors, cell_volume
from app.formats.structures.description import Description, Sites, select
from app.formats.structures.operators import primitive_axes
from app.formats.tolerances import DENSEST_SPACING, FARTHEST_SITE, OCCUPANCY_SLACK, STRAY_SITES
from app.geometry.pointset import PointSet
from app.printable import printable

_MAX_WARNINGS = 30


def build(
    description: Description, name: str, block: str | None, source: bytes, limits: ReadLimits
) -> Crystal:
    warnings = description.warnings + _check_sites(description.sites, limits)
    if description.sites.occupancies or description.sites.minor:
        description.sites = _occupied(description.sites, warnings)
    _refuse_radians(description)
    motif = choose(description, limits)
    warnings += [*description.symmetry.warnings, *motif.warnings, *check(description, motif)]
    if len(warnings) > _MAX_WARNINGS:
        # The last ones concern the structure itself, and the first only its syntax.
        warnings = [f"{len(warnings) - _MAX_WARNINGS} more repairs", *warnings[-_MAX_WARNINGS:]]
    formula, composition = describe(motif.counts)
    details = {
        "space_group": _clipped_detail(motif.setting.name),
        "cell": dict(zip(CELL_NAMES, description.parameters, strict=True)),
        "temperature": description.temperature,
        "doi": _clipped_detail(description.doi),
        "database_code": _clipped_detail(description.database_code),
        "disordered": motif.occupants is not None,
        **description.facts,
    }
    if description.formula and (z := units_of(description.formula, motif.counts)):
        details["z"] = z
    sites = zip(description.sites.labels, description.sites.elements, strict=True)
    if "H" in motif.counts and any(e == "H" and label.startswith("D") for label, e in sites):
        details["deuterated"] = True
    point_set = motif.merged.point_set
    if description.periodicity < 3:
        point_set = PointSet(point_set.points, point_set.cell[: description.periodicity])
        details |= {"space_group": None, "cell": None}
    return Crystal(
        name=name,
        block=block,
        point_set=point_set,
        labels=tuple(motif.labels),
        elements=tuple(motif.elements),
        formula=formula,
        composition=composition,
        element_set=tuple(sorted(motif.counts)),
        details=details,
        warnings=tuple(map(printable, warnings)),
        source=source,
        occupants=None if motif.occupants is None else tuple(motif.occupants),
        stated=stated_formula(description, motif.counts),
        moieties=description.moieties,
        primitive_axes=primitive_axes(motif.setting.operators),
        operators=motif.setting.operators.matrices,
    )


def _occupied(sites: Sites, warnings: list[str]) -> Sites:
    """Without the sites that hold nothing."""
    shares = sites.occupancies or [1.0] * len(sites.labels)
    empty = [label for label, share in zip(sites.labels, shares, strict=True) if share == 0]
    if not empty and not sites.minor:
        return sites
    if empty:
        warnings.append(f"Sites that hold nothing were left out: {first_few(empty)}")
    rows = [row for row, share in enumerate(shares) if share > 0]
    held = [[(sites.elements[i], 0 if sites.labels[i] in sites.minor else shares[i])] for i in rows]
    return select(sites, rows, held)


def _refuse_radians(description: Description) -> None:
    """A heavily sheared basis can have such angles too, but it leaves its atoms room."""
    if max(description.parameters[3:]) < np.pi:
        volume = cell_volume(cell_vectors(*description.parameters))
        if volume / len(description.sites.labels) < DENSEST_SPACING**3:
            raise Refusal("The cell is degenerate: its angles seem to be in radians, not degrees")


def _clipped_detail(text: str | None) -> str | None:
    return printable(text, MAX_NAME) if text else None


def _check_far_sites(sites: Sites) -> list[str]:
    near = (np.abs(sites.fractional) <= FARTHEST_SITE).all(axis=1)
    if not near.all():
        label = sites.labels[int(near.argmin())]
        raise Refusal(f"A coordinate of {label} is not finite, or is far too large")
    if not (sites.fractional % 1).any() and np.ptp(sites.fractional) > 10 * STRAY_SITES:
        raise Refusal("The coordinates are whole numbers, as in a table of fractions times 10,000")
    if np.ptp(sites.fractional, axis=0).max() <= STRAY_SITES:
        return []
    return ["The sites are spread over many cells: check that Cartesian is not read as fractional"]


def _check_sites(sites: Sites, limits: ReadLimits) -> list[str]:
    """Refuse impossible coordinates, and bring occupancies between 0 and 1."""
    if not sites.labels:
        raise Refusal("No atom site has coordinates")
    if len(sites.labels) > limits.max_atoms:
        raise limits.too_many_atoms()
    warnings = []
    # One cheap call clears almost every file.
    if not np.vdot(sites.fractional, sites.fractional) <= STRAY_SITES**2 * len(sites.labels):
        warnings = _check_far_sites(sites)
    if UNKNOWN in sites.elements:
        names = [n for n, e in zip(sites.labels, sites.elements, strict=True) if e == UNKNOWN]
        warnings.append(f"No element could be told for {first_few(names)}; X stands for it")
    if (shares := sites.occupancies) is None:
        return warnings
    if max(shares) <= 0:
        sites.occupancies = None
        return [*warnings, "No site has a positive occupancy, so all were read as fully occupied"]
    pairs = zip(sites.labels, shares, strict=True)
    if odd := [label for label, share in pairs if not 0 <= share <= 1 + OCCUPANCY_SLACK]:
        warnings.append(
            f"Occupancies outside 0 to 1 were brought into that range: {first_few(odd)}"
        )
    sites.occupancies = [min(max(share, 0.0), 1.0) for share in shares]
    return warnings
