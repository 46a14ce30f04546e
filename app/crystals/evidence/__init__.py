"""The figures behind a curator's concerns. Nothing here judges or words them.

`bond_lengths` says whether the bonds of two aligned crystals differ as their ions and cells
require. `reflections` says how well two sets of diffraction data agree. `statements` holds one
crystal's labels and symmetry against what its file states.
"""
