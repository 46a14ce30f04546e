"""A molecular crystal's clusters of 15 molecules, and how many of them lie on another's."""

from functools import cached_property, lru_cache
from typing import NamedTuple

import numpy as np

from app.crystals.chemistry.bonds import Bonds
from app.crystals.chemistry.identity import LARGEST_MOLECULE, Graph, identity_of
from app.geometry.graphs.bonding import NOWHERE
from app.geometry.graphs.canonical import stable_colours
from app.geometry.overlay import Packed, best_overlay, contacts_of
from app.geometry.pointset import Floats, Integers, PointSet

CLUSTER = 15
MOST_CENTRES = 8
"""The most molecules with unlike surroundings about which a cluster is tried. Few crystals have
more."""
_MOST_LOOKED_AT = 32
_REACHES = (4.5, 6.5, 10.0, 16.0, 25.0)
"""The distances, in Å, within which contacts are sought in turn until there are enough."""


class Overlay(NamedTuple):
    """How many molecules of a cluster lie on those of another packing, and how closely."""

    overlaid: int
    rmsd: float | None
    """The RMSD in Å over the molecules that overlay, or None if none does."""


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
    return _Kind(identity_of(description).connectivity, order, np.stack(ranges, axis=1))


class Clusters:
    """A molecular crystal's packing, as clusters of 15 about its largest molecules."""

    def __init__(self, bonds: Bonds, moved: PointSet | None = None) -> None:
        """Take the molecules of `bonds`, which must have no endless part.

        `moved` has the same atoms in another cell. If it is given, their places are taken from it.
        """
        part_of, places, _ = bonds.parts
        kinds = list(map(_kind_of, bonds.described(bonds.parts)))
        atoms = np.argsort(part_of, kind="stable")[np.count_nonzero(part_of == NOWHERE) :]
        sizes = np.array([len(kind.order) for kind in kinds])
        starts, own = np.append(0, sizes.cumsum()), bonds.point_set
        order = np.concatenate([kind.order for kind in kinds]) + starts[:-1].repeat(sizes)
        points = places[atoms[order]] + own.points[atoms[starts[:-1]]].repeat(sizes, axis=0)
        if moved:
            steps = np.rint((points - own.points[atoms[order]]) @ np.linalg.inv(own.cell))
            points = moved.points[atoms[order]] + steps @ moved.cell
        means = np.add.reduceat(points, starts[:-1]) / sizes[:, None]
        self.packed = Packed(
            np.ascontiguousarray((moved or own).cell),
            points - means.repeat(sizes, axis=0),
            starts,
            np.concatenate([kind.alike for kind in kinds]),
            np.array([kind.key for kind in kinds]),
            means,
        )
        self._main = max(zip(sizes.tolist(), self.packed.kinds.tolist(), strict=True))

    @cached_property
    def neighbourhoods(self) -> dict[int, Floats]:
        """The contacts of molecules of the largest kind, closest first and at least a cluster."""
        found: dict[int, Floats] = {}
        for centre in np.flatnonzero(self.packed.kinds == self._main[1])[:_MOST_LOOKED_AT].tolist():
            for reach in _REACHES:
                if len(contacts := contacts_of(self.packed, centre, reach)) >= CLUSTER:
                    found[centre] = contacts[np.argsort(contacts[:, 0], kind="stable")]
                    break
        return found

    @cached_property
    def _clusters(self) -> dict[int, Floats]:
        """The cluster about each molecule of `neighbourhoods`, less those that symmetry repeats."""
        found: dict[int, Floats] = {}
        spreads: list[float] = []
        for centre, contacts in self.neighbourhoods.items():
            spread = float(contacts[:CLUSTER, 0].sum())
            if len(found) < MOST_CENTRES and all(abs(spread - each) > 0.003 for each in spreads):
                found[centre] = contacts[:CLUSTER]
                spreads.append(spread)
        return found

    def _anchors(self, centre: int) -> Integers:
        """Three atoms that span the molecule, with few others like them."""
        own = slice(*self.packed.starts[centre : centre + 2])
        points, rarity = self.packed.points[own], np.diff(self.packed.alike[own])[:, 0] ** -0.25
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
        """The best overlay of any of its clusters on the other's packing.

        None unless their largest molecules are alike, and large enough to have a direction.
        """
        if self._main != other._main or not 2 < self._main[0] <= LARGEST_MOLECULE:
            return None
        if not (self._clusters and other._clusters):
            return None
        centres = np.array(list(other._clusters))
        count, rmsd = min(
            (best_overlay(self.packed, *each, other.packed, centres) for each in self._laid),
            key=lambda found: (-found[0], found[1]),
        )
        return Overlay(count, rmsd if count else None)
