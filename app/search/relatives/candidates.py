"""The rows of a table that an approach could relate to a structure, by traits and screens."""

from typing import NamedTuple

import numpy as np

from app.crystals.chemistry.identity import UNKNOWN_HYDROGEN
from app.crystals.composition import RANK
from app.crystals.forms.encoding import HYDROGEN_TRAITS
from app.crystals.forms.tolerances import MAX_VOLUME_RATIO, NEAR_COMPOSITION
from app.crystals.relations.swaps import possible_parents
from app.geometry.alignment import ways
from app.geometry.alignment.outlines import least_strains, outline_of
from app.geometry.alignment.search import Limits
from app.geometry.alignment.tolerances import MOST_INDEX, MOST_STRAYS
from app.geometry.pointset import Floats, Integers, Singles
from app.search.cache.forms import FormTable, cells_in
from app.search.relatives.compositions import least_gaps
from app.search.relatives.screening import misfits
from app.search.relatives.sought import Sought

_ANY = Limits(np.inf, np.inf, np.inf)
_ROUNDING = 1e-5


class Rough(NamedTuple):
    """The rows whose cells fit the structure's. One may be listed more than once."""

    rows: Integers
    strains: Floats
    """A lower bound on the strain of aligning each row."""


def _least_strains(table: FormTable, sought: Sought, rows: Integers, limits: Limits) -> Floats:
    strains = least_strains(sought.outline, table.traits["outline"], rows, limits, MOST_INDEX)
    if sought.traits["is_sheet"]:
        strains[table.traits["is_sheet"][rows]] = 0
    return strains


def least_strain(table: FormTable, sought: Sought, row: int) -> float:
    """A lower bound on the strain of aligning the structure with a row of its compound."""
    return float(_least_strains(table, sought, np.array([row]), _ANY)[0])


def same_composition(
    table: FormTable, sought: Sought, limits: Limits, rows: Integers | None = None
) -> Rough:
    """The rows of the structure's composition, apart from hydrogen, whose cells fit the limits.

    A caller that already knows the rows of that composition may give them as `rows`.
    """
    rows = table.rows_with("composition", sought.traits["composition"]) if rows is None else rows
    strains = _least_strains(table, sought, rows, limits)
    return Rough(rows[fits := strains <= limits.max_strain], strains[fits])


def same_compound(table: FormTable, sought: Sought, among: Integers | None = None) -> Integers:
    """Every row that could be the structure's form, a distortion or an ordering.

    `among`, if given, stands for the rows of its composition.
    """
    limits = sought.aligner.limits
    rows = same_composition(table, sought, limits, among).rows
    if len(rows) and not sought.traits["is_disordered"]:
        passed = table.traits["is_disordered"][rows]
        passed[~passed] = misfits(table, sought, rows[~passed], ways.SAME_TAGS, limits) < np.inf
        rows = rows[passed]
    others = np.flatnonzero(table.eligible) if sought.form.disorder else table.disordered
    if not len(others):
        return rows
    limit = NEAR_COMPOSITION + 1e-9
    return np.union1d(rows, others[least_gaps(table, sought, others, limit) <= limit])


def same_host(table: FormTable, sought: Sought) -> Integers:
    """Every row that could be the structure with other guests."""
    host, limits = sought.form.host, sought.aligner.limits
    limits = limits._replace(max_volume_ratio=MAX_VOLUME_RATIO)
    rows = table.rows_with("host", sought.traits["host"])
    is_possible = table.traits["has_guests"][rows]
    if host:
        # The outline of an entry without guests is that of its host.
        cell, _, kinds, repeats = host.pattern
        outline = outline_of(cell, repeats, len(kinds))
        strains = least_strains(outline, table.traits["outline"], rows, limits, MOST_INDEX)
        is_possible |= strains <= limits.max_strain
    rows, host = rows[is_possible], host or sought.form.skeleton
    return rows[misfits(table, sought, rows, ways.SAME_TAGS, limits, host=host) < np.inf]


def same_frame(table: FormTable, sought: Sought) -> Integers:
    """The rows that could be the structure with other loose ions.

    They have its other elements in its proportions. An entry's own loose ions must be hydride, or
    elements that the structure has too.
    """
    traits, form = table.traits, sought.form
    loose = form.loose_elements
    rows = table.rows_with("composition", sought.traits["composition"])
    rows = rows[traits["is_hydride"][rows] | traits["is_disordered"][rows] | bool(loose)]
    if not (frame := form.without(loose)):
        return rows
    if loose - {"H"}:
        near = sought.like_systems(table)
        counts = traits["site_counts"][near].astype(np.int64)
        elements = traits["site_elements"][near]
        counts[np.isin(elements, [RANK[element] for element in (*loose, "H")])] = 0
        ours = np.zeros(len(RANK), np.int64)
        ours[frame.kinds.tags] = frame.kinds.counts
        scaled = ours[elements] * counts.sum(axis=1, keepdims=True)
        is_alike = ((counts == 0) | (scaled == counts * ours.sum())).all(axis=1)
        rows = np.union1d(rows, near[is_alike & counts.any(axis=1)])
    if len(table.disordered):
        near = table.disordered[possible_parents(form, traits["system"][table.disordered])]
        rows = np.union1d(rows, near)
    return rows


def same_type(table: FormTable, sought: Sought, limits: Limits) -> Rough:
    """The rows whose stoichiometry and cell fit the structure's, some elements merged or none."""
    found = []
    for key, outline in sought.types:
        rows, outlines = table.of_stoichiometry(key)
        strains = least_strains(outline, outlines, np.arange(len(rows)), limits, 1)
        if sought.traits["is_sheet"]:
            strains[table.traits["is_sheet"][rows]] = 0
        fits = np.flatnonzero(strains <= limits.max_strain)
        fits = fits[table.eligible[rows[fits]]]
        found.append((rows[fits], strains[fits]))
    return Rough(*map(np.concatenate, zip(*found, strict=True)))


def one_element_apart(table: FormTable, sought: Sought) -> Rough:
    """The rows with one of the structure's elements replaced, and a cell within the far limits."""
    rows = table.rows_with("stoichiometry", sought.traits["stoichiometry"])
    unshared = np.bitwise_count(table.traits["system"][rows] ^ sought.traits["system"]).sum(axis=1)
    rows, limits = rows[unshared == 2], sought.aligner.far
    strains = least_strains(sought.outline, table.traits["outline"], rows, limits, 1)
    return Rough(rows[fits := strains <= limits.max_strain], strains[fits])


def equal_cells(table: FormTable, sought: Sought) -> Rough:
    """The rows that `cells_alike` gives for the structure, within the strain of a close fit."""
    limit = sought.aligner.close.max_strain
    return Rough(*cells_alike(table, sought.outline, sought.traits["bare_outline"], limit))


def cells_alike(
    table: FormTable, outline: Singles, bare_outline: Singles, max_strain: float
) -> tuple[Integers, Floats]:
    """The rows with a cell like one of a form's, and as many sites in it, whatever their elements.

    Each comes with a lower bound on its strain. A row may be listed more than once.
    """
    found, cells = [], cells_in(outline, bare_outline)
    for cell in {cell.tobytes(): cell for cell in cells}.values():
        rows, edges = table.of_size(int(cell[0]), int(cell[0]))
        strains = np.abs(edges - cell[1:, None]).max(axis=0) - _ROUNDING
        fits = np.flatnonzero(strains <= max_strain)
        fits = fits[table.eligible[rows[fits]]]
        found.append((rows[fits], strains[fits]))
    rows, strains = map(np.concatenate, zip(*found, strict=True))
    return rows, strains


def nearly_equal_cells(table: FormTable, sought: Sought) -> Integers:
    """The rows whose own cell is like the structure's, with up to a few sites more or fewer."""
    ours, limit = sought.outline, sought.aligner.close.max_strain + MOST_STRAYS / 3
    sites, slack = int(ours[0]), int(ours[0] * MOST_STRAYS / (1 - MOST_STRAYS))
    rows, edges = table.of_size(sites - slack, sites + slack)
    rows = rows[np.abs(edges - ours[1:4, None]).max(axis=0) <= limit]
    own: Integers = rows[table.traits["outline"][rows, 0] <= sites + slack]
    return own[table.eligible[own]]


def of_its_compound(table: FormTable, sought: Sought) -> Integers:
    """The rows of the structure's compound. Where either lacks hydrogen, the other atoms decide."""
    found, contents = [], sought.form.contents
    for compound in contents.likely_compounds if contents else [sought.form.compound]:
        rows = table.rows_with("compound", compound.stereo or sought.traits["compound"])
        for trait in HYDROGEN_TRAITS:
            if (own := getattr(compound, trait)) != UNKNOWN_HYDROGEN:
                theirs = table.traits[trait][rows]
                rows = rows[(theirs == own) | (theirs == UNKNOWN_HYDROGEN)]
        found.append(rows)
    return found[0] if len(found) == 1 else np.unique(np.concatenate(found))


def sharing_a_main(table: FormTable, sought: Sought) -> Integers:
    """Every row of another compound that could share a main molecule or a framework."""
    shares = np.zeros_like(table.eligible)
    for key in sought.traits["mains"][: len(sought.form.compound.mains)]:
        shares[table.records_with("mains", key)] = True
    shares[of_its_compound(table, sought)] = False
    return np.flatnonzero(shares & table.eligible)
