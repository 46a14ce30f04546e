import csv
import io
import json
from functools import cache
from itertools import combinations

import numpy as np
import pytest

from app.crystals.forms.encoding import encode
from app.crystals.relations.aligner import Aligner
from app.formats.files import File
from app.formats.writer import write_cif
from app.geometry.pointset import PointSet
from app.jobs.lifecycle import cancel_job, new_job_id, submit
from app.operations.collections import catalogue
from app.operations.imports.local import import_files
from app.operations.scans.measures import MEASURES
from app.operations.scans.models import ScanOptions
from app.operations.scans.pages import PAIR_COLUMNS, FinishedScan
from app.operations.scans.parts import scan_part
from app.operations.scans.plan import plan_scan
from app.operations.scans.starting import start_or_resume
from app.search.pairs import forms, lineup, stretches
from app.service.access import LOCAL_USER, readable_collections
from app.service.analysis import Analysis
from app.service.options import Reference
from app.service.reading import analyze_one
from app.settings import Settings
from support.disguises import add_noise, new_basis, supercell
from support.structure_files import as_cif, molecular_cif, random_cif, seeded_crystal
from tests.api.requests import post_import, problem, result_of
from tests.operations.scans.test_scans import components, outcome
from workers.foreground import Chime, work_through
from workers.running import work_once


def scaled(crystal, factor):
    return PointSet(crystal.points * factor, crystal.cell * factor)


def varied(rng):
    """One of three oxides, in another cell, of another size and hand, and jiggled."""
    crystal, elements = seeded_crystal(int(rng.integers(3)), 4), ["Mg", "Si", "O", "O"]
    if rng.random() < 0.3:
        crystal, elements = supercell(crystal, repeats=(2, 1, 1)), elements * 2
    stretch, hand = np.diag(rng.uniform(0.95, 1.05, 3)), rng.choice([1, 1, -1])
    crystal = PointSet(hand * crystal.points @ stretch, crystal.cell @ stretch)
    crystal = add_noise(new_basis(crystal, rng), rng.choice([0, 0.05, 0.25]), rng)
    return write_cif("oxide", crystal, elements).encode()


def mixed(elements, iron):
    """With iron on the first site."""
    plain = seeded_crystal(0, len(elements))
    shares = [1 - iron, *[1] * (len(elements) - 1), iron]
    crystal = PointSet(np.vstack([plain.points, plain.points[:1]]), plain.cell)
    return write_cif("mixed", crystal, [*elements, "Fe"], shares).encode()


def perovskite(shift):
    fractions = [[0, 0, 0], [0.5, 0.5, 0.5 + shift], [0.5, 0.5, 0], [0.5, 0, 0.5], [0, 0.5, 0.5]]
    crystal = PointSet(4.0 * np.array(fractions), 4.0 * np.eye(3))
    return write_cif("perovskite", crystal, ["Ba", "Ti", "O", "O", "O"]).encode()


@cache
def entries():
    rng, many = np.random.default_rng(0), "Mg Si O Na K Ca Al Ti Mn Zn Cu Ni Co Sr Ba".split()  # noqa: SIM905
    cifs = {f"oxide{n}": varied(rng) for n in range(36)}
    for iron in (0.02, 0.1, 0.25, 0.45, 0.55, 0.9):
        cifs[f"mixed{iron}"] = mixed(["Mg", "Si", "O", "O"], iron)
    # More elements than the traits list; and so many that none is major.
    for count, iron in ((10, 0.1), (10, 0.2), (15, 0.1), (15, 0.2)):
        cifs[f"many{count}-{iron}"] = mixed(many[:count], iron)
    cifs |= {"whole": molecular_cif(), "stripped": molecular_cif(None, 1.02)}
    cifs |= {"split": molecular_cif(minor=True), "sulfur": molecular_cif(heavy="S")}
    cifs |= {"cubic": perovskite(0), "polar": perovskite(0.1), "alone": random_cif(9, 3, "Au")}
    return {("abc"[rng.integers(3)], id): cif for id, cif in cifs.items()}


@cache
def form_of(key):
    settings = Settings.model_construct()
    return analyze_one([File("x.cif", entries()[key])], 10, settings, Analysis.stored_pdds).form


def relate(a, b, limits=(0.08, 0.6)):
    return Aligner(*limits, 3).same_compound(form_of(a), form_of(b))


@cache
def brute_force(limits=(0.08, 0.6)):
    relations = {pair: relate(*pair, limits) for pair in combinations(sorted(entries()), 2)}
    return {pair for pair, found in relations.items() if found and found.name == "same_form"}


@pytest.fixture
def stocked(service, monkeypatch):
    # Many parts, so that their edges cut through compositions.
    monkeypatch.setattr(stretches, "SMALLEST_STRETCH", 60)
    for name in "abc":
        files = [File(f"{id}.cif", cif) for (own, id), cif in entries().items() if own == name]
        assert import_files(service, name, files).added == len(files)
    return service


def start(service, **options):
    return start_or_resume(service, Chime(), ScanOptions(by="form", **options))


def assert_measures_hold(service, id, limits=(0.08, 0.6)):
    for pair in FinishedScan(service, LOCAL_USER, id).pair_page(0, 10_000).pairs:
        keys = (pair.a.collection, pair.a.id), (pair.b.collection, pair.b.id)
        laid = relate(*keys, limits).fit.alignment
        expected = laid.volume_ratio, laid.found.strain, laid.found.rms_shift, laid.shifts.max()
        measures = pair.volume_ratio, pair.strain, pair.rms_shift, pair.max_shift
        assert measures == pytest.approx(expected, abs=2e-6)
        assert (pair.mirrored, pair.distance) == (laid.is_mirrored, pair.rms_shift)


def test_the_entries_hold_every_kind_of_pair():
    key = {id: (collection, id) for collection, id in entries()}
    ids = {frozenset((a[1], b[1])) for a, b in brute_force()}
    for pair in (
        ("whole", "stripped"),
        ("whole", "split"),
        ("mixed0.45", "mixed0.55"),
        ("many10-0.1", "many10-0.2"),
        ("many15-0.1", "many15-0.2"),
    ):
        assert frozenset(pair) in ids
    assert relate(key["cubic"], key["polar"]).name == "distortion"
    laid = [relate(*pair).fit.alignment for pair in brute_force()]
    assert any(each.is_mirrored for each in laid)
    assert any(len(each.top.kinds) == 2 * len(each.base.kinds) for each in laid)


@pytest.mark.parametrize("limits", [(0.08, 0.6), (0.03, 0.2)])
def test_a_scan_equals_aligning_every_pair(stocked, limits):
    truth, id = brute_force(limits), start(stocked, max_strain=limits[0], max_shift=limits[1])
    result, found, groups = outcome(stocked, id)
    assert set(found) == truth
    assert_measures_hold(stocked, id, limits)
    expected = components(truth)
    assert sorted(sorted((m.collection, m.id) for m in g.members) for g in groups) == expected
    assert result["unique"] == len(entries()) - sum(len(group) - 1 for group in expected)
    assert (result["undecided"], result["parameters"]["threshold"]) == (0, limits[1] / 2)


@pytest.mark.parametrize("scanned", [["c"], ["b", "c"]])
def test_against_puts_the_scanned_side_first_and_its_volume_on_top(stocked, scanned):
    id = start(stocked, collections=scanned, against=["a", "b"])
    across = {(a, b) for pair in brute_force() for a, b in (pair, pair[::-1])}
    across = {(a, b) for a, b in across if a[0] in scanned and b[0] in "ab"}
    assert set(outcome(stocked, id)[1]) == {
        (a, b) for a, b in across if a < b or (b, a) not in across
    }
    assert_measures_hold(stocked, id)


def test_each_of_a_batch_follows_the_first_leader_that_a_scan_pairs_it_with():
    keys = sorted(entries())
    encoded = [encode(form_of(key)) for key in keys]
    leaders = forms.form_leaders(encoded, lambda: Aligner(0.08, 0.6, 5), lambda: None)
    paired, expected = set(map(frozenset, brute_force())), {}
    for key in keys:
        heads = (head for head in expected if expected[head] == head and {head, key} in paired)
        expected[key] = next(heads, key)
    assert [keys[place] for place in leaders.places] == list(expected.values())
    assert len(set(leaders.places)) < len(keys) and not leaders.undecided


def test_a_cancelled_scan_carries_on_and_covers_what_was_there_throughout(stocked):
    id = start(stocked)
    for _ in range(6):
        assert work_once(stocked, Chime(), "bulk", "test")
    cancelled = cancel_job(stocked, Chime(), LOCAL_USER, id)
    assert 0 < cancelled.done < cancelled.total == len(entries())
    assert start(stocked) == id
    gone = {pair[0] for pair in sorted(brute_force())[::20]}
    for collection, entry in gone:
        catalogue.delete_structure(stocked, Reference(collection=collection, id=entry))
    import_files(stocked, "a", [File("late.cif", molecular_cif(scale=1.01))])
    result, found, _ = outcome(stocked, id)
    assert set(found) == {pair for pair in brute_force() if not gone & set(pair)}
    assert result["changed_meanwhile"] == len(gone)


def test_a_scan_begun_before_there_were_these_options_is_taken_up(stocked):
    options = {"invariant": "pdd", "points": "all", "collections": [], "against": []}
    with stocked.database.reading() as connection:
        tokens = [each.token for each in readable_collections(connection, None, [])]
    parameters = {"options": options | {"threshold": 0.01}, "tokens": tokens}
    id = submit(stocked, Chime(), LOCAL_USER, new_job_id(), "scan", parameters).id
    assert work_once(stocked, Chime(), "bulk", "test")
    assert start_or_resume(stocked, Chime(), ScanOptions()) == id
    assert start(stocked) != id


def test_pairs_whose_search_is_cut_short_are_counted_and_named(stocked, monkeypatch):
    monkeypatch.setattr(forms, "SEARCHES_PER_PAIR", 0)
    result, found, groups = outcome(stocked, start(stocked, collections=["a"]))
    named = {tuple(("a", p[side]["id"]) for side in "ab") for p in result["undecided_pairs"]}
    assert named >= {pair for pair in brute_force() if pair[1][0] == "a"} != set()
    assert (result["undecided"], found, groups) == (len(named), {}, [])


def test_the_limit_on_pairs_holds(stocked):
    stocked.settings = stocked.settings.model_copy(
        update={"max_scan_pairs": len(brute_force()) - 1}
    )
    error = work_through(stocked, start(stocked), lambda *_: None).error
    assert "XTALIKE_MAX_SCAN_PAIRS). Use a smaller max_shift" in error["detail"]


def test_one_composition_is_shared_out_evenly_and_a_singleton_is_not_decoded(service, monkeypatch):
    monkeypatch.setattr(stretches, "SMALLEST_STRETCH", 300)
    files = [File(f"copy{n}.cif", random_cif(1)) for n in range(60)]
    import_files(service, "a", [*files, File("alone.cif", random_cif(1, element="Au"))])
    copy = encode(analyze_one(files[:1], 100, Settings(), Analysis.stored_pdds).form)
    decoded, decode = [], lineup.decode
    monkeypatch.setattr(lineup, "decode", lambda data: decoded.append(data) or decode(data))
    done = [scan_part(service, part) for part in plan_scan(service, None, ScanOptions(by="form"))]
    sizes = [found.pairs.shape[1] for found, _ in done]
    assert (sum(sizes), sum(owners for _, owners in done), set(decoded)) == (1770, 61, {copy})
    assert max(sizes) <= 360


def test_pages_exports_and_the_command(served, http, collection, tmp_path):
    crystal = seeded_crystal(1)
    files = {"large.cif": as_cif(scaled(crystal, 1.05)), "small.cif": as_cif(crystal)}
    post_import(http, collection, files | {"other.cif": random_cif(2)})
    response = http.post("/v1/scans", params={"collections": collection, "by": "form"})
    result, url = result_of(response), f"/v1/scans/{response.json()['id']}"
    assert response.json()["progress"] == {"done": 3, "total": 3}
    assert (result["pairs"], result["unique"], result["parameters"]["by"]) == (1, 2, "form")
    (pair,) = http.get(f"{url}/pairs").json()["pairs"]
    assert (pair["a"]["id"], pair["volume_ratio"]) == ("large", pytest.approx(1.05**3, abs=1e-5))
    line = json.loads(http.get(f"{url}/pairs?format=jsonl").text)
    assert [line[name] for name in MEASURES] == [pair[name] for name in MEASURES]
    assert "RMS shift" in http.get(f"{url}/groups").json()["note"]

    path = tmp_path / "pairs.csv"
    said = served.run("scan", collection, "--by", "form", "--pairs", path, "--url", served.url)
    assert "1 pair of one form" in said.stdout
    heading, _ = csv.reader(io.StringIO(path.read_text()))
    assert heading == [
        *PAIR_COLUMNS,
        "volume_ratio",
        "strain",
        "rms_shift",
        "max_shift",
        "mirrored",
    ]


@pytest.mark.parametrize(
    ("query", "advice"),
    [
        ("by=form&align=false", "Leave out align=false"),
        ("by=form&threshold=0.1", "threshold has no effect"),
        ("by=form&invariant=pda", "use by=distance"),
        ("by=form&points=skeleton", "points has no effect"),
        ("max_shift=0.3", "use by=form"),
        ("max_strain=0.01", "max_strain has no effect"),
    ],
)
def test_options_that_make_no_sense_together_are_refused(http, query, advice):
    assert advice in problem(http.post(f"/v1/scans?{query}"), 422, "invalid-request")
