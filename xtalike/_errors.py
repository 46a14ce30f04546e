"""The service's problem documents, as exceptions."""

from typing import Any

Document = dict[str, Any]

PROBLEM_PREFIX = "urn:xtalike:problem:"


class XtalikeError(Exception):
    """Its text says what to fix. `problem` is the whole RFC 9457 document."""

    status, _slug = 500, "internal-error"

    def __init__(self, detail: str, problem: Document | None = None) -> None:
        super().__init__(detail)
        own: Document = {
            "type": PROBLEM_PREFIX + self._slug,
            "status": self.status,
            "detail": detail,
        }
        self.problem: Document = own | (problem or {})
        self.status = int(self.problem["status"])


class Unauthenticated(XtalikeError):
    """The key is missing, unknown or revoked."""

    status, _slug = 401, "unauthenticated"


class Forbidden(XtalikeError):
    """The key lacks the rights."""

    status, _slug = 403, "forbidden"


class NotFound(XtalikeError):
    """There is no such collection, entry, review or job that the key may read."""

    status, _slug = 404, "not-found"


class NothingToSearch(XtalikeError):
    """The collections are empty, and the upload is no batch to compare with itself."""

    status, _slug = 409, "nothing-to-search"


class IdTaken(XtalikeError):
    """A deposit's id holds other content."""

    status, _slug = 409, "id-taken"


class Overtaken(XtalikeError):
    """An entry, or the decision on a pair, is no longer what the caller said that it had seen."""

    status, _slug = 409, "overtaken"


class MatchFound(XtalikeError):
    """A deposit is already known, as `problem["matches"]`, or is of the kinds in "refused"."""

    status, _slug = 409, "match-found"


class Cancelled(XtalikeError):
    """The job was cancelled from elsewhere."""

    status, _slug = 409, "cancelled"


class LimitExceeded(XtalikeError):
    """The work is past a limit of the service."""

    status, _slug = 413, "limit-exceeded"


class InvalidRequest(XtalikeError):
    """An option or an argument is wrong."""

    status, _slug = 422, "invalid-request"


class UnreadableStructure(XtalikeError):
    """An input could not be used, for the reasons in `problem["failures"]`."""

    status, _slug = 422, "unreadable-structure"


class TooManyJobs(XtalikeError):
    """The key's queue stayed full for as long as the client waited."""

    status, _slug = 429, "too-many-jobs"


class Unavailable(XtalikeError):
    """The service or its database does not answer."""

    status, _slug = 503, "unavailable"


_KINDS = {PROBLEM_PREFIX + kind._slug: kind for kind in XtalikeError.__subclasses__()}


def error_of(problem: Document) -> XtalikeError:
    return _KINDS.get(problem["type"], XtalikeError)(problem["detail"], problem)
