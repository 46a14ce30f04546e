"""Every tolerance of the reader. Stored invariants depend on them."""

COINCIDENCE = 0.06
"""Å. Positions this close are one point, whatever their elements and occupancies, so that no
rewriting of the file changes the set. It covers a special position rounded to three decimals on a
60 Å axis, and leaves split sites, which are mostly 0.1 to 0.5 Å apart, alone."""

DENSEST_SPACING = 1.5
"""Å, the cube root of the volume per site; diamond has 1.78. Below it the cell is a model in
other units, such as a = 1, and every distance in this file shrinks in proportion."""

THIRD_DECIMAL = 0.00101
"""Fractional. How far apart rounding to three decimals puts the images of a special position."""

ROUNDING = {4: 0.000099, 3: 0.00099, 2: 0.0099, 1: 0.04}
"""Fractional, by number of decimals, finest first. How far rounding or truncation moves a
coordinate: just under one unit, so 0.01 is never 0. One decimal covers thirds, and not quarters."""

FLOAT_NOISE = 1e-13
"""Relative. A symmetry that holds this well gives its images the same rows in single precision."""

SAME_IMAGE = 1e-6
"""Fractional. Images this close differ by float noise, and are dropped before any geometry."""

CONTACT = 0.9
"""Å. No two atoms heavier than hydrogen come this close: N≡N is 1.10 Å."""

HYDROGEN_CONTACT = 0.5
"""Å. The same where one is hydrogen: X-ray refinements shorten O–H to about 0.6 Å."""

CLASH = 0.65
"""Of the sum of covalent radii. A setting that needs a shorter contact loses to one that does
not. The tightest real bonds, U=O and Mo≣Mo, are at 0.68."""

ELEMENTAL_CLASH = 0.9
"""The same in a crystal of one element: the wrong origin packs diamond or silicon at 0.87."""

LIGHT_BOND = 1.65
"""Å. Carbon, nitrogen or hydrogen has a neighbour this near, and a metal has none."""

OCCUPANCY_SLACK = 0.02
"""Occupancies of one point may sum to this much over 1, since each was rounded."""

FULL_OCCUPANCY = 0.999
"""A site with less is partly occupied, and makes the crystal disordered."""

FORMULA_SLACK = 0.03
"""Relative. How far a count may be from the stated formula, when either is not a whole number."""

ROUGH_FORMULA = 0.1
"""Of the stated atoms other than hydrogen. A setting this near the formula beats the rest."""

CELL_EXACT = 0.002
"""The change that an operator makes to the cell's metric, relative to its edges: 0.1% of a length
or 0.06° of an angle. Up to here it is rounding."""

CELL_MISFIT = 0.02
"""The same measure: 1% or 0.6°. Beyond it the operators are not those of this cell."""

VOLUME_SLACK = 0.01
"""Relative. A stated volume farther than this from the cell's points to a mistyped parameter."""

FLAT_CELL = 1e-5
"""Volume over the product of the edges. Below it the angles, as written, cannot fix a volume."""

SHORTEST_EDGE, LONGEST_EDGE = 0.01, 1e5
"""Å. The range of a cell edge."""

FARTHEST_SITE = 1e4
"""Cells from the origin. Farther out, a coordinate is not a fraction of the cell."""

STRAY_SITES = 3.0
"""Cells. Whole molecules reach into the next cell; lengths read as fractions spread farther."""

EMPTIEST_CELL = 1e5
"""Å³ for each point. The most open frameworks have 200, and a cell in picometres has 10⁷."""

VACUUM = 10.0
"""Å. The gap between the images of a molecule or layer while it is checked as if in a cell."""

SAME_POSITION = 0.01
"""Å. Fractional and Cartesian coordinates of one site that agree this well differ by rounding."""

SAME_MASS = 0.0008
"""Relative, and at least that of nitrogen. A mass this near an element's, and no other's, names it.
It covers old tables and two decimals, and keeps a united CH2 (14.027) from nitrogen (14.007)."""

NAMED_MASS = 3.1
"""Da. A type named as an element may be this far from its mass, as an isotope or a united CH3."""

SAME_CRYSTAL = 1e-3
"""Å, between AMDs. Settings that agree this well give one crystal, and need no choice."""
