"""A molecular crystal's clusters of 15 molecules, and how many of them lie on another's."""

from functools import cached_property, lru_cache
from typing import NamedTuple

import numpy as np

from app.crystals.bonds import Bonds
from app.crystals.compounds.identity import LARGEST_MOLECULE, Graph, identity_of
from app.geometry.graphs.bonding import NOWHERE
from app.geometry.graphs.canonical import stable_colours
from app.geometry.overlay import Packed, best_overlay, contacts_of
from app.geometry.pointset import Floats, Integers

CLUSTER = 15
MOST_CENTRES = 8
"""Molecules with unlike surroundings about which a cluster is tried. Few crystals have more."""
_MOST_LOOKED_AT = 32
_REACHES = (4.5, 6.5, 10.0, 16.0)
"""Å, within which contacts are sought until there are enough."""


class Overlay(NamedTuple):
    overlaid: int
    rmsd: float | None
    """Over the molecules that overlay, in Å."""


class _Kind(NamedTuple):
    key: int
    order: Integers
    alike: Integers


@lru_cache(maxsize=1024)
def _kind_of(description: bytes) -> _Kind:
    graph = Graph.of(description)
    colours = stable_colours(graph.numbers, graph.bonds)
    order = np.argsort(colours, kind="stable")
    ranges = [colours[order].searchsorted(colours[order], side) for side in ("left", "right")]
    return _Kind(identity_of(description).skeleton, order, np.stack(ranges, axis=1))


class Clusters:
    def __init__(self, bonds: Bonds) -> None:
        """Of molecules alone, in a reduced cell."""
        part_of, places, _ = bonds.parts
        kinds = list(map(_kind_of, bonds.described(bonds.parts)))
        atoms = np.argsort(part_of, kind="stable")[np.count_nonzero(part_of == NOWHERE) :]
        self._sizes = np.array([len(kind.order) for kind in kinds])
        starts = np.append(0, self._sizes.cumsum())
        order = np.concatenate([kind.order for kind in kinds]) + starts[:-1].repeat(self._sizes)
        points = places[atoms[order]]
        means = np.add.reduceat(points, starts[:-1]) / self._sizes[:, None]
        self._packed = Packed(
            bonds.point_set.cell,
            points - means.repeat(self._sizes, axis=0),
            starts,
            np.concatenate([kind.alike for kind in kinds]),
            np.array([kind.key for kind in kinds]),
            bonds.point_set.points[atoms[starts[:-1]]] + means,
        )
        self._main = max(zip(self._sizes.tolist(), self._packed.kinds.tolist(), strict=True))

    @cached_property
    def _clusters(self) -> dict[int, Floats]:
        """About each molecule of the largest kind, but for those that symmetry repeats."""
        found: dict[int, Floats] = {}
        spreads: list[float] = []
        for centre in np.flatnonzero(self._packed.kinds == self._main[1])[
            :_MOST_LOOKED_AT
        ].tolist():
            for reach in _REACHES:
                if len(contacts := contacts_of(self._packed, centre, reach)) >= CLUSTER:
                    break
            cluster = contacts[np.argsort(contacts[:, 0], kind="stable")[:CLUSTER]]
            spread = float(cluster[:, 0].sum())
            if len(found) < MOST_CENTRES and all(abs(spread - each) > 0.003 for each in spreads):
                found[centre] = cluster
                spreads.append(spread)
        return found

    def _anchors(self, centre: int) -> Integers:
        """Three atoms that span the molecule, with few others like them."""
        own = slice(*self._packed.starts[centre : centre + 2])
        points, rarity = self._packed.points[own], np.diff(self._packed.alike[own])[:, 0] ** -0.25
        first = np.argmax(rarity * (points**2).sum(axis=1))
        arms = points - points[first]
        squares = (arms**2).sum(axis=1)
        second = np.argmax(rarity * squares)
        third = np.argmax(rarity * (squares * squares[second] - (arms @ arms[second]) ** 2))
        return np.array([each + own.start for each in (first, second, third)])

    @cached_property
    def _laid(self) -> list[tuple[Floats, Integers]]:
        return [(cluster, self._anchors(centre)) for centre, cluster in self._clusters.items()]

    def on(self, other: "Clusters") -> Overlay | None:
        """None unless their largest molecules are alike, and large enough to have a direction."""
        if self._main != other._main or not 2 < self._main[0] <= LARGEST_MOLECULE:
            return None
        centres = np.array(list(other._clusters))
        count, rmsd = min(
            (best_overlay(self._packed, *each, other._packed, centres) for each in self._laid),
            key=lambda found: (-found[0], found[1]),
        )
        return Overlay(count, rmsd if count else None)
