"""Harvests from a stand-in for a provider. No test contacts a real one."""

import base64
import shutil
import time
from datetime import UTC, datetime
from email.utils import formatdate

import pytest

from app.errors import InvalidRequest
from app.formats.files import File
from app.operations.collections.catalogue import delete_collection
from app.operations.sync.providers import PROVIDERS, address_of
from support.structure_files import random_cif
from tests.operations.sync.stand_in import Answer, StandIn, attributes

NEW = "2021-01-01T00:00:00Z"


@pytest.mark.parametrize(
    ("typed", "base"),
    [
        ("COD", "https://www.crystallography.net/cod/optimade/v1"),
        ("Materials Project", "https://optimade.materialsproject.org/v1"),
        *((name, f"{url}/v1") for name, url in PROVIDERS.items()),
        ("http://u:p@example.org:81/db/v1.2/structures/?key=k#f", "http://example.org:81/db/v1.2"),
    ],
)
def test_what_a_source_resolves_to(typed, base):
    assert str(address_of(typed).base) == base


@pytest.mark.parametrize(
    "typed",
    [
        "ftp://example.org",
        "http://",
        "https://u:1/secret@example.org",
        "https://u:1?secret@example.org",
    ],
)
def test_a_bad_url_is_refused_and_not_repeated(typed):
    with pytest.raises(InvalidRequest) as refusal:
        address_of(typed)
    assert "secret" not in refusal.value.detail


def test_later_syncs_fetch_only_what_changed(target, provider):
    first = target.sync(provider.url)
    assert (first.added, first.complete, target.ids) == (17, True, list(provider.entries))
    assert provider.sent == target.ids
    provider.sent.clear()
    provider.requests.clear()
    assert target.sync(provider.url).added == 0
    assert len(provider.requests) == 2
    provider.entries |= {
        "s03": attributes(99, NEW),
        "s04": attributes(4, NEW),
        "t": attributes(98, NEW),
    }
    later = target.sync(provider.url)
    assert (later.added, later.replaced, later.unchanged, later.complete) == (2, 1, 1, True)
    assert provider.sent == ["s03", "s04", "t"]


def test_an_arrival_with_an_old_date_is_found_by_the_count(target, provider):
    target.sync(provider.url)
    provider.entries["late"] = attributes(99, "2001-01-01T00:00:00Z")
    assert (target.sync(provider.url).added, provider.sent[17:]) == (1, ["late"])


def test_without_dates_everything_is_fetched_again(target, provider):
    provider.entries = {
        id: entry | {"last_modified": None} for id, entry in provider.entries.items()
    }
    target.sync(provider.url)
    provider.entries["s03"] = attributes(99, None)
    later = target.sync(provider.url)
    assert (later.replaced, later.unchanged, later.complete) == (1, 16, True)


def test_a_provider_that_cannot_filter(target, provider):
    provider.before = lambda request: Answer(501) if "filter" in request.query else None
    target.sync(provider.url)
    provider.entries["s03"] = attributes(99, NEW)
    later = target.sync(provider.url)
    assert (later.replaced, later.complete) == (1, True)


def test_it_waits_as_it_is_asked_and_outlasts_faults(target, provider, pauses):
    provider.meta = {"request_delay": 40}
    date = formatdate(time.time() + 1000, usegmt=True)
    provider.at_page(
        5,
        *(Answer(429, None, [("Retry-After", "300")]), Answer(503, None, [("Retry-After", date)])),
        *(provider.stall, Answer(200, b'{"data": [{"id'), Answer(502, b"<html>")),
    )
    result = target.sync(provider.url, timeout=1)
    assert (result.added, result.complete) == (17, True)
    assert pauses[:3] == [
        pytest.approx(40, abs=9),
        pytest.approx(300, abs=9),
        pytest.approx(950, abs=50),
    ]


def test_empty_pages_and_a_lower_page_limit(target, provider):
    empty = [7]

    def before(request):
        if int(request.query.get("page_limit", 0)) > 100:
            return Answer(403)
        if request.offset == 5 and empty:
            empty.pop()
            page = provider.page_for(request._replace(query=request.query | {"page_offset": 0}))
            return Answer(200, page | {"data": []})

    provider.before = before
    assert (target.sync(provider.url).complete, target.ids) == (True, list(provider.entries))


@pytest.mark.parametrize("counts", [True, False])
@pytest.mark.parametrize("change", ["delete", "swap", "insert", "move"])
def test_a_change_between_pages_loses_and_doubles_nothing(target, provider, change, counts):
    provider.meta = {} if counts else {"data_returned": None}

    def apply():
        if change == "insert":
            provider.entries = {"a": attributes(50), **provider.entries}
            return
        del provider.entries["s01"]
        provider.entries |= {
            "swap": {"z": attributes(50)},
            "move": {"s01": attributes(1, NEW)},
        }.get(change, {})

    provider.at_page(5, apply)
    result = target.sync(provider.url, delete=True)
    assert (result.complete, result.failed, target.ids) == (True, 0, sorted(provider.entries))


def test_a_shift_while_listing_deletes_nothing_that_is_there(target, provider):
    target.sync(provider.url)
    provider.at_page(5, lambda: provider.entries.pop("s01"), whole=False)
    assert (target.sync(provider.url, delete=True).deleted, target.ids) == (
        1,
        list(provider.entries),
    )


def test_what_is_gone_is_deleted_only_on_request_and_deposits_never(target, provider):
    target.sync(provider.url)
    target.store([File("mine.cif", random_cif(1))])
    del provider.entries["s03"]
    kept = target.sync(provider.url)
    assert (kept.gone, kept.deleted, len(target.ids)) == (1, 0, 18)
    # As from another machine.
    shutil.rmtree(target.service.settings.data_dir / "sync")
    assert target.sync(provider.url, delete=True).deleted == 1
    assert target.ids == ["mine", *provider.entries]


@pytest.mark.parametrize(
    "fault",
    [
        Answer(500),
        Answer(429, None, [("Retry-After", "86400")]),
        Answer(200, {"data": [], "meta": {"more_data_available": True}}),
        Answer(200, {"data": [], "meta": {"data_returned": 17, "more_data_available": False}}),
        Answer(200, {"data": [], "links": {"next": "?page_offset=5"}}),
    ],
)
def test_nothing_is_deleted_after_an_incomplete_listing(target, provider, pauses, fault):
    target.sync(provider.url)
    source = target.info().source
    del provider.entries["s03"]
    provider.before = lambda request: fault if request.offset == 5 else None
    result = target.sync(provider.url, delete=True)
    assert (result.complete, result.deleted, len(target.ids)) == (False, 0, 17)
    assert target.info().source == source


def test_a_provider_that_is_suddenly_empty_empties_nothing(target, provider):
    target.sync(provider.url)
    provider.entries = {}
    assert "no entries" in target.sync(provider.url, delete=True).reason
    assert len(target.ids) == 17


def test_a_failed_harvest_keeps_its_pages_and_resumes(target, provider, pauses):
    provider.before = lambda request: Answer(500) if request.offset >= 10 else None
    stopped = target.sync(provider.url)
    provider.before = lambda request: None
    assert (stopped.added, stopped.complete, target.info().source.complete_at) == (10, False, None)
    began = datetime.now(UTC)
    assert target.sync(provider.url).added == 7
    assert provider.sent == target.ids
    assert target.info().source.complete_at >= began


def test_what_the_collection_has_lost_is_fetched_again(target, provider):
    target.sync(provider.url)
    target.delete("s05")
    assert (target.sync(provider.url).added, provider.sent[17:]) == (1, ["s05"])
    delete_collection(target.service, "c")
    assert target.sync(provider.url).added == 17


def test_bad_entries_and_ids_that_collide_are_reported(target, provider):
    provider.entries = {"a/b": attributes(1), "a_b": attributes(2), "x.cif": attributes(3)}
    provider.entries |= {"y" * 300: attributes(4), "bare": {"last_modified": NEW}}
    result = target.sync(provider.url)
    assert sorted(failure.cause for failure in result.failures) == ["id", "unreadable"]
    assert (result.added, result.complete) == (3, True)
    assert {"a_b", "x.cif"} < set(target.ids)


def test_credentials_go_to_the_provider_alone(target, provider):
    mirror = StandIn(17)
    provider.at_page(10, lambda: Answer(200, mirror.page_for(provider.requests[-1])))
    original = mirror.page_for
    mirror.page_for = lambda r: original(
        r._replace(query={k: v for k, v in r.query.items() if k != "key"})
    )
    assert target.sync(provider.url.replace("//", "//me:secret@") + "?key=hush").complete
    mirror.close()
    login = f"Basic {base64.b64encode(b'me:secret').decode()}"
    assert {(r.headers["Authorization"], r.query["key"]) for r in provider.requests} == {
        (login, "hush")
    }
    (elsewhere,) = mirror.requests
    assert "Authorization" not in elsewhere.headers
    assert "key" not in elsewhere.query
    assert target.info().source.url == f"{provider.url}/v1"


def test_another_source_needs_to_be_asked_for(target, provider, tmp_path):
    target.sync(provider.url)
    with pytest.raises(InvalidRequest, match="--switch"):
        target.sync(tmp_path)


def test_a_wrong_address_leaves_no_collection(target, provider):
    assert "base URL" in target.sync(f"{provider.url}/index").reason
    assert target.info() is None


def test_a_last_page_that_claims_more_is_settled_by_the_count(target, provider):
    """OQMD claims more on every page that has a next or a previous one."""
    provider.meta = {"more_data_available": True}
    first = target.sync(provider.url)
    assert (first.added, first.complete) == (17, True)
    del provider.entries["s03"]
    second = target.sync(provider.url, delete=True)
    assert (second.deleted, second.complete) == (1, True)


@pytest.mark.parametrize(("offset", "count"), [(0, 5), (5, 5), (5, 17)])
def test_a_count_that_is_not_reached_or_is_the_page_s_own_settles_nothing(
    target, provider, offset, count
):
    target.sync(provider.url)
    provider.meta = {"more_data_available": True, "data_returned": count}
    provider.before = lambda request: (
        request.offset == offset and Answer(200, provider.page_for(request) | {"links": {}})
    )
    result = target.sync(provider.url, delete=True)
    assert (result.complete, len(target.ids)) == (False, 17)
    assert "no link" in result.reason


def test_a_lone_page_that_holds_the_whole_database_is_complete(target, provider):
    def lone(request):
        page = provider.page_for(request)
        counts = dict.fromkeys(("data_returned", "data_available"), len(page["data"]))
        return Answer(200, page | {"links": {}, "meta": counts | {"more_data_available": True}})

    provider.before = lone
    assert target.sync(provider.url).complete
