"""Which entries of a pack a filter on chemistry, origin or year lets through."""

from collections.abc import Iterable
from functools import reduce
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from app.crystals.forms.encoding import element_set, key_of
from app.options import Origin
from app.search.cache.index import Index, Source
from app.search.cache.pack import ORIGINS, Pack


class Chemistry(NamedTuple):
    """A filter on entries. Every condition that is set must hold."""

    elements: tuple[str, ...] = ()
    """An entry must have all of these elements."""
    system: tuple[str, ...] = ()
    """An entry must have no elements but these."""
    composition: str | None = None
    heavy_composition: str | None = None
    origin: Origin | None = None
    has_no_hydride: bool = False
    before: int | None = None
    """An entry must state a year before this one."""

    def narrow(self, source: Source, index: Index) -> Source:
        """The source with only the entries that the filter lets through."""
        if self.heavy_composition is None:
            return source.narrowed(self.slots_in(index.pack))
        others = self._replace(heavy_composition=None).slots_in(index.pack)
        rows = index.forms.records_with("composition", key_of(self.heavy_composition))
        return source.among(rows if others is None else rows[others[rows]])

    def slots_in(self, pack: Pack) -> NDArray[np.bool_] | None:
        """Whether the filter lets each slot through, or None if it sets no condition."""
        tests = []
        if self.elements or self.system:
            needed, allowed = _bits(self.elements), _bits(self.system)
            for word in range(2):
                held = pack.element_sets[:, word]
                tests.append(held & needed[word] == needed[word])
                tests += [held & ~allowed[word] == 0] if self.system else []
        if self.composition is not None:
            tests.append(pack.composition_keys == key_of(self.composition))
        if self.heavy_composition is not None:
            tests.append(pack.traits["composition"] == key_of(self.heavy_composition))
        if self.has_no_hydride:
            tests.append(~pack.traits["is_hydride"])
        if self.before:
            tests.append((pack.years > 0) & (pack.years < self.before))
        if self.origin:
            stated = pack.origins == ORIGINS.index(self.origin)
            tests.append(
                stated | (pack.origins == 0) if pack.manifest.origin == self.origin else stated
            )
        return reduce(np.logical_and, tests) if tests else None


def _bits(symbols: Iterable[str]) -> NDArray[np.uint64]:
    return np.frombuffer(element_set(" ".join(symbols)), "<u8")
