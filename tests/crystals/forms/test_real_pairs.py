from collections import Counter
from dataclasses import replace
from itertools import combinations

import numpy as np

from app.crystals.crystal import Crystal
from app.crystals.forms.encoding import decode, encode, trait_columns
from app.crystals.forms.form import form_of
from app.crystals.relations.aligner import Aligner
from app.crystals.view import view_of
from app.formats.containers.archives import walk
from app.formats.files import File
from app.formats.limits import ReadLimits
from app.formats.read import read_file
from app.search.cache.forms import FormTable
from app.search.relatives.candidates import same_compound
from app.search.relatives.sought import Sought
from support.disguises import new_basis, rotate, shift_origin
from support.real_relatives import crystal_of, crystals_in, ordered, rows_of


def stored(crystal):
    return decode(encode(form_of(crystal, view_of(crystal, "skeleton"))))


def relation_of(a, b):
    relation = Aligner(0.08, 0.6, 3).same_compound(a, b)
    return relation and relation.name


def test_redeterminations_are_one_form_and_polymorphs_are_not(data):
    forms = {id: stored(each) for id, each in crystals_in(data / "forms/structures.tar.xz").items()}
    merged = Counter(
        row["label"]
        for row in rows_of(data / "forms/pairs.tsv")
        if relation_of(forms[row["a"]], forms[row["b"]]) == "same_form"
    )
    assert merged["same"] >= 286 and merged["different"] == 0


def test_no_two_packings_of_roy_align(data):
    forms = [stored(each) for each in crystals_in(data / "roy").values()]
    assert len(forms) == 264
    assert not any(Aligner().relate(*pair) for pair in combinations(forms, 2))


def test_orderings_of_real_minerals_align_with_their_parents(data):
    rng, names = np.random.default_rng(0), []
    for parent in list(crystals_in(data / "forms/disordered.tar.xz").values())[::4]:
        if parent.occupants and (cif := ordered(parent, rng)):
            names.append(relation_of(stored(crystal_of(File("x.cif", cif))), stored(parent)))
    assert len(names) > 150 and np.mean([name is not None for name in names]) >= 0.95


def test_the_traits_rule_out_no_form_that_aligns(data):
    archives = data / "forms/structures.tar.xz", data / "forms/disordered.tar.xz"
    forms = [stored(each) for archive in archives for each in crystals_in(archive).values()]
    table = FormTable(trait_columns(list(map(encode, forms))), np.ones(len(forms), bool), None)
    related = 0
    for form in forms[::25]:
        expected = {row for row, other in enumerate(forms) if relation_of(form, other)}
        assert expected <= set(same_compound(table, Sought(form, Aligner())))
        related += len(expected) - 1
    assert related > 200


def test_every_crystal_of_the_corpus_is_its_own_form_in_another_basis(data):
    rng, strangers, count = np.random.default_rng(0), [], 0
    for file in walk([data / "cif"], ReadLimits()):
        crystal = next(read_file(file, ReadLimits())) if isinstance(file, File) else None
        if isinstance(crystal, Crystal) and crystal.point_set.periodicity == 3:
            moved = shift_origin(rotate(new_basis(crystal.point_set, rng), rng), rng)
            relation = Aligner(0.08, 0.6, 3).relate(
                stored(replace(crystal, point_set=moved)), stored(crystal)
            )
            is_itself = (
                relation
                and relation.name == "same_form"
                and relation.fit.alignment.found.misfit < 0.01
            )
            strangers, count = strangers + [file.name] * (not is_itself), count + 1
    assert count > 1500 and not strangers
