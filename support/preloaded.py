"""Imported by the process from which `commands.forked` forks, to load what most commands need."""

import importlib
import os

# As the command does before it loads NumPy. Threads would not survive the fork.
os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
for name in "app.cli.main", "app.cli.local", "app.cli.remote", "workers.running":
    importlib.import_module(name)
importlib.import_module("app.operations.warmup").load_kernels()
