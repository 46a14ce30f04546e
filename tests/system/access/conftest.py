import pytest

from support.deployments import Deployment
from tests.system.access.keyring import client_with


@pytest.fixture(scope="package", params=["sqlite", "cluster"])
def guarded(request, tmp_path_factory, kernels):
    """A running service that needs keys."""
    settings = {}
    if request.param == "cluster":
        settings["database_url"] = request.getfixturevalue("postgresql").new_database()
        settings["broker_url"] = request.getfixturevalue("redis").url
    deployment = Deployment(tmp_path_factory.mktemp("guarded"), **settings)
    request.addfinalizer(deployment.close)
    deployment.admin = client_with(deployment.launch(), "admin")
    return deployment


@pytest.fixture
def admin(guarded):
    """An admin's client. The test's collections are deleted after it."""
    yield guarded.admin
    for collection in guarded.admin.get("/v1/collections").json()["collections"]:
        guarded.admin.delete(f"/v1/collections/{collection['name']}")
