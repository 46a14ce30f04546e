"""The atoms and cell of structures as they were read, for drawing them."""

from collections.abc import Iterable

from app.crystals.crystal import Crystal
from app.crystals.elements import covalent_radius
from app.crystals.packing import pack
from app.errors import NotFound
from app.formats.files import Failure, File
from app.formats.text.decoding import decode
from app.geometry.neighbors.components import INFINITE
from app.operations.atoms.models import AtomsOptions, AtomsResult, StructureAtoms
from app.options import Points
from app.service.analysis import Analysis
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


def _atoms_of(analysis: Analysis, points: Points, with_source: bool) -> StructureAtoms:
    view, are_atoms = analysis.view(points), points != "molecules"
    packing = pack(view.point_set, view.elements, bonded=are_atoms)
    return StructureAtoms(
        **dict(analysis.summary),
        file=analysis.file,
        cell=view.point_set.cell.tolist(),
        points=packing.points.tolist(),
        labels=list(view.labels),
        elements=list(view.elements),
        occupancies=_occupancies(analysis.crystal) if points == "all" else None,
        molecules=[None if n == INFINITE else n for n in packing.molecule_of.tolist()],
        radii={e: covalent_radius(e) for e in sorted(set(view.elements)) if are_atoms},
        source=decode(analysis.crystal.source)[0] if with_source else None,
    )
