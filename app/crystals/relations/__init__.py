"""How two forms are related. If their sites lie on each other they are, and chemistry only ranks.

`approaches` is the order in which to try. For each, `pairings` says which sites may be laid on
which, and the kernel then finds a `correspondence`. `differences` reads off what differs in it,
`naming` turns that into a relation, and `ranking` says which of several to prefer. `aligner` takes
these steps in turn.
"""
