"""How long the cache serves a copy, and what it does with one that has expired."""

import itertools
import socket
import threading
import time
from email.utils import formatdate

import pytest

from hack.waiting import wait_until
from tests.harness.images.cache import VIEWERS, all_at_once, start_cache, verdict
from tests.harness.images.origin import get

IMAGE = "cache"
FILM = bytes(1_000_000)
MODIFIED = "Wed, 01 Jan 2020 00:00:00 GMT"


@pytest.fixture
def cache(origin, start, tmp_path):
    return start_cache(start, tmp_path, origin.url)


@pytest.fixture
def site(origin, cache):
    return origin


def publish(site, body=b"old", **headers):
    path = f"/{len(site.routes)}"
    site.routes[path] = lambda request: request.file(body, **headers)
    return path


def expired(site, directives="", body=b"old", asks=None, **headers):
    """The path of a stored copy that is 100 s past its lifetime."""
    headers = {"ETag": '"1"', "Cache_Control": f"max-age=600, {directives}", "Age": 700} | headers
    path = publish(site, body, **headers)
    assert get(path, **asks or {}).body == body
    return path


def hang_up(request):
    request.connection.shutdown(socket.SHUT_RDWR)


def unchanged(**headers):
    def answer(request):
        is_conditional = request.headers["If-None-Match"] == '"1"'
        request.head(304, **headers) if is_conditional else request.file(b"whole")

    return answer


def test_a_copy_is_served_only_within_the_lifetime_that_the_origin_states(site):
    now = time.time()
    soon, later = formatdate(now + 300, usegmt=True), formatdate(now + 900, usegmt=True)
    fresh = [
        {"Cache_Control": "max-age=600", "Age": 300},
        {"Cache_Control": "max-age=0600", "Age": "soon"},
        {"Cache_Control": 'MAX-AGE="600"', "Age": "0, 700"},
        {"Cache_Control": "max-age=0, s-maxage=600"},
        {"Cache_Control": "max-age=600", "Expires": "0"},
        {"Expires": soon},
    ]
    stale = [
        {"Cache_Control": "max-age=600", "Age": 600},
        {"Cache_Control": "max-age=600", "Age": 10**30},
        {"Cache_Control": "max-age=600, s-maxage=0"},
        {"Cache_Control": 'note="max-age=600", max-age=0'},
        {"Cache_Control": "max-age=-600"},
        {"Cache_Control": "max-age=600, No-Cache"},
        {"Cache_Control": "no-store"},
        {"Pragma": "no-cache"},
        {"Expires": soon, "Age": 400},
        {"Expires": later.replace("GMT", "AEST")},
    ]
    for headers in fresh + stale:
        path = publish(site, **headers)
        second = "HIT" if headers in fresh else "MISS"
        assert [verdict(get(path)) for _ in range(2)] == ["MISS", second], headers


def test_a_hit_has_the_origins_date_and_an_age_that_grows(site):
    path = publish(site, Cache_Control="max-age=600", Age=30)
    first = get(path)
    wait_until(lambda: int(get(path).headers["Age"]) > 31, "the copy to age")
    assert get(path).headers["Date"] == first.headers["Date"]
    assert site.asked[path] == 1


def test_an_unchanged_object_is_validated_and_takes_the_new_headers_for_good(
    site, cache, start, tmp_path
):
    path = expired(site, body=FILM, Edition="first", Kept="yes")
    site.routes[path] = unchanged(Cache_Control="max-age=900", Edition="the second")

    def assert_renewed(expected):
        reply = get(path)
        assert (reply.status, verdict(reply), reply.body) == (200, expected, FILM)
        shown = [reply.headers[name] for name in ("Cache-Control", "Edition", "Kept")]
        assert shown == ["max-age=900", "the second", "yes"]
        assert int(reply.headers["Age"] or 0) < 600
        assert "sledge" not in str(reply.headers).lower()

    assert_renewed("REVALIDATED")
    assert_renewed("HIT")
    cache.process.terminate()
    cache.output()
    start_cache(start, tmp_path, site.url, work=cache.work)
    assert_renewed("HIT")
    assert site.sent[path] == len(FILM)


def test_an_object_with_no_stated_lifetime_is_validated_after_each_ttl(origin, start, tmp_path):
    start_cache(start, tmp_path, origin.url, SLEDGE_PARAM_TTL_SECONDS="1")

    def film(request):
        if request.headers["If-Modified-Since"] == MODIFIED:
            request.head(304)
        else:
            request.file(FILM, Last_Modified=MODIFIED)

    origin.routes["/film"] = film
    wait_until(lambda: get("/film") and origin.asked["/film"] >= 3, "two expiries")
    assert (get("/film").body, origin.sent["/film"]) == (FILM, len(FILM))


def test_what_says_no_cache_is_validated_for_every_viewer(site):
    path = publish(site, Cache_Control="no-cache", ETag='"1"')
    get(path)
    site.routes[path] = unchanged()
    assert [verdict(get(path)) for _ in range(3)] == ["REVALIDATED"] * 3


def test_a_304_that_cannot_be_stored_is_one_viewers_and_ends_the_copy(site):
    for name, value in [("Set-Cookie", "id=1"), ("Cache-Control", "private"), ("Long", "a" * 999)]:
        path = expired(site)
        site.routes[path] = unchanged(**{name: value})
        reply = get(path)
        assert (reply.body, reply.headers[name]) == (b"old", value)
        reply = get(path)
        assert (reply.body, reply.headers[name]) == (b"whole", None)


@pytest.mark.parametrize("body", [b"old", b"new"])
def test_twenty_viewers_of_an_expired_object_are_one_request(site, body):
    path, asked = expired(site), threading.Event()
    answer = unchanged() if body == b"old" else lambda request: request.file(body)
    site.routes[path] = lambda request: asked.wait(60) and answer(request)
    assert all_at_once(path, asked) == [body] * VIEWERS
    assert site.asked[path] == 2


def test_a_viewers_own_validators_are_answered_from_the_copy(site):
    path = publish(site, ETag='"1"', Last_Modified=MODIFIED)
    get(path)
    earlier, later = (MODIFIED.replace("Jan 2020", f"Jan {year}") for year in (2014, 2025))
    for headers, status in [
        ({"If-None-Match": '"1"', "If-Modified-Since": earlier}, 304),
        ({"If-None-Match": '"2"', "If-Modified-Since": MODIFIED}, 200),
        ({"If-Modified-Since": later}, 304),
        ({"If-Modified-Since": earlier}, 200),
    ]:
        assert get(path, **headers).status == status, headers
    assert site.asked[path] == 1


def test_a_stale_copy_stands_in_for_a_failing_origin_unless_that_is_forbidden(site):
    allowed = ["", "stale-if-error=600"]
    forbidden = ["must-revalidate", "proxy-revalidate", "s-maxage=600", "no-cache"]
    for directives in [*allowed, *forbidden, "stale-if-error=60"]:
        path = expired(site, directives)
        for status in (500, 502, 503, 504, None):
            site.routes[path] = (lambda r, status=status: r.head(status)) if status else hang_up
            reply = get(path)
            if directives in allowed:
                assert (reply.status, verdict(reply), reply.body) == (200, "STALE", b"old")
                assert int(reply.headers["Age"]) >= 700
            else:
                assert reply.status == (status or 502), directives


def test_what_the_origin_has_withdrawn_never_comes_back(site):
    withdrawals = [
        *(lambda request, status=status: request.head(status) for status in (403, 404, 410)),
        lambda request: request.file(b"new", Cache_Control="no-store"),
    ]
    languages = [{"Accept-Language": "en"}, {"Accept-Language": "de,  fr;q=0.5"}]
    for withdrawal in withdrawals:
        path = expired(site, asks=languages[0], Vary="Accept-Language")
        get(path, **languages[1])
        for answer, is_served in [(hang_up, True), (withdrawal, False), (hang_up, False)]:
            site.routes[path] = answer
            assert [get(path, **asks).body == b"old" for asks in languages] == [is_served] * 2


def test_a_fault_inside_the_cache_brings_out_no_forbidden_copy(site, cache):
    allowed, forbidden, withdrawn = expired(site), expired(site, "must-revalidate"), expired(site)
    del site.routes[withdrawn]
    assert get(withdrawn).status == 404
    (cache.work / "temp/relay.sock").unlink()
    replies = [get(path) for path in (allowed, forbidden, withdrawn)]
    assert [(reply.status, b"old" in reply.body) for reply in replies] == [
        (200, True),
        (502, False),
        (502, False),
    ]


def test_pages_that_change_at_every_request_leave_room_for_the_others(site):
    page, segment = publish(site, FILM, Cache_Control="no-cache", ETag='"1"'), publish(site, FILM)
    for _ in range(15):  # more than the headroom
        get(page)
    assert [verdict(get(segment)) for _ in range(2)] == ["MISS", "HIT"]


def test_a_silent_origin_keeps_no_viewer_waiting_and_its_late_answer_is_stored(site):
    path, speaks = expired(site), threading.Event()
    site.routes[path] = lambda request: speaks.wait(120) and request.file(b"new")
    assert all_at_once(path, threading.Event()) == [b"old"] * VIEWERS
    wait_until(lambda: site.asked[path] == 3, "the request in the background")
    assert verdict(get(path)) == "STALE"
    speaks.set()
    wait_until(lambda: get(path).body == b"new", "the late answer")
    assert site.asked[path] == 3


def test_stale_while_revalidate_serves_the_copy_and_renews_it_behind(site):
    within, beyond = (expired(site, f"stale-while-revalidate={window}") for window in (600, 60))
    site.routes = dict.fromkeys((within, beyond), b"new")
    assert [get(path).body for path in (within, beyond)] == [b"old", b"new"]
    wait_until(lambda: site.sent[within] == len(b"oldnew"), "the request in the background")
    wait_until(lambda: verdict(get(within)) == "HIT", "the new copy")
    assert (get(within).body, site.asked[within]) == (b"new", 2)


def test_a_clock_is_read_anew_for_every_viewer(site):
    ticks, asked = itertools.count(), threading.Event()

    def clock(request):
        asked.wait(60)
        request.file(b"%d" % next(ticks), Cache_Control="no-store")

    site.routes["/time"] = clock
    assert len(set(all_at_once("/time", asked))) == VIEWERS
    site.routes["/time"] = hang_up
    assert get("/time").status == 502


def test_any_status_with_a_lifetime_is_stored_without_its_hop_by_hop_headers(site):
    def gone(request):
        request.send_response(404)
        lines = {"Cache-Control": "max-age=600", "Connection": "Hop", "Hop": 1, "Content-Length": 0}
        for name, value in lines.items():
            request.send_header(name, value)
        request.end_headers()

    site.routes["/gone"] = gone
    for expected in ("MISS", "HIT"):
        reply = get("/gone")
        assert (reply.status, verdict(reply), reply.headers["Hop"]) == (404, expected, None)
