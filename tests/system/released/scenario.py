"""What the next recording will ask. A recording holds its own copy of these inputs and steps.

Each novel crystal has a composition of its own, and each refused request is one that can never
become valid, so that no recorded answer stands in the way of a better one.
"""

import gzip
import json

from support.structure_files import (
    as_cif,
    disguised_cif,
    example,
    molecular_cif,
    random_cif,
    seeded_crystal,
    tar_of,
)
from tests.operations.point_sets import WATER, as_json

SETTINGS = {"max_queued_jobs": 2, "max_upload_bytes": 50_000}


def inputs():
    known = {f"{name}.cif": example(name) for name in ("rutile", "rock-salt", "strontium-titanate")}
    known |= {"silicon.cif": random_cif(1), "germanium.cif": disguised_cif(1)}
    known |= {"aldehyde.cif": molecular_cif()}
    crystal = seeded_crystal(4, 2)
    poscar = ["tin", "1.0", *map(_row, crystal.cell), "Sn", "2", "Cartesian"]
    documents = {
        "sequence.json": {"points": [[0], [1], [3]], "cell": [[8]]},
        "mirrored.json": {"points": [[0], [2], [3]], "cell": [[8]]},
        "triangle.json": {"rows": [[3, 4], [3, 5], [4, 5]]},
        "impossible.json": {"rows": [[1, 2], [3, 4], [5, 6]]},
    }
    return {
        **{f"known/{name}": data for name, data in known.items()},
        **{name: json.dumps(document).encode() for name, document in documents.items()},
        "known.tar.gz": tar_of(known | {"empty.cif": b""}),
        "rutile.cif": example("rutile"),
        "disguised.cif": example("disguised-rutile"),
        "novel.cif": random_cif(2, 5, "B"),
        "other.cif.gz": gzip.compress(random_cif(3, 4, "P"), mtime=0),
        "changed/rutile.cif": random_cif(5, 3, "Se"),
        "no-hydrogen.cif": molecular_cif(hydrogens=None),
        "tin.cif": as_cif(crystal, "Sn"),
        "POSCAR": "\n".join([*poscar, *map(_row, crystal.points), ""]).encode(),
        "crystal.json": as_json(crystal),
        "water.xyz": WATER,
        "empty.cif": b"",
        "no-cell.cif": b"".join(
            line for line in example("rutile").splitlines(True) if b"_cell_length" not in line
        ),
        "large.cif": b"#" * (SETTINGS["max_upload_bytes"] + 1),
        "energies.csv": b"id,energy,kind\nrutile,-1.5,oxide\nsilicon,0.25,element\nnone,1,x\n",
        "gaps.csv": "gap;name;code;maker\n3,03;rutile;007;Müller\n".encode("cp1252"),
    }


def _row(numbers):
    return " ".join(f"{number:.8f}" for number in numbers)


def request(line, *files, key=None, **rest):
    """Each of `files` is an input's name, sent as the field `file` unless written `field=name`."""
    if files:
        rest["files"] = [name.split("=") if "=" in name else ["file", name] for name in files]
    if key:
        rest["headers"] = {"Authorization": f"Bearer {key}"}
    return {"request": line, **rest}


def command(line, **rest):
    return {"command": line, **rest}


KNOWN = "/v1/collections/known"
RUTILE = f"{KNOWN}/structures/rutile"
LAB = "/v1/collections/lab"
PAIR = "a_id=known/silicon&b_id=known/germanium"
UNKNOWN_JOB = "0" * 32

SERVICE = [
    request("GET /healthz"),
    request("GET /readyz"),
    request("GET /v1/service"),
    *(request(f"GET {path}", read="unread") for path in ("/", "/docs", "/openapi.json")),
    request("GET /v1/no-such-route"),
    request("PATCH /v1/checks"),
    request("GET /v1/collections", headers={"X-Forwarded-For": "127.0.0.1"}),
]

COLLECTIONS = [
    request(f"PUT {KNOWN}"),
    request(f"PUT {KNOWN}"),
    request("PUT /v1/collections/no%20spaces"),
    request("POST /v1/checks", "rutile.cif"),
    request(f"POST {KNOWN}/imports", "known.tar.gz", keep={"import": "id"}),
    request("GET /v1/jobs/$import/failures"),
    request(f"POST {KNOWN}/imports?filename=known.tar.gz", body="known.tar.gz"),
    request(f"POST {KNOWN}/imports?filename=rutile.cif", body="changed/rutile.cif"),
    request("POST /v1/collections/missing/imports", "rutile.cif"),
    request("GET /v1/collections"),
    request(f"GET {KNOWN}"),
    request("GET /v1/collections/missing"),
    request(f"GET {KNOWN}/structures"),
    request(f"GET {KNOWN}/structures?limit=2&after=germanium"),
    request(f"GET {KNOWN}/structures?id_contains=ti&elements=Ti,O"),
    request(f"GET {KNOWN}/structures?formula=ClNa"),
    request(f"GET {KNOWN}/structures?smiles=C%3DO"),
    request("GET /v1/molecules/drawing?smiles=CCO", read="unread"),
    request("GET /v1/cells?cell=5.64,5.64,5.64,90,90,90&centring=F"),
    request(f"GET {KNOWN}/features?k=3", read="csv"),
    request(f"GET {KNOWN}/features?moments=2&format=npz", read="npz"),
    request(f"POST {KNOWN}/properties", "energies.csv"),
    request(
        f"POST {KNOWN}/properties?id_column=name&decimal=comma&encoding=cp1252&text=code",
        body="gaps.csv",
    ),
    request(f"GET {KNOWN}/properties"),
    request(f"DELETE {KNOWN}/properties/kind"),
    request(f"DELETE {KNOWN}/properties/kind"),
]

ENTRIES = [
    request(f"GET {RUTILE}"),
    request(f"GET {KNOWN}/structures/missing"),
    request(f"GET {RUTILE}/cif", read="text"),
    request(f"GET {RUTILE}/atoms"),
    request(f"GET {RUTILE}/invariants?k=6&moments=2"),
    request(f"GET {RUTILE}/neighbors"),
    request(f"GET {KNOWN}/structures/silicon/neighbors?invariant=pnd&neighbors=2&max_distance=0.1"),
    request(f"PUT {LAB}"),
    request(f"PUT {LAB}/structures/x", body="novel.cif"),
    request(f"PUT {LAB}/structures/x", body="novel.cif"),
    request(f"PUT {LAB}/source", json={"kind": "folder"}),
    request(f"PUT {LAB}/structures/x?replace=false", "tin.cif"),
    request(f"PUT {LAB}/structures/x", "tin.cif"),
    request(f"PUT {LAB}/structures/y?on_match=reject", "disguised.cif"),
    request(f"PUT {LAB}/structures/y?on_match=reject&neighbors=2", "other.cif.gz"),
    request(f"PUT {LAB}/structures/z?on_match=reject", "no-hydrogen.cif"),
    request(f"PUT {LAB}/structures/z?on_match=reject&allow_known_form=true", "no-hydrogen.cif"),
    request(f"PUT {LAB}/structures/w", "no-cell.cif"),
    request(f"DELETE {LAB}/structures/z"),
    request(f"DELETE {LAB}/structures/z"),
    request(f"POST {LAB}/imports?filename=rutile.cif", body="changed/rutile.cif"),
    request(f"POST {LAB}/imports?replace=true&filename=rutile.cif", body="disguised.cif"),
]

CHECKS = [
    request("POST /v1/checks?collections=known", "rutile.cif", keep={"check": "id"}),
    request("GET /v1/jobs/$check"),
    request("GET /v1/checks/$check/structures?limit=1"),
    request("GET /v1/checks/$check/structures?format=csv", read="csv"),
    request("PATCH /v1/jobs/$check?kept=true&shared=true"),
    request("POST /v1/checks?neighbors=0&paged=true", "disguised.cif", "no-cell.cif"),
    request("POST /v1/checks?align=false&composition=same&elements=Ti&system=Ti,O", "rutile.cif"),
    request("POST /v1/checks?max_strain=0.02&max_shift=0.2&neighbors=1", "disguised.cif"),
    request("POST /v1/checks?collections=known&filename=x.cif", body="disguised.cif"),
    request("POST /v1/checks?collections=known&collections=lab", body="novel.cif"),
    request("POST /v1/checks?neighbors=1", "no-hydrogen.cif", "POSCAR", "tin.cif", "no-cell.cif"),
    request("POST /v1/checks?invariant=pda&threshold=0.02&max_distance=0.5", "disguised.cif"),
    request("POST /v1/checks?invariant=pnd&points=skeleton&neighbors=2", "no-hydrogen.cif"),
    request("POST /v1/checks?collections=known&neighbors=1", "tin.cif", "POSCAR"),
    request("POST /v1/checks?points=molecules", "known/aldehyde.cif"),
    request("POST /v1/checks"),
    request("POST /v1/checks", "empty.cif", "no-cell.cif"),
    request("POST /v1/checks", body="large.cif"),
    request("POST /v1/checks", "wrong_field=rutile.cif"),
    request("POST /v1/checks?collections=missing", "rutile.cif"),
    request("POST /v1/checks?threshold=-1", "rutile.cif"),
    request("POST /v1/checks?threshold=1&threshold=2", "rutile.cif"),
    request("POST /v1/checks?no_such_option=1", "rutile.cif"),
]

GEOMETRY = [
    request("POST /v1/comparisons", "a=rutile.cif", "b=disguised.cif", keep={"comparison": "id"}),
    request("GET /v1/comparisons/$comparison/cif", read="unread"),
    request("POST /v1/comparisons?a_id=known/rock-salt&b_id=known/rock-salt&powder=true"),
    request("POST /v1/comparisons?a_id=known/rutile&b_id=known/silicon&invariant=pda&q=2&k=10"),
    request("POST /v1/comparisons", "a=no-hydrogen.cif", form={"b_id": "known/aldehyde"}),
    request("POST /v1/comparisons?homometry=true&tolerance=0.01", "a=tin.cif", "b=POSCAR"),
    request("POST /v1/comparisons?order=2&k=5&threshold=0.1", "a=tin.cif", "b=novel.cif"),
    request(
        "POST /v1/comparisons?invariant=psd&reflection=true&k=3",
        "a=sequence.json",
        "b=mirrored.json",
    ),
    request("POST /v1/comparisons", "a=rutile.cif"),
    request("POST /v1/comparisons?a_id=known/rutile&b_id=known/missing"),
    request("POST /v1/invariants", "rutile.cif"),
    request("POST /v1/invariants?k=2&invariant=pdd", "water.xyz", "crystal.json", "empty.cif"),
    request("POST /v1/invariants?k=4&invariant=pnd", "POSCAR"),
    request("POST /v1/invariants?joined=3,2", "rutile.cif"),
    request("POST /v1/invariants?k=6&from_element=Ti&to_element=O", "rutile.cif"),
    request("POST /v1/invariants?k=3&invariant=psd", body="sequence.json"),
    request("POST /v1/invariants?k=1000000", "rutile.cif"),
    request("POST /v1/atoms?points=molecules", "known/aldehyde.cif"),
    request("POST /v1/atoms?structure=rock-salt", "known.tar.gz"),
    request("POST /v1/reconstructions?precision=0.0001", body="triangle.json"),
    request("POST /v1/reconstructions", "impossible.json"),
]

SCANS = [
    request("POST /v1/scans", keep={"scan": "id"}),
    request("GET /v1/scans/$scan/pairs"),
    request("GET /v1/scans/$scan/pairs?offset=1&limit=1"),
    request("GET /v1/scans/$scan/groups?limit=1"),
    *(
        request(f"GET /v1/scans/$scan/{listing}?format={kind}", read=kind)
        for listing in ("pairs", "groups")
        for kind in ("csv", "jsonl")
    ),
    request(f"PUT /v1/reviews?{PAIR}", json={"decision": "distinct", "note": "Two elements"}),
    request(f"GET /v1/reviews?{PAIR}"),
    request("GET /v1/reviews"),
    request("GET /v1/scans/$scan/pairs?review=distinct"),
    request(f"DELETE /v1/reviews?{PAIR}"),
    request("PUT /v1/scans/$scan/groups/0/review", json={"decision": "duplicate"}),
    request("DELETE /v1/scans/$scan/groups/0/review"),
    request("POST /v1/scans?by=form"),
    request("POST /v1/scans?by=compound"),
    request("GET /v1/jobs?kind=scan"),
    request("POST /v1/scans?collections=lab&against=known&threshold=0.05&invariant=pda"),
    request(f"GET /v1/scans/{UNKNOWN_JOB}/pairs"),
]

MAPS = [
    request("POST /v1/maps?collections=known"),
    request("POST /v1/maps?kind=dendrogram&linkage=single&elements=O"),
    request("POST /v1/maps?kind=dendrogram&ids=known/rutile&ids=silicon&ids=lab/x"),
    request("POST /v1/maps?kind=density&bins=4&x=amd_1&y=ada_2&marks=known/rutile", "novel.cif"),
    request("POST /v1/maps?kind=density&bins=2&x_min=0&x_max=2&y_min=-1&y_max=1&formula=TiO2"),
    request("POST /v1/maps?kind=no_such_kind"),
]

JOBS = [
    {"workers": "pause"},
    request("POST /v1/scans?wait=0", keep={"stopped": "id"}),
    request("POST /v1/checks?wait=0&neighbors=1", "no-cell.cif", keep={"failing": "id"}),
    request("POST /v1/checks?wait=0", "rutile.cif"),
    request("GET /v1/jobs/$stopped"),
    request("GET /v1/scans/$stopped/pairs"),
    request("DELETE /v1/jobs/$stopped"),
    {"workers": "resume"},
    request("GET /v1/jobs/$failing?wait=100"),
    request("POST /v1/scans/$stopped/resume"),
    request("DELETE /v1/jobs/$check"),
    request(f"GET /v1/jobs/{UNKNOWN_JOB}"),
    request("GET /metrics", read="metrics"),
]

COMMANDS = [
    command("--version"),
    command("no-such-command"),
    command("migrate"),
    command("worker --lane bulk"),
    command("serve --port 65536"),
    command("import local known disguised.cif empty.cif --json"),
    command("import local changed/rutile.cif --json"),
    command("import remote known.tar.gz --replace --json --url $url"),
    command("import paths changed --ids path --json"),
    command("sync mirror changed --delete --json"),
    command("collections --json"),
    command("check disguised.cif -c known --table checked.csv"),
    command("check novel.cif"),
    command("check disguised.cif -c known -n 2 --threshold 0.02 --invariant pda --json"),
    command("check novel.cif no-cell.cif --max-distance 0.1 --json --url $url"),
    command("check missing.cif --json"),
    command("check novel.cif --json", settings={"k": "50"}),
    command("neighbors known rutile --collections lab --points skeleton --json"),
    command("neighbors known missing --json --url $url"),
    command("cells 4.59 4.59 2.96 90 90 90 --json"),
    command("check novel.cif --refuse implausible,substituted --json"),
    command("compare rutile.cif disguised.cif --json"),
    command("compare known/rutile novel.cif -k 5 --q 1 --json --url $url"),
    command("invariants rutile.cif empty.cif -k 4 --moments 2 --json"),
    command("invariants crystal.json -k 40 --json --url $url", save="pdd.json"),
    command("reconstruct - -o rebuilt.cif --json", stdin="pdd.json"),
    command("reconstruct triangle.json --output points.json --url $url"),
    command("features known features.csv -k 3 --json"),
    command("features known features.npz -k 3 --invariant pnd --json --url $url"),
    command("scan local --pairs pairs.csv --groups groups.jsonl --json"),
    command("scan lab --against known --pairs pairs.jsonl --groups groups.csv --url $url"),
    command("properties local energies.csv --json"),
    command("map known --colour energy"),
    command("map known --kind density --bins 3 --file novel.cif --json --url $url"),
]

GATE = "on_match=reject&collections=known&hold=waiting"

HOLDS = [
    request("PUT /v1/collections/waiting"),
    *(request(f"PUT {LAB}/structures/{id}?{GATE}", "rutile.cif") for id in ("h1", "h2")),
    request("GET /v1/holds"),
    request("GET /v1/holds/waiting/h1"),
    request("GET /v1/holds/waiting/h1/report", read="unread"),
    request("GET /v1/holds/waiting/h1/cif", read="text"),
    request("PUT /v1/holds/waiting/h1/ruling", json={"decision": "turn_away", "note": "A copy"}),
    command("deposit lab/h3 known/rock-salt.cif -c known --hold waiting --json --url $url"),
    command("holds list --json --url $url"),
    command("holds report waiting/h3 --url $url"),
    command("holds admit waiting/h3 --reason republished --json --url $url"),
    command("holds turn-away waiting/h2 --json --url $url"),
    command("review known/rock-salt lab/h3 duplicate --keep known/rock-salt --json --url $url"),
    command("audit changed --json"),
    request("POST /v1/scans?by=structure&collections=known"),
    request("POST /v1/checks?collections=known&exclude=known/rutile&neighbors=1", "rutile.cif"),
    request("POST /v1/checks?before=1990&neighbors=0", "rutile.cif"),
]

# Last, since the service is open only until its first key.
KEYS = [
    command("keys create curator --rights admin --json", keep={"admin": "key"}),
    command("keys create guest -c lab --json", keep={"guest": "key", "guest_id": "id"}),
    request("GET /v1/collections"),
    request("GET /v1/collections", key="$guest"),
    request("GET /v1/service", key="$guest"),
    request(f"GET {KNOWN}", key="$guest"),
    request(f"DELETE {LAB}", key="$guest"),
    request("GET /metrics", key="$guest"),
    command("check rutile.cif -n 1 --json --url $url", settings={"api_key": "$guest"}),
    command("keys revoke $guest_id"),
    command("keys list --json"),
    request("GET /v1/collections", key="$guest"),
    request(f"DELETE {LAB}", key="$admin"),
    request(f"DELETE {LAB}", key="$admin"),
]

STEPS = [
    *SERVICE,
    *COLLECTIONS,
    *ENTRIES,
    *CHECKS,
    *GEOMETRY,
    *SCANS,
    *MAPS,
    *JOBS,
    *COMMANDS,
    *HOLDS,
    *KEYS,
]
