"""A folder checked against itself, for a repository that commits its rulings beside its files."""
