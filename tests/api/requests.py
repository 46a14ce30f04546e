"""Requests that many tests make."""

from support.structure_files import tar_of


def put(http, collection, id, cif, **options):
    return http.put(f"/v1/collections/{collection}/structures/{id}", content=cif, params=options)


def post_import(http, collection, files, **options):
    url = f"/v1/collections/{collection}/imports"
    return http.post(url, files={"file": ("all.tar.gz", tar_of(files))}, params=options)


def result_of(response):
    assert response.status_code == 200, response.text
    assert response.json()["status"] == "succeeded"
    return response.json()["result"]


def checked(http, cif, **options):
    """The one structure of a check."""
    (structure,) = result_of(http.post("/v1/checks", content=cif, params=options))["structures"]
    return structure


def problem(response, status, slug):
    """The `detail` of a problem document."""
    assert response.status_code == status, response.text
    assert response.headers["Content-Type"] == "application/problem+json"
    document = response.json()
    assert (document["type"], document["status"]) == (f"urn:xtalike:problem:{slug}", status)
    return document["detail"]
