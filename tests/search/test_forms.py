import numpy as np

from app.crystals.forms.encoding import encode, trait_columns
from app.crystals.forms.form import form_of
from app.crystals.relations.aligner import Aligner
from app.formats.writer import write_cif
from app.search.forms import SCANS_BEFORE_SORTING, FormTable, Sought
from tests.disguises import random_crystal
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
