"""Two structures side by side: how far apart they are, how they are related, and why.

`compare` is the recipe. It reads both, computes their rows and aligns them. `contents` then lists
what the paired cells hold, `concerns` what speaks against either, and `explanation` words the
distance and the relation. `overlay` gives one file's axes in the other's, and the aligned pair as a
CIF. Options and results are in `models`, and `tolerances` has the distances at which verdicts
change, which checks use too.
"""
