"""The identity of a molecule, or of an endless net, from the description of its graph.

The identities of a crystal's parts also say whether it is organic, and whether it is molecular.
"""

import hashlib
import math
from collections import Counter
from functools import lru_cache
from typing import NamedTuple

import numpy as np

from app.crystals.chemistry.bonds import SYMBOLS, Bonds
from app.crystals.composition import formula_text
from app.geometry.graphs.canonical import distinct_colours, stable_colours
from app.geometry.graphs.shapes import BOND, CARBON
from app.geometry.pointset import Integers

LARGEST_MOLECULE = 2000
"""The most atoms, hydrogen aside, of a molecule that gets a canonical form. A larger one is told by
its atoms' surroundings, as a net is."""
UNKNOWN_HYDROGEN = 0
_HYDRIDES = "C", "N", "O"
"""The elements whose lone atoms are methane, ammonia and water without their hydrogen."""


class Identity(NamedTuple):
    """What tells a molecule or a net from others.

    Each of the first four numbers stands for a canonical form. Stored entries depend on them.
    """

    connectivity: int
    """The key of its graph without hydrogen."""
    constitution: int
    """The key of that graph with the hydrogens on each carbon, or `UNKNOWN_HYDROGEN`. Those on
    other atoms move too easily to count, so a salt is its cocrystal."""
    stereo: int
    """The key of its connectivity with the hand of each centre and the sides of each double
    bond."""
    mirror: int
    """The `stereo` of its mirror image."""
    formula: str
    """Its formula without hydrogen."""
    size: int
    """The number of atoms in that formula."""
    repeats: int
    """How often a net's formula repeats in the cell."""
    is_organic: bool
    is_cut_short: bool
    """Whether it was too large, or took too many steps, for its keys to be canonical."""


class Graph(NamedTuple):
    """A part's atoms other than hydrogen, and its edges, as `describe_parts` lists them."""

    dimension: int
    numbers: Integers
    hydrogens: Integers
    hands: Integers
    edges: Integers

    @classmethod
    def of(cls, description: bytes) -> "Graph":
        """The graph that one of the descriptions from `Bonds.described` holds."""
        rows = np.frombuffer(description, np.int32).reshape(-1, 3).astype(np.int64)
        size, dimension, _ = rows[0].tolist()
        numbers, hydrogens, hands = (column.copy() for column in rows[1 : size + 1].T)
        return cls(dimension, numbers, hydrogens, hands, rows[size + 1 :])

    @property
    def bonds(self) -> Integers:
        """The edges that are bonds, without those that only record stereochemistry."""
        bonds: Integers = self.edges[self.edges[:, 2] == BOND]
        return bonds


def digest_of(data: bytes) -> int:
    """A hash of some bytes as a signed 64-bit number, the same in every process."""
    return int.from_bytes(hashlib.blake2b(data, digest_size=8).digest(), "little", signed=True)


def _of_molecule(labels: Integers, edges: Integers, hands: Integers) -> tuple[int, bool]:
    """The key of a molecule's canonical form, and whether the search for that was cut short."""
    colours, senses, is_cut_short = distinct_colours(labels, edges, hands)
    order = np.argsort(colours, kind="stable")
    places = np.argsort(order)
    listed = np.sort((places[edges[:, 0]] << 32) + (places[edges[:, 1]] << 2) + edges[:, 2])
    form = np.concatenate([[len(labels)], labels[order], senses[order], listed])
    return digest_of(form.astype("<i8").tobytes()), is_cut_short


def _of_net(labels: Integers, bonds: Integers) -> tuple[int, int]:
    """The key of a net, and how often its formula repeats in the cell.

    Nets of the same linkers and joints share the key, whatever their topology or cell.
    """
    colours, counts = np.unique(stable_colours(labels, bonds), return_counts=True)
    repeats = math.gcd(*counts.tolist())
    form = colours.astype("<u8").tobytes() + (counts // repeats).astype("<i8").tobytes()
    return digest_of(form), repeats


@lru_cache(maxsize=4096)
def identity_of(description: bytes) -> Identity:
    """The identity of the molecule or net in one of the descriptions from `Bonds.described`."""
    graph = Graph.of(description)
    dimension, numbers, hydrogens, hands, edges = graph
    bonds, is_carbon, none = graph.bonds, numbers == CARBON, np.zeros_like(hands)
    on_carbon = hydrogens * is_carbon
    labelled, is_known = numbers + 256 * on_carbon, on_carbon.min() >= 0
    repeats, is_cut_short = 1, not dimension and len(numbers) > LARGEST_MOLECULE
    if dimension or is_cut_short:
        connectivity, repeats = _of_net(numbers, bonds)
        constitution = _of_net(labelled, bonds)[0] if is_known else UNKNOWN_HYDROGEN
        stereo = mirror = connectivity
    else:
        connectivity, is_cut_short = _of_molecule(numbers, bonds, none)
        constitution = _of_molecule(labelled, bonds, none)[0] if is_known else UNKNOWN_HYDROGEN
        has_stereo = hands.any() or len(edges) > len(bonds)
        stereo = _of_molecule(numbers, edges, hands)[0] if has_stereo else connectivity
        mirror = _of_molecule(numbers, edges, -hands)[0] if hands.any() else stereo
    counts = Counter(map(SYMBOLS.__getitem__, numbers.tolist()))
    formula = formula_text({symbol: count / repeats for symbol, count in counts.items()})
    is_organic = "C" in counts and bool(
        on_carbon.max() > 0
        or (not is_known and len(counts) > 1)
        or (not dimension and len(numbers) > 3 and formula != "CO3")
    )
    size = len(numbers) // repeats
    return Identity(
        connectivity, constitution, stereo, mirror, formula, size, repeats, is_organic, is_cut_short
    )


def organic_identities(bonds: Bonds) -> list[Identity]:
    """The identity of each of `Bonds.units`, or an empty list unless one of them is organic."""
    identities = list(map(identity_of, bonds.unit_descriptions)) if "C" in bonds.elements else []
    return identities if any(each.is_organic for each in identities) else []


def is_molecular(bonds: Bonds) -> bool:
    """Whether no part is endless, and the crystal is organic or one substance, like S₈ or SnI₄."""
    if not len(bonds.parts.dimensions) or bonds.parts.dimensions.any():
        return False
    if organic_identities(bonds):
        return True
    content, *others = set(bonds.contents(bonds.parts))
    return not others and (sum(n for _, n in content) > 1 or content[0][0] in _HYDRIDES)
