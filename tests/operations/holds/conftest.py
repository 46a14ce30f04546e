import pytest

from support.depositions import forsterite
from tests.api.requests import put


@pytest.fixture
def held(http, collection):
    """Where depositions wait. `collection`, their target, holds forsterite."""
    put(http, collection, "known", forsterite())
    http.put(f"/v1/collections/{collection}-held")
    yield f"{collection}-held"
    http.delete(f"/v1/collections/{collection}-held")


@pytest.fixture
def send(http, collection, held):
    usual = {"on_match": "reject", "collections": collection, "hold": held}
    return lambda id, cif, **options: put(http, collection, id, cif, **usual | options)
