import json

from app.api.application import describe_api
from support.deployments import ROOT


def test_the_committed_document_is_current():
    committed = json.loads((ROOT / "docs/openapi.json").read_text())
    assert committed == describe_api().openapi(), "run `make openapi`"


def test_the_api_page_lists_every_route():
    page = (ROOT / "docs/reference/api.md").read_text()
    for path, methods in describe_api().openapi()["paths"].items():
        for method in methods:
            assert f"`{method.upper()} {path}`" in page
