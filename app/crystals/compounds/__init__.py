"""Which compound a crystal is of, from its bonds.

`resolving` picks one arrangement among a disordered crystal's `alternatives`. Each of its molecules
gets an `identity`, and `compound` sums those up. `hosts` parts a host from its guests, and
`formulae` gives SMILES.
"""
