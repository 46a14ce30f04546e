"""Errors that users see. Each names its RFC 9457 type, and its text says what to fix."""

from typing import Any

PROBLEM_PREFIX = "urn:xtalike:problem:"


class Problem(Exception):
    status = 500
    slug = "internal-error"
    title = "Internal error"

    def __init__(self, detail: str, **members: Any) -> None:
        super().__init__(detail)
        self.detail = detail
        self.members = members

    def document(self) -> dict[str, Any]:
        return {
            "type": PROBLEM_PREFIX + self.slug,
            "title": self.title,
            "status": self.status,
            "detail": self.detail,
            **self.members,
        }


class Relayed(Problem):
    """A problem raised in another process and carried here as its document."""

    def __init__(self, document: dict[str, Any]) -> None:
        super().__init__(document["detail"])
        self.status = document["status"]
        self._document = document

    def document(self) -> dict[str, Any]:
        return self._document


class Unauthenticated(Problem):
    status, slug, title = 401, "unauthenticated", "A key is needed"


class Forbidden(Problem):
    status, slug, title = 403, "forbidden", "Not allowed"


class NotFound(Problem):
    status, slug, title = 404, "not-found", "Not found"


class NoSuchCollection(NotFound):
    """One wording for a missing collection and a hidden one, so that neither gives itself away."""

    def __init__(self, name: str) -> None:
        super().__init__(f"There is no collection named {name!r} that you may read.")
        self.name = name

    def __reduce__(self) -> tuple[Any, ...]:
        return type(self), (self.name,)


class NothingToSearch(Problem):
    status, slug, title = 409, "nothing-to-search", "Nothing to search"


class IdTaken(Problem):
    status, slug, title = 409, "id-taken", "The id holds other content"


class Overtaken(Problem):
    status, slug, title = 409, "overtaken", "It has changed since you looked"


class MatchFound(Problem):
    status, slug, title = 409, "match-found", "The structure is already known"


class Refused(MatchFound):
    """By `refuse` alone. It keeps the type, by which clients know that the gate said no."""

    title = "The structure is of a kind that is refused"


class Cancelled(Problem):
    status, slug, title = 409, "cancelled", "The job was cancelled"


class NotReady(Problem):
    status, slug, title = 409, "not-ready", "The job has no result"


class LimitExceeded(Problem):
    status, slug, title = 413, "limit-exceeded", "Past a limit"


class InvalidRequest(Problem):
    status, slug, title = 422, "invalid-request", "Invalid request"


class Unreadable(Problem):
    status, slug, title = 422, "unreadable-structure", "No usable structure"


class NoSuchPoints(Unreadable):
    """A sound structure that has none of the points asked for."""


class TooManyJobs(Problem):
    status, slug, title = 429, "too-many-jobs", "Too many unfinished jobs"


class JobAbandoned(Problem):
    status, slug, title = 500, "job-abandoned", "The job could not be finished"


class Misconfigured(Problem):
    status, slug, title = 503, "misconfigured", "The service is not set up for this database"


class Unavailable(Problem):
    status, slug, title = 503, "unavailable", "Temporarily unavailable"


class DatabaseDown(Unavailable):
    """Passing, so a task that meets it is tried again."""


class DiskFull(Problem):
    status, slug, title = 507, "disk-full", "The disk is full"
