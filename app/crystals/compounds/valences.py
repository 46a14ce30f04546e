"""Bond orders and charges for a molecule whose bonds are known.

RDKit's own search needs the charge, ignores lengths, and gives nitroanilines four charged atoms.
"""

import math
from collections import Counter, defaultdict
from typing import NamedTuple

import numpy as np

from app.crystals.chemistry.bonds import IS_NON_METAL, SYMBOLS
from app.crystals.elements import covalent_radius
from app.geometry.graphs.shapes import CARBON
from app.geometry.pointset import Floats

Bond = tuple[int, int]

_VALENCES = {"H": 1, "B": 3, "C": 4, "Si": 4, "Ge": 4, "N": 3, "P": 3, "As": 3, "O": 2}
_VALENCES |= dict.fromkeys(("S", "Se", "Te"), 2) | dict.fromkeys(("F", "Cl", "Br", "I"), 1)
_HIGHEST = {"P": 5, "As": 5, "S": 6, "Se": 6, "Te": 6, "Cl": 7, "Br": 7, "I": 7}
_SP3_CARBON = 0.76
_DOUBLE, _TRIPLE = 0.08, 0.26
"""The least by which a double and a triple bond fall short of the sum of two covalent radii, in Å.
The bonds of benzene are 0.13 short."""
_WANTS = {"C": 10}
_CAN_BE_CHARGED = {"N": -2, "S": -5, "O": -6}
"""The worth of a double bond to an atom that lacks one, and to one that it would make a cation."""


class Structure(NamedTuple):
    """A molecule in one piece, with its hydrogen last."""

    numbers: list[int]
    bonds: list[Bond]
    points: Floats

    @property
    def metals(self) -> list[int]:
        """The indices of its metal atoms."""
        return [i for i, n in enumerate(self.numbers) if not (IS_NON_METAL[n] or n == 1)]

    def without_hydrogen(self) -> "Structure":
        size = len(self.numbers) - self.numbers.count(1)
        bonds = [bond for bond in self.bonds if max(bond) < size]
        return Structure(self.numbers[:size], bonds, self.points[:size])


class Lewis(NamedTuple):
    """A Lewis structure: the orders of a molecule's bonds, and the charges of its atoms."""

    orders: dict[Bond, int]
    """The order of each bond, which is 0 from a donor to a metal."""
    charges: list[int]
    """The formal charge of each atom. A metal's is left at 0."""


def is_innocent(structure: Structure, lewis: Lewis) -> bool:
    """Whether its ligands can have but one charge, unlike a porphyrin, catecholate or carbene."""
    numbers, firm = structure.numbers, [bond for bond, order in lewis.orders.items() if order]
    for donor in {
        i for (i, _), order in lewis.orders.items() if not order and numbers[i] == CARBON
    }:
        around = [numbers[sum(bond) - donor] for bond in firm if donor in bond]
        if len(around) == 2 and around != [CARBON, CARBON]:
            return False
    return sum(lewis_structure(structure, True, is_reduced=True).charges) == sum(lewis.charges)


def has_one_charge(structure: Structure, lewis: Lewis) -> bool:
    """Whether a cation could not as well be an anion with a double bond fewer."""
    other = lewis_structure(structure, True, has_cations=False).charges
    has_carbanion = any(n == CARBON and q for n, q in zip(structure.numbers, other, strict=True))
    return has_carbanion or sum(other) == sum(lewis.charges)


def has_cumulene(structure: Structure, lewis: Lewis) -> bool:
    """Whether a carbon has two double bonds. From lengths alone, those are most often wrong."""
    ends = Counter(atom for bond, order in lewis.orders.items() if order == 2 for atom in bond)
    return any(count > 1 and structure.numbers[atom] == CARBON for atom, count in ends.items())


def lewis_structure(
    structure: Structure, has_hydrogen: bool, is_reduced: bool = False, has_cations: bool = True
) -> Lewis:
    """The bond orders and charges that best suit a molecule's valences and bond lengths.

    Without `has_hydrogen`, only a short bond may be double. With `is_reduced`, an atom on a metal
    is rather an anion than doubly bonded. `has_cations` lets a double bond charge an N, O or S.
    """
    import networkx

    symbols = [SYMBOLS[number] for number in structure.numbers]
    metals, points = set(structure.metals), structure.points.tolist()
    radii = [_SP3_CARBON if symbol == "C" else covalent_radius(symbol) for symbol in symbols]
    orders, short, around = dict[Bond, int](), dict[Bond, float](), defaultdict(list)
    for i, j in structure.bonds:
        if i in metals or j in metals:
            orders[(j, i) if i in metals else (i, j)] = 0
            continue
        length = math.dist(points[i], points[j])
        orders[i, j] = 1
        short[i, j] = radii[i] + radii[j] - length
        around[i].append(j)
        around[j].append(i)
    spare = [_VALENCES.get(symbol, 0) - len(around[i]) for i, symbol in enumerate(symbols)]

    def raise_order(i: int, j: int) -> None:
        orders[(i, j) if (i, j) in orders else (j, i)] += 1
        spare[i], spare[j] = spare[i] - 1, spare[j] - 1

    for i, symbol in enumerate(symbols):
        ends = [j for j in around[i] if symbols[j] in ("O", "S") and spare[j] == 1]
        ends.sort(key=lambda j: -short.get((i, j), short.get((j, i), 0)))
        if symbol in _HIGHEST and spare[i] < 0:
            for j in ends[: min(-spare[i], _HIGHEST[symbol] - len(around[i]))]:
                raise_order(i, j)
                spare[i] += 2
        elif symbol == "N" and len(ends) > 1 and not spare[i]:
            raise_order(i, ends[0])
    for (i, j), by in short.items():
        if by > _TRIPLE and spare[i] > 1 < spare[j]:
            raise_order(i, j)

    anions = {donor for (donor, _), order in orders.items() if is_reduced and not order}

    def worth(i: int) -> float:
        if spare[i] > 0:
            return _WANTS.get(symbols[i], -1 if i in anions else 3)
        may_be_cation = has_hydrogen and has_cations and not spare[i]
        return _CAN_BE_CHARGED.get(symbols[i], -np.inf) if may_be_cation else -np.inf

    # The second round is for the middle atom of an allene or an isocyanate.
    for _ in range(1 + has_hydrogen):
        graph, worths = networkx.Graph(), list(map(worth, range(len(symbols))))
        graph.add_weighted_edges_from(
            (i, j, worths[i] + worths[j] + by)
            for (i, j), by in short.items()
            if worths[i] + worths[j] > 0
            and orders[i, j] < 3
            and (by > _DOUBLE or (has_hydrogen and not is_reduced))
        )
        # Apart, since the time of a matching grows with the cube of its atoms.
        for atoms in networkx.connected_components(graph):
            part = networkx.Graph(list(graph.edges(sorted(atoms), data=True)))
            for pair in networkx.max_weight_matching(part) if len(atoms) > 2 else part.edges:
                raise_order(*pair)
    charges = [0] * len(symbols)
    for i, symbol in enumerate(symbols):
        is_on_a_cation = any(spare[j] < 0 and symbols[j] == "N" for j in around[i])
        if spare[i] < 0 and symbol in _VALENCES:
            charges[i] = -1 if symbol == "B" or spare[i] < -2 else spare[i] % 2
        elif (
            spare[i]
            and symbol in _VALENCES
            and (has_hydrogen or (symbol == "O" and is_on_a_cation))
        ):
            charges[i] = -spare[i]
    return Lewis(orders, charges)
