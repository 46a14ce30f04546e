"""Commands carried out by this process, on the configured database."""

from collections.abc import Callable, Iterable, Iterator, Sequence
from functools import cached_property, partial
from pathlib import Path
from typing import TYPE_CHECKING, Any

import orjson
from pydantic import BaseModel

from app.cli.arguments import collection_name, existing, file_or_entry, opened, validated
from app.cli.terminal import compile_for, progress_bar, save
from app.errors import InvalidRequest, Problem, Relayed
from app.formats.containers.archives import walk
from app.formats.files import Failure, File
from app.operations.comparisons.models import ComparisonOptions
from app.operations.invariants.models import InvariantOptions
from app.operations.scans.models import ScanOptions
from app.service.access import LOCAL_USER
from app.service.options import Reference, SearchOptions, parse_reference
from app.service.uploads import read_limits
from app.settings import Settings, load_settings

if TYPE_CHECKING:
    from app.operations.scans.pages import FinishedScan, Listing
    from app.operations.sync.models import Target
    from app.service.export import Export
    from app.service.service import Service
    from app.store.holds import Status

Document = dict[str, Any]


def _receipt(operation: Callable[[Callable[[Any, BaseModel | Problem], None]], None]) -> Document:
    """What an operation records in its transaction, once that has committed."""
    recorded: list[BaseModel | Problem] = []
    operation(lambda _, outcome: recorded.append(outcome))
    if isinstance(outcome := recorded[-1], Problem):
        raise outcome
    return outcome.model_dump(mode="json")


class Local:
    def __init__(self, settings: Settings | None = None) -> None:
        self._settings = settings or load_settings()

    @cached_property
    def service(self) -> "Service":
        from app.service.service import Service

        compile_for("checks")
        return Service(self._settings)

    def _files(self, paths: Sequence[Path]) -> Iterable[File | Failure]:
        return walk(existing(paths), read_limits(self._settings))

    def import_(self, collection: str, paths: Sequence[Path], options: Document) -> Document:
        from app.operations.imports.local import import_paths
        from app.operations.imports.models import ImportOptions

        name, chosen = collection_name(collection), validated(ImportOptions, options)
        paths = existing(paths)
        with progress_bar("Importing") as progress:
            result = import_paths(self.service, name, paths, chosen, progress)
        self.service.close()
        return result.model_dump(mode="json")

    def sync_target(self, collection: str) -> "Target":
        from app.operations.sync.local import LocalTarget

        return LocalTarget(self.service, collection)

    def check(self, paths: Sequence[Path], options: Document) -> tuple[str, Document]:
        """No job is made, so there is no id: this process keeps the last check."""
        from app.operations.checks.check import check
        from app.operations.checks.models import CheckOptions

        chosen, files = validated(CheckOptions, options), self._files(paths)
        with progress_bar("Checking") as progress:
            self._tally = check(self.service, None, files, chosen, progress)
            return "", orjson.loads(self._tally.dump())

    def _pages(self) -> Iterator[list[Document]]:
        return (list(map(orjson.loads, rows)) for rows in self._tally.pages())

    def whole_check(self, id: str, total: int) -> Document:
        from app.operations.checks.pages import as_page

        return as_page(self._pages(), 0, total)

    def export_check(self, id: str, format: "Export") -> Iterator[bytes]:
        from app.operations.checks.pages import as_table

        return as_table(self._pages(), format)

    def ensure_collection(self, name: str) -> None:
        from app.operations.collections.catalogue import ensure_collection

        ensure_collection(self.service, collection_name(name))

    def deposit(self, collection: str, id: str, path: Path, options: Document) -> Document:
        from app.operations.deposits.deposit import deposit
        from app.operations.deposits.models import DepositOptions

        target = validated(Reference, {"collection": collection, "id": id})
        chosen, files = validated(DepositOptions, options), self._files([path])
        return _receipt(partial(deposit, self.service, LOCAL_USER, target, files, chosen))

    def holds(self, collections: Sequence[str], status: "Status", limit: int) -> Document:
        from app.operations.holds.records import list_holds

        return list_holds(self.service, None, collections, status, 0, limit).model_dump(mode="json")

    def hold_report(self, held: Reference, disclose: Sequence[str]) -> str:
        from app.operations.holds.report import depositor_report

        return depositor_report(self.service, None, held, disclose)

    def rule(self, held: Reference, ruling: Document) -> Document:
        from app.operations.deposits.admitting import admit
        from app.operations.holds.models import HoldRuling
        from app.operations.holds.ruling import turn_away

        if (chosen := validated(HoldRuling, ruling)).decision == "admit":
            return _receipt(partial(admit, self.service, LOCAL_USER, held, chosen))
        return turn_away(self.service, LOCAL_USER, held, chosen).model_dump(mode="json")

    def review(self, a: str, b: str, ruling: Document) -> Document:
        from app.operations.reviews.deciding import decide
        from app.operations.reviews.models import Ruling, Seen

        pair, chosen = map(parse_reference, (a, b)), validated(Ruling, ruling)
        return decide(self.service, LOCAL_USER, next(pair), next(pair), chosen, Seen()).model_dump(
            mode="json"
        )

    def collections(self) -> Document:
        from app.operations.collections.catalogue import list_collections

        listed = list_collections(self.service, None)
        return {"collections": [each.model_dump(mode="json") for each in listed]}

    def neighbors(self, collection: str, id: str, options: Document) -> Document:
        from app.operations.neighbors.find import neighbors

        entry = validated(Reference, {"collection": collection, "id": id})
        chosen = validated(SearchOptions, options)
        return neighbors(self.service, None, entry, chosen).model_dump(mode="json")

    def state_origin(self, collection: str, origin: str) -> None:
        from app.operations.collections.catalogue import state_origin

        state_origin(self.service, collection_name(collection), origin)

    def cells(self, options: Document) -> Document:
        from app.operations.cells.find import find_cells
        from app.operations.cells.models import CellOptions

        chosen = validated(CellOptions, options)
        return find_cells(self.service, None, chosen).model_dump(mode="json")

    def compare(self, a: str, b: str, options: Document) -> Document:
        from app.operations.comparisons.compare import compare
        from app.operations.comparisons.concerns import stored_side

        compile_for("comparisons")
        chosen, sides, entries = validated(ComparisonOptions, options), [], {}
        for name, text in (("a", a), ("b", b)):
            if isinstance(side := file_or_entry(text), Path):
                sides.append(self._files([side]))
            else:
                original, entries[name] = stored_side(self.service, side)
                sides.append([original])
        return compare(self._settings, sides[0], sides[1], chosen, entries).model_dump(mode="json")

    def invariants(self, paths: Sequence[Path], options: Document) -> Document:
        from app.operations.invariants.compute import invariants

        chosen, files = validated(InvariantOptions, options), self._files(paths)
        with progress_bar("Computing") as progress:
            return invariants(self._settings, files, chosen, progress).model_dump(mode="json")

    def reconstruct(self, path: Path, options: Document) -> Document:
        from app.operations.reconstructions.models import ReconstructionOptions
        from app.operations.reconstructions.rebuild import reconstruct

        chosen = validated(ReconstructionOptions, options)
        return reconstruct(self._settings, self._files([path]), chosen).model_dump(mode="json")

    def save_features(self, collection: str, options: Document, path: Path) -> Document:
        from app.operations.features.encoding import encoded
        from app.operations.features.table import FeatureOptions, feature_table

        name, chosen = collection_name(collection), validated(FeatureOptions, options)
        table = feature_table(self.service, name, chosen)
        save(path, encoded(table, chosen.format))
        return {"revision": table.revision, "entries": table.entries, "left_out": table.left_out}

    def scan(self, options: Document) -> tuple[str, Document]:
        from app.operations.scans.starting import start_or_resume
        from workers.foreground import Chime, work_through

        chosen = validated(ScanOptions, options)
        id = start_or_resume(self.service, Chime(), chosen)
        with progress_bar("Scanning") as progress:
            job = work_through(self.service, id, progress, in_processes=chosen.by != "distance")
        if job.error:
            raise Relayed(job.error)
        return id, orjson.loads(job.result or b"")

    def map(self, options: Document, paths: Sequence[Path] = ()) -> Document:
        from app.operations.maps.making import make_map
        from app.operations.maps.models import MapOptions

        chosen, files = validated(MapOptions, options), self._files(paths) if paths else None
        with progress_bar("Mapping") as progress:
            return make_map(self.service, None, chosen, files, progress).model_dump(mode="json")

    def properties(self, collection: str, path: Path, options: Document) -> Document:
        from app.operations.properties.loading import load_properties
        from app.operations.properties.models import PropertyOptions

        name, chosen = collection_name(collection), validated(PropertyOptions, options)
        with opened(path) as stream, progress_bar("Loading") as progress:
            if not stream.seekable():
                raise InvalidRequest(f"{path} is a pipe. Save the table as a file first.")
            result = load_properties(self.service, name, stream, chosen, progress)
        return result.model_dump(mode="json")

    def _finished_scan(self, id: str) -> "FinishedScan":
        from app.operations.scans.pages import FinishedScan

        return FinishedScan(self.service, LOCAL_USER, id)

    def export_scan(
        self, id: str, what: "Listing", format: "Export", decisions: bool
    ) -> Iterator[bytes]:
        return self._finished_scan(id).export(what, format, decisions)

    def largest_groups(self, id: str, count: int) -> list[Document]:
        return [group.model_dump() for group in self._finished_scan(id).group_page(0, count).groups]
