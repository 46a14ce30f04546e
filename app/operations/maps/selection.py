"""The entries that a map is of."""

from collections.abc import Sequence

import numpy as np

from app.crystals.composition import composition_of_formula
from app.errors import NotFound, NothingToSearch
from app.geometry.pointset import Floats, Integers
from app.operations.maps.coordinates import Coordinate
from app.operations.maps.models import MapOptions, MapParameters
from app.search.cache.pack import Label
from app.search.pairs.slabs import Member
from app.search.pairs.sweep import BOTH_SIDES
from app.service.access import Scope, readable_collections
from app.service.options import element_symbols
from app.service.searching import as_searched, require_entries
from app.service.service import Service
from app.store.collections import Collection
from app.store.entries import occupants
from app.store.selections import serials_with


class Selection:
    """Entries are numbered through `members`, in an order that differs from host to host."""

    def __init__(self, members: list[Member]) -> None:
        self.members = members
        self._ends = np.cumsum([len(member.slots) for member in members], dtype=np.int64)
        self.size = int(self._ends[-1]) if members else 0

    def values(self, coordinate: Coordinate) -> Floats:
        return np.concatenate(
            [coordinate.of(s.pack.amds, s.pack.ppcs, slots) for s, slots, *_ in self.members]
        )

    def locate(self, numbers: Integers) -> tuple[Integers, Integers]:
        """Each one's place in `members`, and its slot there."""
        slots = np.concatenate([member.slots for member in self.members])
        return np.searchsorted(self._ends, numbers, side="right"), slots[numbers]

    def only(self, numbers: Integers) -> "Selection":
        """Those of these ascending numbers, numbered anew."""
        origins, slots = self.locate(numbers)
        return Selection(
            [member._replace(slots=slots[origins == n]) for n, member in enumerate(self.members)]
        )

    def labels(self, numbers: Integers) -> list[tuple[str, Label]]:
        """Each one's collection and label, by which they sort alike on every host."""
        origins, slots = self.locate(numbers)
        sources = [self.members[origin].source for origin in origins.tolist()]
        return [
            (source.collection, source.pack.label(slot))
            for source, slot in zip(sources, slots.tolist(), strict=True)
        ]


class Subject:
    """The collections of a map, and what is selected of them."""

    def __init__(self, service: Service, scope: Scope, options: MapOptions) -> None:
        self.service, self.scope, self.options = service, scope, options
        with service.database.reading() as connection:
            self.collections = readable_collections(connection, scope, options.collections)
        self._indexes = {each.name: service.cache.index(each) for each in self.collections}
        self.searched = [
            as_searched(each, self._indexes[each.name], options.points) for each in self.collections
        ]
        require_entries(self.searched, options.points)
        self.parameters = MapParameters(**options.model_dump(), k=service.settings.k)
        self.selection = self._select(self.collections, self._wanted())
        if not self.selection.size:
            raise NothingToSearch(
                f"No entry with points={options.points} is left by `ids`, `formula` and "
                "`elements`. Widen the selection."
            )
        for place, state in enumerate(self.searched):
            chosen = sum(len(m.slots) for m in self.selection.members if m.place == place)
            state.filtered_out = state.size - state.left_out - chosen

    def _wanted(self) -> dict[str, Integers | None]:
        """The serials in each collection, or None for all."""
        options = self.options
        symbols = element_symbols(options.elements)
        composition = None if options.formula is None else composition_of_formula(options.formula)
        wanted: dict[str, Integers | None] = {each.name: None for each in self.collections}
        if options.ids:
            wanted |= self._serials_of(options.ids, self.collections)
        if symbols or composition is not None:
            with self.service.database.reading() as connection:
                for each in self.collections:
                    found = np.array(serials_with(connection, each, composition, symbols), np.int64)
                    named = wanted[each.name]
                    wanted[each.name] = found if named is None else np.intersect1d(found, named)
        return wanted

    def _serials_of(
        self, names: Sequence[str], collections: Sequence[Collection]
    ) -> dict[str, Integers]:
        serials, found = {}, set()
        with self.service.database.reading() as connection:
            for each in collections:
                ids = {name: name.removeprefix(f"{each.name}/") for name in names}
                held = occupants(connection, each, list(ids.values()))
                serials[each.name] = np.array([o.serial for o in held.values()], np.int64)
                found |= {name for name, id in ids.items() if id in held}
        if missing := [name for name in names if name not in found]:
            others = f", nor {len(missing) - 1} more of those named" if len(missing) > 1 else ""
            raise NotFound(f"The collections have no entry {missing[0]!r}{others}.")
        return serials

    def _select(
        self, collections: Sequence[Collection], wanted: dict[str, Integers | None]
    ) -> Selection:
        members = []
        for place, collection in enumerate(collections):
            index = self._indexes.get(collection.name) or self.service.cache.index(collection)
            for source in index.sources(self.options.points):
                eligible, serials = source.eligible, wanted[collection.name]
                if serials is not None:
                    eligible = eligible & np.isin(source.pack.serials, serials)
                members.append(Member(source, np.flatnonzero(eligible), place, BOTH_SIDES))
        return Selection(members)

    def marked(self, name: str) -> Selection:
        """The entries of that name, which may be of any collection that the caller may read."""
        with self.service.database.reading() as connection:
            readable = readable_collections(connection, self.scope)
        mapped = {each.name for each in self.collections}
        named, slash, _ = name.partition("/")
        within = [c for c in readable if (c.name == named if slash else c.name in mapped)]
        selection = self._select(within, dict(self._serials_of([name], within)))
        if not selection.size:
            raise NotFound(f"The entry {name!r} has no points={self.options.points} to mark.")
        return selection
