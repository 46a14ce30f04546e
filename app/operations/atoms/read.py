"""The atoms and cell of structures as they were read, for drawing them."""

from collections.abc import Iterable

from app.crystals.chemistry.bonds import Bonds, bonds_of
from app.crystals.chemistry.molecules import in_cell, molecules_of
from app.crystals.crystal import Crystal
from app.crystals.elements import covalent_radius
from app.errors import NotFound
from app.formats.files import Failure, File
from app.formats.text.decoding import decode
from app.geometry.graphs.bonding import NOWHERE
from app.operations.atoms.models import AtomsOptions, AtomsResult, StructureAtoms
from app.options import Points
from app.service.analysis import Analysis
from app.service.components import components_of
from app.service.reading import Batch, Progress
from app.settings import Settings


def atoms(
    settings: Settings,
    files: Iterable[File | Failure],
    options: AtomsOptions,
    progress: Progress | None = None,
) -> AtomsResult:
    batch, structures = Batch(settings, progress), []
    # The centres of a sheet's molecules keep their cell of two rows, which clients may rely on.
    as_given = options.points == "molecules"
    for analysis in batch.structures(
        files, settings.k, lambda read: read.view(options.points), as_given
    ):
        if options.structure in (None, analysis.crystal.name):
            structures.append(_atoms_of(analysis, options.points, options.structure is not None))
            batch.count(structures[-1])
    if not structures:
        raise NotFound(f"The upload has no usable structure named {options.structure!r}.")
    return AtomsResult(structures=structures, failures=batch.failures)


def _occupancies(crystal: Crystal) -> list[dict[str, float]] | None:
    if crystal.occupants is None:
        return None
    return [
        {
            element: sum(site.occupancy for site in sites if site.element == element)
            for element in dict.fromkeys(site.element for site in sites)
        }
        for sites in crystal.occupants
    ]


def _listed(bonds: Bonds) -> list[tuple[int, int, float]]:
    first, second, lengths = bonds.listed
    listed = zip(first.tolist(), second.tolist(), lengths.round(3).tolist(), strict=True)
    return sorted({bond for bond in listed if bond[0] <= bond[1]})


def _atoms_of(analysis: Analysis, points: Points, with_source: bool) -> StructureAtoms:
    view, are_atoms = analysis.view(points), points != "molecules"
    is_bonded = are_atoms and view.point_set.dimension == 3
    bonds = bonds_of(view.point_set, view.elements) if is_bonded else None
    molecules = molecules_of(bonds) if bonds and view.point_set.periodicity else None
    numbers = molecules.molecule_of.tolist() if molecules else [NOWHERE] * len(view.labels)
    components, doubts = components_of(analysis.contents) if analysis.is_crystal else ([], [])
    return StructureAtoms(
        **dict(analysis.summary),
        file=analysis.file,
        cell=view.point_set.cell.tolist(),
        points=in_cell(view.point_set, molecules).tolist(),
        labels=list(view.labels),
        elements=list(view.elements),
        occupancies=_occupancies(analysis.crystal) if points == "all" else None,
        molecules=[None if n == NOWHERE else n for n in numbers],
        bonds=_listed(bonds) if bonds else [],
        components=components,
        compound_doubts=doubts,
        radii={e: covalent_radius(e) for e in sorted(set(view.elements)) if are_atoms},
        source=decode(analysis.crystal.source)[0] if with_source else None,
    )
