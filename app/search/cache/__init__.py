"""A collection's invariants and their index, in files that a machine's processes share.

`pack_writing` appends each entry's records to flat files, and `pack` maps them. `rows` decompresses
their PDDs, and `short_rows` keeps a few columns of them, which `columns` picks, in 16 bits. `index`
then covers a pack with the FAISS indexes of `segment`, and offers its forms as a table of `forms`.
`seals` notices damage to any of these files, so that they can be built again.
"""
