"""A whole check run by this process, on every core, with no server."""

from collections.abc import Iterable, Iterator
from functools import cache, partial
from itertools import chain, islice

from app.formats.files import Failure, File
from app.operations.checks.models import CheckOptions
from app.operations.checks.parts import Checked, Part, check_part, cut_into_parts
from app.operations.checks.summing import Tally
from app.service.access import Scope
from app.service.processes import compute_in_order
from app.service.reading import STRUCTURES_PER_STAGE, Progress
from app.service.searching import Search, Snapshot, open_search, reopen_search
from app.service.service import Service
from app.settings import Settings

PARTS_WORTH_PROCESSES = 8
"""The fewest parts for which other processes are started, since each takes seconds to start."""

_service_of = cache(Service)


def check(
    service: Service,
    scope: Scope,
    files: Iterable[File | Failure],
    options: CheckOptions,
    progress: Progress | None = None,
) -> Tally:
    """Check every structure in the files, and give the tally from which the result is read."""
    search = open_search(service, scope, options, may_be_empty=True)
    tally = Tally(service.settings, options, search.searched)
    # Small parts, so that the cores finish together.
    parts = cut_into_parts(files, service.settings, STRUCTURES_PER_STAGE)
    for checked in _checked(search, scope, parts, options):
        tally.add(checked)
        if progress:
            progress(tally.done)
    return tally


def _checked(
    search: Search, scope: Scope, parts: Iterator[Part], options: CheckOptions
) -> Iterator[Checked]:
    settings, first = search.service.settings, list(islice(parts, PARTS_WORTH_PROCESSES))
    if len(first) < PARTS_WORTH_PROCESSES or settings.process_count == 1:
        return (check_part(search, scope, part, options) for part in chain(first, parts))
    here = partial(check_part, search, scope, options=options)
    elsewhere = partial(_in_another_process, settings, scope, search.snapshots, options)
    return compute_in_order(here, elsewhere, chain(first, parts), settings.process_count)


def _in_another_process(
    settings: Settings, scope: Scope, snapshots: list[Snapshot], options: CheckOptions, part: Part
) -> Checked:
    return check_part(
        reopen_search(_service_of(settings), snapshots, options), scope, part, options
    )
