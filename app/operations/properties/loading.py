"""Load a sheet of properties: survey all of it, then store it a batch at a time.

So a file that is refused stores nothing, and memory grows by only two numbers for each row.
"""

import marshal
from array import array
from collections import defaultdict
from collections.abc import Callable, Iterator, Sequence
from itertools import islice
from tempfile import TemporaryFile
from typing import IO

import numpy as np

from app.errors import InvalidRequest
from app.formats.spreadsheets.numbers import Tally
from app.formats.spreadsheets.sheet import Row, Sheet
from app.operations.properties.catalogue import summed_up
from app.operations.properties.columns import (
    Column,
    choose_columns,
    require_few_enough,
    require_sound_headings,
)
from app.operations.properties.matching import Matcher, Named, Unknown
from app.operations.properties.models import PropertiesResult, PropertyOptions, Remarks
from app.service.service import Service
from app.store import properties
from app.store.collections import Collection, get_collection, lock_collections, no_such_collection
from app.store.selections import ids_among

CELLS_PER_BATCH = 20_000
Progress = Callable[[int, int | None], None]
Values = dict[str, properties.Value | None]
Matched = tuple[int, str, list[str]]
"""A line, the entry's id and the cells."""


def load_properties(
    service: Service, name: str, stream: IO[bytes], options: PropertyOptions, progress: Progress
) -> PropertiesResult:
    with service.database.reading() as connection:
        collection = get_collection(connection, name)
        held = properties.properties_of(connection, collection.key)
    sheet = Sheet(stream, options.encoding, options.id_column)
    require_sound_headings(sheet, options)
    with TemporaryFile() as spool:
        load = _Load(service, collection, sheet, spool)
        load.survey(progress)
        columns = choose_columns(sheet, load.tallies, options, held)
        load.store(columns, progress)
    load.result.doubtful_values.listed.sort(key=lambda remark: remark.line)
    with service.database.reading() as connection:
        held = properties.properties_of(connection, collection.key)
        stored = [summed_up(connection, held[c.name]) for c in columns if c.name in held]
    return load.result.model_copy(update={"properties": stored, "warnings": sheet.warnings})


class _Load:
    def __init__(
        self, service: Service, collection: Collection, sheet: Sheet, spool: IO[bytes]
    ) -> None:
        self._service, self._collection, self._sheet = service, collection, sheet
        self._spool = spool
        self._matcher = Matcher(service, collection)
        self._id_hashes, self._cell_hashes = array("q"), array("q")
        self._incomplete = Remarks()
        self.tallies: dict[int, Tally] = defaultdict(Tally)
        self.result = PropertiesResult(
            rows=0,
            entries=0,
            properties=[],
            unknown_ids=Remarks(),
            repeated_ids=Remarks(),
            rewritten_ids=Remarks(),
            doubtful_values=Remarks(),
            warnings=[],
        )

    def survey(self, progress: Progress) -> None:
        sheet = self._sheet
        first = sheet.headings[sheet.id_place]
        if first.casefold() != "id" and isinstance(self._matcher.match([first])[0], Named):
            raise InvalidRequest(
                f"Line {sheet.header_line} is about the entry {first!r}. Put a header above it, "
                "such as `id,energy`."
            )
        rows = sheet.rows()
        while batch := list(islice(rows, CELLS_PER_BATCH // len(sheet.headings) + 1)):
            self.result.rows += len(batch)
            data = marshal.dumps(list(self._matched([row for row in batch if self._fits(row)])))
            self._spool.write(len(data).to_bytes(8) + data)
            progress(0, None)
        if not self._id_hashes:
            raise self._nothing_matched()
        if self._incomplete.count:
            sheet.warnings.append(
                f"Rows with fewer cells than the header: {self._incomplete.count:,}, the first on "
                f"line {self._incomplete.listed[0].line}. Their last cells were taken to be blank."
            )

    def _fits(self, row: Row) -> bool:
        """Leaves a row that does with one cell for each heading."""
        headings, cells = self._sheet.headings, row.cells
        if len(cells) < len(headings):
            if any(headings[len(cells) :]):
                self._incomplete.add(row.line, "", "")
            cells += [""] * (len(headings) - len(cells))
        elif any(cells[len(headings) :]):
            reason = "The row has more cells than the header. Quote a cell that holds a separator."
            self.result.doubtful_values.add(row.line, cells[self._sheet.id_place], reason)
            return False
        del cells[len(headings) :]
        return True

    def _matched(self, rows: Sequence[Row]) -> Iterator[Matched]:
        id_place = self._sheet.id_place
        found = self._matcher.match([row.cells[id_place] for row in rows])
        for (line, cells), named in zip(rows, found, strict=True):
            if isinstance(named, Unknown):
                self.result.unknown_ids.add(line, cells[id_place], named.reason)
                continue
            if named.is_rewritten:
                self.result.rewritten_ids.add(line, cells[id_place], f"Taken for {named.id}.")
            for place, cell in enumerate(cells):
                if cell and place != id_place:
                    self.tallies[place].count(line, cell)
            self._id_hashes.append(hash(named.id))
            self._cell_hashes.append(hash((*cells[:id_place], *cells[id_place + 1 :])))
            yield line, named.id, cells

    def _nothing_matched(self) -> InvalidRequest:
        remarks = self.result.unknown_ids.listed or self.result.doubtful_values.listed
        if not remarks:
            return InvalidRequest("The file has a header, but no rows.")
        return InvalidRequest(
            f"No row can be given to an entry of {self._collection.name!r}. Line "
            f"{remarks[0].line}, {remarks[0].id!r}: {remarks[0].reason} Import the structures "
            "first, and see that `id_column` names the column of their ids."
        )

    def _standings(self) -> Iterator[tuple[bool, bool]]:
        """Of each matched row: whether it is its entry's first, and whether all of those agree."""
        ids, cells = np.asarray(self._id_hashes), np.asarray(self._cell_hashes)
        _, firsts, groups = np.unique(ids, return_index=True, return_inverse=True)
        agrees = np.ones(len(firsts), bool)
        agrees[groups[cells != cells[firsts][groups]]] = False
        is_first = firsts[groups] == np.arange(len(ids))
        return zip(is_first.tolist(), agrees[groups].tolist(), strict=True)

    def store(self, columns: Sequence[Column], progress: Progress) -> None:
        standings, done = self._standings(), 0
        self._spool.seek(0)
        while size := int.from_bytes(self._spool.read(8)):
            progress(done, len(self._id_hashes))
            batch: list[Matched] = marshal.loads(self._spool.read(size))
            kept = []
            for (line, id, cells), (is_first, agrees) in zip(batch, standings, strict=False):
                if is_first and agrees:
                    kept.append((line, id, cells))
                    continue
                reason = (
                    "An earlier row gives this entry the same values."
                    if agrees
                    else "Another row gives this entry other values, so neither is stored."
                )
                self.result.repeated_ids.add(line, cells[self._sheet.id_place], reason)
            self._write(columns, kept)
            done += len(batch)
        progress(done, done)

    def _values(self, columns: Sequence[Column], rows: Sequence[Matched]) -> list[Values]:
        found: list[Values] = [{} for _ in columns]
        for line, id, cells in rows:
            for column, values in zip(columns, found, strict=True):
                cell = cells[column.place]
                value = column.value_of(cell) if cell else None
                if value is not None or not cell:
                    values[id] = value
                else:
                    shown = cells[self._sheet.id_place]
                    self.result.doubtful_values.add(line, shown, column.doubt(cell))
        return found

    def _write(self, columns: Sequence[Column], rows: Sequence[Matched]) -> None:
        found, name = self._values(columns, rows), self._collection.name
        with self._service.database.writing() as connection:
            locked = lock_collections(connection, [name])[name]
            if locked.uid != self._collection.uid:
                raise no_such_collection(name)
            held = properties.properties_of(connection, locked.key)
            new = [column for column in columns if column.name not in held]
            require_few_enough(len(held) + len(new))
            for column in new:
                properties.add_property(connection, locked.key, column.name, column.type)
            held = properties.properties_of(connection, locked.key)
            gone = set()
            if locked.revision != self._collection.revision:
                ids = {id for _, id, _ in rows}
                gone = ids - ids_among(connection, locked, ids)
            for column, values in zip(columns, found, strict=True):
                if held[column.name].type != column.type:
                    raise InvalidRequest(
                        f"Another load has just given {column.name!r} another type. Try again."
                    )
                for id in gone:
                    values.pop(id, None)
                properties.set_values(connection, held[column.name], values)
        for line, id, _ in rows:
            if id in gone:
                self.result.unknown_ids.add(line, id, "The entry was deleted meanwhile.")
        self.result.entries += len(rows) - len(gone)
