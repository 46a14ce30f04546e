import os
import uuid
from pathlib import Path

import pytest

from app.operations.migrate import migrate
from app.operations.warmup import compile_once
from app.service.service import Service
from app.settings import Settings
from support import commands, servers
from support.deployments import Deployment


def pytest_sessionstart(session):
    if session.config.getoption("numprocesses", None):
        # Before the test processes start, or each would compile for itself.
        compile_once(print)


def pytest_make_parametrize_id(val, argname):
    """A file's content makes a poor name, and an archive's differs from process to process."""
    is_content = isinstance(val, bytes) or (isinstance(val, str) and (len(val) > 60 or "@" in val))
    return argname if is_content else None


@pytest.hookimpl(tryfirst=True)
def pytest_collection_modifyitems(items):
    """Tests that share servers run in one process, so that those start only once."""
    for item in items:
        is_own_group = item.path.name == "test_materials_project.py"
        shares = "served" in item.fixturenames
        group = item.path.stem if is_own_group else "served" if shares else item.path.parent.name
        item.add_marker(pytest.mark.xdist_group(group))
        if _is_slow(item):
            item.add_marker(pytest.mark.slow)


def _is_slow(item):
    """It needs other servers, a browser or real data, or it tries the whole system."""
    chosen = getattr(getattr(item, "callspec", None), "params", {}).values()
    return (
        item.path.relative_to(Path(__file__).parent).parts[0] in ("system", "web")
        or not {"data", "postgresql", "redis"}.isdisjoint(item.fixturenames)
        or any(isinstance(value, str) and value in ("postgresql", "cluster") for value in chosen)
    )


@pytest.fixture(scope="session")
def data():
    """The folder of real structures, which is not part of the project."""
    folder = os.environ.get("XTALIKE_TEST_DATA")
    if not folder:
        pytest.skip("XTALIKE_TEST_DATA does not name a folder of real structures")
    return Path(folder).resolve()


@pytest.fixture(scope="session", autouse=True)
def _own_settings():
    """A developer's own settings must never point a test at their database."""
    with pytest.MonkeyPatch.context() as patch:
        for name in list(os.environ):
            if name.startswith("XTALIKE_") and name != "XTALIKE_TEST_DATA":
                patch.delenv(name)
        yield


@pytest.fixture(scope="session", autouse=True)
def _forked_commands():
    """Servers, workers and the manual's examples are still started afresh."""
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(Deployment, "execute", staticmethod(commands.forked))
        yield


@pytest.fixture(scope="session")
def kernels():
    """Compiled here once, rather than in each process that a test starts."""
    compile_once(print)


@pytest.fixture(scope="session")
def postgresql():
    server = servers.PostgreSQL()
    yield server
    server.remove()


@pytest.fixture(scope="session")
def redis():
    server = servers.Redis()
    yield server
    server.stop()


def _settings_of(kind, request):
    settings = {}
    if kind != "sqlite":
        settings["database_url"] = request.getfixturevalue("postgresql").new_database()
    if kind == "cluster":
        settings["broker_url"] = request.getfixturevalue("redis").url
    return settings


@pytest.fixture(params=["sqlite", "postgresql"])
def service(request, tmp_path):
    """An empty database of each kind, opened in this process."""
    settings = Settings(data_dir=tmp_path, processes=1, **_settings_of(request.param, request))
    migrate(settings)
    opened = Service(settings)
    yield opened
    opened.close()


@pytest.fixture
def deploy(request, tmp_path, kernels):
    """Makes a deployment (sqlite, postgresql or cluster) that has not been started."""
    made = []

    def make(kind="sqlite", **settings):
        folder = tmp_path / f"deployment-{len(made)}"
        folder.mkdir()
        made.append(Deployment(folder, **_settings_of(kind, request) | settings))
        return made[-1]

    yield make
    for deployment in made:
        deployment.close()


@pytest.fixture(scope="session", params=["sqlite", "cluster"])
def served(request, tmp_path_factory, kernels):
    """A running service with no keys, shared by many tests. Each keeps to its own collections."""
    folder = tmp_path_factory.mktemp(request.param)
    deployment = Deployment(folder, processes=2, **_settings_of(request.param, request))
    yield deployment.launch()
    deployment.close()


@pytest.fixture
def http(served):
    return served.http


@pytest.fixture
def collection(http):
    """The name of a new, empty collection of the shared service."""
    name = f"c{uuid.uuid4().hex[:8]}"
    assert http.put(f"/v1/collections/{name}").status_code == 201
    yield name
    http.delete(f"/v1/collections/{name}")
