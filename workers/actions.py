"""The tasks: each takes its arguments from a job, calls an operation and stores the result."""

from collections.abc import Callable, Iterator

from app.formats.files import Failure, File
from app.operations.atoms.models import AtomsOptions
from app.operations.atoms.read import atoms
from app.operations.cells.find import find_cells
from app.operations.cells.models import CellOptions
from app.operations.collections.catalogue import get_original
from app.operations.comparisons.compare import compare
from app.operations.comparisons.concerns import ComparedEntry, stored_side
from app.operations.comparisons.models import ComparisonOptions
from app.operations.deposits.admitting import admit
from app.operations.deposits.deposit import deposit
from app.operations.deposits.models import DepositOptions
from app.operations.holds.models import HoldRuling
from app.operations.invariants.compute import invariants
from app.operations.invariants.models import InvariantOptions, StoredInvariants
from app.operations.maps.making import make_map
from app.operations.maps.models import MapOptions
from app.operations.neighbors.find import neighbors
from app.operations.properties.loading import load_properties
from app.operations.properties.models import PropertyOptions
from app.operations.reconstructions.models import ReconstructionOptions
from app.operations.reconstructions.rebuild import reconstruct
from app.service.access import Caller
from app.service.options import Reference, SearchOptions
from app.service.uploads import uploaded_files
from workers import check_actions, import_actions, scan_actions
from workers.attempt import Attempt


def _files(attempt: Attempt) -> Iterator[File | Failure]:
    return uploaded_files(attempt.uploads(), attempt.service.settings)


def _entry(attempt: Attempt) -> Reference:
    return Reference(**attempt.job.parameters["entry"])


def _writer(attempt: Attempt) -> Caller:
    return Caller(attempt.job.owner, "write", attempt.job.scope)


def _neighbors(attempt: Attempt) -> None:
    options = SearchOptions(**attempt.job.parameters["options"])
    attempt.succeed(neighbors(attempt.service, attempt.job.scope, _entry(attempt), options))


def _cells(attempt: Attempt) -> None:
    options = CellOptions(**attempt.job.parameters["options"])
    attempt.succeed(find_cells(attempt.service, attempt.job.scope, options))


def _deposit(attempt: Attempt) -> None:
    options = DepositOptions(**attempt.job.parameters["options"])
    service, caller = attempt.service, _writer(attempt)
    deposit(service, caller, _entry(attempt), _files(attempt), options, attempt.record_outcome)


def _admission(attempt: Attempt) -> None:
    ruling = HoldRuling(**attempt.job.parameters["ruling"])
    admit(attempt.service, _writer(attempt), _entry(attempt), ruling, attempt.record_outcome)


def _invariants(attempt: Attempt) -> None:
    options = InvariantOptions(**attempt.job.parameters["options"])
    settings = attempt.service.settings
    attempt.succeed(invariants(settings, _files(attempt), options, attempt.progress))


def _stored_invariants(attempt: Attempt) -> None:
    options = InvariantOptions(**attempt.job.parameters["options"])
    original = get_original(attempt.service, _entry(attempt))
    found = invariants(attempt.service.settings, [original], options)
    attempt.succeed(StoredInvariants(**dict(found.structures[0]), parameters=found.parameters))


def _comparison(attempt: Attempt) -> None:
    options = ComparisonOptions(**attempt.job.parameters["options"])
    service, uploads, entries = attempt.service, attempt.uploads(), dict[str, ComparedEntry]()

    def side(name: str) -> Iterator[File | Failure]:
        if stored := attempt.job.parameters[name]:
            original, entries[name] = stored_side(service, Reference(**stored))
            yield original
        else:
            yield from uploaded_files([next(uploads)], service.settings)

    attempt.succeed(compare(service.settings, side("a"), side("b"), options, entries))


def _reconstruction(attempt: Attempt) -> None:
    options = ReconstructionOptions(**attempt.job.parameters["options"])
    attempt.succeed(reconstruct(attempt.service.settings, _files(attempt), options))


def _atoms(attempt: Attempt) -> None:
    options, settings = AtomsOptions(**attempt.job.parameters["options"]), attempt.service.settings
    attempt.succeed(atoms(settings, _files(attempt), options, attempt.progress))


def _stored_atoms(attempt: Attempt) -> None:
    options = AtomsOptions(**attempt.job.parameters["options"])
    original = get_original(attempt.service, _entry(attempt))
    attempt.succeed(atoms(attempt.service.settings, [original], options).structures[0])


def _map(attempt: Attempt) -> None:
    service, job = attempt.service, attempt.job
    options = MapOptions(**job.parameters["options"])
    marked = _files(attempt) if job.parameters["has_upload"] else None
    attempt.succeed(make_map(service, job.scope, options, marked, attempt.progress))


def _properties(attempt: Attempt) -> None:
    name, options = attempt.job.parameters["collection"], attempt.job.parameters["options"]
    for _, stream in attempt.uploads():
        result = load_properties(
            attempt.service, name, stream, PropertyOptions(**options), attempt.progress
        )
    attempt.succeed(result)


ACTIONS: dict[str, Callable[[Attempt], None]] = {
    "check": check_actions.split,
    "check.part": check_actions.part,
    "check.finish": check_actions.finish,
    "neighbors": _neighbors,
    "cells": _cells,
    "deposit": _deposit,
    "admission": _admission,
    "invariants": _invariants,
    "stored_invariants": _stored_invariants,
    "atoms": _atoms,
    "stored_atoms": _stored_atoms,
    "comparison": _comparison,
    "reconstruction": _reconstruction,
    "import": import_actions.split,
    "import.chunk": import_actions.import_chunk,
    "import.finish": import_actions.finish,
    "map": _map,
    "properties": _properties,
    "scan": scan_actions.plan,
    "scan.part": scan_actions.part,
    "scan.finish": scan_actions.finish,
}
