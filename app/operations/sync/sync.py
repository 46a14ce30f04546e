"""Bring a collection up to date with its source. The command fetches, never the server."""

from collections.abc import Callable
from contextlib import closing
from datetime import datetime
from pathlib import Path

from pydantic import ValidationError

from app.errors import InvalidRequest, NotFound
from app.operations.sync.delivery import Delivery
from app.operations.sync.fetching import Provider
from app.operations.sync.folder import sync_folder
from app.operations.sync.harvest import harvest
from app.operations.sync.ledger import Ledger, open_ledger
from app.operations.sync.models import Display, Incomplete, SyncOptions, SyncResult, Target
from app.operations.sync.providers import PROVIDERS, Address, address_of
from app.service.options import describe_faults
from app.service.results import Source
from app.settings import Settings


def sync(
    target: Target, typed: str, options: SyncOptions, settings: Settings, display: Display
) -> SyncResult:
    place, source = _source_of(typed, options)
    with open_ledger(settings.data_dir, target.address) as ledger:
        source = _prepare(target, ledger, source, place, options)
        delivery = Delivery(target, ledger, source, display)
        if isinstance(place, Path):
            return _run(
                target,
                delivery,
                options,
                lambda: sync_folder(place, delivery, options.ids, settings),
            )
        with closing(Provider(place, options.timeout, display.tell)) as provider:
            return _run(target, delivery, options, lambda: harvest(provider, delivery, options))


def _source_of(typed: str, options: SyncOptions) -> tuple[Path | Address, Source]:
    address, is_folder = address_of(typed), "://" not in typed and Path(typed).is_dir()
    if address and is_folder:
        raise InvalidRequest(
            f"{typed} is both a provider and a folder here. Write ./{typed} for the folder, or "
            f"{address.base} for the provider."
        )
    if address:
        if options.ids == "path":
            raise InvalidRequest("--ids is for a folder. A provider's entries keep their own ids.")
        if address.filter and options.filter:
            raise InvalidRequest("The URL has a filter, and so has --filter. Give one of them.")
        filter = options.filter or address.filter
        try:
            return address, Source(kind="optimade", url=str(address.base), filter=filter)
        except ValidationError as error:
            raise InvalidRequest(describe_faults(error.errors())) from None
    if not is_folder or not typed:
        raise NotFound(
            f"The source is not a folder, an http(s) URL, or one of {', '.join(PROVIDERS)}. "
            "For a file, use `xtalike import`."
        )
    if options.filter or options.new_only:
        flag = "--filter" if options.filter else "--new-only"
        raise InvalidRequest(f"{flag} is for an OPTIMADE provider, not for a folder.")
    return Path(typed).resolve(), Source(kind="folder")


def _prepare(
    target: Target, ledger: Ledger, source: Source, place: Path | Address, options: SyncOptions
) -> Source:
    """Make the ledger fit the collection. Gives the source, with when it was last complete."""
    info = target.info()
    recorded, revision = (info.source, info.revision) if info else (None, 0)
    origin = [str(place), options.ids] if isinstance(place, Path) else [source.url, source.filter]
    known = ledger["origin"]
    is_same = recorded is not None and (recorded.kind, recorded.url) == (source.kind, source.url)
    if isinstance(place, Path) and known not in (None, origin):
        is_same = False
    if recorded and not is_same and not options.switch:
        former = recorded.url or "a folder with a given path and --ids"
        raise InvalidRequest(
            f"The collection is synced from {former}, and another source's ids could overwrite "
            "its entries. Use another collection, or give --switch."
        )
    if recorded and is_same and recorded.filter == source.filter:
        source = recorded
    # The collection was restored, made anew, or synced from elsewhere.
    is_stale = revision < (ledger["revision"] or 0) or ledger["source"] not in (
        None,
        recorded and recorded.model_dump(mode="json"),
    )
    if is_stale or known != origin:
        ledger.clear()
        ledger["origin"] = origin
    if info and revision != ledger["revision"]:
        ledger.reconcile(target.entries())
        ledger["revision"] = revision
    ledger.commit()
    return source


def _run(
    target: Target, delivery: Delivery, options: SyncOptions, fetch: Callable[[], datetime]
) -> SyncResult:
    result, ledger = delivery.result, delivery.ledger
    try:
        listed_at = fetch()
    except Incomplete as incomplete:
        delivery.send()
        result.reason = str(incomplete)
        return result
    delivery.send()
    gone = ledger.gone()
    if options.delete:
        for id in gone:
            target.delete(id)
            result.deleted += 1
            ledger.forget_entry(id)
            delivery.display.progress(result.deleted, len(gone))
    result.gone = len(gone) - result.deleted
    delivery.source = delivery.source.model_copy(update={"complete_at": listed_at})
    delivery.record()
    result.complete = target.info() is not None
    result.reason = None if result.complete else "The source has no structure that can be used."
    return result
