"""How two forms are related. If their sites lie on each other they are, and chemistry only ranks.

`approaches` is the order in which to try. For each, `pairings` says which sites may be laid on
which, from the `amounts` of their elements and the `swaps` allowed between them. The kernel lays
the top on the base, which gives a `correspondence`. `changes`, `differences` and `protons` read off
what differs in it, and `naming` turns that into a relation. `ranking` says which of several to
prefer, by the costs in `likelihood`. `aligner` takes these steps in turn.
"""
