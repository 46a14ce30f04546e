"""What a check and a scan give."""

from collections.abc import Iterator
from typing import TYPE_CHECKING

from xtalike._connection import Connection
from xtalike._errors import Document

if TYPE_CHECKING:
    import pandas

STRUCTURES_ON_A_PAGE = 200
ITEMS_ON_A_PAGE = 5000

# Stated, since pandas would take a column of nulls for objects, and whole numbers with a gap for
# floats.
_FLOATS = ("novelty", "volume_ratio", "strain", "rms_shift", "max_shift")
_REPEATS = ("duplicate_of", "same_material_as")
_WHOLE = ("place", *_REPEATS, "z", "relative_year")
_TYPES = dict.fromkeys(_FLOATS, "float64") | dict.fromkeys(_WHOLE, "Int64")


class Check:
    """The verdicts on a batch. All but `structures()` stays usable after the client is closed."""

    def __init__(self, connection: Connection, job: Document, rows: list[Document]) -> None:
        self._connection = connection
        self.id: str = job["id"]
        """Of its job."""
        self.rows = rows
        """One for each structure or failure, in the order of the inputs."""
        # The service knows the files' names, and not the caller's.
        names = {row["place"]: row["name"] for row in rows if row["error"] is None}
        for row in rows:
            row |= {f"{key}_name": names.get(row[key]) for key in _REPEATS}
        failures = sum(row["error"] is not None for row in rows)
        self.summary: Document = job["result"]["summary"] | {"failures": failures}
        """Counts and shares: known, new, unique and so on."""
        if (sound := self.summary.get("sound_new_and_unique")) is not None:
            # The service's denominator also counts the marks that end our archives.
            self.summary["sound_new_and_unique_share"] = sound / max(len(rows), 1)
        self.searched: list[Document] = job["result"]["searched"]
        """The state of each collection for which the verdicts hold."""
        self.parameters: Document = job["result"]["parameters"]

    def __repr__(self) -> str:
        counts = self.summary["materials"] or self.summary["verdicts"]
        if self.summary.get("nothing_searched"):
            counts = {"unique, with nothing searched": self.summary["unique"]}
        counts = counts | {"failed": self.summary["failures"]}
        found = ", ".join(f"{count:,} {name}" for name, count in counts.items() if count)
        if implausible := self.summary.get("implausible"):
            found = f"{implausible:,} implausible among {found}"
        return f"<Check: {found}>"

    def to_pandas(self) -> "pandas.DataFrame":
        """`rows` as a table. An input that could not be used has an `error` and no `verdict`."""
        import pandas

        table = pandas.DataFrame(self.rows)
        return table.astype({name: kind for name, kind in _TYPES.items() if name in table})

    def structures(self) -> Iterator[Document]:
        """Each usable structure in full: its neighbours, matches and relatives."""
        path, rows = f"/v1/checks/{self.id}/structures", iter(self.rows)
        for page in self._connection.pages(path, {"limit": STRUCTURES_ON_A_PAGE}):
            for structure in page["structures"]:
                row = next(row for row in rows if row["error"] is None)
                yield structure | {key: row[key] for key in ("input", "name", "file")}


class Scan:
    """The close pairs of collections. They stay with the service, and are fetched when asked for.

    `review="open"`, `"duplicate"` or `"distinct"` keeps only those with that decision.
    """

    def __init__(self, connection: Connection, job: Document) -> None:
        self._connection = connection
        self.id: str = job["id"]
        """Of its job."""
        self.summary: Document = job["result"]
        """Counts of entries, pairs and groups."""

    def __repr__(self) -> str:
        return f"<Scan: {self.summary['pairs']:,} pairs in {self.summary['groups']:,} groups>"

    def _items(self, what: str, review: str | None) -> Iterator[Document]:
        options = {"limit": ITEMS_ON_A_PAGE, "review": review}
        for page in self._connection.pages(f"/v1/scans/{self.id}/{what}", options):
            yield from page[what]

    def pairs(self, review: str | None = None) -> Iterator[Document]:
        """Nearest first."""
        return self._items("pairs", review)

    def groups(self, review: str | None = None) -> Iterator[Document]:
        """Largest first."""
        return self._items("groups", review)

    def to_pandas(self, review: str | None = None, decisions: bool = False) -> "pandas.DataFrame":
        """One row for each pair. `decisions` adds its flags, and what was decided."""
        import pandas

        path, options = (
            f"/v1/scans/{self.id}/pairs",
            {"review": review, "decisions": decisions or None},
        )
        if rows := self._connection.rows(path, options):
            return pandas.DataFrame(rows)
        heading = self._connection.send("GET", path, options | {"format": "csv"}).text
        return pandas.DataFrame(columns=heading.splitlines()[0].replace('"', "").split(","))
