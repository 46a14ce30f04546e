"""From what the user typed to a provider's address, with its credentials set apart."""

import re
from typing import NamedTuple

import httpx

from app.errors import InvalidRequest

PROVIDERS = {
    "cod": "https://www.crystallography.net/cod/optimade",
    "mp": "https://optimade.materialsproject.org",
    "oqmd": "https://oqmd.org/optimade",
    "alexandria": "https://alexandria.icams.rub.de/pbe",
    "jarvis": "https://jarvis.nist.gov/optimade/jarvisdft",
}
_ALIASES = {"materialsproject": "mp"}
_VERSIONED = re.compile(r"/v1(\.\d+){0,2}$")
_OURS = re.compile(r"filter|sort|response_fields|page_\w+")


class Address(NamedTuple):
    base: httpx.URL
    """Versioned, and fit to be shown."""
    login: tuple[str, str] | None
    query: dict[str, str]
    """Such as a key for the provider."""
    filter: str | None
    page_limit: int | None


def address_of(source: str) -> Address | None:
    """None if it is neither a provider's name nor a URL."""
    name = re.sub(r"[ _-]", "", source).lower()
    source = PROVIDERS.get(_ALIASES.get(name, name), source)
    if "://" not in source:
        return None
    try:
        url = httpx.URL(source)
        # An @ further on is the rest of a password with a / or ? in it, and must not be shown.
        rest = url.raw_path.decode() + url.fragment
        if url.scheme not in ("http", "https") or not url.host or "@" in rest:
            raise httpx.InvalidURL("")
    except (httpx.InvalidURL, ValueError):
        raise InvalidRequest(
            "A provider's URL looks like https://example.org/optimade, with any of / ? # @ in a "
            "password or a query percent-encoded."
        ) from None
    limit = url.params.get("page_limit")
    if limit is not None and not re.fullmatch("[1-9][0-9]{0,8}", limit):
        raise InvalidRequest("The URL's page_limit must be a whole number from 1.")
    path = url.path.rstrip("/").removesuffix("/structures")
    path += "" if _VERSIONED.search(path) else "/v1"
    return Address(
        url.copy_with(userinfo=b"", path=path, query=None, fragment=None),
        (url.username, url.password) if url.userinfo else None,
        {key: value for key, value in url.params.items() if not _OURS.fullmatch(key)},
        url.params.get("filter") or None,
        int(limit) if limit else None,
    )
