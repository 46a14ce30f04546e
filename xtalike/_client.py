"""The client, and the two ways to get one."""

import contextlib
import os
import tempfile
import warnings
import weakref
from collections.abc import Iterable, Iterator
from typing import TYPE_CHECKING, Any, Literal, Self

from xtalike._connection import PATIENCE_SECONDS, Connection, Part, document_of
from xtalike._errors import Document, InvalidRequest, UnreadableStructure
from xtalike._inputs import inputs_of
from xtalike._private import PrivateService
from xtalike._progress import no_bar, text_bar
from xtalike._results import ITEMS_ON_A_PAGE, Check, Scan
from xtalike._routes import collection_route, entry_route, hold_route, is_entry
from xtalike._structures import to_pymatgen
from xtalike._upload import Upload, as_part, unusable

if TYPE_CHECKING:
    from numpy.typing import NDArray
    from pymatgen.core import Structure

_ARRAYS = ("cell", "weights", "rows", "average", "moments")


class Client:
    """From `connect` or `local`. Close it, or use it in a `with` block.

    A structure is a path, a file's text, a pymatgen Structure or an ASE Atoms. `structures` is one
    of these, or a list, dict, generator or DataFrame column of them. An entry is "collection/id".
    `options` are those of the HTTP API, such as `threshold=0.02` or `collections=["mp"]`.
    """

    def __init__(self, connection: Connection, service: PrivateService | None = None) -> None:
        self._connection = connection
        # A result that still pages keeps the connection, and so the service.
        self._stop = weakref.finalize(connection, service.stop) if service else lambda: None

    def close(self) -> None:
        """Also stops a `local` service."""
        self._connection.close()
        self._stop()

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.close()

    @contextlib.contextmanager
    def _sending(self, structures: Any, upload: Upload, as_ids: bool = False) -> Iterator[Upload]:
        with upload:
            with self._connection.bar("Packing") as progress:
                upload.pack(inputs_of(structures, as_ids), progress, as_ids)
            try:
                yield upload
            except UnreadableStructure as error:
                failures = error.problem.get("failures", [])
                if (explained := upload.explained(failures)) == failures:
                    raise
                raise unusable(explained) from None

    def _rehearse(self, path: str, options: Document) -> None:
        """With no file, so that a wrong key or option does not cost a generator's structures."""
        with contextlib.suppress(UnreadableStructure):
            self._connection.send("POST", path, options, repeatable=True)
        names = options.get("collections")
        for name in [names] if isinstance(names, str) else () if names is None else names:
            self._connection.get(collection_route(name))

    def check(self, structures: Any, **options: Any) -> Check:
        """Say of each structure whether it is new. Nothing is added to any collection."""
        if isinstance(structures, Iterator):
            self._rehearse("/v1/checks", options)
        with self._sending(structures, Upload(for_rows=True)) as upload:
            query = options | {"paged": True}
            job = self._connection.job("Checking", "POST", "/v1/checks", query, upload.parts)
        rows = self._connection.rows(f"/v1/checks/{job['id']}/structures", {})
        return Check(self._connection, job, list(upload.by_input(rows)))

    def add(
        self, collection: str, structures: Any, *, replace: bool = False, **options: Any
    ) -> Document:
        """Store structures, making the collection if need be. Gives counts, and `failures`.

        An id is a dict's key, a column's index or a file's name, else a hash of the content.
        `origin="computed"` says what they are, and `where=["deprecated=false"]` filters a dump.
        """
        route = collection_route(collection)
        self._connection.send("PUT", route, repeatable=True)
        with self._sending(structures, Upload(), as_ids=True) as upload:
            path, options = f"{route}/imports", options | {"replace": replace}
            result = self._connection.result("Adding", "POST", path, options, upload.parts)
        result["failures"] = upload.explained(result["failures"])
        for warning in result.get("warnings", ()):
            warnings.warn(warning, stacklevel=2)
        if result["failed"]:
            note = f"{result['failed']:,} could not be added. {unusable(result['failures'][:1])}"
            warnings.warn(note, stacklevel=2)
        return result

    def deposit(self, entry: str, structure: Any, **options: Any) -> Document:
        """Store one structure. With `on_match="reject"`, a known one raises `MatchFound`.

        So does one of a kind that is named in `refuse`, such as `refuse=["substituted"]`. With
        `hold="collection"`, a doubtful one is kept there, and `problem["held"]` says as what.
        """
        route = entry_route(entry)
        with self._sending({entry.partition("/")[2]: structure}, Upload()) as upload:
            return self._connection.result("Depositing", "PUT", route, options, upload.parts)

    def holds(self, *collections: str, **options: Any) -> Iterator[Document]:
        """The depositions that wait, gravest first; or with a `status`, those ruled on."""
        query = {"collections": collections, "limit": 1000} | options
        for page in self._connection.pages("/v1/holds", query):
            yield from page["holds"]

    def admit(
        self, held: str, reason: str | None = None, note: str = "", id: str | None = None
    ) -> Document:
        """Move a held deposition to its target. `Overtaken` if a fresh check finds more."""
        return self._rule(held, {"decision": "admit", "reason": reason, "note": note, "id": id})

    def turn_away(self, held: str, reason: str | None = None, note: str = "") -> Document:
        """Take a held deposition off the queue for good. Its file is kept with the ruling."""
        return self._rule(held, {"decision": "turn_away", "reason": reason, "note": note})

    def _rule(self, held: str, ruling: Document) -> Document:
        return self._connection.result(
            "Ruling", "PUT", f"{hold_route(held)}/ruling", {}, body=ruling
        )

    def hold_report(self, held: str, disclose: Iterable[str] = ()) -> str:
        """A letter for the depositor. It names what every key may read, or `disclose`."""
        query = {"disclose": [disclose] if isinstance(disclose, str) else list(disclose)}
        return self._connection.send("GET", f"{hold_route(held)}/report", query).text

    def neighbors(self, entry: str, **options: Any) -> Document:
        """The nearest `neighbors` of an entry, without itself."""
        route = f"{entry_route(entry)}/neighbors"
        return self._connection.result("Searching", "GET", route, options)

    def cells(self, cell: str | Iterable[float], centring: str = "P", **options: Any) -> Document:
        """The `entries` with this lattice, in any setting. `cell` is a, b, c, α, β and γ."""
        text = cell if isinstance(cell, str) else ",".join(map(str, cell))
        options |= {"cell": text, "centring": centring}
        return self._connection.result("Searching", "GET", "/v1/cells", options)

    def compare(self, a: Any, b: Any, **options: Any) -> Document:
        """The `distance` and `relation` of two structures or entries. Try `powder=True`."""
        result: Document = self._comparison(a, b, options)["result"]
        return result

    def aligned_cif(self, a: Any, b: Any, **options: Any) -> str:
        """The two as they lie on each other, in a CIF of two blocks. Else `NotFound`."""
        id = self._comparison(a, b, options)["id"]
        return self._connection.send("GET", f"/v1/comparisons/{id}/cif").text

    def _comparison(self, a: Any, b: Any, options: Document) -> Document:
        with contextlib.ExitStack() as stack:
            parts: list[Part] = []
            for side, given in (("a", a), ("b", b)):
                if is_entry(given):
                    options[f"{side}_id"] = given
                else:
                    parts += stack.enter_context(self._sending(given, Upload(side))).parts
            return self._connection.job("Comparing", "POST", "/v1/comparisons", options, parts)

    def invariants(self, structures: Any, **options: Any) -> list[Document]:
        """For each structure, or for one entry: `weights`, `rows` and `average` as arrays.

        An input that cannot be used raises, since a gap would shift those after it.
        """
        import numpy

        if is_entry(structures):
            route = f"{entry_route(structures)}/invariants"
            found = [self._connection.result("Computing", "GET", route, options)]
        else:
            with self._sending(structures, Upload()) as upload:
                path = "/v1/invariants"
                result = self._connection.result("Computing", "POST", path, options, upload.parts)
                if result["failures"]:
                    raise unusable(result["failures"])
            found = result["structures"]
        for each in found:
            each |= {key: numpy.array(each[key]) for key in _ARRAYS if each[key] is not None}
        return found

    def features(self, collection: str, **options: Any) -> "dict[str, NDArray[Any]]":
        """A collection's feature table: `ids`, `formulas`, `ppc`, `features` and `columns`."""
        import numpy

        route = f"{collection_route(collection)}/features"
        with tempfile.TemporaryFile() as spool:
            spool.writelines(self._connection.pieces(route, options | {"format": "npz"}))
            spool.seek(0)
            with numpy.load(spool) as arrays:
                return dict(arrays)

    def scan(self, *collections: str, **options: Any) -> Scan:
        """Find every close pair within collections, or between them and those `against`."""
        query = {"collections": collections, **options}
        return Scan(self._connection, self._connection.job("Scanning", "POST", "/v1/scans", query))

    def review(
        self,
        a: str,
        b: str,
        decision: Literal["duplicate", "distinct", "open"] | None = None,
        note: str = "",
        keep: str | None = None,
        reason: str | None = None,
        **options: Any,
    ) -> Document:
        """Decide on a pair of entries. `open` takes the decision back, and none only fetches it.

        `keep` is the one of two duplicates to keep. Nothing is deleted. With `a_digest`,
        `b_digest` or `seen`, it is refused if the entries or their decisions have changed since.
        """
        pair = {"a_id": a, "b_id": b, **options}
        if decision in ("duplicate", "distinct"):
            ruling = {"decision": decision, "note": note} | ({"keep": keep} if keep else {})
            ruling |= {"reason": reason} if reason else {}
            return document_of(self._connection.send("PUT", "/v1/reviews", pair, json=ruling))
        if note or keep or reason or decision not in ("open", None):
            raise InvalidRequest(
                'The decision is "duplicate" or "distinct", which take a note, or "open".'
            )
        return self.request("DELETE" if decision else "GET", "/v1/reviews", **pair)

    def reviews(self, **options: Any) -> Iterator[Document]:
        """The decisions that stand, newest first."""
        for page in self._connection.pages("/v1/reviews", {"limit": ITEMS_ON_A_PAGE} | options):
            yield from page["reviews"]

    def collections(self) -> list[Document]:
        """The `name`, `size` and `revision` of each collection that you may read."""
        return list(self._connection.get("/v1/collections")["collections"])

    def state_origin(
        self, collection: str, origin: Literal["measured", "computed", "unknown"]
    ) -> Document:
        """Say what each entry of a collection is, unless it has an origin of its own."""
        self._connection.get(route := collection_route(collection))
        return self.request("PUT", route, origin=origin)

    def entries(self, collection: str, **options: Any) -> Iterator[Document]:
        """A collection's entries in order of id, or those with a `text` or a `formula`."""
        route, query = f"{collection_route(collection)}/structures", {"limit": ITEMS_ON_A_PAGE}
        for page in self._connection.pages(route, query | options, "after"):
            yield from page["structures"]

    def structure(self, entry: str) -> "Structure":
        """An entry as the service read it, with its whole cell and its disorder."""
        route = f"{entry_route(entry)}/atoms"
        return to_pymatgen(self._connection.result("Reading", "GET", route, {}))

    def request(self, method: str, path: str, file: Any = None, **options: Any) -> Document:
        """Any other route that answers in JSON. A POST is followed, and gives its job's result.

        `file` is one path, or one file's text.
        """
        if not path.startswith("/"):
            raise InvalidRequest(f"The path must start with a slash, as in /v1/service: {path!r}")
        if (method := method.upper()) != "POST" and file is None:
            return document_of(self._connection.send(method, path, options))
        with contextlib.ExitStack() as stack:
            parts = [] if file is None else [as_part(file, stack)]
            return self._connection.result("Working", method, path, options, parts)


def connect(
    url: str, key: str | None = None, *, progress: bool = True, patience: float = PATIENCE_SECONDS
) -> Client:
    """A client of a running service. The key is by default that in XTALIKE_API_KEY.

    `patience` is how many seconds to wait for a service that is busy or restarting.
    """
    key = os.environ.get("XTALIKE_API_KEY") if key is None else key
    return Client(Connection(url, key, text_bar if progress else no_bar, patience))


def local(folder: str | os.PathLike[str] | None = None, *, progress: bool = True) -> Client:
    """A client of a private service, which keeps its data in `folder` and stops with the client.

    With no folder, it uses the data of the `xtalike` command.
    """
    service, bar = PrivateService(folder), text_bar if progress else no_bar
    return Client(Connection("http://localhost", bar=bar, socket=service.socket), service)
