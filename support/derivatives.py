"""Crystals with a planted dopant, alloy or defect, and a plain check of the proof."""

import itertools
from collections import Counter

import numpy as np

from app.geometry.pointset import PointSet
from support.planting import measures

# As a chemist would dope, and from no table of the product's.
FAMILIES = [
    family.split()
    for family in (
        *("Li Na K Rb Cs", "Mg Ca Sr Ba", "Sc Y La Ce Pr Nd Pm Sm Eu Gd Tb Dy Ho Er Tm Yb Lu"),
        *("Ac Th Pa U Np Pu", "Ti Zr Hf V Nb Ta", "Cr Mo W Re Tc", "Mn Fe Co Ni Cu Zn"),
        *("Ru Rh Pd Os Ir Pt Ag Au", "Be Zn Cd Hg", "B Al Ga In Tl", "C Si Ge Sn Pb"),
        *("N P As Sb Bi", "O S Se Te", "F Cl Br I", "He Ne Ar Kr Xe"),
    )
]
INTERSTITIALS = ("Li", "C", "N", "O", "F", "B")
_IMAGES = np.array(list(itertools.product((-1, 0, 1), repeat=3)))


def _akin(element, elements, rng):
    family = next(each for each in FAMILIES if element in each)
    return str(rng.choice([each for each in family if each not in elements] or ["Zn"]))


def _any_site(elements, rng):
    return int(rng.choice([n for n, element in enumerate(elements) if element != "H"]))


def with_dopant(point_set, elements, rng):
    site, changed = _any_site(elements, rng), list(elements)
    changed[site] = _akin(elements[site], elements, rng)
    return point_set, changed


def with_alloy(point_set, elements, rng):
    """A fifth to a half of one element's sites, at random."""
    old, changed = elements[_any_site(elements, rng)], list(elements)
    sites, new = [n for n, each in enumerate(elements) if each == old], _akin(old, elements, rng)
    for site in rng.choice(sites, max(int(len(sites) * rng.uniform(0.2, 0.5)), 1), replace=False):
        changed[site] = new
    return point_set, changed


def with_vacancy(point_set, elements, rng):
    site = _any_site(elements, rng)
    points = np.delete(point_set.points, site, axis=0)
    return PointSet(points, point_set.cell), [*elements[:site], *elements[site + 1 :]]


def with_interstitial(point_set, elements, rng):
    """In the widest of 200 random holes."""
    holes = rng.random((200, 3))
    gaps = holes[:, None] - point_set.points @ np.linalg.inv(point_set.cell)
    gaps = ((gaps - np.rint(gaps))[:, :, None] + _IMAGES) @ point_set.cell
    hole = holes[np.linalg.norm(gaps, axis=3).min(axis=(1, 2)).argmax()] @ point_set.cell
    added = str(rng.choice(INTERSTITIALS))
    return PointSet(np.vstack([point_set.points, hole]), point_set.cell), [*elements, added]


def with_dopant_and_vacancy(point_set, elements, rng):
    return with_dopant(*with_vacancy(point_set, elements, rng), rng)


def with_antisite(point_set, elements, rng):
    """Of an element, a dopant stands in."""
    site, changed = _any_site(elements, rng), list(elements)
    others = sorted(set(elements) - {elements[site]})
    changed[site] = str(rng.choice(others or [_akin(elements[site], elements, rng)]))
    return point_set, changed


def with_exchanged_pair(point_set, elements, rng):
    first, changed = _any_site(elements, rng), list(elements)
    second = rng.choice([n for n, each in enumerate(elements) if each != elements[first]] or [0])
    changed[first], changed[second] = elements[second], elements[first]
    return point_set, changed


def with_frenkel_pair(point_set, elements, rng):
    """One atom has left its site for a hole."""
    site = _any_site(elements, rng)
    points, hole = (
        point_set.points.copy(),
        with_interstitial(point_set, elements, rng)[0].points[-1],
    )
    points[site] = hole
    return PointSet(points, point_set.cell), list(elements)


def with_hydrogen_for_an_atom(point_set, elements, rng):
    site = _any_site(elements, rng)
    return point_set, [*elements[:site], "H", *elements[site + 1 :]]


def with_another_element(point_set, elements, rng):
    old = elements[_any_site(elements, rng)]
    new = _akin(old, elements, rng)
    return point_set, [new if each == old else each for each in elements]


def with_interstitial_and_dopant(point_set, elements, rng):
    return with_interstitial(*with_dopant(point_set, elements, rng), rng)


PLANTS = (with_dopant, with_alloy, with_vacancy, with_interstitial, with_dopant_and_vacancy)
EVERY_PLANT = (
    *(*PLANTS, with_antisite, with_exchanged_pair, with_frenkel_pair, with_hydrogen_for_an_atom),
    *(with_another_element, with_interstitial_and_dopant),
)


def assert_proves(comparison, a, b):
    """By plain NumPy, from a comparison's JSON and two ordered crystals as they were read."""
    proof, unpaired = comparison["alignment"], comparison["alignment"].get("unpaired", [])
    cells = {side: np.dot(proof[f"{side}_matrix"], proof[f"{side}_cell"]) for side in "ab"}
    moves = np.array([np.subtract(p["a_position"], p["b_position"]) for p in proof["pairs"]])
    reported = proof["strain"], proof["rms_shift"], proof["max_shift"]
    assert np.allclose(measures(*cells.values(), moves - proof["translation"]), reported, atol=2e-6)
    held = {}
    for side, crystal in zip("ab", (a, b), strict=True):
        sites = [(p[f"{side}_element"], p[f"{side}_position"]) for p in proof["pairs"]]
        sites += [(each["element"], each["position"]) for each in unpaired if each["of"] == side]
        held[side] = Counter(element for element, _ in sites)
        _assert_are_all_its_sites(sites, cells[side], np.array(proof[f"{side}_cell"]), crystal)
    moved = Counter((p["b_element"], p["a_element"]) for p in proof["pairs"])
    moved.update((None, s["element"]) if s["of"] == "a" else (s["element"], None) for s in unpaired)
    expected = {
        (was, now): count / (held["b"][was] if was else held["b"].total())
        for (was, now), count in moved.items()
        if was != now
    }
    changes = {(each["was"], each["now"]): each["share"] for each in comparison["changes"]}
    assert changes.keys() == expected.keys(), (changes, expected)
    assert all(abs(changes[key] - expected[key]) < 1e-6 for key in expected), (changes, expected)


def _assert_are_all_its_sites(sites, cell, primitive, crystal):
    elements, places = np.array([e for e, _ in sites]), np.array([place for _, place in sites])
    gaps = ((places @ cell)[:, None] - crystal.point_set.points) @ np.linalg.inv(primitive)
    gaps = np.linalg.norm((gaps - np.rint(gaps)) @ primitive, axis=2)
    assert gaps.min(axis=1).max() < 0.01
    assert (np.array(crystal.elements)[gaps.argmin(axis=1)] == elements).all()
    cells = abs(np.linalg.det(cell) / np.linalg.det(crystal.point_set.cell))
    assert abs(len(sites) - cells * len(crystal.elements)) < 0.01
    assert len(np.unique(np.round(places + 1e-7 * np.pi, 4) % 1, axis=0)) == len(sites)
