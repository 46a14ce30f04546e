"""A selection in order of collection and id: its rows, and its values to colour by."""

from itertools import groupby

import numpy as np

from app.errors import LimitExceeded
from app.geometry.pointset import Singles
from app.operations.maps.coordinates import Coordinate
from app.operations.maps.models import MapNodes, NodeValues
from app.operations.maps.selection import Selection, Subject
from app.search.cache.index import average_vectors
from app.search.pairs.slabs import gather_rows
from app.search.pairs.sweep import Rows
from app.search.tolerances import DECIMALS
from app.store.properties import Value, properties_of, values_of

COLOURS = [
    Coordinate("ppc", 0),
    Coordinate("amd", 1),
    *(Coordinate("ada", j) for j in (1, 2, 3)),
    Coordinate("and", 1),
]


class Nodes:
    def __init__(self, subject: Subject, selection: Selection) -> None:
        self._subject, self._selection = subject, selection
        labels = selection.labels(np.arange(selection.size))
        self.order = np.array(sorted(range(selection.size), key=labels.__getitem__), np.int64)
        """Each node's number in the selection."""
        self._labels = [labels[number] for number in self.order.tolist()]

    def rows(self) -> Rows:
        origins, slots = self._selection.locate(self.order)
        return gather_rows(self._selection.members, origins, slots, self._subject.options.invariant)

    def averages(self) -> Singles:
        invariant, members = self._subject.options.invariant, self._selection.members
        parts = [average_vectors(member.source.pack, invariant, member.slots) for member in members]
        return np.concatenate(parts)[self.order]

    def described(self) -> MapNodes:
        computed = [
            NodeValues(
                name=coordinate.name,
                label=coordinate.label,
                source="invariant",
                type="number",
                values=self._selection.values(coordinate)[self.order].round(DECIMALS).tolist(),
            )
            for coordinate in COLOURS
            if coordinate.j <= self._subject.parameters.k
        ]
        names = [label.name for _, label in self._labels]
        return MapNodes(
            collection=[collection for collection, _ in self._labels],
            id=[label.id for _, label in self._labels],
            formula=[label.formula for _, label in self._labels],
            digest=[label.digest for _, label in self._labels],
            name=names if any(names) else [],
            values=computed + self._properties(),
        )

    def _properties(self) -> list[NodeValues]:
        service = self._subject.service
        keys = {collection.name: collection.key for collection in self._subject.collections}
        columns: dict[str, list[Value | None]] = {}
        room = service.settings.max_result_bytes
        with service.database.reading() as connection:
            for name, own in groupby(enumerate(self._labels), lambda node: node[1][0]):
                places = {label.id: place for place, (_, label) in own}
                for stored in properties_of(connection, keys[name]).values():
                    for id, value in values_of(connection, stored.key, list(places)):
                        if stored.name not in columns:
                            columns[stored.name] = [None] * len(self._labels)
                        columns[stored.name][places[id]] = value
                        room -= len(str(value))
                    if room < 0:
                        raise LimitExceeded(
                            f"The properties would pass the limit of "
                            f"{service.settings.max_result_bytes} bytes "
                            "(XTALIKE_MAX_RESULT_BYTES). Narrow the selection."
                        )
        return [_as_values(name, columns[name]) for name in sorted(columns)]


def _as_values(name: str, values: list[Value | None]) -> NodeValues:
    """A property that is text in one collection is text in all."""
    if any(isinstance(value, str) for value in values):
        texts = [f"{value:.15g}" if isinstance(value, float) else value for value in values]
        return NodeValues(name=name, label=name, source="property", type="text", values=texts)
    numbers = [None if value is None else float(value) for value in values]
    return NodeValues(name=name, label=name, source="property", type="number", values=numbers)
