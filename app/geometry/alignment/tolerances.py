"""Every tolerance and limit of alignment. Stored forms depend on the first three."""

EXACT_REPEAT = 0.003
"""Å. Sites that a translation brings this close are one site: files round their coordinates."""

NEAR_REPEAT = 1.0
"""Å. A set nearly repeats under a translation that brings each site this close to its like. It
stays short of the shortest bond without hydrogen, 1.10 Å."""

NEAR_REPEAT_RMS = 0.45
"""Å. Likewise on average: what two independent shifts of 0.3 Å, the default limit, add up to."""

MOST_INDEX = 32
"""Cells of one lattice in a cell of the other, when neither is seen to repeat within its cell.
It takes in 2×2×2 face-centred cells, the usual model of a dopant or a vacancy."""

MOST_PARENT_CELLS = 256
"""Likewise where every site is paired and some have other elements, as in a random alloy."""

MOST_DEFECTS = 1 / 4
"""The share of all sites that may be emptied or filled, as when LiCoO₂ loses its lithium."""

MOST_STRAYS = 1 / 16
"""The share of each set's sites that may have no partner while the other has such sites too."""

STRAY_SHIFT = 0.5
"""Å. A site that is farther than this from every site of the other set is one of those. It is less
than half of the shortest bond without hydrogen, so both atoms of a dumbbell are."""

DEFECT_REPEAT = 0.8
"""Å. In a set with defects, a translation must bring most sites this close to another."""

DEFECT_MISSES = 0.3
"""The share of sites that it may not: those next to the ones that are gone or added, and chance."""

MOST_PAIRED = 100_000
"""Sites in each of two paired cells."""

MOST_SUPERCELLS = 50_000
"""Ways to lay one lattice on another that are kept for trying."""

MOST_NEAR = 32
"""Sites within reach of a site, on average. Diamond has 20 within the widest reach, 3 Å."""

THINNEST_CELL = 0.5
"""Å between opposite faces of a reduced cell. No crystal is thinner, and images would swarm."""

MOST_STEPS = 200_000_000
"""Distances tried for one pair of sets, or to find one set's repeats: about a second of work."""

IMPROVING_STEPS = 2_000_000
"""Spent on finding a better alignment, once there is one."""

IMPROVING_RETRIES = 64
"""Likewise, changes of mind between partners that are both in reach, for one translation."""

BETTER = 1e-4
"""Å. The least gain worth a search: symmetry gives many alignments that differ only by rounding."""

MIRROR_COST = 0.05
"""Å. A mirrored alignment must fit this much better, so that noise never makes a crystal chiral."""

COMMON_CELL_COST = 0.01
"""Å. Likewise for one that needs a supercell of both sets."""

BIN_WIDTH = 2.5
"""Å. About twice the default reach, so that a site's partner lies in one of eight bins."""
