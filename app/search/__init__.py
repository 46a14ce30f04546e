"""Searches of a collection's entries, over a disposable on-disk cache. Knows no SQL.

`cache` holds the entries in mapped files, and `chemistry` narrows them by a filter. `neighbors`
then finds the exact nearest ones by EMD, once `sketch`, with the vector operations of `simd`, has
ruled out most; `tolerances` has the slack for rounding that keeps this exact. The other searches
stand beside it: `cells` for a lattice, `relatives` for the entries that align with a structure, and
`pairs` for the close pairs among many. `rehearsal` runs tiny searches to compile the kernels.
"""
