"""Whether each structure of a batch is new, and what it is if not.

`check` runs a whole check: `parts` cuts the batch and reads each structure, and `judging` takes it
through the steps. `copies` gives the verdict by distances, the search for relatives gives the
material, `compounds` finds its family, `concerns` what speaks against it, `matches` explains the
entries behind the verdict, and `answer` says it all in a sentence. `summing` then compares the
structures with each other and counts their `outcomes`. `pages` reads a finished check back, and
`refusing` says which findings fail a deposition or a command. Options and results are in `models`.
"""
