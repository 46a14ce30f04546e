"""Requests to a service: repeated where that is safe, and their jobs followed to the end."""

import contextlib
import json
import threading
import time
from collections.abc import Iterator, Mapping, Sequence
from concurrent.futures import Future
from email.utils import parsedate_to_datetime
from typing import IO, Any

import httpx

from xtalike._errors import (
    Document,
    InvalidRequest,
    TooManyJobs,
    Unavailable,
    XtalikeError,
    error_of,
)
from xtalike._progress import Bar, no_bar

Part = tuple[str, tuple[str, IO[bytes]]]
"""A form's field, and the name and content of its file."""

POLL_SECONDS = 1
PATIENCE_SECONDS = 120
"""How long a service may be busy, or away as in a restart."""
CANCEL_SECONDS = 30
DOWNLOAD_TRIES = 3
# No limit on reading: a feature table is made whole before its first byte is sent.
PATIENT = httpx.Timeout(300, connect=30, read=None)
TIMEOUT = httpx.Timeout(300, connect=30)
# The service drops a connection that has idled for 5 s, perhaps just as a POST sets out on it.
LIMITS = httpx.Limits(keepalive_expiry=2)
GATEWAY_FAULTS = (502, 503, 504)


def _query(options: Mapping[str, Any]) -> Document:
    """Lists of any kind repeat their option, and None leaves it out."""
    return {
        name: value if isinstance(value, str) or not hasattr(value, "__len__") else list(value)
        for name, value in options.items()
        if value is not None
    }


def _error_in(response: httpx.Response) -> XtalikeError:
    if response.headers.get("content-type", "").startswith("application/problem+json"):
        with contextlib.suppress(ValueError, KeyError, TypeError):
            return error_of(response.json())
    return _not_ours(response)


def _not_ours(response: httpx.Response) -> XtalikeError:
    kind = TooManyJobs if response.status_code == TooManyJobs.status else Unavailable
    return kind(f"The answer, {response.status_code}, is not xtalike's. Check the URL.")


def document_of(response: httpx.Response) -> Document:
    try:
        return dict(response.json()) if response.content else {}
    except (ValueError, TypeError):
        raise _not_ours(response) from None


def _pause_asked(response: httpx.Response) -> float:
    asked = response.headers.get("retry-after", "")
    with contextlib.suppress(ValueError):
        if asked.isdigit():
            return max(float(asked), POLL_SECONDS)
        return max(parsedate_to_datetime(asked).timestamp() - time.time(), POLL_SECONDS)
    return POLL_SECONDS


class _Stoppable(httpx.SyncByteStream):
    def __init__(self, request: httpx.Request, stop: threading.Event) -> None:
        assert isinstance(request.stream, httpx.SyncByteStream)
        self._body, self._stop = request.stream, stop

    def __iter__(self) -> Iterator[bytes]:
        for piece in self._body:
            # A request with no body has already arrived whole, and its answer is needed.
            if piece and self._stop.is_set():
                raise InterruptedError
            yield piece


class Connection:
    def __init__(
        self,
        url: str,
        key: str | None = None,
        bar: Bar = no_bar,
        patience: float = PATIENCE_SECONDS,
        socket: str | None = None,
    ) -> None:
        key = (key or "").strip()
        if not (key.isascii() and key.isprintable()):
            raise InvalidRequest(
                "The key (XTALIKE_API_KEY) holds a character that no key has. Copy it again."
            )
        try:
            if not url.startswith(("http://", "https://")):
                raise httpx.InvalidURL(url)
            self._http = httpx.Client(
                base_url=url,
                headers={"Authorization": f"Bearer {key}"} if key else {},
                limits=LIMITS,
                transport=httpx.HTTPTransport(uds=socket, limits=LIMITS) if socket else None,
            )
        except httpx.InvalidURL:
            raise InvalidRequest("The URL must look like http://localhost:8000.") from None
        self.bar, self._patience, self._is_private = bar, patience, socket is not None
        self._has_answered = False

    def close(self) -> None:
        self._http.close()

    def _silence(self, error: httpx.HTTPError) -> Unavailable:
        address = self._http.base_url.copy_with(userinfo=b"")
        who = "The local service" if self._is_private else address
        return Unavailable(f"{who} does not answer ({type(error).__name__}).")

    def send(
        self,
        method: str,
        path: str,
        options: Mapping[str, Any] | None = None,
        *,
        stream: bool = False,
        repeatable: bool = False,
        stop: threading.Event | None = None,
        **body: Any,
    ) -> httpx.Response:
        """What may have had an effect is sent again only if it is a GET or `repeatable`."""
        if self._http.is_closed:
            raise InvalidRequest("The client is closed. Fetch this inside its `with` block.")
        repeatable, stop = repeatable or method == "GET", stop or threading.Event()
        query, timeout = _query(options or {}), PATIENT if stream else TIMEOUT
        deadline = time.monotonic() + self._patience
        while True:
            request = self._http.build_request(method, path, params=query, timeout=timeout, **body)
            request.stream = _Stoppable(request, stop)
            try:
                response = self._http.send(request, stream=stream)
                self._has_answered = True
                if response.is_success:
                    return response
                response.read()
            except httpx.HTTPError as fault:
                error: XtalikeError = self._silence(fault)
                unsent = isinstance(fault, httpx.ConnectError | httpx.ConnectTimeout)
                # A wrong address is told at once, and nothing restarts a private service.
                may_return = self._has_answered and not self._is_private
                again, pause = may_return and (repeatable or unsent), float(POLL_SECONDS)
            else:
                error, pause = _error_in(response), _pause_asked(response)
                is_away = isinstance(error, Unavailable) and response.status_code in GATEWAY_FAULTS
                # Only after a 429 is it certain that no job was made.
                again = isinstance(error, TooManyJobs) or (is_away and repeatable)
            if not again or time.monotonic() + pause > deadline or stop.wait(pause):
                raise error

    def get(self, path: str, options: Mapping[str, Any] | None = None) -> Document:
        return document_of(self.send("GET", path, options))

    @contextlib.contextmanager
    def download(self, path: str, options: Mapping[str, Any]) -> Iterator[httpx.Response]:
        try:
            with contextlib.closing(self.send("GET", path, options, stream=True)) as response:
                yield response
        except httpx.HTTPError as fault:
            raise self._silence(fault) from None

    def pieces(self, path: str, options: Mapping[str, Any]) -> Iterator[bytes]:
        with self.download(path, options) as response:
            yield from response.iter_bytes()

    def rows(self, path: str, options: Mapping[str, Any]) -> list[Document]:
        """A whole export. One that is cut off starts again, since it may hold hours of work."""
        for _ in range(DOWNLOAD_TRIES):
            rows, rest = list[Document](), b""
            response = self.send("GET", path, {**options, "format": "jsonl"}, stream=True)
            try:
                # As bytes, since a name may hold what `iter_lines` takes for a line's end.
                for piece in response.iter_bytes():
                    *lines, rest = (rest + piece).split(b"\n")
                    rows += map(json.loads, lines)
                return rows
            except httpx.HTTPError as fault:
                error = self._silence(fault)
            finally:
                response.close()
        raise error

    def pages(
        self, path: str, options: Mapping[str, Any], cursor: str = "offset"
    ) -> Iterator[Document]:
        page = self.get(path, options)
        yield page
        while page["next"] is not None:
            page = self.get(path, {**options, cursor: page["next"]})
            yield page

    def job(
        self,
        doing: str,
        method: str,
        path: str,
        options: Mapping[str, Any],
        parts: Sequence[Part] = (),
        body: Document | None = None,
    ) -> Document:
        """Followed to its end, and cancelled by Ctrl-C. It sends `parts`, or `body` as JSON."""
        submitted: Future[httpx.Response] = Future()
        stop = threading.Event()

        def submit() -> None:
            try:
                query, files = {**options, "wait": 0}, list(parts) or None
                submitted.set_result(
                    self.send(method, path, query, stop=stop, files=files, json=body)
                )
            except Exception as error:
                submitted.set_exception(error)

        # In a thread, so that Ctrl-C between the upload and its answer does not lose the job's id.
        sender = threading.Thread(target=submit, daemon=True)
        with self.bar(doing) as progress:
            try:
                sender.start()
                job = document_of(response := submitted.result())
                if method != "POST" and response.status_code != httpx.codes.ACCEPTED:
                    return {"result": job}
                while job["status"] in ("queued", "running"):
                    progress(job["progress"]["done"], job["progress"]["total"])
                    job = self.get(f"/v1/jobs/{job['id']}", {"wait": POLL_SECONDS})
            except KeyboardInterrupt:
                stop.set()
                self._cancel(submitted)
                raise
        if job["error"]:
            raise error_of(job["error"])
        return job

    def result(
        self,
        doing: str,
        method: str,
        path: str,
        options: Mapping[str, Any],
        parts: Sequence[Part] = (),
        body: Document | None = None,
    ) -> Document:
        return dict(self.job(doing, method, path, options, parts, body)["result"])

    def _cancel(self, submitted: Future[httpx.Response]) -> None:
        with contextlib.suppress(XtalikeError, OSError, httpx.HTTPError):
            response = submitted.result(CANCEL_SECONDS)
            if response.status_code == httpx.codes.ACCEPTED:
                self._http.delete(f"/v1/jobs/{response.json()['id']}", timeout=CANCEL_SECONDS)
