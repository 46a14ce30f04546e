"""Commands carried out by a running service, through the Python client's connection."""

import contextlib
import tarfile
import tempfile
from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import TYPE_CHECKING, Any

from app.cli.arguments import collection_name, existing, file_or_entry, opened
from app.cli.terminal import progress_bar, save
from app.errors import InvalidRequest
from app.settings import load_settings
from xtalike._connection import Connection, Part, document_of
from xtalike._routes import hold_route, segment

if TYPE_CHECKING:
    from app.operations.sync.models import Target
    from app.service.options import Reference

Document = dict[str, Any]

MOST_PARTS = 100


@contextlib.contextmanager
def _parts(
    paths: Sequence[Path], field: str = "file", relative: bool = False
) -> Iterator[list[Part]]:
    with contextlib.ExitStack() as stack:
        try:
            if len(existing(paths)) <= MOST_PARTS and all(path.is_file() for path in paths):
                streams = [(str(path), stack.enter_context(path.open("rb"))) for path in paths]
                parts: list[Part] = [(field, stream) for stream in streams]
            else:
                packed = stack.enter_context(tempfile.TemporaryFile())
                with tarfile.open(None, "w:gz", packed, compresslevel=1, dereference=True) as tar:
                    for path in paths:
                        name = ("." if path.is_dir() else path.name) if relative else None
                        tar.add(path, name, filter=_unless_hidden_in(path))
                packed.seek(0)
                # Named as the user knows it, since an error about the whole upload quotes this.
                parts = [(field, (paths[0].resolve().name or "upload", packed))]
        except OSError as error:
            raise InvalidRequest(f"{error.filename} cannot be read: {error.strerror}.") from None
        yield parts


@contextlib.contextmanager
def _relative_parts(paths: Sequence[Path]) -> Iterator[list[Part]]:
    """Each file named by its path within the folder or archive that was given."""
    folders = [path for path in existing(paths) if path.is_dir()]
    files = [path for path in paths if path not in folders]
    with contextlib.ExitStack() as stack:
        is_few = len(files) <= MOST_PARTS
        parts: list[Part] = [
            ("file", (p.name, stack.enter_context(opened(p)))) for p in files if is_few
        ]
        if packed := folders if is_few else paths:
            parts += stack.enter_context(_parts(packed, relative=True))
        yield parts


def _unless_hidden_in(root: Path) -> Any:
    def keep(member: tarfile.TarInfo) -> tarfile.TarInfo | None:
        name = Path(member.name).name
        return None if name.startswith(".") and name != root.name else member

    return keep


class Remote:
    def __init__(self, url: str) -> None:
        self._url = url
        secret = load_settings().api_key
        self._service = Connection(url, secret.get_secret_value() if secret else None, progress_bar)

    def import_(self, collection: str, paths: Sequence[Path], options: Document) -> Document:
        path = f"/v1/collections/{collection_name(collection)}"
        options = {**options, "create": True}
        with (_relative_parts if options.get("ids") == "path" else _parts)(paths) as parts:
            return self._service.result("Importing", "POST", f"{path}/imports", options, parts)

    def sync_target(self, collection: str) -> "Target":
        from app.cli.remote_target import RemoteTarget

        return RemoteTarget(self._service, self._url, collection)

    def check(self, paths: Sequence[Path], options: Document) -> tuple[str, Document]:
        with _parts(paths) as parts:
            job = self._service.job("Checking", "POST", "/v1/checks", options, parts)
        return job["id"], job["result"]

    def whole_check(self, id: str, total: int) -> Document:
        return self._service.get(f"/v1/checks/{id}/structures", {"limit": total})

    def export_check(self, id: str, format: str) -> Iterator[bytes]:
        return self._service.pieces(f"/v1/checks/{id}/structures", {"format": format})

    def ensure_collection(self, name: str) -> None:
        self._service.send("PUT", f"/v1/collections/{collection_name(name)}", {}, repeatable=True)

    def deposit(self, collection: str, id: str, path: Path, options: Document) -> Document:
        route = f"/v1/collections/{collection_name(collection)}/structures/{segment(id)}"
        with _parts([path]) as parts:
            return self._service.result("Depositing", "PUT", route, options, parts)

    def holds(self, collections: Sequence[str], status: str, limit: int) -> Document:
        return self._service.get(
            "/v1/holds", {"collections": collections, "status": status, "limit": limit}
        )

    def hold_report(self, held: "Reference", disclose: Sequence[str]) -> str:
        route = hold_route(f"{held.collection}/{held.id}")
        return self._service.send("GET", f"{route}/report", {"disclose": disclose}).text

    def rule(self, held: "Reference", ruling: Document) -> Document:
        route = hold_route(f"{held.collection}/{held.id}")
        return self._service.result("Ruling", "PUT", f"{route}/ruling", {}, body=ruling)

    def review(self, a: str, b: str, ruling: Document) -> Document:
        return document_of(
            self._service.send("PUT", "/v1/reviews", {"a_id": a, "b_id": b}, json=ruling)
        )

    def neighbors(self, collection: str, id: str, options: Document) -> Document:
        entry = f"/v1/collections/{collection_name(collection)}/structures/{segment(id)}"
        return self._service.result("Searching", "GET", f"{entry}/neighbors", options)

    def state_origin(self, collection: str, origin: str) -> None:
        # A PUT alone would make a collection of a mistyped name.
        self._service.get(path := f"/v1/collections/{collection_name(collection)}")
        self._service.send("PUT", path, {"origin": origin}, repeatable=True)

    def cells(self, options: Document) -> Document:
        return self._service.result("Searching", "GET", "/v1/cells", options)

    def compare(self, a: str, b: str, options: Document) -> Document:
        with contextlib.ExitStack() as stack:
            parts: list[Part] = []
            for field, text in (("a", a), ("b", b)):
                if isinstance(side := file_or_entry(text), Path):
                    parts += stack.enter_context(_parts([side], field))
                else:
                    options = {**options, f"{field}_id": text}
            return self._service.result("Comparing", "POST", "/v1/comparisons", options, parts)

    def invariants(self, paths: Sequence[Path], options: Document) -> Document:
        with _parts(paths) as parts:
            return self._service.result("Computing", "POST", "/v1/invariants", options, parts)

    def reconstruct(self, path: Path, options: Document) -> Document:
        with _parts([path]) as parts:
            return self._service.result(
                "Reconstructing", "POST", "/v1/reconstructions", options, parts
            )

    def save_features(self, collection: str, options: Document, path: Path) -> Document:
        route = f"/v1/collections/{collection_name(collection)}/features"
        with self._service.download(route, options) as response:
            save(path, response.iter_bytes())
        names = ("revision", "entries", "left_out")
        return {name: int(response.headers[f"x-{name.replace('_', '-')}"]) for name in names}

    def scan(self, options: Document) -> tuple[str, Document]:
        job = self._service.job("Scanning", "POST", "/v1/scans", options)
        return job["id"], job["result"]

    def map(self, options: Document, paths: Sequence[Path] = ()) -> Document:
        with _parts(paths) as parts:
            return self._service.result("Mapping", "POST", "/v1/maps", options, parts)

    def properties(self, collection: str, path: Path, options: Document) -> Document:
        route = f"/v1/collections/{collection_name(collection)}/properties"
        with opened(path) as stream:
            return self._service.result(
                "Loading", "POST", route, options, [("file", (path.name, stream))]
            )

    def export_scan(self, id: str, what: str, format: str, decisions: bool) -> Iterator[bytes]:
        options = {"format": format, "decisions": decisions or None}
        return self._service.pieces(f"/v1/scans/{id}/{what}", options)

    def largest_groups(self, id: str, count: int) -> list[Document]:
        return list(self._service.get(f"/v1/scans/{id}/groups", {"limit": count})["groups"])

    def collections(self) -> Document:
        return self._service.get("/v1/collections")
