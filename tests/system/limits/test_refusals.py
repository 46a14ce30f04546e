import gzip
import io
import zipfile

import pytest

from support.deployments import Deployment
from support.structure_files import example, random_cif, random_files, tar_of
from tests.api.requests import post_import, problem, put, result_of
from tests.system.limits.wire import CLOSING, MULTIPART, answer_to_unfinished, part_head

LIMITS = {
    "max_upload_bytes": 200_000,
    "max_file_bytes": 20_000,
    "max_unpacked_bytes": 100_000,
    "max_members": 12,
    "max_atoms": 40,
    "max_rows": 20,
    "max_k": 150,
    "max_result_bytes": 100_000,
}
ENTRY, IMPORTS = "/v1/collections/c/structures/new", "/v1/collections/c/imports"
FILE_ROUTES = [("POST", "/v1/checks"), ("POST", "/v1/invariants"), ("POST", IMPORTS)]
FILE_ROUTES += [("PUT", ENTRY)]


@pytest.fixture(scope="module")
def tight(request, tmp_path_factory, kernels):
    deployment = Deployment(tmp_path_factory.mktemp("tight"), **LIMITS)
    request.addfinalizer(deployment.close)
    deployment.launch().http.put("/v1/collections/c")
    assert put(deployment.http, "c", "known", example("rutile")).status_code == 201
    return deployment


def padded(size, seed=0):
    return random_cif(seed).ljust(size, b"\n")


def zip_of(files):
    buffer = io.BytesIO()
    with zipfile.ZipFile(buffer, "w", zipfile.ZIP_DEFLATED) as archive:
        for name, data in files.items():
            archive.writestr(name, data)
    return buffer.getvalue()


def assert_names(response, limit):
    detail = problem(response, 413, "limit-exceeded")
    assert f"XTALIKE_{limit.upper()}" in detail
    assert str(LIMITS[limit]) in detail.replace(",", "")


@pytest.mark.parametrize(("method", "path"), [*FILE_ROUTES, ("POST", "/v1/comparisons")])
def test_an_upload_is_refused_as_soon_as_it_passes_the_limit(tight, method, path):
    excess = b"x" * (LIMITS["max_upload_bytes"] + 1)
    field = "a" if "comparisons" in path else "file"
    ways = [({"Content-Length": len(excess)}, b"")]
    ways += [({"Content-Type": MULTIPART}, part_head(field) + excess)]
    ways += [({}, excess)] if field == "file" else []
    for headers, chunk in ways:
        document, _ = answer_to_unfinished(tight, method, path, headers, chunk)
        assert document["status"] == 413
        assert "200000 bytes (XTALIKE_MAX_UPLOAD_BYTES)" in document["detail"]


def test_a_client_that_sends_it_all_first_still_hears_why(tight):
    assert_names(tight.http.post("/v1/checks", content=bytes(2**24)), "max_upload_bytes")


def test_an_upload_at_the_limit_is_taken(tight):
    body = part_head() + random_cif(1) + b"\r\n" + CLOSING
    body = body.ljust(LIMITS["max_upload_bytes"])
    result_of(tight.http.post("/v1/checks", content=body, headers={"Content-Type": MULTIPART}))


@pytest.mark.parametrize(
    ("limit", "at_limit", "past_limit"),
    [
        ("max_file_bytes", padded(20_000), padded(20_001)),
        ("max_file_bytes", gzip.compress(padded(20_000)), gzip.compress(padded(10**7))),
        ("max_rows", random_cif(1, atoms=20), random_cif(1, atoms=21)),
        ("max_atoms", example("rock-salt"), random_cif(1, atoms=41)),
        # Two sites in the file, and 196 atoms once the symmetry is applied.
        (
            "max_atoms",
            example("rock-salt"),
            example("rock-salt").replace(b"0.5 0.5 0.5", b".1 .2 .35"),
        ),
    ],
    ids=["plain", "compressed", "rows", "atoms", "expanded"],
)
def test_a_structure_past_a_limit_is_refused_on_every_route(tight, limit, at_limit, past_limit):
    http = tight.http
    result_of(http.post("/v1/checks", content=at_limit))
    for method, path in FILE_ROUTES:
        assert_names(http.request(method, path, content=past_limit), limit)
    assert_names(http.post("/v1/comparisons", files={"a": at_limit, "b": past_limit}), limit)
    problem(http.get(ENTRY), 404, "not-found")


@pytest.mark.parametrize("pack", [tar_of, zip_of])
@pytest.mark.parametrize("path", ["/v1/checks", IMPORTS])
def test_an_archive_past_a_limit_is_refused(tight, path, pack):
    http = tight.http
    before = http.get("/v1/collections/c").json()
    assert_names(http.post(path, content=pack(random_files(13))), "max_members")
    nested = {f"{n}.zip": zip_of(random_files(5)) for n in range(3)}
    assert_names(http.post(path, content=pack(nested)), "max_members")
    swollen = {f"{n}.cif": padded(19_000, n) for n in range(6)}
    assert_names(http.post(path, content=pack(swollen)), "max_unpacked_bytes")
    assert http.get("/v1/collections/c").json() == before
    assert result_of(http.post(path, content=pack(random_files(12))))["failures"] == []


def test_a_member_past_a_limit_fails_alone(tight):
    files = {"good.cif": random_cif(50), "long.cif": padded(20_001), "wide.cif": random_cif(1, 41)}
    result = result_of(post_import(tight.http, "c", files))
    assert result["added"] == 1
    causes = {failure["file"]: failure["cause"] for failure in result["failures"]}
    assert causes == {"long.cif": "limit", "wide.cif": "limit"}


@pytest.mark.parametrize("k", [151, 10**30])
def test_too_large_a_k_is_refused_before_a_job_is_made(tight, k):
    for method, path in (
        ("POST", "/v1/invariants?"),
        ("POST", "/v1/comparisons?a_id=c/known&b_id=c/known&"),
        ("GET", "/v1/collections/c/structures/known/invariants?"),
    ):
        response = tight.http.request(method, f"{path}k={k}")
        assert_names(response, "max_k")
        assert "Location" not in response.headers


def test_the_size_of_a_result(tight):
    few = result_of(tight.http.post("/v1/invariants?k=150", content=random_cif(1)))
    assert len(few["structures"][0]["average"]) == 150
    many = tight.http.post("/v1/invariants?k=150", content=tar_of(random_files(12)))
    assert_names(many, "max_result_bytes")


def test_commands_keep_the_same_limits(tight, tmp_path):
    (tmp_path / "wide.cif").write_bytes(random_cif(1, atoms=41))
    assert "XTALIKE_MAX_ATOMS" in tight.run("check", tmp_path / "wide.cif", expect=2).stderr


@pytest.mark.parametrize("pack", [tar_of, zip_of])
def test_members_are_never_written_out(tight, tmp_path, pack):
    names = [f"{tmp_path}/absolute.cif", f"{'../' * 12}{tmp_path}/climbing.cif", "../beside.cif"]
    archive = pack({name: random_cif(60 + n) for n, name in enumerate(names)})
    http = tight.http
    assert len(result_of(http.post("/v1/checks", content=archive))["structures"]) == 3
    assert (
        result_of(http.post(IMPORTS, files={"file": (f"{tmp_path}/all", archive)}))["failed"] == 0
    )
    assert http.get("/v1/collections/c/structures/climbing/cif").content == random_cif(61)
    assert list(tmp_path.iterdir()) == []
    assert list(tight.folder.rglob("*.cif")) == []


def test_a_form_keeps_its_files_apart(tight):
    files = [("file", (f"α{n}.cif", random_cif(n, atoms=n + 1))) for n in range(8)]
    files.insert(3, ("file", ("empty.cif", b"")))
    result = result_of(tight.http.post("/v1/checks", files=files))
    assert [(s["name"], s["atoms"]) for s in result["structures"]] == [
        (f"α{n}", n + 1) for n in range(8)
    ]
    assert [failure["file"] for failure in result["failures"]] == ["empty.cif"]


@pytest.mark.parametrize(
    ("body", "status", "said"),
    [
        (part_head() + random_cif(1)[:-60], 422, "closing boundary"),
        (part_head("files") + b"x\r\n" + CLOSING, 422, "'files' is unknown"),
        (part_head(filename=None) + random_cif(1) + b"\r\n" + CLOSING, 422, "must be a file"),
        (part_head(filename=None) + b"x" * 10_000, 422, "must be a file"),
        (b"--cut\r\nX: y\r\n\r\nx\r\n" + CLOSING, 422, "no name"),
        (b"junk", 422, "cannot be read"),
        ((part_head() + b"x\r\n") * 1001 + CLOSING, 413, "1000 parts"),
    ],
    ids=["cut", "unknown", "text", "long-text", "unnamed", "junk", "parts"],
)
def test_a_bad_form_is_refused(tight, body, status, said):
    response = tight.http.post("/v1/checks", content=body, headers={"Content-Type": MULTIPART})
    assert (response.status_code, said in response.json()["detail"]) == (status, True), (
        response.text
    )
