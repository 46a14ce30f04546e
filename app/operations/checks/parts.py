"""A batch cut into parts that can be checked anywhere, and what each part leaves."""

import struct
from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass, field, replace
from itertools import accumulate, pairwise
from typing import Self
from uuid import uuid4

import numpy as np
import orjson

from app.crystals.forms.encoding import encode, traits_of
from app.crystals.forms.form import blank_form
from app.formats.dumps.read import Item
from app.formats.files import Failure, File
from app.operations.checks.answer import NOTHING_SEARCHED, after_its_alert, impossible
from app.operations.checks.concerns import own_only
from app.operations.checks.judging import count_filtered_out, judge, prepare_to_judge
from app.operations.checks.models import (
    CheckedStructure,
    CheckFailure,
    CheckOptions,
    Document,
    Match,
    Relative,
)
from app.operations.checks.outcomes import Outcome
from app.operations.concerns.witness import Uploaded
from app.operations.imports.chunks import (
    BYTES_PER_CHUNK,
    Chunk,
    chunk_from_bytes,
    chunk_to_bytes,
    cut_into_chunks,
)
from app.operations.reviews.confirmed import confirmed_duplicates
from app.search.neighbors import Query
from app.service.access import Scope
from app.service.analysis import Analysis
from app.service.components import components_of
from app.service.reading import Need, in_stages, read_only
from app.service.results import FileFailure
from app.service.searching import Search, as_query
from app.settings import Settings

FILES_PER_PART = 128
"""The most items in a part. That is seconds of work at most, so that every core has some, and
little is redone after a crash."""

_COUNT = struct.Struct("<Q")


def joined(pieces: list[bytes]) -> bytes:
    """Pieces of bytes as one, led by their number and sizes so that `split` can part them."""
    sizes = struct.pack(f"<{len(pieces) + 1}Q", len(pieces), *map(len, pieces))
    return b"".join([sizes, *pieces])


def split(data: bytes) -> list[bytes]:
    """The pieces that `joined` put together."""
    (count,) = _COUNT.unpack_from(data)
    sizes = struct.unpack_from(f"<{count}Q", data, _COUNT.size)
    ends = accumulate(sizes, initial=_COUNT.size * (count + 1))
    return [data[start:stop] for start, stop in pairwise(ends)]


@dataclass
class Part:
    """A run of a batch's items that one process checks at a time."""

    chunk: Chunk = field(default_factory=list)
    inputs: list[int] = field(default_factory=list)
    """For each item, the number of the file that it came from."""

    def to_bytes(self) -> bytes:
        return joined([chunk_to_bytes(self.chunk), orjson.dumps(self.inputs)])

    @classmethod
    def from_bytes(cls, data: bytes) -> Self:
        chunk, inputs = split(data)
        return cls(chunk_from_bytes(chunk), orjson.loads(inputs))


def cut_into_parts(
    files: Iterable[File | Failure], settings: Settings, most: int | None = None
) -> Iterator[Part]:
    """The files' items in order, cut into parts of a bounded number and size.

    The same files always give the same parts, so a rerun can skip those already made.
    """
    part, size = Part(), 0
    for number, file in enumerate(files):
        for chunk in cut_into_chunks([file], settings):
            for item in chunk:
                if len(part.inputs) == (most or FILES_PER_PART) or size >= BYTES_PER_CHUNK:
                    yield part
                    part, size = Part(), 0
                part.chunk.append(item)
                part.inputs.append(number)
                size += len(item.file.data) if isinstance(item, Item) else 0
    yield part


def query_to_bytes(query: Query) -> bytes:
    return joined([query.rows.tobytes(), query.counts.tobytes(), struct.pack("<d", query.ppc)])


def query_from_bytes(data: bytes) -> Query:
    rows, counts, ppc = split(data)
    weights = np.frombuffer(counts, np.int64).copy()
    return Query(
        np.frombuffer(rows, np.float32).reshape(len(weights), -1),
        weights,
        *struct.unpack("<d", ppc),
    )


def fewest(first: list[int], second: list[int]) -> list[int]:
    """The lesser of two lists' counts in each place. An empty list has counted nothing yet."""
    return list(map(min, first, second)) or first or second


@dataclass
class Checked:
    """The rows of a part, and what it takes to compare its structures with the other parts'."""

    rows: list[bytes]
    """Each a `CheckedStructure` or a `CheckFailure` as JSON, which is passed on as it is."""
    outcomes: list[Outcome | None]
    """The outcome of each row, or None for a failure."""
    queries: list[bytes]
    forms: list[bytes]
    recovered: list[tuple[str, int]]
    """The collection and serial of every entry that is the form of one of its structures."""
    missed: int
    """How many entries were removed during the check, before this machine's cache had them."""
    filtered_out: list[int]
    """For each collection, the fewest entries that the options kept from any of the structures."""

    def to_bytes(self) -> bytes:
        rest = self.outcomes, self.recovered, self.missed, self.filtered_out
        lists = map(joined, (self.rows, self.queries, self.forms))
        return joined([*lists, orjson.dumps(rest, tuple)])

    @classmethod
    def from_bytes(cls, data: bytes) -> Self:
        rows, queries, forms, rest = split(data)
        if rows.startswith((b"[{", b"[]")):
            return cls._from_before_an_upgrade(
                orjson.loads(rows), queries, bool(split(forms)), rest
            )
        outcomes, recovered, missed, filtered_out = orjson.loads(rest)
        return cls(
            split(rows),
            [each and Outcome(*each) for each in outcomes],
            split(queries),
            split(forms),
            [(collection, serial) for collection, serial in recovered],
            missed,
            filtered_out,
        )

    @classmethod
    def _from_before_an_upgrade(
        cls, rows: list[Document], queries: bytes, has_forms: bool, rest: bytes
    ) -> Self:
        """A part as 0.3.0 and earlier left it. Its forms cannot be read, so they join no group."""
        recovered, missed, *filtered_out = orjson.loads(rest)
        rows = [row | {"cut_short": has_forms} if "verdict" in row else row for row in rows]
        outcomes = [Outcome.of(CheckedStructure(**r)) if "verdict" in r else None for r in rows]
        forms = [encode(blank_form(uuid4().hex)) for each in outcomes if each and has_forms]
        entries = [(collection, serial) for collection, serial in recovered]
        dumped = list(map(orjson.dumps, rows))
        return cls(dumped, outcomes, split(queries), forms, entries, missed, filtered_out)


@dataclass
class Checker:
    """Judges structures one by one, and gathers them as a `Checked`."""

    search: Search
    options: CheckOptions
    rows: list[CheckedStructure | CheckFailure] = field(default_factory=list)
    _queries: list[bytes] = field(default_factory=list)
    _forms: list[bytes] = field(default_factory=list)
    _recovered: list[tuple[str, int]] = field(default_factory=list)
    _filtered_out: list[int] = field(default_factory=list)

    def add(self, analysis: Analysis, input: int) -> None:
        """Judge a structure and keep its row. `input` is the number of its file."""
        filtered_out = count_filtered_out(self.search, analysis)
        self._filtered_out = fewest(self._filtered_out, filtered_out)
        structure, same_forms = judge(self.search, analysis, self.options, sum(filtered_out))
        self._recovered += same_forms
        self._keep(structure, analysis, input)

    def add_unjudged(self, analysis: Analysis, input: int) -> None:
        """Keep a row without a verdict: with no entry to search, nothing is novel or new."""
        concerns = own_only(analysis, self.options, Uploaded(analysis))
        structure = CheckedStructure(
            **vars(analysis.summary),
            concerns=concerns.listed,
            found_space_group=concerns.found_space_group,
            file=analysis.file,
            answer=NOTHING_SEARCHED,
            verdict=None,
            novelty=None,
            neighbors=[],
            truncated=False,
            matches=[],
        )
        self._keep(structure, analysis, input)

    def _keep(self, structure: CheckedStructure, analysis: Analysis, input: int) -> None:
        structure.input, structure.implausible = input, analysis.implausible
        if structure.implausible:
            structure.answer = impossible(structure.implausible)
        structure.answer = after_its_alert(structure)
        structure.components, structure.compound_doubts = components_of(analysis.contents)
        self.rows.append(structure)
        self._queries.append(query_to_bytes(as_query(analysis.pdd(self.options.points))))
        self._forms += [encode(analysis.form)] if self.options.align else []

    def finish(self, scope: Scope) -> Checked:
        """The rows so far as a `Checked`, with the confirmed duplicates of their entries named."""
        structures = [row for row in self.rows if isinstance(row, CheckedStructure)]
        entries: list[Match | Relative] = [e for s in structures for e in s.matches]
        entries += [e for s in structures for e in s.relatives]
        names = {(entry.collection, entry.id) for entry in entries}
        found = confirmed_duplicates(self.search.service, scope, names)
        for entry in entries:
            entry.confirmed_duplicates = found.get((entry.collection, entry.id), [])
        return Checked(
            [row.model_dump_json().encode() for row in self.rows],
            [Outcome.of(row) if isinstance(row, CheckedStructure) else None for row in self.rows],
            self._queries,
            self._forms,
            self._recovered,
            self.search.missed,
            self._filtered_out,
        )


def check_part(
    search: Search,
    scope: Scope,
    part: Part,
    options: CheckOptions,
    tick: Callable[[int], None] | None = None,
) -> Checked:
    """Reads and judges every structure of a part. `tick` is told how many are done."""
    checker = Checker(search, options)
    needs: list[Need] = [
        lambda read: prepare_to_judge(read, options.points),
        lambda read: options.align and (read.pdd("all"), traits_of(read.form)),
        lambda read: (read.contents.components, read.details, read.implausible),
    ]
    for input, found in in_stages(_read(part, search.service.settings), needs):
        if isinstance(found, FileFailure):
            checker.rows.append(CheckFailure(**dict(found), input=input))
        elif search.is_empty:
            checker.add_unjudged(found, input)
        else:
            checker.add(found, input)
        if tick:
            tick(len(checker.rows))
    return checker.finish(scope)


def _read(part: Part, settings: Settings) -> Iterator[tuple[int, Analysis | FileFailure]]:
    for item, input in zip(part.chunk, part.inputs, strict=True):
        for read in read_only(item.file if isinstance(item, Item) else item, settings.k, settings):
            if isinstance(read, Analysis) and isinstance(item, Item) and item.name:
                read.crystal = replace(read.crystal, name=item.name)
            elif isinstance(read, FileFailure) and isinstance(item, Item):
                read.block = item.name or read.block
            yield input, read
