import numpy as np
import pytest

from app.geometry.alignment.effort import Effort
from app.geometry.alignment.repeats import pattern_of
from app.geometry.alignment.search import Limits, Rules, find_alignment
from app.geometry.alignment.tolerances import MIRROR_COST
from app.geometry.pointset import PointSet
from support.disguises import add_noise, supercell
from support.planting import (
    LIMITS,
    aligned,
    any_supercell,
    least_misfit,
    measures,
    rewritten,
    shifted,
    spaced_crystal,
    strained,
)

FCC = np.array([[0.0, 1, 1], [1, 0, 1], [1, 1, 0]]) / 2
DIAMOND = PointSet(np.array([[0, 0, 0], [0.25, 0.25, 0.25]]) * 3.567, FCC * 3.567)
COPPER = PointSet(np.zeros((1, 3)), FCC * 3.61)
SALT = PointSet(np.array([[0, 0, 0], [0.5, 0.5, 0.5]]) * 5.64, FCC * 5.64)


def seeded(rng, most=8):
    atoms = int(rng.integers(1, most + 1))
    kinds = np.unique(rng.integers(rng.integers(1, 4), size=atoms), return_inverse=True)[1]
    return spaced_crystal(rng, atoms), kinds


def assert_is_a_proof(alignment, first, second, limits=LIMITS):
    """By plain NumPy, from the two sets as they were given."""
    assert alignment is not None
    kinds = []
    for side, (point_set, own_kinds) in zip(alignment.sides, (first, second), strict=True):
        back = np.linalg.inv(side.primitive)
        whole = point_set.cell @ back
        assert whole == pytest.approx(np.rint(whole), abs=1e-6)
        cells = abs(np.linalg.det(side.matrix) / np.linalg.det(whole))
        assert len(side.fractions) == pytest.approx(cells * len(point_set.points))
        gaps = (side.point_set.points[:, None] - point_set.points) @ back
        gaps = np.linalg.norm((gaps - np.rint(gaps)) @ side.primitive, axis=2)
        assert gaps.min(axis=1).max() < 1e-6
        kinds.append(np.asarray(own_kinds)[gaps.argmin(axis=1)])
        assert len(np.unique(np.round(side.fractions + 1e-7 * np.pi, 5) % 1, axis=0)) == len(gaps)
    assert (kinds[0] == kinds[1]).all()
    a, b = alignment.sides
    strain, rms, farthest = measures(a.cell, b.cell, a.fractions - b.fractions)
    found = (alignment.found.strain, alignment.found.rms_shift, alignment.shifts.max())
    assert found == pytest.approx((strain, rms, farthest), abs=1e-6)
    ratio = np.linalg.det(a.cell) / np.linalg.det(b.cell)
    assert (alignment.volume_ratio, alignment.is_mirrored) == (pytest.approx(abs(ratio)), ratio < 0)
    assert strain <= limits.max_strain + 1e-8 and farthest <= limits.max_shift + 1e-8
    assert rms <= limits.max_shift / 2 + 1e-8


@pytest.mark.parametrize("seed", range(8))
def test_a_planted_alignment_just_inside_every_limit_is_found_both_ways(seed):
    rng = np.random.default_rng(seed)
    for index in [1] * 8 + list(range(1, 17)):
        crystal, kinds = seeded(rng)
        copy = shifted(any_supercell(crystal, index, rng), 0.299, 0.599, rng)
        # No stretch is then above 1, so no shift is longer in the mean cell than it was planted.
        copy = strained(copy, 0.0799, rng, rng.uniform(0.742, 0.786))
        first, second = rewritten(crystal, kinds, rng), rewritten(copy, kinds, rng)
        there, back = aligned(first, second), aligned(second, first)
        assert_is_a_proof(there, first, second)
        assert_is_a_proof(back, second, first)
        assert there.found.misfit == back.found.misfit
        assert there.volume_ratio * back.volume_ratio == pytest.approx(1)


@pytest.mark.parametrize("seed", range(4))
def test_two_noisy_supercells_of_any_shapes_are_aligned(seed):
    rng = np.random.default_rng(seed)
    for n in range(20):
        crystal, kinds = (
            [(DIAMOND, [0, 0]), (COPPER, [0]), (SALT, [0, 1])][n] if n < 3 else seeded(rng, 5)
        )
        first, second = (
            rewritten(strained(add_noise(larger, 0.15, rng), 0.03, rng), kinds, rng)
            for larger in (any_supercell(crystal, int(rng.integers(2, 17)), rng) for _ in "ab")
        )
        assert_is_a_proof(aligned(first, second), first, second)


@pytest.mark.parametrize("limits", [LIMITS, Limits(0.12, 1.4, 1.35)], ids=["default", "loose"])
def test_small_cases_agree_with_brute_force(limits):
    rng, outcomes = np.random.default_rng(0), []
    rules = Rules(np.eye(2, dtype=bool), np.zeros(2, bool), False)
    for _ in range(60):
        kinds = np.array([0, 1, 1] if rng.random() < 0.5 else [0, 0, 0])
        crystal = spaced_crystal(rng, 3, apart=0.7)
        copy = shifted(crystal, rng.uniform(0.2, 0.8) * limits.max_shift, np.inf, rng)
        copy = strained(copy, rng.uniform(0, 1.2) * limits.max_strain, rng)
        a, b = (pattern_of(*rewritten(each, kinds, rng))[0] for each in (crystal, copy))
        a, b = (each._replace(repeats=np.eye(3)) for each in (a, b))
        found, _, is_cut_short = find_alignment(a, b, rules, limits, 10**9)
        assert not is_cut_short
        assert found.misfit == pytest.approx(least_misfit(a, b, limits, MIRROR_COST), abs=2e-4)
        outcomes.append(found.misfit < np.inf)
    assert 10 < sum(outcomes) < 55


@pytest.mark.parametrize(
    "change",
    [
        lambda crystal, rng: strained(crystal, 0.081, rng),
        lambda crystal, rng: strained(crystal, 0.01, rng, 1.36),
        lambda crystal, rng: shifted(crystal, 0.301, np.inf, rng),
        lambda crystal, rng: PointSet(
            crystal.points + np.eye(20, 3)[:, [0]] * [0.64, 0, 0], crystal.cell
        ),
    ],
    ids=["strain", "volume", "rms_shift", "max_shift"],
)
def test_just_outside_one_limit_nothing_is_found_and_nothing_left_undone(change):
    rng, effort = np.random.default_rng(1), Effort()
    crystal, kinds = spaced_crystal(rng, 20), np.zeros(20, int)
    assert aligned((crystal, kinds), (change(crystal, rng), kinds), effort=effort) is None
    assert not effort.is_cut_short


def test_only_a_chiral_crystal_is_called_mirrored():
    rng = np.random.default_rng(2)
    chiral = spaced_crystal(rng, 6)
    centric = PointSet(np.vstack([chiral.points, -chiral.points]) * 1.3, chiral.cell * 1.3)
    for crystal, expected in ((chiral, True), (centric, False)):
        kinds = np.resize([0, 1, 2], len(crystal.points))
        noisy = add_noise(crystal, 0.05, rng)
        mirror = add_noise(
            PointSet(crystal.points * [1, 1, -1], crystal.cell * [1, 1, -1]), 0.05, rng
        )
        assert aligned((noisy, kinds), (mirror, kinds)).is_mirrored == expected


@pytest.mark.parametrize("against", ["its primitive cell", "another noisy supercell"])
def test_a_noisy_supercell_of_5000_atoms_is_aligned(against):
    rng = np.random.default_rng(3)
    large = supercell(SALT, repeats=(10, 10, 25))
    first = rewritten(strained(add_noise(large, 0.1, rng), 0.02, rng), [0, 1], rng)
    other = SALT if against == "its primitive cell" else add_noise(large, 0.1, rng)
    alignment = aligned(first, rewritten(other, [0, 1], rng))
    assert len(alignment.shifts) == 5000
    assert alignment.shifts.max() < 0.22 and alignment.found.strain == pytest.approx(0.02)


def test_5000_atoms_of_one_element_that_never_repeat_are_aligned():
    rng, kinds = np.random.default_rng(4), np.zeros(5000, int)
    glass = add_noise(supercell(COPPER, repeats=(10, 20, 25)), 0.6, rng)
    copy = rewritten(strained(add_noise(glass, 0.1, rng), 0.02, rng), kinds, rng)
    assert aligned((glass, kinds), copy).found.rms_shift == pytest.approx(0.1, abs=0.005)


def test_a_search_with_no_work_left_says_so():
    rng, effort = np.random.default_rng(5), Effort(searches=0)
    crystal, kinds = spaced_crystal(rng, 8), np.zeros(8, int)
    assert aligned((crystal, kinds), (crystal, kinds), effort=effort) is None
    assert effort.is_cut_short


def test_an_exact_supercell_is_reduced_and_a_noisy_one_is_not():
    rng = np.random.default_rng(6)
    for index in range(1, 17):
        crystal = spaced_crystal(rng, 3)
        exact = any_supercell(crystal, index, rng)
        pattern, points = pattern_of(*(given := rewritten(exact, [0, 1, 1], rng)))
        assert list(given[1][points]) == list(pattern.kinds) == [0, 1, 1]
        noisy, _ = pattern_of(*rewritten(add_noise(exact, 0.05, rng), [0, 1, 1], rng))
        assert (len(noisy.kinds), round(np.linalg.det(noisy.repeats))) == (3 * index, index)
