"""The distances at which verdicts change. In Å, or without unit for PND."""

DUPLICATE = 0.001
"""Nearer than this, two files differ by little more than the rounding of their coordinates."""

KNOWN_FORM = 0.05
"""Skeletons of one composition that are this near count as one form. Determinations of one organic
polymorph from 240 to 500 K lie up to 0.037 apart, and its different polymorphs ten times as far."""
