"""The entries that have a given cell."""
