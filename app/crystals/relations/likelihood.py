"""How readily one element takes the place of another."""

import numpy as np

from app.crystals.composition import RANK
from app.crystals.forms import tolerances
from app.crystals.ions import IONS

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
PLACES_APART = np.abs(np.subtract.outer(_PLACES, _PLACES))
"""For each two elements, by their places in formulas."""


def is_likely(a: str, b: str, as_ions: bool, is_large: bool) -> bool:
    """They lie near on the scale, or have ions of like size whose charges differ by at most one.

    For a large change they must lie twice as near, or have one charge.
    """
    if PLACES_APART[RANK[a], RANK[b]] * (1 + is_large) <= tolerances.NEAR_ON_THE_SCALE:
        return True
    return as_ions and any(
        abs(p - q) <= 1 - is_large and max(r / s, s / r) <= tolerances.LIKE_RADII
        for p, r in IONS.get(a, ())
        for q, s in IONS.get(b, ())
    )
