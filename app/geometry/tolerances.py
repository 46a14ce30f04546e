"""Every geometric tolerance and limit, with its unit and reason."""

ROW_MERGE = 1e-4
"""Å, in L∞. PDD rows this close are one row: files round the coordinates of equivalent atoms."""

ROW_GRID = 2.0**-32
"""Å. Merged rows are rounded to this, so that float noise does not decide their order."""

SORT_TIE = 1e-12
"""Relative. Squared distances this close differ by float noise, and count as one."""

FLAT_CELL = 1e-7
"""Volume over the product of the edges. Coplanar angles such as 120°, 120°, 120° round to 3e-8."""

ROOMY_CELL = 1.0
"""Å³. A flat cell that holds this much is a very skewed basis of a real lattice, not rounding."""

LOST_VOLUME = 1e-13
"""Volume over the product of the edges, below which float64 cannot tell it from zero."""

SHORTEST_PERIOD = 1e-4
"""Å. A lattice that repeats sooner is finer than the merging of rows, and is a broken cell."""

LARGEST_COORDINATE = 1e7
"""Å. Up to here float64 keeps positions to about 1e-9 Å."""

REDUCTION_GAIN = 1e-12
"""Relative. Cell reduction ignores a smaller gain in squared length, so that ties cannot loop."""

BOUND_SLACK = 1e-6
"""Å, and relative above 1 Å. Covers the float32 and fixed-point rounding of a bound on the EMD."""

COARSE_COST = 256.0
"""Å. Up to here, rounding costs to fixed point moves an EMD by at most an eighth of that slack."""

MOST_IMAGES = 4_000_000
"""Periodic images held at once (28 bytes each), beyond `MOST_PER_POINT` for each point."""

MOST_PAIRS = 4_000_000
"""Close pairs listed (40 bytes each), beyond `MOST_PER_POINT` for each point."""

MOST_PER_POINT = 64
"""Lets the two limits above grow with the cell. A bonded atom has about 12 close neighbours."""

MOST_TESTS = 2_000_000_000
"""Distances tried beyond a share linear in the points: seconds of work. No crystal needs any."""

MOST_DISTANCES = 100_000_000
"""Points times k in one PDD: 800 MB before merging."""

MOST_COLUMNS = 1_000_000
"""The largest k at any order. One point's neighbours then take about 100 MB."""

HIGHEST_ORDER = 3
"""Of a PDD. Order 2 already parts all the known homometric sets."""

MOST_TUPLE_STEPS = 4_000_000_000
"""Arithmetic steps in one PDD of order 2 or 3: about 20 seconds of work."""

MOST_PERIODS = 24
"""Periodic directions. The images around a point grow exponentially with them."""

MOST_COORDINATES = 12_000_000
"""Images times dimensions held at once for a set that is not a 3D crystal: 96 MB a copy."""

MOST_TREE_STEPS = 10_000_000_000
"""Points times images times dimensions: the worst case of a k-d tree, met in high dimensions."""

MOST_MOMENTS = 100
"""Lines of a PDM. The papers use 10."""

MOST_COST_TERMS = 500_000_000
"""Rows times rows times columns for a Minkowski ground distance other than L∞: seconds of work."""

MOST_COSTS = 36_000_000
"""Rows times rows for such a ground distance, at 12 bytes each."""

SAME_VECTOR = 1e-3
"""Å. Vectors this close are equal in the homometry test: files give about five digits."""

MOST_DIFFERENCES = 3_000_000
"""Points squared times dimensions in the homometry test: 1,000 atoms in 3D."""

MOST_HOMOMETRY_STEPS = 20_000_000
"""Vectors and pairs of vectors compared in one homometry test: seconds of work."""

PRECISION = 1e-6
"""Å. The error allowed by default in a number given for reconstruction: six decimals fit twice."""

PRECISIONS = (1e-9, 1e-3)
"""Å. Rows are stored no finer than the first, and past the second too many distances tie."""

MOST_REBUILT_FINITE = 300
"""Points of a finite set to reconstruct. Beyond, six decimals leave too many distances equal."""

MOST_REBUILT_PERIODIC = 100
"""Points in the cell of a periodic set to reconstruct: every pair of them is tested."""

MOST_REBUILT_SEQUENCE = 2_000
"""Points in the period of a sequence to reconstruct: the check is cubic in them."""

MOST_REBUILDING_STEPS = 300_000_000
"""Numbers handled in one reconstruction: seconds of work."""
