"""What every reader hands on: a cell, its operators and its sites, one structure at a time."""
