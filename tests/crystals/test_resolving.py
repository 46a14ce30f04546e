"""Disorder is resolved into whole molecules, or a doubt says how it was not."""

import numpy as np
import pytest

from app.crystals.compounds.compound import Contents
from app.formats.files import File
from app.service.components import components_of
from support.materials import in_p1, read
from support.molecules import shape
from support.real_relatives import crystal_of

BOX = np.eye(3) * 14


def told(crystal):
    found, doubts = components_of(Contents(crystal))
    return {each.formula: each.count for each in found}, " ".join(doubts)


@pytest.mark.parametrize(
    ("name", "formula", "count"),
    [
        ("cod-7227613", "BF4", 4),
        ("cod-4060315", "CH4O", 2),
        ("cod-2200639", "C9H7N", 1),
        ("cod-7105218", "CHCl3", 8),
        ("guest-on-centre", "C7H8", 1),
    ],
)
def test_real_disorder_gives_the_stated_molecule(data, name, formula, count):
    text = (data / f"cases/molecules/{name}.cif").read_bytes()
    counts, doubts = told(crystal_of(File("a.cif", text)))
    assert counts[formula] == count and "add up to" not in doubts


def beside_benzene(points, elements, shares):
    ring, own = shape("c1ccccc1")
    places = [*ring, *(np.array(points) + 7)]
    return read(in_p1(places, BOX, [*own, *elements], [1] * len(own) + list(shares)))


def test_a_molecule_whose_parts_are_all_under_half_is_kept():
    points, elements = shape("ClC(Cl)Cl")
    moved = [points + shift for shift in np.eye(3) * 0.5]
    shares = np.repeat([0.45, 0.35, 0.2], len(points))
    crystal = beside_benzene(np.vstack(moved), list(elements) * 3, shares)
    assert told(crystal) == ({"C6H6": 1, "CHCl3": 1}, "")


@pytest.mark.parametrize(
    ("share", "count", "words"), [(0.5, 1, "0.5 more O"), (0.46, 0, "fewer O")]
)
def test_a_molecule_that_is_only_partly_there_has_a_doubt(share, count, words):
    counts, doubts = told(beside_benzene([[0, 0, 0]], ["O"], [share]))
    assert counts.get("O", 0) == count and words in doubts
