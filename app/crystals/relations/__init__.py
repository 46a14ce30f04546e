"""How two forms are related.

`pairings` says which sites may be laid on which, and the kernel then finds a `correspondence`.
`differences` reads off what differs in it, `naming` turns that into a relation, and `ranking` says
which of several to prefer. `aligner` takes these steps in turn.
"""
