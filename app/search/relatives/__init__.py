"""The entries that are related to one structure.

`finding` goes through the table of approaches that a comparison uses. For each, `candidates` and
`parents` pick the entries that it could relate from their traits, `screening` tries those on their
stored bytes, and the aligner then takes the few that are left. The screens know geometry and
counts. They take what may replace what from `sought`, which has it from the aligner's own rule.
"""
