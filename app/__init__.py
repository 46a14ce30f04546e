"""Exact similarity search for crystal structures. These modules are internal."""

import atexit
import gc

__version__ = "0.4.0"

# Here, since every process passes through first. Importing makes many objects and little garbage,
# and collecting it, then and at exit, would take a quarter of a short command's time.
gc.set_threshold(100_000)
atexit.register(gc.freeze)
