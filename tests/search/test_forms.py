import numpy as np

from app.crystals.forms.encoding import encode, trait_columns
from app.crystals.forms.form import form_of
from app.crystals.relations.aligner import Aligner
from app.formats.writer import write_cif
from app.search.forms import SCANS_BEFORE_SORTING, FormTable
from app.search.screening import Stored
from app.search.sought import Sought
from support.disguises import add_noise, random_crystal
from support.planting import any_supercell
from tests.formats.samples import crystal


def test_candidates_are_the_same_before_and_after_the_keys_are_sorted():
    rng = np.random.default_rng(0)
    points, metals = random_crystal(rng, 2), ["Li", "Na", "K", "Rb", "Cs"]
    forms = [form_of(crystal(write_cif("x", points, [metal, "Cl"])), None) for metal in metals]
    held = rng.integers(len(metals) - 1, size=60)
    eligible, wanted = rng.random((2, len(held))) < 0.8
    table = FormTable(trait_columns([encode(forms[n]) for n in held]), eligible, None)
    limits = Aligner(0.08, 0.6).limits
    for turn in range(SCANS_BEFORE_SORTING + 2 * len(metals)):
        sought, is_alike = Sought(forms[turn % len(metals)]), held == turn % len(metals)
        rows = table.narrowed(wanted).same_compound(sought, limits)
        assert rows.tolist() == np.flatnonzero(is_alike & eligible & wanted).tolist()
        rows = table.same_type(sought, limits).rows
        assert rows.tolist() == np.flatnonzero(eligible).tolist()


def test_the_screens_lose_no_entry_that_aligns_even_at_the_limits():
    """Supercells with shifts up to and past the limit, against aligning every pair."""
    rng, forms = np.random.default_rng(0), []
    for _ in range(3):
        small = random_crystal(rng, 4)
        for cells in (1, 1, 2, 2, 3, 4, 5, 6):
            moved = add_noise(any_supercell(small, cells, rng), rng.uniform(0, 0.45), rng)
            forms.append(form_of(crystal(write_cif("x", moved, ["Na", "Cl"] * 2 * cells)), None))
    encoded, limits = list(map(encode, forms)), Aligner().limits
    table = FormTable(trait_columns(encoded), np.ones(len(forms), bool), None, Stored.of(encoded))
    aligned = passed = 0
    for form in forms:
        rows = set(table.same_compound(Sought(form), limits).tolist())
        wanted = {n for n, other in enumerate(forms) if Aligner().same_compound(form, other)}
        assert wanted <= rows
        aligned, passed = aligned + len(wanted), passed + len(rows)
    assert 2 * len(forms) < aligned <= passed < len(forms) ** 2 / 3
