"""The structure types that people know by name.

`table.txt` has a line for each, `table` reads a line as patterns of sites, and `naming` finds the
type that a crystal has.
"""
