"""What a curator needs beside a distance: which sites match, what differs, and in a word why.

`explain` explains a distance: `matching` pairs the labelled sites, `substitutions` finds which
elements stand in for which, `signs` has the tests behind the flags, and `wording` writes the
sentence. `relation` reports an alignment, which `relation_wording` puts in a sentence with the
phrases of `change_wording`. `compound_wording` words the forms and compounds that do not align.
"""
