"""Every tolerance of compositions and views. Stored invariants depend on them."""

WHOLE = 1000
"""Occupancies are compared in these parts of an atom, so 0.333 and 0.3333 are equal, while 0.501
and 0.499 are no tie."""

SUM_SLACK = 2
"""Parts of `WHOLE`. The occupancies of alternatives sum to 1 this nearly: each was rounded."""

SPLIT = 1.0
"""Å. Equally occupied sites this close are alternatives for one atom: the shortest bond without
hydrogen, N≡N, is 1.10 Å. It is the same for all elements, since a copy may swap them."""

BOND_SLACK = 0.4
"""Å by which a bond may exceed the sum of two covalent radii. It stays short of hydrogen bonds
(H···O from 1.5 Å, against 1.37) and halogen contacts."""

METAL_SLACK = 0.1
"""Å added to `BOND_SLACK` for a metal, which makes the 0.5 Å by which SHELXL fills a table of
bonds. Tellurium and iodine have it too, for the long bonds of a polyiodide."""

DOUBTFUL_BOND = 0.08
"""Å. A contact this near the longest bond may fall on the other side of that limit in another
crystal of the compound."""

UNKNOWN_RADIUS = 0.75
"""The covalent radius, in Å, of an atom of no known element: it bonds like C, N or O."""


COUNT_SLACK = 0.002
"""Relative. An element's count in the cell this near a whole number is that number: occupancies
such as 1/3 are written to three decimals."""
FRACTION_DIGITS = 5
"""Significant digits of an element's share in the composition key: enough to tell one atom in
20,000, few enough to hide the order of summation."""
