"""What the rules need to know of each element."""

import math

import gemmi

from app.crystals.composition import ELEMENTS, UNKNOWN
from app.crystals.tolerances import UNKNOWN_RADIUS


def _set_of(symbols: str) -> frozenset[str]:
    return frozenset(symbols.split())


NOBLE_GASES = _set_of("He Ne Ar Kr Xe Rn")
NON_METALS = _set_of(f"He B C N O F Ne Si P S Cl Ar Ge As Se Br Kr Te I Xe {UNKNOWN}")
"""The elements that bind hydrogen by a covalent bond, if at all."""
ANION_FORMERS = _set_of("H C N O F P S Cl As Se Br Sb Te I")
ALKALI_METALS = _set_of("Li Na K Rb Cs")
FREE_CATIONS = ALKALI_METALS - {"Li"}
"""Metals taken as unbonded ions: covalent radii would join a salt such as sodium acetate into a
network through them."""
INTERCALANTS = ALKALI_METALS | _set_of("Mg H B C N O")
"""The elements small or mobile enough to enter or leave a structure that stands without them."""
ORGANIC = _set_of("C N O")

# Pauling's scale, as Allred (1961) revised it. Lead has its value for Pb(II), the usual state.
_PAULING = """
H 2.2 Li 0.98 Be 1.57 B 2.04 C 2.55 N 3.04 O 3.44 F 3.98 Na 0.93 Mg 1.31 Al 1.61 Si 1.9 P 2.19
S 2.58 Cl 3.16 K 0.82 Ca 1 Sc 1.36 Ti 1.54 V 1.63 Cr 1.66 Mn 1.55 Fe 1.83 Co 1.88 Ni 1.91 Cu 1.9
Zn 1.65 Ga 1.81 Ge 2.01 As 2.18 Se 2.55 Br 2.96 Rb 0.82 Sr 0.95 Y 1.22 Zr 1.33 Nb 1.6 Mo 2.16
Tc 1.9 Ru 2.2 Rh 2.28 Pd 2.2 Ag 1.93 Cd 1.69 In 1.78 Sn 1.96 Sb 2.05 Te 2.1 I 2.66 Cs 0.79 Ba 0.89
La 1.1 Ce 1.12 Pr 1.13 Nd 1.14 Pm 1.13 Sm 1.17 Eu 1.2 Gd 1.2 Tb 1.1 Dy 1.22 Ho 1.23 Er 1.24
Tm 1.25 Yb 1.1 Lu 1.27 Hf 1.3 Ta 1.5 W 2.36 Re 1.9 Os 2.2 Ir 2.2 Pt 2.28 Au 2.54 Hg 2 Tl 1.62
Pb 1.87 Bi 2.02 Po 2 At 2.2 Fr 0.7 Ra 0.9 Ac 1.1 Th 1.3 Pa 1.5 U 1.38 Np 1.36 Pu 1.28 Am 1.3
Cm 1.3 Bk 1.3 Cf 1.3 Es 1.3 Fm 1.3 Md 1.3 No 1.3 Lr 1.3
""".split()  # noqa: SIM905
ELECTRONEGATIVITY = dict(zip(_PAULING[::2], map(float, _PAULING[1::2]), strict=True))
# Off the scale, so that they are like each other alone.
ELECTRONEGATIVITY |= dict.fromkeys(NOBLE_GASES, 6.0)


def electronegativity_gap(a: str, b: str) -> float:
    """How far apart two elements are on Pauling's scale. It is NaN if either has no value."""
    return round(abs(ELECTRONEGATIVITY.get(a, math.nan) - ELECTRONEGATIVITY.get(b, math.nan)), 2)


def covalent_radius(element: str) -> float:
    """An element's covalent radius in Å, or `UNKNOWN_RADIUS` if the symbol is of none."""
    return round(gemmi.Element(element).covalent_r, 2) if element in ELEMENTS else UNKNOWN_RADIUS


def element_name(symbol: str) -> str:
    """An element's English name with its capital, such as "Silicon"."""
    from ase.data import atomic_names, atomic_numbers

    return str(atomic_names[atomic_numbers[symbol]])
