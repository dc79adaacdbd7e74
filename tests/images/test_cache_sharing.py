"""What one viewer may get of another's answers, and how far a request reaches into the origin."""

import itertools
import threading

import pytest

from tests.harness.images.cache import VIEWERS, all_at_once, start_cache, verdict
from tests.harness.images.origin import get

IMAGE = "cache"
CREDENTIALS = ("Cookie", "Authorization", "X-Api-Key", "X-Shibboleth", "Open-Sesame")


@pytest.fixture
def site(origin, start, tmp_path):
    start_cache(start, tmp_path, f"{origin.url}/site")
    return origin


def echo(header, *lines):
    """A page that says what that request header held. A name may come twice in `lines`."""

    def answer(request):
        body = (request.headers[header] or "nobody").encode()
        request.send_response(200)
        for name, value in (*lines, ("Content-Length", len(body))):
            request.send_header(name, value)
        request.end_headers()
        request.wfile.write(body)

    return answer


def publish(site, route):
    path = f"/{len(site.routes)}"
    site.routes[f"/site{path}"] = route
    return path


def test_a_credential_in_any_header_keeps_its_answer_from_other_viewers(site):
    statements = [
        [],
        [("Cache-Control", "max-age=600")],
        [("Expires", "Thu, 18 Aug 2095 02:01:18 GMT")],
        [("Cache-Control", 'max-age=600, note="public, s-maxage=600"')],
        [("Cache-Control", "public"), ("Cache-Control", "private")],
    ]
    orders = [("alice", None, "bob", "alice"), (None, "alice", "bob", None)]
    for header, lines, order in itertools.product(CREDENTIALS, statements, orders):
        path = publish(site, echo(header, *lines))
        for name in order:
            body = get(path, **({header: name} if name else {})).body.decode()
            assert body == (name or "nobody"), (header, lines)


def test_a_user_who_is_named_by_a_small_number_is_told_apart_too(site):
    statements = [[], [("Cache-Control", "max-age=600")]]
    for header, lines in itertools.product(("Tenant", "Uid", "X-Tenant", "User"), statements):
        path = publish(site, echo(header, *lines))
        assert [get(path, **{header: number}).body for number in "12"] == [b"1", b"2"]


def test_a_signed_in_page_is_not_kept_even_for_its_own_viewer(site):
    for header in ("Cookie", "Authorization", "X-Api-Key"):
        path = publish(site, echo(header, ("Cache-Control", "max-age=600")))
        get(path, **{header: "alice"})
        site.routes[f"/site{path}"] = lambda request: request.head(401)
        assert get(path, **{header: "alice"}).status == 401


def test_a_response_that_sets_a_cookie_is_not_shared(site):
    path = publish(site, echo("Cookie", ("Cache-Control", "public"), ("Set-Cookie", "id=1")))
    assert [verdict(get(path)) for _ in range(2)] == ["MISS", "MISS"]


def test_viewers_who_ask_at_once_each_get_their_own_page(site):
    for header in ("Cookie", "Open-Sesame"):
        asked = threading.Event()
        path = publish(
            site, lambda r, asked=asked, header=header: asked.wait(60) and echo(header)(r)
        )
        bodies = all_at_once(path, asked, lambda number, header=header: {header: f"id={number}"})
        assert bodies == [b"id=%d" % number for number in range(VIEWERS)]


def behind_an_ingress(number):
    return {
        "User-Agent": f"Player/{number}",
        "X-Forwarded-For": f"192.0.2.{number}",
        "X-Forwarded-Proto": "https",
        "X-Request-ID": f"request-{number}",
        "X-Playback-Session-Id": f"session-{number}",
    }


def behind_a_cloud(number):
    names = [
        *("X-Amz-Cf-Id", "CloudFront-Viewer-Address", "X-Azure-Ref", "X-Azure-ClientIP"),
        *("X-AppGW-Trace-Id", "X-Client-IP", "X-Client-Port", "Fastly-Client-IP", "X-Varnish"),
        *("CF-Connecting-IPv6", "X-Kong-Request-Id", "X-Correlation-ID", "Sentry-Trace"),
        *("Uber-Trace-Id", "X-Datadog-Trace-Id", "X-Retry-Count", "Kubectl-Session", "Audit-Id"),
    ]
    return dict.fromkeys(names, str(number))


@pytest.mark.parametrize(
    ("lines", "headers_of", "fetches"),
    [
        ([("Cache-Control", "public")], lambda number: {"Cookie": f"id={number}"}, 1),
        ([("Cache-Control", "s-maxage=600")], lambda number: {"X-Api-Key": f"key-{number}"}, 1),
        ([], behind_an_ingress, 1),
        ([], behind_a_cloud, 1),
        ([], lambda number: {"X-App-Version": f"1.{number % 2}"}, 2),
        ([], lambda number: {} if number else {"Cookie": "id=0"}, 2),
    ],
    ids=["public", "s-maxage", "ingress", "cloud", "two-apps", "first-is-signed-in"],
)
def test_twenty_different_viewers_share_what_they_may(site, lines, headers_of, fetches):
    asked = threading.Event()
    path = publish(site, lambda r: asked.wait(60) and echo("X-Forwarded-For", *lines)(r))
    assert all_at_once(path, asked, headers_of) == [b"nobody"] * VIEWERS
    assert site.asked[f"/site{path}"] == fetches


def test_every_vary_line_counts_and_a_star_anywhere_forbids_sharing(site):
    public = ("Cache-Control", "public, max-age=600")
    for names in (["Cookie", "Accept-Encoding"], ["Accept-Encoding", "cookie"], ["Accept, Cookie"]):
        path = publish(site, echo("Cookie", public, *(("Vary", name) for name in names)))
        for expected in ("MISS", "HIT"):
            for cookie in ("alice", "bob"):
                reply = get(path, Cookie=cookie)
                assert (verdict(reply), reply.body.decode()) == (expected, cookie)
                assert reply.headers.get_all("Vary") == names
    for names in (["*", "Accept"], ["Accept, *"], [", *"], ["", "*"]):
        path = publish(site, echo("Cookie", public, *(("Vary", name) for name in names)))
        assert [verdict(get(path)) for _ in range(2)] == ["MISS", "MISS"]


def test_the_caches_own_headers_neither_leave_it_nor_come_in(site):
    path = publish(site, lambda request: request.file(str(request.headers).encode()))
    for reply in (get(path, Sledge_Viewer="a"), get(path), get(path, Authorization="a")):
        assert "sledge" not in f"{reply.headers}{reply.body}".lower()
    path = publish(site, echo("Sledge-Exchange"))
    assert get(path, **{"Sledge-Exchange": "mine"}).body == b"nobody"


def test_no_request_leaves_the_origins_path(site):
    climbs = [
        *("/../secret", "/a%2fb/../../secret", "/a%2fb/%2e%2E/.%2e/secret", "/a//../../secret"),
        *("/..;/secret", "/..\\secret", "/..%5csecret", "/%252e%252e%252fsecret", "/a%2fb/../.."),
    ]
    ways = [("GET", {}), ("OPTIONS", {}), ("GET", {"Authorization": "a"})]
    for path, (method, headers) in itertools.product(climbs, ways):
        assert get(path, method, **headers).status == 400, path
    assert set(site.asked) == {"/site/started"}
    for header in ("X-Original-URL", "X-Rewrite-URL"):
        assert get(publish(site, echo(header)), **{header: "/secret"}).body == b"nobody"
    for path in ("/a%2fb", "/a..b/..c/d..", "/100%25", "/find?in=/../up"):
        site.routes[f"/site{path}"] = b"found"
        assert get(path).body == b"found"


def test_large_headers_pass_both_ways_and_are_stored(site):
    policy = "img-src " + "a" * 24_000
    path = publish(
        site, echo("Cookie", ("Content-Security-Policy", policy), ("Cache-Control", "public"))
    )
    cookie = "id=" + "b" * 24_000
    for headers, expected in [({}, "MISS"), ({}, "HIT"), ({"Authorization": "a"}, "BYPASS")]:
        reply = get(path, Cookie=cookie, **headers)
        assert (verdict(reply), reply.body.decode()) == (expected, cookie)
        assert reply.headers["Content-Security-Policy"] == policy
