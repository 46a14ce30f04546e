"""Providers that are slow, strict about sizes, or fail on an entry. All are stand-ins."""

import httpx
import pytest

from app.errors import InvalidRequest
from app.operations.sync import pages, paging
from app.operations.sync.fetching import Provider
from app.operations.sync.providers import address_of
from tests.operations.sync.stand_in import Answer, attributes


@pytest.fixture(autouse=True)
def _long_pages(provider, pauses):
    provider.page = 1000


def limits(provider, whole=True):
    return [request.limit for request in provider.requests if request.is_whole == whole]


def test_the_limit_in_the_url_is_kept(target, provider):
    assert target.sync(f"{provider.url}?page_limit=7").added == 17
    assert {request.limit for request in provider.requests} == {7}
    with pytest.raises(InvalidRequest, match="page_limit"):
        target.sync(f"{provider.url}?page_limit=0")


def test_ids_and_structures_each_find_their_own_limit(target, provider):
    provider.before = lambda r: Answer(403) if r.limit > (10 if r.is_whole else 100) else None
    assert target.sync(provider.url).added == 17
    assert (limits(provider), limits(provider, False)) == ([500, 100, 50, 10, 10], [500, 100])


@pytest.mark.parametrize("fault", ["stall", 504])
def test_it_steps_down_from_a_page_that_is_too_much_work(target, provider, fault):
    def before(request):
        if request.is_whole and request.limit > 50:
            return provider.stall() if fault == "stall" else Answer(fault)

    provider.before = before
    result = target.sync(provider.url, timeout=0.5)
    assert (result.added, result.complete, limits(provider)) == (17, True, [500, 100, 50])


def test_it_steps_up_again(target, provider, monkeypatch):
    monkeypatch.setattr(paging, "PATIENCE", 2)
    provider.at_page(0, *[Answer(502)] * 5)
    assert target.sync(provider.url).added == 17
    assert limits(provider)[5:] == [1, 1, 1, 500]


def test_being_told_to_slow_down_shrinks_no_page(target, provider):
    provider.at_page(0, Answer(429))
    assert (target.sync(provider.url).added, limits(provider)) == (17, [500, 500])


def fail_on(provider, ids, even_for_ids=False):
    def before(request):
        if (request.is_whole or even_for_ids) and set(ids) & set(provider.ids_for(request)):
            return Answer(500)

    provider.before = before


@pytest.mark.parametrize("kind", ["page_offset", "page_number", "page_cursor"])
def test_an_entry_that_breaks_the_provider_is_reported_and_asked_for_again(target, provider, kind):
    provider.paging, bad = kind, ["s00", "s07", "s08", "s16"]
    fail_on(provider, bad)
    for added in (13, 0):
        result = target.sync(provider.url)
        assert (result.added, result.complete) == (added, True)
        assert [failure.file for failure in result.failures] == bad
    fail_on(provider, [])
    assert (target.sync(provider.url).added, target.ids) == (4, list(provider.entries))


@pytest.mark.parametrize("kind", ["page_offset", "page_number"])
def test_an_entry_that_cannot_be_listed_costs_no_other(target, provider, kind):
    provider.paging = kind
    fail_on(provider, ["s07", "s08"], even_for_ids=True)
    result = target.sync(provider.url)
    assert (result.added, result.complete) == (15, False)
    assert "ids of 2 of its entries" in result.reason
    fail_on(provider, ["s03"], even_for_ids=True)
    result = target.sync(provider.url, delete=True)
    assert (result.added, result.deleted, target.ids) == (2, 0, list(provider.entries))


def test_a_provider_that_fails_on_every_entry_is_left_alone(target, provider, monkeypatch):
    monkeypatch.setattr(pages, "MOST_FAILURES", 3)
    fail_on(provider, provider.entries)
    assert "over 3 entries in a row" in target.sync(provider.url).reason


def test_only_new_ids_are_fetched_on_request(target, provider):
    provider.entries = {id: attributes(n, None) for n, id in enumerate(provider.entries)}
    assert target.sync(provider.url, new_only=True).added == 17
    provider.entries |= {"s03": attributes(98, None), "t": attributes(99, None)}
    later = target.sync(provider.url, new_only=True)
    assert (later.added, later.complete, provider.sent[17:]) == (1, True, ["t"])
    assert target.sync(provider.url).replaced == 1


def test_a_link_to_the_same_host_keeps_https():
    asked = []

    def answer(request):
        asked.append((str(request.url), "authorization" in request.headers))
        return httpx.Response(200, json={"data": []})

    provider = Provider(address_of("https://me:secret@db.invalid"), 1, print)
    provider.close()
    provider._http = httpx.Client(transport=httpx.MockTransport(answer))
    provider.get("http://db.invalid/v1/structures")
    provider.get("http://other.invalid/v1/structures")
    assert asked == [
        ("https://db.invalid/v1/structures", True),
        ("http://other.invalid/v1/structures", False),
    ]
