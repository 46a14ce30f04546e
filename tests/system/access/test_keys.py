import hashlib
import re

from sqlalchemy import select

from app.api.application import describe_api
from app.store.tables import api_keys
from support.structure_files import EXAMPLES, example
from tests.api.requests import problem, put
from tests.system.access.keyring import client_with, database_of, new_secret

PUBLIC = {("GET", "/healthz"), ("GET", "/readyz")}
RANKS = ["read", "write", "admin"]
# Routes that do not GET are named here, so that each new one has its rights decided.
NEEDED = {
    ("POST", "/v1/atoms"): "read",
    ("POST", "/v1/checks"): "read",
    ("POST", "/v1/comparisons"): "read",
    ("POST", "/v1/invariants"): "read",
    ("POST", "/v1/reconstructions"): "read",
    ("POST", "/v1/scans"): "read",
    ("POST", "/v1/scans/{id}/resume"): "read",
    ("PUT", "/v1/collections/{name}/source"): "write",
    ("PUT", "/v1/reviews"): "write",
    ("PUT", "/v1/holds/{name}/{id}/ruling"): "write",
    ("DELETE", "/v1/reviews"): "write",
    ("PUT", "/v1/scans/{id}/groups/{group}/review"): "write",
    ("DELETE", "/v1/scans/{id}/groups/{group}/review"): "write",
    ("POST", "/v1/maps"): "read",
    ("POST", "/v1/collections/{name}/properties"): "write",
    ("DELETE", "/v1/collections/{name}/properties/{property}"): "write",
    ("PATCH", "/v1/jobs/{id}"): "read",
    ("DELETE", "/v1/jobs/{id}"): "read",
    ("PUT", "/v1/collections/{name}"): "write",
    ("POST", "/v1/collections/{name}/imports"): "write",
    ("PUT", "/v1/collections/{name}/structures/{id}"): "write",
    ("DELETE", "/v1/collections/{name}/structures/{id}"): "write",
    ("DELETE", "/v1/collections/{name}"): "admin",
}
OPERATIONS = [
    (method.upper(), path)
    for path, methods in describe_api().openapi()["paths"].items()
    for method in methods
    if (method.upper(), path) not in PUBLIC
]


def call(client, method, template):
    return client.request(method, re.sub(r"\{\w+\}", "x", template))


def test_every_route_but_the_probes_needs_a_key(guarded):
    real = new_secret(guarded, "admin")
    # A key's id is no secret: `keys list` and the logs show it.
    for key in (None, "wrong", real[:11], real[:11] + "_" + "0" * 64, real[:-1]):
        client = guarded.client(key)
        for method, path in OPERATIONS:
            response = call(client, method, path)
            problem(response, 401, "unauthenticated")
            assert response.headers["WWW-Authenticate"] == "Bearer"
    for method, path in PUBLIC:
        assert call(guarded.http, method, path).json() == {"status": "ok"}


def test_every_route_needs_its_rights_and_no_more(guarded, admin):
    assert {operation for operation in OPERATIONS if operation[0] != "GET"} == set(NEEDED)
    for rank, rights in enumerate(RANKS):
        client = client_with(guarded, rights)
        for operation in OPERATIONS:
            needed, response = NEEDED.get(operation, "read"), call(client, *operation)
            if rank < RANKS.index(needed):
                assert f"{needed} rights" in problem(response, 403, "forbidden")
            else:
                assert response.status_code in (200, 201, 204, 404, 409, 422), operation


def test_the_life_of_a_key(guarded, admin):
    made = guarded.json("keys", "create", "Lab 4", "--rights", "write", "-c", "b", "-c", "a")
    secret = made.pop("key")
    client = guarded.client(secret)
    assert client.put("/v1/collections/a").status_code == 201
    assert (made["name"], made["rights"], made["collections"]) == ("Lab 4", "write", ["a", "b"])

    with database_of(guarded) as connection:
        row = connection.execute(select(api_keys).where(api_keys.c.id == made["id"])).one()
    assert row.digest == hashlib.sha256(secret.encode()).digest()
    assert secret[-64:] not in repr(tuple(row))

    guarded.run("keys", "revoke", made["id"])
    assert "revoked" in problem(client.get("/v1/collections"), 401, "unauthenticated")
    assert {**made, "revoked": True} in guarded.json("keys", "list")["keys"]
    assert "No key has that id" in guarded.run("keys", "revoke", "xk_none", expect=2).stderr


def test_commands_send_the_key_from_the_environment(guarded, admin):
    admin.put("/v1/collections/known")
    put(admin, "known", "rutile", example("rutile"))
    key, remote = new_secret(guarded, "read"), (EXAMPLES / "rutile.cif", "--url", guarded.url)
    found = guarded.json("check", *remote, expect=1, api_key=f"{key}\n")
    assert found["structures"][0]["verdict"] == "duplicate"
    assert "write rights" in guarded.run("import", "known", *remote, expect=2, api_key=key).stderr
    for bad in (None, f"“{key}”"):
        said = guarded.run("check", *remote, expect=2, api_key=bad).stderr
        assert said.startswith("Error:") and "XTALIKE_API_KEY" in said and key not in said


def test_a_key_is_taken_from_any_host_name(guarded, admin):
    headers = {"Host": "crystals.example", "X-Forwarded-Host": "crystals.example"}
    assert admin.get("/v1/collections", headers=headers).status_code == 200
    problem(guarded.http.get("/v1/collections", headers=headers), 401, "unauthenticated")
