"""Whether a crystal's components are the molecules and ions that its file states."""

import re
from collections import Counter

from app.crystals.composition import describe, parse_formula
from app.crystals.compounds.compound import Contents
from app.crystals.elements import FREE_CATIONS

_CHARGE = re.compile(r"(?:(?<=\s)\d*)?[+-]\d*")
_MULTIPLIED = re.compile(r"[\d./n ]*\((.*)\)[\d./n ]*|[\d./ ]*(.*)")
_LONGEST = 1000
_LOOSE = FREE_CATIONS | {"H"}
"""The elements that are left out, since files differ in the molecule that they write them with."""


def _bonded_atoms(formula: str) -> frozenset[tuple[str, float]] | None:
    counts = parse_formula(formula)
    return frozenset(each for each in counts.items() if each[0] not in _LOOSE) if counts else None


def has_other_moieties(contents: Contents) -> bool:
    """Whether the components differ from the moieties that the file states.

    Hydrogen, free cations and proportions do not count. It is False where the statement cannot be
    read, only repeats the sum of the atoms, or is of a polymer, whose unit is a matter of taste.
    """
    text = contents.crystal.moieties or ""
    if not 0 < len(text) <= _LONGEST or contents.bonds.parts.dimensions.any():
        return False
    stated = set()
    for moiety in _CHARGE.sub("", " ".join(text.split())).split(","):
        written = _MULTIPLIED.fullmatch(moiety.strip())
        if not written or (atoms := _bonded_atoms(written[1] or written[2] or "")) is None:
            return False
        stated |= {atoms} if atoms else set()
    found = {atoms for each in contents.components if (atoms := _bonded_atoms(each.formula))}
    total = Counter(element for element in contents.bonds.elements if element not in _LOOSE)
    is_the_sum = [describe(dict(each))[1] for each in stated] == [describe(total)[1]]
    return stated != found and not is_the_sum
