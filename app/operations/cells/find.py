"""The entries with a given cell, or with that of a checked structure."""

from collections.abc import Sequence

import numpy as np

from app import options
from app.crystals.composition import composition_of_formula
from app.crystals.forms.encoding import element_set
from app.errors import InvalidRequest
from app.formats.structures.cells import CELL_NAMES
from app.geometry.pointset import Floats
from app.operations.cells.models import CellMatch, CellOptions, CellsResult
from app.operations.cells.typed import read_cell
from app.search.cache.forms import StoredForms
from app.search.cells import (
    ANY_ELEMENTS,
    MOST_ELONGATED,
    LatticeMatches,
    closest_of,
    is_searchable,
    lattices_of,
    metric_matrices,
    with_lattice,
)
from app.search.chemistry import Chemistry
from app.service.access import Scope
from app.service.analysis import Analysis
from app.service.facts import facts_of
from app.service.options import EntryFilter, SearchOptions
from app.service.results import Cell
from app.service.searching import Search, open_search, with_filtered_out
from app.service.service import Service

DECIMALS = 5
"""A lattice is stored in single precision."""


def find_cells(service: Service, scope: Scope, chosen: CellOptions) -> CellsResult:
    cell, primitive = chosen.vectors()
    if not is_searchable(primitive):
        raise InvalidRequest(
            f"The reduced cell is over {MOST_ELONGATED} times as long as it is wide. Check that "
            "the lengths are in Å, and the angles in degrees."
        )
    filters = chosen.model_dump(include=set(EntryFilter.model_fields))
    search = open_search(service, scope, SearchOptions(**filters))
    alike = Chemistry(composition=chosen.formula and composition_of_formula(chosen.formula))
    found = [
        (forms, with_lattice(forms.pack, eligible, primitive, chosen.tolerance))
        for forms in search.forms("")
        for eligible in [forms.table.narrowed(alike.slots_in(forms.pack)).eligible]
    ]
    return CellsResult(
        cell=Cell(**dict(zip(CELL_NAMES, read_cell(chosen.cell, chosen.centring), strict=True))),
        entries=_closest(found, cell, chosen.limit),
        total=sum(len(each.slots) for _, each in found),
        searched=with_filtered_out(search.searched, search.filtered_out(alike)),
        parameters=chosen,
    )


def with_its_cell(search: Search, analysis: Analysis, count: int) -> list[CellMatch]:
    """And similar elements. Another model of one crystal may align with none, yet has its cell."""
    elements = element_set(" ".join(analysis.crystal.element_set))
    found = with_its_lattice(search, analysis, options.CELL_TOLERANCE.default, elements)
    return _closest(found, analysis.crystal.point_set.cell, count)


def with_its_lattice(
    search: Search, analysis: Analysis, tolerance: float, elements: bytes = ANY_ELEMENTS
) -> list[tuple[StoredForms, LatticeMatches]]:
    """That of its sites, or that which its file states."""
    form, found = analysis.form, []
    lattices = lattices_of(form.all_sites.pattern.cell, analysis.crystal.stated_lattice)
    if lattices := list(filter(is_searchable, lattices)):
        for forms in search.forms(form.composition):
            pack, eligible = forms.pack, forms.table.eligible
            searches = [
                with_lattice(pack, eligible, each, tolerance, elements) for each in lattices
            ]
            found.append((forms, closest_of(searches)))
    return found


def _closest(
    found: Sequence[tuple[StoredForms, LatticeMatches]], cell: Floats, count: int
) -> list[CellMatch]:
    ranked = []
    for forms, near in found:
        if not len(slots := near.slots):
            continue
        strains = near.strains.round(DECIMALS)
        kept = np.flatnonzero(strains <= np.sort(strains)[: count + len(forms.but)][-1])
        axes = cell @ np.linalg.inv(near.bases[kept])
        metrics = axes @ metric_matrices(forms.pack, near.rows[kept]) @ axes.transpose(0, 2, 1)
        listed = zip(
            strains[kept].tolist(), slots[kept].tolist(), _parameters(metrics), strict=True
        )
        ranked += [
            (strain, forms.collection, forms.pack.label(slot), parameters)
            for strain, slot, parameters in listed
            if forms.counts(slot)
        ]
    return [
        CellMatch(
            **facts_of(collection, label),
            strain=abs(strain),
            cell=Cell(**dict(zip(CELL_NAMES, parameters, strict=True))),
        )
        for strain, collection, label, parameters in sorted(ranked)[:count]
    ]


def _parameters(metrics: Floats) -> list[list[float]]:
    lengths, first, second = np.sqrt(metrics.diagonal(0, 1, 2)), [1, 0, 0], [2, 2, 1]
    cosines = metrics[:, first, second] / (lengths[:, first] * lengths[:, second])
    angles = np.degrees(np.arccos(cosines.clip(-1, 1)))
    listed: list[list[float]] = np.hstack([lengths.round(4), angles.round(3)]).tolist()
    return listed
