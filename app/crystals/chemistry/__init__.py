"""The one source of bonds, molecules, "organic", "molecular" and clusters of molecules.

`bonds` says which atoms are joined, and into what parts. `molecules` places the finite parts, for
`points=molecules` and for pictures. `identity` gives each part a canonical form, and says whether
the crystal is organic or molecular. `clusters` picks a molecule's 14 nearest neighbours and lays
them on another packing, and `packing_rmsd` does so for two crystals whose atoms are already paired.
"""
