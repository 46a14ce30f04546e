"""From the checked parts of a batch to its result: which structures repeat, and the figures."""

from collections import Counter, defaultdict
from collections.abc import Callable, Iterator, Sequence
from itertools import compress, count
from operator import not_
from tempfile import SpooledTemporaryFile
from typing import Any, get_args

import orjson

from app.errors import LimitExceeded
from app.operations.checks.judging import new_aligner
from app.operations.checks.models import (
    CheckFailure,
    CheckOptions,
    CheckParameters,
    CheckResult,
    CheckSummary,
    CompoundAnswer,
    DuplicateGroup,
    Material,
    Recovered,
    Verdict,
)
from app.operations.checks.outcomes import Outcome
from app.operations.checks.parts import Checked, fewest, joined, query_from_bytes, split
from app.operations.comparisons.models import DerivedFrom
from app.search.pairs.batch import copy_leaders
from app.search.pairs.forms import form_leaders
from app.service.results import Searched
from app.service.searching import require_entries, with_filtered_out
from app.service.uploads import unusable
from app.settings import Settings

IN_MEMORY_BYTES = 64 * 2**20


class _Spool:
    """Pieces of bytes, kept on disk once they are many."""

    def __init__(self) -> None:
        self._file = SpooledTemporaryFile(IN_MEMORY_BYTES)  # noqa: SIM115
        self.ends = [0]

    def append(self, piece: bytes) -> None:
        self._file.seek(self.ends[-1])
        self.ends.append(self.ends[-1] + self._file.write(piece))

    def read(self, number: int) -> bytes:
        self._file.seek(self.ends[number])
        return self._file.read(self.ends[number + 1] - self.ends[number])

    def __len__(self) -> int:
        return len(self.ends) - 1

    def __del__(self) -> None:
        self._file.close()


def _groups(leaders: Sequence[int]) -> list[list[int]]:
    """The places that share each leader, in the order of their first members."""
    groups = defaultdict(list)
    for place, leader in enumerate(leaders):
        groups[leader].append(place)
    return list(groups.values())


class Tally:
    """Takes the checked parts of a batch in order, and gives its result."""

    def __init__(self, settings: Settings, options: CheckOptions, searched: list[Searched]) -> None:
        self._settings, self._options, self._searched = settings, options, searched
        self._rows, self._queries = _Spool(), _Spool()
        self._forms: list[bytes] = []
        self._outcomes: list[Outcome] = []
        self._is_structure: list[bool] = []
        self._recovered: set[tuple[str, int]] = set()
        self._copies: list[int] = []
        self._same_forms: list[int] = []
        self._undecided: set[int] = set()
        self._filtered_out: list[int] = []
        self.done = self._missed = 0

    def add(self, part: Checked) -> None:
        """Take the next part. Raises `LimitExceeded` if an unpaged result grows too large."""
        self._rows.append(joined(part.rows))
        if not self._options.paged and self._rows.ends[-1] > self._settings.max_result_bytes:
            raise LimitExceeded(
                f"The result would pass the limit of {self._settings.max_result_bytes} bytes "
                "(XTALIKE_MAX_RESULT_BYTES). Ask for it in pages with paged=true (in a command, "
                "--table in place of --json), or send fewer structures at a time."
            )
        for query in part.queries:
            self._queries.append(query)
        self._forms += part.forms
        self._outcomes += filter(None, part.outcomes)
        self._is_structure += map(bool, part.outcomes)
        self._recovered.update(part.recovered)
        self._missed = max(self._missed, part.missed)
        self._filtered_out = fewest(self._filtered_out, part.filtered_out)
        self.done += len(part.rows)

    @property
    def _has_no_verdict(self) -> bool:
        return not any(each.verdict for each in self._outcomes)

    def result(self) -> CheckResult:
        """The result as a model. Call once all parts are in."""
        return CheckResult.model_validate_json(self.dump())

    def dump(self, tick: Callable[[], None] = lambda: None) -> bytes:
        """The result as JSON. Call once all parts are in. `tick` is called now and then."""
        options = self._options
        # A batch can be compared with itself, and a single structure cannot.
        if len(self._outcomes) < 2 and self._has_no_verdict:
            require_entries(self._searched, options.points)
        self._copies = copy_leaders(
            len(self._queries),
            lambda place: query_from_bytes(self._queries.read(place)),
            options.invariant,
            options.threshold,
        )
        self._same_forms, self._undecided = form_leaders(
            self._forms, lambda: new_aligner(options), tick
        )
        rows = [] if options.paged else [row for page in self.pages() for row in page]
        structures = [orjson.Fragment(row) for row in compress(rows, self._is_structure)]
        failures = [orjson.loads(row) for row in compress(rows, map(not_, self._is_structure))]
        if not self.done or not (structures or options.paged):
            raise unusable([CheckFailure(**row) for row in failures])
        repeats = [] if options.paged else [g for g in _groups(self._copies) if len(g) > 1]
        result = CheckResult(
            structures=[],
            failures=[],
            duplicates=[
                DuplicateGroup(places=g, names=[self._outcomes[n].name for n in g]) for g in repeats
            ],
            paged=options.paged,
            summary=self._summary(),
            searched=with_filtered_out(self._searched, self._filtered_out),
            changed_meanwhile=self._missed,
            parameters=CheckParameters(**options.model_dump(), k=self._settings.k),
        )
        listed = {"structures": structures, "failures": failures}
        return orjson.dumps(result.model_dump(mode="json") | listed)

    def pages(self) -> Iterator[list[bytes]]:
        """The rows of each part in order, as JSON. Call after `dump`."""
        places, is_structure = count(), iter(self._is_structure)
        for number in range(len(self._rows)):
            rows = split(self._rows.read(number))
            yield [self._linked(row, next(places)) if next(is_structure) else row for row in rows]

    def _linked(self, row: bytes, place: int) -> bytes:
        """A row with what only the whole batch shows. Most need nothing, and are not parsed."""
        leaders = {"duplicate_of": self._copies, "same_material_as": self._same_forms}
        links = {key: each[place] for key, each in leaders.items() if each and each[place] != place}
        links |= {"cut_short": True} if place in self._undecided else {}
        return orjson.dumps(orjson.loads(row) | links) if links else row

    def _summary(self) -> CheckSummary:
        outcomes, total = self._outcomes, len(self._outcomes)
        verdicts, copies = Counter(each.verdict for each in outcomes), _groups(self._copies)
        counts = {
            "novel": verdicts["novel"],
            "unique": len(copies),
            "novel_and_unique": sum(all(outcomes[n].verdict == "novel" for n in g) for g in copies),
        }
        figures: dict[str, Any] = {}
        if self._options.align:
            materials, forms = (
                Counter(each.material for each in outcomes),
                _groups(self._same_forms),
            )
            compounds = Counter(each.compound for each in outcomes)
            figures["compounds"] = {kind: compounds[kind] for kind in get_args(CompoundAnswer)}
            counts["unique_materials"] = len(forms)
            figures["unique_materials_undecided"] = len(self._undecided)
            new = [g for g in forms if all(outcomes[n].material == "new" for n in g)]
            counts["new_and_unique"] = len(new)
            sound = sum(any(outcomes[n].is_sound for n in g) for g in new)
            figures["sound_new_and_unique"] = sound
            # Failures count too, or a generator would gain by writing files that cannot be read.
            figures["sound_new_and_unique_share"] = sound / max(self.done, 1)
            figures["materials"] = {name: materials[name] for name in get_args(Material)}
            figures["material_shares"] = {
                name: materials[name] / max(total, 1) for name in get_args(Material)
            }
            parents = Counter(each.derived_from for each in outcomes)
            figures["derived_from"] = {name: parents[name] for name in get_args(DerivedFrom)}
            figures["distinct_parents"] = len({each.parent for each in outcomes} - {None})
            figures["distinct_types"] = len({each.structure_type for each in outcomes} - {None})
            found = Counter(collection for collection, _ in self._recovered)
            figures["recovered"] = [
                Recovered(
                    collection=each.collection, entries=entries, share=entries / max(each.size, 1)
                )
                for each in self._searched
                for entries in [found[each.collection]]
            ]
        figures |= counts | {
            f"{name}_share": number / max(total, 1) for name, number in counts.items()
        }
        return CheckSummary(
            structures=total,
            failures=self.done - total,
            nothing_searched=total > 0 and self._has_no_verdict,
            implausible=sum(not each.is_sound for each in outcomes),
            alerts=sum(each.has_alert for each in outcomes),
            isomorphs=sum(each.is_isomorph for each in outcomes),
            verdicts={verdict: verdicts[verdict] for verdict in get_args(Verdict)},
            **figures,
        )
