"""Polite and patient requests to an OPTIMADE provider. None carries the service's key."""

import json
import time
from collections.abc import Callable
from contextlib import suppress
from email.utils import parsedate_to_datetime
from time import sleep
from typing import Any

import httpx

from app import __version__
from app.operations.sync.models import Incomplete
from app.operations.sync.providers import Address

Document = dict[str, Any]

TRIES = 8
"""For a fault. Being told to wait is none."""
FIRST_PAUSE = 0.5
LONGEST_WAIT = 3600
"""Seconds in all for one request. Past that, it is better to run again later."""
PAGE_BYTES = 256 * 2**20
# 501 is a feature that the provider lacks, and 553 a version.
_PASSING = frozenset({408, 429, *range(500, 600)}) - {501, 553}


class Refused(Incomplete):
    """The provider will not answer this request, however often it is asked."""


class Failing(Incomplete):
    """The provider broke down or ran out of time, as it may over a large page or an odd entry."""


class _Passing(Exception):
    def __init__(self, fault: str, wait: float | None = None, *, is_failure: bool = True) -> None:
        self.fault, self.wait, self.is_failure = fault, wait, is_failure and wait is None


def at(value: Any, *keys: str) -> Any:
    for key in keys:
        value = value.get(key) if isinstance(value, dict) else None
    return value


def _retry_after(response: httpx.Response) -> float | None:
    asked = response.headers.get("retry-after", "").strip()
    with suppress(ValueError, OverflowError):
        is_number = asked.replace(".", "", 1).isdigit()
        return float(asked) if is_number else parsedate_to_datetime(asked).timestamp() - time.time()
    return None


class Provider:
    def __init__(self, address: Address, timeout: float, tell: Callable[[str], None]) -> None:
        self.base, self._address, self._timeout, self._tell = address.base, address, timeout, tell
        headers = {"User-Agent": f"xtalike/{__version__}"}
        self._http = httpx.Client(headers=headers, timeout=timeout, follow_redirects=True)
        self.page_limit, self._not_before = address.page_limit, 0.0

    def close(self) -> None:
        self._http.close()

    def url(self, endpoint: str, **query: Any) -> str:
        wanted = {name: value for name, value in query.items() if value is not None}
        return str(httpx.URL(f"{self.base}/{endpoint}", params=wanted))

    def get(self, url: str, tries: int = TRIES) -> Document:
        """`tries` lowers the number only for what would raise `Failing`."""
        faults, waited = 0, 0.0
        while True:
            if (pause := self._not_before - time.monotonic()) > 0:
                sleep(pause)
            try:
                document = self._once(url)
            except _Passing as passing:
                wait = FIRST_PAUSE * 2**faults if passing.wait is None else max(passing.wait, 1)
                faults, waited = faults + (passing.wait is None), waited + wait
                if passing.is_failure and faults >= tries:
                    self._not_before = time.monotonic() + FIRST_PAUSE
                    raise Failing(f"{self.base} {passing.fault}.") from None
                if faults == TRIES or waited > LONGEST_WAIT:
                    raise Incomplete(f"{self.base} {passing.fault}.") from None
                self._tell(f"The provider {passing.fault}. Trying again in {wait:.1f} s.")
                self._not_before = time.monotonic() + wait
            else:
                delay = at(document, "meta", "request_delay")
                delay = min(delay, LONGEST_WAIT) if type(delay) in (int, float) and delay > 0 else 0
                self._not_before = time.monotonic() + delay
                return document

    def _once(self, link: str) -> Document:
        url, base = httpx.URL(link), self.base
        # Behind a proxy, a provider may not know that it is reached by https.
        if base.scheme == "https" and (url.scheme, url.host) == ("http", base.host):
            url = url.copy_with(scheme="https", port=base.port)
        # A link may lead anywhere, and the credentials are for this provider alone.
        is_own = (url.scheme, url.host, url.port) == (base.scheme, base.host, base.port)
        if is_own and self._address.query:
            url = url.copy_merge_params(self._address.query)
        body, deadline = bytearray(), time.monotonic() + self._timeout
        try:
            auth = self._address.login if is_own else None
            with self._http.stream("GET", url, auth=auth) as response:
                for piece in response.iter_bytes():
                    body += piece
                    if len(body) > PAGE_BYTES:
                        raise Refused(f"{base} sent a page of over {PAGE_BYTES:,} bytes.")
                    # The client's own limit is for each read, which a trickle would never meet.
                    if time.monotonic() > deadline:
                        raise httpx.ReadTimeout("")
        except (httpx.UnsupportedProtocol, httpx.TooManyRedirects):
            raise Refused(f"{base} gave a link that cannot be followed.") from None
        except httpx.HTTPError as error:
            is_away = isinstance(error, httpx.ConnectError | httpx.ConnectTimeout)
            fault = f"does not answer ({type(error).__name__})"
            raise _Passing(fault, is_failure=not is_away) from None
        return self._document(response, bytes(body))

    def _document(self, response: httpx.Response, body: bytes) -> Document:
        status, document = response.status_code, None
        with suppress(ValueError, RecursionError):
            document = json.loads(body)
        if status in _PASSING:
            is_failure = status != httpx.codes.TOO_MANY_REQUESTS
            raise _Passing(f"answers {status}", _retry_after(response), is_failure=is_failure)
        if not response.is_success or (at(document, "errors") and not at(document, "data")):
            errors = at(document, "errors")
            detail = at(errors[0], "detail") if isinstance(errors, list) and errors else None
            advice = "Give the base URL of one OPTIMADE database, not of an index of them."
            cause = advice if status == httpx.codes.NOT_FOUND else str(detail or "")[:500]
            raise Refused(f"{self.base} answers {status}. {cause}".strip())
        if not isinstance(document, dict) or "data" not in document:
            raise _Passing("answers with something other than OPTIMADE's JSON")
        return document
