"""A crystal that a concern may be about: an upload, or an entry that is read only as needed."""

from collections.abc import Mapping
from contextlib import suppress
from functools import cached_property
from typing import Any

from app.crystals.crystal import Crystal
from app.crystals.evidence.reflections import Reflections
from app.errors import Problem
from app.formats.cif.reflections import reflections_of
from app.search.cache.pack import Label
from app.service.analysis import Analysis
from app.service.reading import analyze_entry
from app.service.service import Service
from app.store import entries
from app.store.collections import Collection


class Witness:
    name: str
    entry: dict[str, str | None]
    """Its `collection`, `id` and `digest`, or nothing for an upload."""
    origin: str | None
    year: int | None
    is_retracted: bool
    details: Mapping[str, Any]
    crystal: Crystal | None
    damage: list[str]
    """Warnings about its reflections, once those have been read."""

    @cached_property
    def reflections(self) -> list[Reflections]:
        if self.crystal is None:
            return []
        sets, self.damage = reflections_of(self.crystal)
        return sets


class Uploaded(Witness):
    def __init__(self, analysis: Analysis) -> None:
        self.crystal, self.details = analysis.crystal, analysis.details
        self.name, self.entry, self.damage = analysis.crystal.name, {}, []
        self.origin, self.year = self.details.get("origin"), self.details.get("year")
        self.is_retracted = "retracted" in self.details


class Stored(Witness):
    def __init__(self, service: Service, collection: Collection, serial: int, label: Label) -> None:
        self._service, self._collection, self._serial = service, collection, serial
        self.name, self.damage = f"{collection.name}/{label.id}", []
        self.entry = {"collection": collection.name, "id": label.id, "digest": label.digest}
        self.origin, self.year, self.is_retracted = label.origin, label.year, bool(label.retracted)

    @cached_property
    def details(self) -> Mapping[str, Any]:  # type: ignore[override]
        """Empty if it has since been deleted."""
        with self._service.database.reading(snapshot=False) as connection:
            return entries.details_by_serial(connection, self._collection, self._serial)

    @cached_property
    def crystal(self) -> Crystal | None:  # type: ignore[override]
        with self._service.database.reading(snapshot=False) as connection:
            originals = entries.originals_by_serial(connection, self._collection, [self._serial])
        with suppress(Problem, KeyError):
            return analyze_entry(originals[self._serial], self._service.settings).crystal
        return None
