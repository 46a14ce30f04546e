"""A measured crystal as the entry that is stored for it."""

import hashlib
from typing import Any

from app.crystals.forms.encoding import encode
from app.geometry.invariants.compression import compress_rows
from app.search.cells import encode_lattice, lattices_of
from app.service.analysis import Analysis
from app.service.components import MOST_LISTED
from app.service.facts import STATED_ORIGIN, own_origin
from app.service.rules import RULES
from app.store.compression import compress
from app.store.entries import Description, Entry, StoredPdd, joined_elements


def digest_of(original: bytes) -> bytes:
    return hashlib.sha256(original).digest()


def with_origin(entry: Entry, origin: str | None) -> Entry:
    """With an origin that is not from its file."""
    details: dict[str, Any] = entry.description.details
    if origin in (None, own_origin(details)):
        return entry
    description = entry.description._replace(details=details | {STATED_ORIGIN: origin})
    return entry._replace(description=description)


def as_entry(id: str, analysis: Analysis) -> Entry:
    """`measured` should have been read with `Measured.stored_pdds` as its need."""
    crystal = analysis.crystal
    details = {key: value for key, value in analysis.details.items() if value is not None}
    if details["written_formula"] == crystal.formula:
        del details["written_formula"]
    lattices = lattices_of(analysis.form.all_sites.pattern.cell, crystal.stated_lattice)
    components = analysis.contents.components[:MOST_LISTED]
    description = Description(
        id=id,
        file=analysis.file,
        digest=digest_of(crystal.source),
        formula=crystal.formula,
        composition=crystal.composition,
        heavy_composition=analysis.form.composition,
        is_own_skeleton=analysis.is_own_skeleton,
        elements=joined_elements(crystal.element_set),
        atoms=len(crystal.point_set.points),
        details=details,
        warnings=list(crystal.warnings),
        lattice=b"".join(map(encode_lattice, lattices)),
        components=[(each.formula, each.number, each.dimension) for each in components],
    )
    pdds = [
        StoredPdd(
            points,
            RULES,
            analysis.k,
            pdd.periodic_ppc,
            pdd.counts.astype("<i8").tobytes(),
            compress_rows(pdd.rows),
        )
        for points, pdd in analysis.stored_pdds().items()
    ]
    form, molecules = encode(analysis.form), analysis.contents.molecules
    return Entry(description, compress(crystal.source), pdds, form, molecules=molecules)
