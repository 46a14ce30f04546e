"""By how much one element is at least larger than another, as an ion."""

from collections import defaultdict
from functools import cache

# Å, in sixfold coordination, for each common charge and spin: Shannon, Acta Cryst. A32, 751 (1976).
# Palladium and platinum are given one size, and gold that of silver, as their bonds have them.
# Tin(II), which he leaves out, has the value of Ahrens (1952). O-1 is hydroxide.
_RADII = """
Li+1 .76 Na+1 1.02 K+1 1.38 Rb+1 1.52 Cs+1 1.67 Be+2 .45 Mg+2 .72 Ca+2 1 Sr+2 1.18 Ba+2 1.35
Al+3 .535 Ga+3 .62 In+3 .8 Tl+1 1.5 Tl+3 .885 Sn+2 .93 Sn+4 .69 Pb+2 1.19 Pb+4 .775 Sb+3 .76
Sb+5 .6 Bi+3 1.03 Sc+3 .745 Y+3 .9 Ti+3 .67 Ti+4 .605 Zr+4 .72 Hf+4 .71 V+2 .79 V+3 .64 V+4 .58
V+5 .54 Nb+4 .68 Nb+5 .64 Ta+4 .68 Ta+5 .64 Cr+2 .73 Cr+2 .8 Cr+3 .615 Cr+6 .44 Mo+3 .69 Mo+4 .65
Mo+5 .61 Mo+6 .59 W+4 .66 W+5 .62 W+6 .6 Mn+2 .83 Mn+3 .58 Mn+3 .645 Mn+4 .53 Tc+4 .645 Re+4 .63
Re+5 .58 Re+7 .53 Fe+2 .61 Fe+2 .78 Fe+3 .55 Fe+3 .645 Ru+3 .68 Ru+4 .62 Os+4 .63 Co+2 .65
Co+2 .745 Co+3 .545 Co+3 .61 Rh+3 .665 Ir+3 .68 Ir+4 .625 Ni+2 .69 Pd+2 .83 Pt+2 .83 Pt+4 .625
Cu+1 .77 Cu+2 .73 Ag+1 1.15 Au+1 1.15 Au+3 .85 Zn+2 .74 Cd+2 .95 Hg+2 1.02 La+3 1.032 Ce+3 1.01
Ce+4 .87 Pr+3 .99 Nd+3 .983 Pm+3 .97 Sm+3 .958 Eu+2 1.17 Eu+3 .947 Gd+3 .938 Tb+3 .923 Dy+3 .912
Ho+3 .901 Er+3 .89 Tm+3 .88 Yb+2 1.02 Yb+3 .868 Lu+3 .861 Th+4 .94 U+3 1.025 U+4 .89 U+6 .73
Np+4 .87 Np+6 .72 Pu+3 1 Pu+4 .86 Pu+6 .71 Am+3 .975
F-1 1.33 O-1 1.37 Cl-1 1.81 Br-1 1.96 I-1 2.2 O-2 1.4 S-2 1.84 Se-2 1.98 Te-2 2.21
""".split()  # noqa: SIM905

IONS = defaultdict[str, list[tuple[int, float]]](list)
"""The charge and the radius of each ion of an element."""
for _ion, _radius in zip(_RADII[::2], _RADII[1::2], strict=True):
    IONS[_ion[:-2]].append((int(_ion[-2:]), float(_radius)))


@cache
def least_growth(was: str, now: str, is_coupled: bool = False) -> float:
    """The least by which an ion of `now` is larger than one of `was`, in Å.

    It is negative if `now` is the smaller, and 0 if either may be the larger. Ions of equal charge
    are compared. If there are none, or if another replacement `is_coupled` to this one and may make
    up for a change of charge, all those of like sign are.
    """
    pairs = [(p, q, s - r) for p, r in IONS.get(was, ()) for q, s in IONS.get(now, ()) if p * q > 0]
    gaps = [gap for p, q, gap in pairs if p == q and not is_coupled] or [gap for *_, gap in pairs]
    return round(sorted(gaps, key=abs)[0], 3) if gaps and min(gaps) * max(gaps) > 0 else 0.0
