"""The entries that are related to one structure.

`finding` goes through the table of approaches that a comparison uses, and `queues` lists the
entries to align for each. For that, `candidates` and `parents` pick the entries that it could
relate from their traits, `compositions` and `likeness` put the likeliest first, and `screening`
tries those on their stored bytes. The aligner then takes the few that are left. The screens know
geometry and counts. They take what may replace what from `sought`, which has it from the aligner's
own rule. `isomorphs` is a separate search, for entries on the same sites.
"""
