"""Ordinary players in front of the cache image's nginx."""

import contextlib
import http.client
import itertools
import random
import socket
import threading
import time
from functools import partial
from pathlib import Path

import pytest

from hack.waiting import wait_until
from tests.harness.images.cache import VIEWERS, all_at_once, start_cache, verdict
from tests.harness.images.name_server import NameServer
from tests.harness.images.origin import LAST_CHUNK, Request, get

IMAGE = "cache"
SEGMENT = random.Random(0).randbytes(2_000_000)
HEADROOM = 12_500_000  # a quarter of the storage


@pytest.fixture
def rent(start, tmp_path):
    return partial(start_cache, start, tmp_path)


@pytest.fixture
def site(origin, rent):
    rent(f"{origin.url}/site")
    return origin


def test_a_seek_in_a_film_larger_than_the_cache_costs_its_range_once(site):
    film = site.routes["/site/film.mp4"] = SEGMENT * 50
    ranges = {"99999000-": film[-1000:], "0-999": film[:1000], "-500": film[-500:]}
    ranges["50000123-50001122"] = film[50_000_123:50_001_123]
    for expected in ("MISS", "HIT"):
        for asked, part in ranges.items():
            reply = get("/film.mp4", Range=f"bytes={asked}")
            assert (reply.status, verdict(reply), reply.body) == (206, expected, part)
            assert reply.headers["Content-Range"].endswith("/100000000")
    assert site.sent["/site/film.mp4"] == 3500
    assert get("/film.mp4").body == film


def test_a_range_is_cut_from_an_object_that_is_stored_whole(site):
    site.routes["/site/clip"] = SEGMENT
    assert get("/clip", Range="bytes=0-").body == SEGMENT  # as a browser asks
    reply = get("/clip", Range="bytes=500-999")
    assert (reply.status, verdict(reply), reply.body) == (206, "HIT", SEGMENT[500:1000])
    assert (get("/clip").status, site.asked["/site/clip"]) == (200, 1)


def test_a_range_of_an_origin_that_knows_none_is_still_the_right_one(site):
    site.routes["/site/clip"] = lambda request: request.file(SEGMENT, ranges=False)
    for _ in range(2):
        reply = get("/clip", Range="bytes=500-999")
        assert (reply.status, reply.body) in ((206, SEGMENT[500:1000]), (200, SEGMENT))


FRAMINGS = {
    "length": lambda request: request.file(SEGMENT),
    "chunks": lambda request: request.chunks(SEGMENT[:1], SEGMENT[1:70_000], SEGMENT[70_000:]),
}


@pytest.mark.parametrize("framing", FRAMINGS)
def test_twenty_viewers_of_a_new_segment_are_one_fetch_and_the_next_is_stored_too(site, framing):
    asked = threading.Event()
    site.routes["/site/1.m4s"] = lambda request: asked.wait(60) and FRAMINGS[framing](request)
    site.routes["/site/2.m4s"] = SEGMENT
    assert all_at_once("/1.m4s", asked) == [SEGMENT] * VIEWERS
    assert site.asked["/site/1.m4s"] == 1
    assert [verdict(get("/2.m4s")) for _ in range(2)] == ["MISS", "HIT"]


def test_viewers_of_what_may_not_be_stored_do_not_queue_behind_each_other(site):
    asked, together = threading.Event(), threading.Barrier(VIEWERS - 1, timeout=10)

    def answer(request):
        asked.wait(60) if request.is_first else together.wait()
        request.file(b"mine", Cache_Control="private")

    site.routes["/site/own"] = answer
    assert all_at_once("/own", asked) == [b"mine"] * VIEWERS


@pytest.mark.parametrize(
    ("flaw", "one_by_one"),
    [({"breaks_at": 1}, 2), ({"Vary": ", ".join(f"X-Feature-{n}" for n in range(10))}, 1)],
    ids=["cut", "long-vary"],
)
def test_viewers_of_what_nginx_fails_to_store_do_not_queue_either(site, flaw, one_by_one):
    asked, together = threading.Event(), threading.Barrier(VIEWERS - one_by_one, timeout=10)

    def answer(request):
        if site.asked[request.path] <= one_by_one:
            asked.wait(60)
            time.sleep(1)  # a slow origin, whose answer all the others wait for
        else:
            together.wait()
        request.file(b"clip", **flaw)

    site.routes["/site/clip"] = answer
    with contextlib.suppress(http.client.IncompleteRead):
        all_at_once("/clip", asked)
    assert (site.asked["/site/clip"], together.broken) == (VIEWERS, False)


def test_live_playlists_move_on_and_segments_stay(site):
    numbers = itertools.count()

    def playlist(request):
        request.file(b"%d" % next(numbers), Content_Type="application/vnd.apple.mpegurl")

    paths = ("/live.m3u8?token=1", "/live.mpd", "/channel")
    site.routes = {f"/site{path}": playlist for path in paths} | {"/site/1.ts": b"piece"}
    first = {path: get(path).body for path in (*paths, "/1.ts")}
    wait_until(lambda: all(get(path).body != first[path] for path in paths), "newer playlists")
    assert verdict(get("/1.ts")) == "HIT"


def test_xml_that_states_no_lifetime_may_be_a_playlist_and_is_not_kept(site):
    def second_verdict(kind, **headers):
        path = f"/{len(site.routes)}/Manifest"
        site.routes[f"/site{path}"] = lambda r: r.file(b"<a/>", Content_Type=kind, **headers)
        get(path)
        return verdict(get(path))

    for kind in ("text/xml", "Application/XML; charset=utf-8", "application/vnd.ms-sstr+xml"):
        assert second_verdict(kind) == "MISS"
        assert second_verdict(kind, Cache_Control="max-age=600") == "HIT"
    assert second_verdict("image/svg+xml") == "HIT"


def test_a_segment_that_found_the_spool_room_taken_is_stored_once_it_is_free(site):
    site.routes["/site/film"] = lambda request: request.chunks(SEGMENT * 30)
    site.routes["/site/segment"] = lambda request: request.chunks(SEGMENT[:200_000])
    with socket.socket() as paused:
        paused.setsockopt(socket.SOL_SOCKET, socket.SO_RCVBUF, 4096)
        paused.connect(("127.0.0.1", 8080))
        paused.sendall(b"GET /film HTTP/1.1\r\nHost: cache\r\n\r\n")
        paused.recv(100)
        assert [verdict(get("/segment")) for _ in range(2)] == ["MISS", "MISS"]
    wait_until(lambda: verdict(get("/segment")) == "HIT", "the segment to be stored", timeout=30)


def test_chunks_are_stored_as_a_whole_or_as_a_range(site):
    site.routes["/site/clip"] = lambda request: request.chunks(SEGMENT, Accept_Ranges="bytes")
    assert [verdict(get("/clip", Range="bytes=1-")) for _ in range(2)] == ["MISS", "HIT"]
    assert get("/clip").body == SEGMENT
    reply = get("/clip", Range="bytes=500-999")
    assert (reply.status, verdict(reply), reply.body) == (206, "HIT", SEGMENT[500:1000])


def test_what_ends_with_its_connection_may_be_a_half_and_never_touches_the_disk(origin, rent):
    cache = rent(origin.url)
    origin.routes["/1.m4s"] = lambda r: (
        r.head(Cache_Control="max-age=600"),
        r.wfile.write(SEGMENT),
    )
    for _ in range(2):
        reply = get("/1.m4s")
        assert (verdict(reply), reply.body) == ("MISS", SEGMENT)
    assert not list(cache.work.glob("cache/*"))


def on_disk(cache):
    """In bytes, with the files that nginx holds open and has unlinked."""
    worker = Path(f"/proc/{cache.process.pid}/task/{cache.process.pid}/children").read_text()
    files = [*cache.work.rglob("*"), *Path(f"/proc/{worker.split()[0]}/fd").iterdir()]
    found = {}
    for file in files:
        with contextlib.suppress(FileNotFoundError):
            found[file.stat().st_ino] = file.stat().st_size * file.is_file()
    return sum(found.values())


@pytest.mark.parametrize("asked", [{}, {"Range": "bytes=1-"}])
def test_chunked_films_larger_than_the_cache_are_served_whole_within_its_headroom(
    origin, rent, asked
):
    cache = rent(origin.url)
    film = SEGMENT * 30
    viewers = [http.client.HTTPConnection("127.0.0.1", 8080, timeout=60) for _ in range(3)]
    for number, viewer in enumerate(viewers):
        origin.routes[f"/{number}"] = lambda request: request.chunks(film)
        viewer.request("GET", f"/{number}", headers=asked)
    replies = [viewer.getresponse() for viewer in viewers]
    assert on_disk(cache) < HEADROOM / 2 + 100_000  # the rest is for objects with a length
    for reply in replies:
        for _ in range(30):
            assert on_disk(cache) < HEADROOM
            assert reply.read(len(SEGMENT)) == SEGMENT
        assert reply.read() == b""
    assert not list(cache.work.glob("cache/*"))
    origin.routes["/next"] = lambda request: request.chunks(SEGMENT * 3)  # needs all the room
    assert [verdict(get("/next")) for _ in range(2)] == ["MISS", "HIT"]


def test_a_response_with_both_a_length_and_chunks_is_an_error(origin, rent):
    cache = rent(origin.url)
    origin.routes["/film"] = lambda request: request.chunks(SEGMENT * 30, Content_Length=1)
    assert get("/film").status == 502
    assert not list(cache.work.glob("cache/*"))


def test_what_will_not_be_stored_is_not_held_back_to_learn_its_length(site):
    for name, value in [
        ("Cache_Control", "no-cache"),
        ("Cache_Control", "public, max-age=0"),
        ("Expires", "0"),
        ("Vary", "*"),
        ("X_Accel_Expires", "0"),
        ("X_Accel_Buffering", "no"),
        ("Content_Type", "multipart/x-mixed-replace"),
    ]:
        site.routes["/site/camera"] = partial(Request.chunks, **{name: value})
        assert get("/camera").headers["Content-Length"] is None, (name, value)


def test_a_stream_that_does_not_end_is_held_back_once_and_ends_with_its_viewer(site):
    left = threading.Event()

    def camera(request):
        request.chunks(SEGMENT, ending=b"" if request.is_first else LAST_CHUNK)
        if request.is_first and not request.connection.recv(1):
            left.set()

    site.routes["/site/camera"] = camera
    with contextlib.closing(http.client.HTTPConnection("127.0.0.1", 8080, timeout=60)) as viewer:
        viewer.request("GET", "/camera")
        with viewer.getresponse() as reply:
            assert reply.read(1_000_000) == SEGMENT[:1_000_000]
            assert not [name for name in reply.headers if name.startswith("Sledge")]
    assert left.wait(30)
    reply = get("/camera")
    assert (reply.headers["Content-Length"], reply.body) == (None, SEGMENT)


@pytest.mark.parametrize("ending", [b"", b"ffff\r\nhalf", b"ff\r\nlike the end\r\n0\r\n"])
def test_a_chunked_download_that_is_cut_is_cut_for_the_viewer_and_is_not_stored(site, ending):
    site.routes["/site/cut"] = lambda request: request.chunks(SEGMENT, ending=ending)
    with pytest.raises(http.client.IncompleteRead):
        get("/cut")
    site.routes["/site/cut"] = FRAMINGS["chunks"]
    reply = get("/cut")
    assert (verdict(reply), reply.body) == ("MISS", SEGMENT)


def test_an_expired_object_is_served_while_its_origin_is_gone(site):
    site.routes["/site/clip"] = lambda request: request.file(b"clip", X_Accel_Expires=2)
    get("/clip")
    site.routes["/site/clip"] = lambda request: request.connection.shutdown(socket.SHUT_RDWR)
    wait_until(lambda: verdict(get("/clip")) == "STALE", "the object to expire")
    assert get("/clip").body == b"clip"
    site.routes["/site/clip"] = lambda request: request.head(502)
    reply = get("/clip")
    assert (reply.status, verdict(reply), reply.body) == (200, "STALE", b"clip")
    site.routes["/site/other"] = lambda request: request.head(503)
    assert get("/other").status == 503


def test_redirects_stay_under_the_cache_wherever_it_serves_the_target(site):
    targets = {
        "/site/dir/": "/dir/",
        "/site?a=1": "/?a=1",
        "/site//elsewhere.example/": "/elsewhere.example/",
        f"{site.url}/site/dir/?a=1": "/dir/?a=1",
        "//127.0.0.1:8000/site/dir/": "/dir/",
        "next.mp4": "next.mp4",
        "/sites/other": f"{site.url}/sites/other",
        "http://127.0.0.1:8001/site/a": "http://127.0.0.1:8001/site/a",
    }
    for index, (given, expected) in enumerate(targets.items()):
        site.routes[f"/site/{index}"] = lambda request, to=given: request.head(302, Location=to)
        assert get(f"/{index}").headers["Location"] == expected


def test_a_player_on_another_site_gets_the_origins_cors_answers(site):
    def clip(request):
        page = request.headers["Origin"]
        request.file(b"clip", **({"Access_Control_Allow_Origin": page} if page else {}))

    site.routes["/site/clip"] = clip
    get("/clip")
    for page, method in itertools.product(
        ("http://a.example", "http://b.example"), ("OPTIONS", "GET")
    ):
        reply = get("/clip", method, Origin=page)
        assert (reply.status < 300, reply.headers["Access-Control-Allow-Origin"]) == (True, page)
    assert [get("/clip", method).status for method in ("HEAD", "POST", "DELETE")] == [200, 403, 403]


def test_neither_half_a_download_nor_a_private_one_is_stored(site):
    site.routes["/site/cut"] = lambda r: r.file(SEGMENT, breaks_at=r.is_first and 1_000_000)
    with pytest.raises(http.client.IncompleteRead):
        get("/cut")
    assert get("/cut").body == SEGMENT
    site.routes["/site/own"] = lambda r: r.file((r.headers["Authorization"] or "nobody").encode())
    assert [get("/own", **h).body for h in ({"Authorization": "a"}, {})] == [b"a", b"nobody"]
    assert get("/own", Authorization="b").body == b"b"


@pytest.mark.parametrize(
    ("name", "address"), [("[::1]", "::1"), ("six", "::1"), ("four", "::ffff:127.0.0.1")]
)
def test_viewers_and_origins_may_use_either_ip_version(origin, rent, name, address):
    origin.routes["/clip"] = lambda request: request.file(request.client_address[0].encode())
    with NameServer({"six.acme.svc.edge.test": "::1", "four.acme.svc.edge.test": "127.0.0.1"}):
        rent(f"http://{name}:8000")
        for viewer in ("::1", "127.0.0.1"):
            assert get("/clip", host=viewer).body.decode() == address


@pytest.mark.parametrize(
    ("name", "is_trusted", "statuses"),
    [("films", True, [200, 206]), ("films", False, [502, 502]), ("other", True, [502, 502])],
)
def test_an_https_origin_needs_a_trusted_certificate_in_its_name(
    origin, rent, trust, name, is_trusted, statuses
):
    origin.routes = {"/whole": FRAMINGS["chunks"], "/part": SEGMENT}
    with NameServer({f"{name}.edge.test": "127.0.0.1"}):
        rent(f"https://{name}.edge.test:8000", trust if is_trusted else {})
        assert [get("/whole").status, get("/part", Range="bytes=1-2").status] == statuses
