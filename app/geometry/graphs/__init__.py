"""Graphs of bonds: finding them, their parts and shapes, and a canonical form for each part."""
