import shutil

import pytest
from playwright.sync_api import sync_playwright

from support.deployments import Deployment
from support.servers import unavailable
from tests.web.watching import Watch

# WebGL in software, since a test machine may have no graphics card.
FLAGS = ["--enable-unsafe-swiftshader", "--disable-quic"]


@pytest.fixture(scope="package")
def browser():
    if not (chromium := shutil.which("chromium")):
        unavailable("the web page's tests need `chromium` on the PATH")
    with sync_playwright() as playwright:
        launched = playwright.chromium.launch(executable_path=chromium, args=FLAGS)
        yield launched
        launched.close()


@pytest.fixture(scope="package")
def site(request, browser, tmp_path_factory, kernels):
    """The demo, with no keys. Each test keeps to it or to a collection of its own."""
    deployment = Deployment(tmp_path_factory.mktemp("site"))
    request.addfinalizer(deployment.close)
    deployment.serve("--demo")
    return deployment


@pytest.fixture
def http(site):
    return site.http


@pytest.fixture
def collection(collection, browser):
    """Tabs close before it is deleted, or one that is still loading from it would meet a 404."""
    yield collection
    for context in browser.contexts:
        context.close()


@pytest.fixture
def new_tab(browser):
    """Opens tabs that share nothing. The test fails if any of them has met a fault."""
    tabs = []

    def opened(origin, **options):
        tabs.append(tab := browser.new_context(base_url=origin, **options).new_page())
        tab.watch = Watch(tab, origin)
        return tab

    yield opened
    for tab in tabs:
        tab.context.close()
    assert [fault for tab in tabs for fault in tab.watch.faults] == []


@pytest.fixture
def page(new_tab, site):
    return new_tab(site.url)
