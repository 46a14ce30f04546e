"""Which compound a crystal is of, from its bonds.

`resolving` picks one arrangement among a disordered crystal's `alternatives`. Each of its molecules
gets an identity from `chemistry`, and `compound` sums those up as keys, with `hosts` to part a host
from its guests and `protons` to count the hydrogen that is on no carbon. For a report, `formulae`
decides which molecules get SMILES, which `smiles` writes from the bond orders and charges of
`valences`, and `moieties` holds the molecules against those that the file states. `smiles` also
reads and draws the SMILES of a query.
"""
