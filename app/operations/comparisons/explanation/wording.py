"""An explanation in one plain sentence."""

from collections.abc import Sequence
from typing import NamedTuple

from app.operations.comparisons.models import Flag, Substitution
from app.operations.invariants.models import RowOptions
from app.options import Invariant, Points
from app.printable import listed

SUBSTITUTIONS_NAMED = 3

_SUBJECTS = {"all": "geometry", "skeleton": "skeleton", "molecules": "packing of molecules"}
_APART_FROM = {"pdd": "", "pda": " apart from density", "pnd": " apart from scale"}


class Facts(NamedTuple):
    """What a comparison of distances found, from which its sentence is written."""

    flags: Sequence[Flag]
    points: Points
    invariant: Invariant
    is_close: bool
    distance: float
    skeleton_distance: float | None
    order_2_distance: float | None
    least_displacement: float
    substitutions: Sequence[Substitution]
    cell_ratio: float
    mismatch: str | None
    lacks_elements: bool
    """Whether one of the two sets names no elements."""
    has_hydrogen: bool
    k: int


def _length(distance: float | None, invariant: Invariant = "pdd") -> str:
    number = f"{float(f'{distance or 0:.2g}'):.6f}".rstrip("0").rstrip(".")
    return number + ("" if invariant == "pnd" else " Å")


def _gap(distance: float, invariant: Invariant) -> str:
    return f"differ by {_length(distance, invariant)}" if distance else "agree"


def _swaps(substitutions: Sequence[Substitution]) -> str:
    pairs = sorted({(match.a_element, match.b_element) for match in substitutions})
    if len(pairs) > SUBSTITUTIONS_NAMED:
        return "with other elements"
    return "with " + listed([f"{ours} in place of {theirs}" for ours, theirs in pairs])


def _of_a_copy(facts: Facts) -> str:
    flags, subject = facts.flags, _SUBJECTS[facts.points] + _APART_FROM[facts.invariant]
    within = f" to within {_length(facts.distance, facts.invariant)}" if facts.distance else ""
    clauses = [f"The same {subject}{within}"]
    if "identical_cell_and_coordinates" in flags:
        clauses.append("in an identical cell with identical coordinates")
    if "supercell" in flags:
        clauses.append(f"with one cell {facts.cell_ratio:.3g} times the other")
    if "same_geometry_other_elements" in flags:
        clauses.append(_swaps(facts.substitutions))
    if "differs_only_in_hydrogens" in flags:
        clauses.append("with hydrogens missing or moved")
    if "differs_only_in_disorder" in flags:
        clauses.append("with other minor disorder")
    if "same_geometry_other_elements" not in flags or facts.invariant != "pdd":
        return ", ".join(clauses) + "."
    if "simple_high_symmetry" in flags:
        return ", ".join(clauses) + "; in so simple and symmetric a type, that may be coincidence."
    return ", ".join(clauses) + "; another element would usually move the atoms, so look closer."


def sum_up(facts: Facts) -> str:
    """The sentence that says whether two structures match by their distances, and how."""
    flags, skeletons = facts.flags, _length(facts.skeleton_distance, facts.invariant)
    if "homometric" in flags:
        return (
            "Different structures that only look alike: distances between pairs of points agree, "
            f"but those within triples differ by {_length(facts.order_2_distance)}."
        )
    if facts.is_close:
        return _of_a_copy(facts)
    if "differs_only_in_hydrogens" in flags:
        return f"They differ only in their hydrogens: without those they are {skeletons} apart."
    if "differs_only_in_disorder" in flags:
        return f"They differ only in minor disorder: their skeletons are {skeletons} apart."
    if "similar_skeleton" in flags:
        aside = " apart from hydrogen" * facts.has_hydrogen
        return (
            f"The same composition{aside}, and skeletons {skeletons} apart: likely "
            "one form, measured or computed in another way."
        )
    if facts.mismatch:
        gap = _gap(facts.distance, facts.invariant)
        return f"Not a match: {facts.mismatch}; at k = {facts.k} their distances {gap}."
    mover = (
        "molecule" if facts.points == "molecules" else "point" if facts.lacks_elements else "atom"
    )
    return (
        f"Not a match: to turn one into the other, some {mover} would have to move by at least "
        f"{_length(facts.least_displacement)}."
    )


def sum_up_part(options: RowOptions, k: int, distance: float, mirrored: bool) -> str:
    """The sentence for rows that are not the whole PDD, and so cannot say if two sets match."""
    if options.invariant == "psd":
        once = ", once the second set is mirrored" if mirrored else ""
        gap = _gap(distance, "pdd")
        return f"The distances from each point to the next {k} on its right {gap}{once}."
    source, target = options.from_element or "point", options.to_element or "of any element"
    gap = _gap(distance, options.invariant) + _APART_FROM[options.invariant]
    return f"The distances from each {source} to its {k} nearest {target} {gap}."
