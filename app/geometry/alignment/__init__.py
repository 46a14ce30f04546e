"""Laying one periodic set on another: a cell of each, a translation and a pairing of sites.

`repeats` finds the cells to start from, `supercells` lists the ways to lay one lattice on the
other, `pairing` pairs the sites for one such way, and `search` tries them all. `ways` says which
kinds of site may be paired, and `strays` which few sites to leave out.
"""
