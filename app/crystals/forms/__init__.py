"""A crystal's form: what is kept of it for alignment, from which `relations` relates two.

`form` builds one from a crystal. Its sets of sites are each a `motif`, `hydrogen` counts the
hydrogen and finds the hydride, and `masked` notes the atoms that only the formula has. The rest is
worked out when it is asked for: `sheets` gives a slab a standard vacuum, `symmetry` finds the space
group, and `sharing` says which elements may share a site, from their neighbours in `shells`.
`encoding` turns a form into stored bytes and back. `tolerances` serves `relations` too.
"""
