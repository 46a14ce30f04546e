"""A finished check's structures and failures, a page at a time or as a table."""

from collections.abc import Iterable, Iterator
from typing import Any

import orjson

from app.errors import NotFound, NotReady
from app.jobs.lifecycle import find_job
from app.jobs.outdating import mark_changes
from app.jobs.sharing import withhold_from_rows
from app.operations.checks.models import Document
from app.operations.concerns.models import concern_cells
from app.service.access import Caller
from app.service.changes import changes_in_words
from app.service.export import Export, exported
from app.service.service import Service
from app.store.checks import read_page

_OWN = ("input", "file", "name", "formula", "verdict", "material", "novelty")
_FIT = ("volume_ratio", "strain", "rms_shift", "max_shift")
_FIRSTS = {"nearest": "neighbors", "relative": "relatives", "same_cell": "same_cell"}
_FIRSTS |= {"other_form": "other_forms", "related_compound": "related_compounds"}
_STATED = ("written_formula", "z", "space_group")
_LATER = ("answer", "compound", "structure_type")
COLUMNS = (
    *(*_OWN, "nearest", "nearest_formula", "relative", "relative_formula", *_FIT, "flags"),
    *("summary", "place", "duplicate_of", "same_material_as", "warnings", "error"),
    *("implausible", "derived_from", "changes"),
    *("duplicate_of_name", "same_material_as_name", "written_formula", "z", "nearest_name"),
    *("relative_name", "relative_year", "relative_origin", "same_cell"),
    *(*_LATER, "other_form", "related_compound", "components"),
    *("changed", "cut_short", "alerts", "concerns", "space_group", "found_space_group"),
    "retracted_entries",
)
"""The columns of a check's table. New ones go last, for programs that read by position."""


def _change(change: Document) -> str:
    return f"{change['now'] or 'vacancy'} for {change['was'] or 'vacancy'} {change['share']:.4g}"


def _table_row(row: Document, names: list[str]) -> tuple[Any, ...]:
    """The cells of `COLUMNS` for one structure or failure.

    `names` are those of the structures before it. A result of an earlier version lacks some fields.
    """
    cells = {name: row.get(name) for name in (*_OWN, *_LATER, "duplicate_of", "same_material_as")}
    cells["cut_short"] = row.get("cut_short")
    if "verdict" not in row:
        cells |= {"name": row["block"], "error": row["reason"]}
    else:
        cells |= {"place": len(names), "warnings": "; ".join(row["warnings"]) or None}
        parts = [f"{c['count']} {c['smiles'] or c['formula']}" for c in row.get("components", ())]
        cells["components"] = "; ".join(parts) or None
        cells |= concern_cells(row.get("concerns", ()))
        cells["found_space_group"] = row.get("found_space_group")
        cells["implausible"] = " ".join(row.get("implausible", ())) or None
        cells |= {key: row.get("details", {}).get(key) for key in _STATED}
        for key in ("duplicate_of", "same_material_as"):
            cells[f"{key}_name"] = None if row.get(key) is None else names[row[key]]
    named = [entry for listed in ("matches", *_FIRSTS.values()) for entry in row.get(listed, ())]
    cells["changed"] = changes_in_words(
        (entry["collection"], entry["id"], entry.get("changed")) for entry in named
    )
    retracted = {f"{e['collection']}/{e['id']}": None for e in named if e.get("retracted")}
    cells["retracted_entries"] = "; ".join(retracted) or None
    for role, listed in _FIRSTS.items():
        for entry in row.get(listed, [])[:1]:
            cells[role] = f"{entry['collection']}/{entry['id']}"
            cells |= {
                f"{role}_{key}": entry.get(key) for key in ("formula", "name", "year", "origin")
            }
    for relative in row.get("relatives", [])[:1]:
        cells |= {name: relative["alignment"][name] for name in _FIT}
        cells |= {"flags": " ".join(relative["flags"]) or None, "summary": relative["summary"]}
        cells["derived_from"] = relative.get("derived_from")
        cells["changes"] = "; ".join(map(_change, relative.get("changes", ()))) or None
    return tuple(cells.get(name) for name in COLUMNS)


def as_table(pages: Iterable[list[Document]], format: Export) -> Iterator[bytes]:
    """A check's pages as the bytes of one table, with a row for each structure or failure."""

    def batches() -> Iterator[list[tuple[Any, ...]]]:
        names: list[str] = []
        for page in pages:
            batch = []
            for row in page:
                batch.append(_table_row(row, names))
                names += [row["name"]] if "verdict" in row else []
            yield batch

    return exported(format, COLUMNS, batches())


def as_page(pages: Iterable[list[Document]], offset: int, total: int) -> Document:
    """The rows from `offset` on, of `total` in all, as the JSON values of a `CheckPage`."""
    rows = [row for page in pages for row in page]
    return {
        "structures": [row for row in rows if "verdict" in row],
        "failures": [row for row in rows if "verdict" not in row],
        "total": total,
        "next": offset + len(rows) if offset + len(rows) < total else None,
    }


class FinishedCheck:
    """The stored result of a check's job, as one caller may read it."""

    def __init__(self, service: Service, caller: Caller, id: str) -> None:
        job = find_job(service, caller, id)
        if job.kind != "check":
            raise NotFound(f"This job is no check, but of the kind {job.kind}.")
        if (stored := job.result) is None:
            raise NotReady(f"The check is {job.status}. /v1/jobs/{id} tells more.")
        self._service, self._caller, self._job, result = service, caller, job, orjson.loads(stored)
        self._rows = sorted(
            result["structures"] + result["failures"], key=lambda r: r.get("input", 0)
        )
        self.total: int = (
            len(self._rows) or result["summary"]["structures"] + result["summary"]["failures"]
        )

    def pages(self, start: int, stop: int) -> Iterator[list[Document]]:
        """The rows from `start` to `stop`, a page at a time, with entries changed since marked."""
        for rows in self._stored_pages(start, stop):
            mark_changes(self._service, self._job, rows)
            yield rows

    def _stored_pages(self, start: int, stop: int) -> Iterator[list[Document]]:
        if self._rows:
            yield self._rows[start:stop]
            return
        while start < min(stop, self.total):
            with self._service.database.reading() as connection:
                found = read_page(connection, self._job.id, start)
            if found is None:
                raise NotFound("The check expired while it was being read.")
            first, data = found
            rows = orjson.loads(data)[start - first : stop - first]
            withhold_from_rows(rows, self._caller)
            start += len(rows)
            yield rows
