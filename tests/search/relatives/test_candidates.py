import numpy as np

from app.crystals.forms.encoding import encode, trait_columns
from app.crystals.forms.form import form_of
from app.crystals.relations.aligner import Aligner
from app.crystals.relations.approaches import APPROACHES
from app.crystals.relations.pairings import with_other_guests
from app.crystals.view import view_of
from app.formats.writer import write_cif
from app.geometry.alignment.stored import Stored
from app.search.cache.forms import SCANS_BEFORE_SORTING, FormTable
from app.search.relatives.candidates import same_compound, same_host, same_type
from app.search.relatives.compositions import least_costs
from app.search.relatives.parents import CHANGED, parents_of
from app.search.relatives.sought import Sought
from support.disguises import add_noise, random_crystal
from support.materials import repeated, salt
from support.molecules import packed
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
        sought, is_alike = Sought(forms[turn % len(metals)], Aligner()), held == turn % len(metals)
        rows = same_compound(table.narrowed(wanted), sought)
        assert rows.tolist() == np.flatnonzero(is_alike & eligible & wanted).tolist()
        rows = same_type(table, sought, limits).rows
        assert rows.tolist() == np.flatnonzero(eligible).tolist()


def test_the_screens_lose_no_entry_that_aligns_even_at_the_limits():
    """Supercells with shifts up to and past the limit, against aligning every pair."""
    rng, forms = np.random.default_rng(0), []
    for _ in range(3):
        small = random_crystal(rng, 4)
        for cells in (1, 1, 2, 2, 3, 4, 5, 6):
            moved = add_noise(any_supercell(small, cells, rng), rng.uniform(0, 0.45), rng)
            forms.append(form_of(crystal(write_cif("x", moved, ["Na", "Cl"] * 2 * cells)), None))
    table = table_of(forms)
    aligned = passed = 0
    for form in forms:
        rows = set(same_compound(table, Sought(form, Aligner())).tolist())
        wanted = {n for n, other in enumerate(forms) if Aligner().same_compound(form, other)}
        assert wanted <= rows
        aligned, passed = aligned + len(wanted), passed + len(rows)
    assert 2 * len(forms) < aligned <= passed < len(forms) ** 2 / 3


def organic(*smiles, **options):
    read = crystal(packed(*smiles, **options))
    return form_of(read, view_of(read, "skeleton"))


def table_of(forms):
    encoded = list(map(encode, forms))
    return FormTable(trait_columns(encoded), np.ones(len(forms), bool), None, Stored.of(encoded))


def test_the_screen_of_hosts_keeps_just_those_that_align():
    host = "c1ccc2c(c1)ccc1ccncc12"
    guests = [(), ("O",), ("CO",), ("ClCCl",)]
    forms = [organic(host, *each, seed=seed, slots=2) for seed in (0, 9) for each in guests]
    table = table_of(forms)
    approach = next(each for each in APPROACHES if each.pairings is with_other_guests)
    for form in forms:
        wanted = [n for n, b in enumerate(forms) if Aligner().by(approach, form, b)]
        assert 3 <= len(wanted) <= 4
        assert same_host(table, Sought(form, Aligner())).tolist() == wanted
        odd = table.narrowed(np.arange(len(forms)) % 2 == 1)
        assert same_host(odd, Sought(form, Aligner())).tolist() == [n for n in wanted if n % 2]


def test_an_organic_crystal_has_parents_only_among_those_with_its_backbone():
    chloro, bromo, other = "Clc1ccncc1", "Brc1ccncc1", "Clc1cncnc1"
    forms = [organic(chloro, chloro), organic(other, other), organic(chloro, bromo)]
    table = table_of(forms)

    def parents(form):
        rows, ways = parents_of(table, Sought(form, Aligner()))
        return set(rows[(ways[:, :, CHANGED] < np.inf).any(axis=1)].tolist())

    assert parents(forms[2]) == {0, 2}
    assert parents(forms[0]) == {2}


def test_no_substitution_costs_less_than_its_lower_bound():
    rng, metals = np.random.default_rng(0), ["Li", "Na", "Mg", "Ca", "Ti", "Fe", "Ag"]
    texts = []
    for metal, other in rng.choice(metals, (14, 2)).tolist():
        host = salt(metal, str(rng.choice(["O", "Cl"])), rng.uniform(4.6, 5))
        change = metal, other if rng.random() < 0.7 else None, int(rng.integers(1, 3))
        texts += [host, repeated(host, (1, 1, 1), change)]
    forms = [form_of(crystal(text), None) for text in texts]
    table, rows, tight = table_of(forms), np.arange(len(forms)), 0
    for form in forms:
        sought = Sought(form, Aligner())
        bounds = least_costs(table, sought, rows), least_costs(table, sought, rows, 0.0 * rows)
        for row, other in enumerate(forms):
            relation = Aligner().relate(form, other)
            if relation and relation.name == "substitution":
                bound = bounds[bool(relation.fit.unpaired_sites)][row]
                assert bound <= relation.rank.cost + 0.002
                tight += bound > relation.rank.cost - 0.05
    assert tight > 100
