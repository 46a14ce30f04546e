"""Elements from type symbols, site labels and masses."""

import re
from collections.abc import Collection
from functools import lru_cache

import gemmi
import numpy as np

from app.crystals.composition import ELEMENTS, UNKNOWN, is_element
from app.formats.tolerances import LIGHT_BOND, SAME_MASS
from app.geometry.neighbors.contacts import close_pairs
from app.geometry.pointset import PointSet

_LETTERS = re.compile(r"[^A-Za-z]{0,3}([A-Za-z]+)")
_WATER = re.compile(r"wat|h2o|hoh|d2o", re.IGNORECASE)
_VACANCY = re.compile(r"Va|(?i:vac(?:ancy|ant)?)(?![A-Za-z]).*|□")
# No crystal holds these, and NH3, HS1 or CN2 would read as them.
_FLEETING = frozenset("Es Fm Md No Lr Rf Db Sg Bh Hs Mt Ds Rg Cn Nh Fl Mc Lv Ts Og".split())  # noqa: SIM905


@lru_cache(maxsize=4096)
def _readings(name: str) -> tuple[str | None, str | None, bool]:
    """The two-letter and one-letter elements a name may begin with; whether its case is Xx."""
    if _WATER.match(name):
        return None, "O", False
    if not (match := _LETTERS.match(name)):
        return None, None, False
    letters = match[1]
    one, two = letters[0].upper(), letters[:2].capitalize()
    proper = letters[:2] == two
    real = len(two) == 2 and is_element(two) and (two not in _FLEETING or name == two)
    return two if real else None, "H" if one == "D" else one if is_element(one) else None, proper


def is_vacancy(symbol: str) -> bool:
    """A species that stands for an empty site, and would otherwise read as vanadium."""
    return _VACANCY.fullmatch(symbol) is not None


def element_of_symbol(symbol: str, stated: Collection[str], numbered: bool = False) -> str:
    """From a type symbol such as O2-, FE or D, given the elements that the file says it holds.

    `numbered` says that the format also allows an atomic number.
    """
    if numbered and symbol.isdecimal():
        return gemmi.Element(int(symbol)).name if int(symbol) <= 118 else UNKNOWN
    two, one, proper = _readings(symbol)
    if two and one and not proper and one in stated and two not in stated:
        return one
    return two or one or UNKNOWN


@lru_cache(maxsize=256)
def element_of_mass(mass: float | None) -> str:
    """The one element that weighs so much, in Da."""
    weights = {symbol: gemmi.Element(symbol).weight for symbol in ELEMENTS - {UNKNOWN}}
    near = [e for e, w in weights.items() if mass and abs(w - mass) < SAME_MASS * max(w, 14)]
    return near[0] if len(near) == 1 else UNKNOWN


def is_lasting(symbol: str) -> bool:
    """Whether it is an element that a crystal can hold."""
    return is_element(symbol) and symbol not in _FLEETING and symbol != UNKNOWN


def elements_of_labels(
    labels: list[str], stated: Collection[str], sites: PointSet, light: str = "CNHO"
) -> tuple[list[str], list[str]]:
    """The element of each label, and the labels for which only the bonds could tell.

    `light` has the elements whose labels may go on with a second capital, as CA does.
    """
    elements, doubtful = [], []
    for index, label in enumerate(labels):
        two, one, proper = _readings(label)
        if one == "W" and not two and "O" in stated and "W" not in stated:
            elements.append("O")
        elif not (two and one):
            elements.append(two or one or UNKNOWN)
        elif (two in stated) != (one in stated):
            elements.append(two if two in stated or (proper and label[2:3].isdigit()) else one)
        else:
            elements.append(two)
            if not proper and one in light and two != "Cl":
                doubtful.append(index)
    if doubtful:
        # CA1 is a carbon in an organic and a calcium in a mineral. Split sites are not bonds.
        first, second, offsets = close_pairs(sites, LIGHT_BOND)
        bonds = np.linalg.norm(offsets, axis=1) > LIGHT_BOND / 2.5
        bonded = {*first[bonds].tolist(), *second[bonds].tolist()}
        for index in bonded.intersection(doubtful):
            elements[index] = elements[index][0]
    return elements, [f"{labels[index]} as {elements[index]}" for index in doubtful]
