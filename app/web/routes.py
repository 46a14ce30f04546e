"""Serves the page and the API reference, with a policy that lets them load from no other host."""

import mimetypes
from collections.abc import Awaitable, Callable
from importlib.util import find_spec
from pathlib import Path

from starlette.applications import Starlette
from starlette.requests import Request
from starlette.responses import FileResponse, Response
from starlette.staticfiles import StaticFiles
from starlette.types import Scope

HERE = Path(__file__).parent
STATIC = HERE / "static"
EXAMPLES = "examples/relabelled-corundum.cif", "examples/disguised-rutile.cif"
POLICY = (
    "default-src 'none'; script-src 'self'; style-src 'self'; img-src 'self' data:; "
    "connect-src 'self'; base-uri 'none'; form-action 'none'; frame-ancestors 'none'"
)
HEADERS = {
    "Content-Security-Policy": POLICY,
    "Referrer-Policy": "same-origin",
    # Revalidated on each visit, so that an upgrade never mixes old modules with new.
    "Cache-Control": "no-cache",
}


class _Assets(StaticFiles):
    async def get_response(self, path: str, scope: Scope) -> Response:
        response = await super().get_response(path, scope)
        response.headers.update(HEADERS)
        return response


def _file(path: Path, media_type: str) -> Callable[[Request], Awaitable[Response]]:
    async def endpoint(_: Request) -> Response:
        return FileResponse(path, headers=HEADERS, media_type=media_type)

    return endpoint


def _example(name: str) -> Path:
    """A wheel carries it here; a checkout has it at the top."""
    return HERE / name if (HERE / name).exists() else HERE.parents[1] / name


def _swagger_ui() -> Path:
    package = find_spec("fastapi_offline")
    assert package and package.origin, "fastapi-offline is a dependency"
    return Path(package.origin).with_name("static")


def add_page(app: Starlette) -> None:
    # Some systems' tables call .js plain text, which browsers refuse to run.
    mimetypes.add_type("text/javascript", ".js")
    for route, path, media_type in (
        ("/", STATIC / "index.html", "text/html"),
        ("/docs", STATIC / "docs.html", "text/html"),
        *((f"/{name}", _example(name), "text/plain") for name in EXAMPLES),
    ):
        app.router.add_route(route, _file(path, media_type), include_in_schema=False)
    app.mount("/static/swagger-ui", _Assets(directory=_swagger_ui()))
    app.mount("/static", _Assets(directory=STATIC))
