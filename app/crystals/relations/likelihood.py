"""How unlikely a change of chemistry is, as the one cost by which substitutions are ranked."""

import math
from collections.abc import Iterable
from functools import cache
from itertools import product
from typing import TypeVar

import numpy as np

from app.crystals.composition import RANK
from app.crystals.elements import ALKALI_METALS, INTERCALANTS, NON_METALS
from app.crystals.forms import tolerances
from app.crystals.ions import IONS
from app.crystals.relations.changes import Change
from app.geometry.alignment.ways import EMPTY
from app.geometry.compiled import also_in_kernels
from app.geometry.pointset import Floats, Integers

# Elements that replace each other in known crystals lie close on this scale: Glawe, Sanna, Gross
# and Marques, New J. Phys. 18, 093011 (2016).
_SCALE = """
He Ne Ar Kr Xe Rn Fr Cs Rb K Na Li Ra Ba Sr Ca Eu Yb Lu Tm Y Er Ho Dy Tb Gd Sm Pm Nd Pr Ce La Ac Th
Pa U Np Pu Am Cm Bk Cf Es Fm Md No Lr Sc Zr Hf Ti Ta Nb V Cr Mo W Re Tc Os Ru Ir Rh Pt Pd Au Ag Cu
Ni Co Fe Mn Mg Zn Cd Hg Be Al Ga In Tl Pb Sn Ge Si B C N P As Sb Bi Po Te Se S O At I Br Cl F H
""".split()  # noqa: SIM905
_PLACES = np.array(
    [_SCALE.index(e) if e in _SCALE else -1 - RANK[e] for e in sorted(RANK, key=RANK.__getitem__)]
)
# The centres of oxyanions: charge, and radius in sixfold coordination (Shannon 1976).
_CENTRES = {"Si": (4, 0.4), "Ge": (4, 0.53), "P": (5, 0.38), "As": (5, 0.46)}

Number = TypeVar("Number", float, Floats)


def _apart(places: Integers) -> Floats:
    apart: Floats = np.abs(np.subtract.outer(places, places)).clip(0, tolerances.FAR_ON_THE_SCALE)
    return apart


@cache
def _unlikeness(as_ions: bool) -> Floats:
    # The scale folds the periodic table into a line, which brings some unlike elements together.
    # The order of formulas, which goes by group, parts those again.
    places = np.average([_apart(_PLACES), _apart(np.arange(len(RANK)))], 0, (2, 1))
    table = np.ones((len(RANK), len(RANK) + 1))
    table[:, :EMPTY] = tolerances.LEAST_UNLIKENESS + places / 10
    ions = {element: [ion] for element, ion in _CENTRES.items()} | IONS
    for a, b in product(ions, repeat=2) if as_ions else ():
        for (p, r), (q, s) in product(ions[a], ions[b]):
            gap = tolerances.CHARGE_GAP * abs(p - q) + tolerances.SIZE_GAP * abs(math.log(r / s))
            pair = RANK[a], RANK[b]
            # Ti and Rh have ions of one size, and little else in common.
            gap += tolerances.IONS_ON_THE_SCALE * places[pair] / 10
            table[pair] = min(table[pair], tolerances.LEAST_UNLIKENESS + gap)
    np.fill_diagonal(table, 0)
    table[[RANK[element] for element in INTERCALANTS], EMPTY] = tolerances.INTERCALANT
    table[[RANK[element] for element in (*ALKALI_METALS, "H")], EMPTY] = tolerances.MOBILE
    return table


def unlikeness_in(elements: Iterable[str]) -> Floats:
    """How unlike each two elements are, by their `RANK`, with a last column for an empty site.

    It runs from 0.2 for neighbours such as Na and K to about 2. In a compound of these `elements`
    that has anions, two ions of like size and charge are alike too, wherever they stand.
    """
    return _unlikeness(any(element in IONS for element in NON_METALS.intersection(elements)))


@also_in_kernels
def weight_of(share: Number) -> Number:
    """The weight of a change to a share of all atoms. One large one weighs less than many small."""
    weight: Number = np.sqrt(np.minimum(share, tolerances.LARGE_CHANGE))
    return weight


def price_of(change: Change, unlikeness: Floats, atoms: float) -> float:
    """The price of a change: its unlikeness, times the weight of its share of all the `atoms`.

    A change of a guest molecule has the price `GUEST_COST`.
    """
    named = [RANK.get(each) for each in (change.was, change.now) if each]
    if not change.atoms or None in named:
        return tolerances.GUEST_COST
    return float(unlikeness[(*named, EMPTY)[:2]]) * float(weight_of(change.atoms / atoms))


@also_in_kernels
def cost_of(
    misfit: float,
    prices: float,
    foreign: int,
    more_elements: int,
    longer: float,
    volume_ratio: float,
) -> float:
    """The cost of calling a crystal an entry with changes.

    `foreign` counts the entry's elements that the crystal lacks, and `more_elements` how many more
    it has in all. `longer` is the atoms in the entry's formula over those in the crystal's.
    """
    # An entry that only lends its structure gains nothing by being simpler than the crystal.
    is_borrowed = foreign > 0
    lengths = math.log(max(longer, 1.0 * is_borrowed) * max(longer, 1.0))
    return (
        tolerances.MISFIT_COST * misfit
        + prices
        + tolerances.FOREIGN_COST * (foreign + max(more_elements, -2 * more_elements) * is_borrowed)
        + tolerances.COMPLEXITY_COST * lengths
        + tolerances.VOLUME_COST * abs(math.log(volume_ratio)) * is_borrowed
    )
