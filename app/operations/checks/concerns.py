"""The concerns about a checked structure: by itself, and beside each entry that it resembles."""

from collections.abc import Iterable, Iterator, Sequence
from typing import NamedTuple

from app.crystals.evidence.reflections import ONE_LATTICE
from app.crystals.evidence.statements import symmetry_of_atoms
from app.crystals.forms.tolerances import SAME_VOLUME
from app.crystals.relations.aligner import Relation
from app.operations.cells.find import with_its_lattice
from app.operations.checks.models import CheckOptions
from app.operations.concerns.models import Concern, gravest_first
from app.operations.concerns.raising import Beside, own_concerns, symmetry_concerns
from app.operations.concerns.witness import Stored, Uploaded, Witness
from app.search.cache.pack import Label
from app.search.neighbors import Hit
from app.search.relatives.finding import Related
from app.search.relatives.isomorphs import MOST_FOUND, find_isomorphs
from app.search.relatives.likeness import Likeness, lowest
from app.search.relatives.queues import Queues
from app.search.relatives.sought import Sought
from app.service.analysis import Analysis
from app.service.searching import Search

MOST_LATTICES = 50
"""Of each collection's entries with the structure's lattice, the closest so many are looked at for
reflection data."""
ABOUT_AN_ENTRY = "In the entry "
"""The opening of a warning that is about an entry, and not about the upload."""
MOST_READ = 10
"""Of the entries so found to have reflections, this many have theirs compared with the upload's."""


class Concerns(NamedTuple):
    """The concerns about a structure, its atoms' space group, and warnings of damaged data."""

    listed: list[Concern]
    found_space_group: str | None
    warnings: list[str]


def own_only(analysis: Analysis, options: CheckOptions, upload: Witness) -> Concerns:
    """The concerns that a structure raises by itself, with no entry beside it.

    Symmetry takes longer to find than a verdict, so `neighbors=0` skips it unless the structure is
    measured.
    """
    is_wanted = options.neighbors or upload.origin == "measured"
    found = symmetry_of_atoms(analysis.form) if is_wanted else None
    listed = [*own_concerns(upload), *(symmetry_concerns(analysis, upload, found) if found else ())]
    return Concerns(listed, found.symbol if found else None, [])


def find_concerns(
    search: Search,
    analysis: Analysis,
    options: CheckOptions,
    queues: Queues | None,
    relatives: Sequence[Related],
    hits: Sequence[Hit],
) -> Concerns:
    """All the concerns about a structure, gravest first: by itself, and beside entries like it.

    `hits` are the entries behind its verdict. Without `queues`, nothing is aligned.
    """
    upload, entries = Uploaded(analysis), _Entries(search)
    listed, group, warnings = own_only(analysis, options, upload)
    related: dict[Witness, Relation | None] = {}
    for each in _worth_a_look(analysis, upload, queues, relatives) if queues else ():
        serial = int(each.forms.pack.serials[each.slot])
        # An entry may come twice. The later fit has every site, where the first may be of hosts.
        related[entries.at(each.forms.collection, serial, each.label)] = each.relation
    for entry in _with_its_lattice_and_data(search, analysis, entries):
        related.setdefault(entry, None)
    for place, (entry, relation) in enumerate(related.items()):
        # The best relative comes first.
        listed += Beside(upload, entry).concerns(relation, is_one_of_many=place > 0)
        warnings += [
            f"{ABOUT_AN_ENTRY}{entry.name}, {each[0].lower()}{each[1:]}" for each in entry.damage
        ]
    for hit in (each for each in hits if each.label.retracted):
        entry = entries.at(hit.collection, hit.serial, hit.label)
        listed += [c for c in Beside(upload, entry).retraction() if c not in listed]
    if relatives and relatives[0].relation.name == "same_form":
        # A known material is no news as a member of its series.
        listed = [each for each in listed if each.kind != "isomorph"]
    return Concerns(gravest_first(listed), group, upload.damage + warnings)


class _Entries:
    """Keeps one witness for each entry, so that none is read twice."""

    def __init__(self, search: Search) -> None:
        self._search, self._made = search, dict[tuple[str, int], Witness]()

    def at(self, name: str, serial: int, label: Label) -> Witness:
        collection = next(each for each in self._search.collections if each.name == name)
        entry = Stored(self._search.service, collection, serial, label)
        return self._made.setdefault((name, serial), entry)


def _worth_a_look(
    analysis: Analysis, upload: Witness, queues: Queues, relatives: Sequence[Related]
) -> Iterable[Related]:
    """The entries to hold the structure against.

    They are the closest of its form, or else its best relative; retracted ones of its form; and its
    isomorphs.
    """
    own = [each for each in relatives if each.relation.name == "same_form"]
    closest = sorted(own, key=lambda each: round(each.relation.fit.alignment.found.rms_shift, 3))
    yield from closest[:MOST_FOUND] or relatives[:1]
    yield from [each for each in own if each.label.retracted][:MOST_FOUND]
    # A copy under the name of a known compound keeps the cell of its source, not that compound's.
    ratios = (each.relation.fit.alignment.volume_ratio for each in own)
    is_as_known = any(max(ratio, 1 / ratio) <= SAME_VOLUME for ratio in ratios)
    is_explained = own and (is_as_known or upload.origin == "computed")
    if not is_explained or upload.origin == "measured" or analysis.form.is_organic:
        likeness = Likeness.of(analysis.pdd("skeleton" if analysis.has("skeleton") else "all"))
        yield from find_isomorphs(queues.sought, likeness, queues.tables, relatives)
        # A metal in the place of carbon makes hydride of its hydrogen.
        if bare := analysis.form.without_hydride():
            yield from find_isomorphs(Sought(bare, queues.sought.aligner), likeness, queues.tables)


def _with_its_lattice_and_data(
    search: Search, analysis: Analysis, entries: _Entries
) -> Iterator[Witness]:
    """The entries with the structure's lattice and with reflections, if it has some too.

    Their atoms do not matter, since copied data may have been given any model.
    """
    if "has_reflections" not in analysis.details:
        return
    for forms, near in with_its_lattice(search, analysis, ONE_LATTICE):
        slots = forms.without_left_out(near.slots[lowest(near.strains, MOST_LATTICES)]).tolist()
        found = (
            entries.at(forms.collection, int(forms.pack.serials[n]), forms.pack.label(n))
            for n in slots
        )
        yield from [each for each in found if "has_reflections" in each.details][:MOST_READ]
