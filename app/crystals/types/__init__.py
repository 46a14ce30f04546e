"""The structure types that people know by name, such as rock salt or spinel.

`table.txt` has a line for each. `table` reads a line as patterns of sites, and `naming` aligns a
crystal's skeleton with those to find the type that it has.
"""
