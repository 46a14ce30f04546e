"""A crystal and its chemistry: what it is made of, and how it is related to another.

The readers give a `crystal`, whose formula and key come from `composition` and `formula_units`.
`plausibility` says whether it can exist, sparing the overlaps that `coexistence` puts down to
disorder. `view` gives the points by which it is compared, with the major sites that `disorder`
picks and the vacuum that `padding` puts about a sheet or a molecule. Then `chemistry` finds its
bonds and molecules, `compounds` says which compound those make, and `forms` prepares it for
alignment. From forms, `relations` relates two crystals, `types` names a structure type, and
`evidence` measures what may show a copy. `powder` gives a diffraction pattern. `elements`, `ions`
and `tolerances` hold the figures that the rest share.
"""
