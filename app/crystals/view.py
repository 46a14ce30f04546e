"""The sets of points by which a crystal can be compared: all, skeleton and molecules."""

from collections.abc import Sequence
from dataclasses import dataclass
from operator import itemgetter

import numpy as np

from app.crystals.chemistry.bonds import bonds_of
from app.crystals.chemistry.molecules import formulas_of, molecules_of
from app.crystals.composition import describe
from app.crystals.crystal import Crystal, Occupant
from app.crystals.disorder import Major, Mask, in_parts, major_component
from app.crystals.tolerances import WHOLE
from app.errors import InvalidRequest
from app.geometry.pointset import ORBITS, Integers, PointSet


@dataclass(frozen=True, slots=True)
class View:
    """One set of points of a crystal, with a label and an element for each."""

    point_set: PointSet
    labels: tuple[str, ...]
    """Each site's label; for a molecule its formula and first site, as in "H2O (O1)"."""
    elements: tuple[str, ...]
    """Each site's main element; for a molecule, its formula."""


@dataclass(frozen=True, slots=True)
class _Heavy:
    """The points that hold something other than hydrogen."""

    view: View
    points: Integers
    """The indices of those points in the crystal."""
    parts: Integers | None
    """Their occupancies, less any hydrogen; None in an ordered crystal."""


def views_of(crystal: Crystal) -> dict[str, View | None]:
    """Every view by its name, None where the crystal has no such points.

    The skeleton of an ordered crystal without hydrogen is the same object as `all`.
    """
    whole = whole_view(crystal)
    if crystal.occupants is None and "H" not in crystal.element_set:
        return {"all": whole, "skeleton": whole, "molecules": _molecules(whole)}
    heavy = _heavy(crystal, whole)
    major = _major(heavy)
    return {
        "all": whole,
        "skeleton": _skeleton(heavy, major),
        "molecules": _major_molecules(crystal, whole, heavy, major),
    }


def view_of(crystal: Crystal, points: str) -> View | None:
    """The view that `points` names, or None if the crystal has no such points."""
    whole = whole_view(crystal)
    if points == "all":
        return whole
    if points not in ("skeleton", "molecules"):
        raise InvalidRequest(f"points must be all, skeleton or molecules, not {points!r}.")
    heavy = _heavy(crystal, whole)
    if points == "skeleton":
        return _skeleton(heavy, _major(heavy))
    return _major_molecules(crystal, whole, heavy, _major(heavy))


def without_hydrogen(crystal: Crystal) -> View | None:
    """Every point that holds something other than hydrogen, minor components included."""
    heavy = _heavy(crystal, whole_view(crystal))
    return heavy.view if heavy else None


def major_sites(crystal: Crystal, hydrogen: Mask) -> View:
    """The skeleton that the crystal would have if the hydrogen of these points counted too."""
    whole = whole_view(crystal)
    points = np.flatnonzero(hydrogen | (np.array(whole.elements) != "H"))
    parts = None if crystal.occupants is None else in_parts(list(crystal.occupancies))[points]
    counted = _Heavy(subset(whole, points), points, parts)
    return _skeleton(counted, _major(counted)) or whole


def heavy_composition(crystal: Crystal) -> str:
    """The key of `Crystal.composition` without hydrogen; empty if there is nothing else."""
    if "H" not in crystal.element_set:
        return crystal.composition
    counts = {symbol: count for symbol, count in crystal.amounts.items() if symbol != "H"}
    return describe(counts)[1] if counts else ""


def whole_view(crystal: Crystal) -> View:
    """The view `all`: every point of the crystal, with its hydrogen and its minor sites."""
    return View(crystal.point_set, crystal.labels, crystal.elements)


def subset(view: View, points: Integers) -> View:
    """The view with only the points at these indices, or the view itself if they are all."""
    if len(points) == len(view.labels):
        return view
    return View(
        PointSet(view.point_set.points.take(points, 0), view.point_set.cell),
        *chosen_of(points, view.labels, view.elements),
    )


def chosen_of(points: Integers, *names: Sequence[str]) -> list[tuple[str, ...]]:
    """For each sequence of `names`, a tuple of its items at the indices `points`."""
    if len(points) < 2:
        return [tuple([each[i] for i in points]) for each in names]
    return list(map(itemgetter(*points.tolist()), names))


def _heavy(crystal: Crystal, whole: View) -> _Heavy | None:
    if crystal.occupants is None:
        points = np.array([i for i, element in enumerate(whole.elements) if element != "H"])
        if not len(points):
            return None
        view = subset(whole, points)
        # Images are of one element, so what is left has the symmetry of the whole.
        if (orbits := whole.point_set.derived.get(ORBITS)) is not None:
            view.point_set.derived[ORBITS] = orbits[points]
        return _Heavy(view, points, None)
    held: dict[int, list[Occupant]] = {}
    for point, sites in enumerate(crystal.occupants):
        if others := [site for site in sites if site.element != "H"]:
            held[point] = others
    if not held:
        return None
    points = np.array(list(held))
    view = subset(whole, points)
    if "H" in view.elements:
        # A point that is mostly hydrogen goes by the name of what shares it.
        labels = tuple(sites[0].label for sites in held.values())
        view = View(view.point_set, labels, tuple(sites[0].element for sites in held.values()))
    parts = in_parts([sum(site.occupancy for site in sites) for sites in held.values()])
    return _Heavy(view, points, parts)


def _major(heavy: _Heavy | None) -> Major | None:
    """The major component of these points, or None if there are none or the crystal is ordered."""
    if heavy is None or heavy.parts is None:
        return None
    return major_component(heavy.view.point_set, heavy.parts)


def _skeleton(heavy: _Heavy | None, major: Major | None) -> View | None:
    """The major sites, with each split atom as one point at the mean of its places."""
    if heavy is None or major is None:
        return heavy.view if heavy else None
    view, kept = heavy.view, major.kept.copy()
    if major.splits:
        points = view.point_set.points.copy()
        for members, centre in major.splits:
            named = min(members.tolist(), key=lambda i: (view.elements[i], view.labels[i]))
            kept[members] = False
            kept[named], points[named] = True, centre
        view = View(PointSet(points, view.point_set.cell), view.labels, view.elements)
    return subset(view, np.flatnonzero(kept))


def _major_molecules(
    crystal: Crystal, whole: View, heavy: _Heavy | None, major: Major | None
) -> View | None:
    """The molecules of the major component. Ties all stay, since their mean could break a bond."""
    if crystal.occupants is None:
        return _molecules(whole)
    parts = in_parts(list(crystal.occupancies))
    kept, tied = 2 * parts >= WHOLE, 2 * parts == WHOLE
    if heavy and major and heavy.parts is not None:
        # Hydrogen goes with the heavier atoms of its occupancy.
        kept |= np.isin(parts, heavy.parts[major.kept])
        tied |= np.isin(parts, heavy.parts[major.tied])
    points = np.flatnonzero(kept)
    if not len(points):
        return None
    return _molecules(subset(whole, points), np.where(tied, parts, WHOLE)[points].tolist())


def _molecules(atoms: View, parts: list[int] | None = None) -> View | None:
    if not (found := molecules_of(bonds_of(atoms.point_set, atoms.elements))):
        return None
    every = formulas_of(found.molecule_of, atoms.elements, parts)
    if not (formulas := {n: formula for n, formula in enumerate(every) if formula}):
        return None
    labels = [f"{formula} ({atoms.labels[found.firsts[n]]})" for n, formula in formulas.items()]
    centres = PointSet(found.centres[list(formulas)], atoms.point_set.cell)
    return View(centres, tuple(labels), tuple(formulas.values()))
