"""The figures behind a curator's concerns, which `app.operations.concerns` raises and words.

The modules act independently. `bond_lengths` says whether the bonds of two aligned crystals differ
as their ions and cells require. `reflections` says how well two sets of diffraction data agree.
`statements` holds one crystal's labels and symmetry against what its file states.
"""
