"""Which origins the cache image connects to."""

import json
import os
import signal
import socket

import pytest

from hack.waiting import wait_until
from sledge_api.reasons import Reason
from tests.harness.images.neighbours import LINK_LOCAL, OWN, RIVAL, RIVAL_PORT, RIVAL_SIX
from tests.harness.images.origin import get

IMAGE = "cache"


@pytest.fixture
def rent(start, origin, cluster_network):
    origin.routes["/page"] = lambda request: request.file(
        request.connection.getsockname()[0].encode()
    )

    def rent(url, work=None, **variables):
        env = cluster_network.env | {"SLEDGE_PARAM_ORIGIN": url, "SLEDGE_AMOUNT": "50"} | variables
        cache = start("cache", "sledge-cache", env=env, files=cluster_network.files, work=work)
        wait_until(report, "nginx")
        return cache

    return rent


def report():
    return get("/statusz", port=8081)


def stop(cache):
    """nginx's worker holds the ports a moment longer than its master."""

    def is_closed():
        with socket.socket() as caller:
            return caller.connect_ex(("127.0.0.1", 8081))

    cache.stop()
    wait_until(is_closed, "nginx to end")


def trouble():
    return json.loads(report().body)


@pytest.mark.parametrize(
    "host",
    [
        *("web.rival", "alias", "films.outside.test", RIVAL, LINK_LOCAL, f"[{RIVAL_SIX}]"),
        *("174063622", "0xa.0140.6", "[::ffff:a60:6]", "0.0.0.0"),
    ],
)
def test_no_name_or_spelling_leads_into_another_namespace(rent, cluster_network, host):
    rent(f"http://{host}:{RIVAL_PORT}")
    said = trouble()
    assert said["reason"] == Reason.NOT_ALLOWED
    assert "workloads.allow" in said["message"]
    for reply in (get("/page"), get("/page", Authorization="a"), get("/page", "OPTIONS")):
        assert (reply.status, reply.body.decode().strip()) == (403, said["message"])
    assert not cluster_network.rival_was_reached


@pytest.mark.parametrize(
    ("host", "listed", "reached"),
    [
        ("web", "", OWN),
        (OWN, "", OWN),
        ("web.rival", "web.rival.svc.edge.test", RIVAL),
        ("films.outside.test", "*.outside.test", RIVAL),
        (f"[{RIVAL_SIX}]", "10.1.0.0/16,fd00::/64", RIVAL_SIX),
    ],
)
def test_its_own_namespace_and_what_the_provider_lists_are_served(rent, host, listed, reached):
    rent(f"http://{host}:8000", SLEDGE_ALLOW=listed)
    assert trouble() == {}
    assert get("/page").body.decode().removeprefix("::ffff:") == reached


def test_a_name_that_moves_is_followed_only_where_it_may_be(rent, origin, cluster_network):
    cluster_network.records["films.outside.test"] = OWN
    rent("http://films.outside.test:8000")
    cluster_network.records["films.outside.test"] = RIVAL
    reached = set()

    def refused():
        reply = get("/page", Authorization="passes the cache by")
        reached.add(reply.body.decode())
        return reply.status == 403

    wait_until(refused, "the refusal")
    assert f"::ffff:{RIVAL}" not in reached
    cluster_network.records["films.outside.test"] = OWN
    wait_until(lambda: get("/page").status == 200, "the origin to be back")
    assert trouble() == {}


def test_each_address_of_the_origin_is_tried(rent, cluster_network, tmp_path):
    hosts = cluster_network.files["/etc/hosts"] = tmp_path / "hosts"
    hosts.write_text("127.0.0.2 twins\n127.0.0.3 twins\n")
    with socket.create_server(("127.0.0.3", 8001)) as second:
        rent("http://twins:8001")
        second.settimeout(30)
        with socket.create_connection(("127.0.0.1", 8080)) as viewer:
            viewer.sendall(b"GET /page HTTP/1.0\r\n\r\n")
            with second.accept()[0] as connection:
                assert connection.recv(100).startswith(b"GET /page")


def test_a_restarted_cache_serves_its_files_even_if_its_origin_is_gone(rent, cluster_network):
    first = rent("http://web:8000")
    page = get("/page").body
    wait_until(lambda: get("/page").headers["X-Cache-Status"] == "HIT", "the page to be stored")
    stop(first)
    unfinished = first.work / "cache" / f"{'0' * 32}.0000000007"
    unfinished.touch()
    del cluster_network.records["web.acme.svc.edge.test"]
    rent("http://web:8000", work=first.work)
    reply = get("/page")
    assert (reply.headers["X-Cache-Status"], reply.body) == ("HIT", page)
    assert (get("/other").status, trouble()["reason"]) == (502, Reason.SOURCE_AWAY)
    assert not unfinished.exists()


def test_a_restarted_cache_counts_the_files_that_it_finds(rent, origin):
    origin.routes |= {"/large": bytes(6_000_000), "/small": bytes(1_000_000)}
    first = rent("http://web:8000")
    stop(first)
    (first.work / "cache" / ("0" * 32)).write_bytes(bytes(46_000_000))
    rent("http://web:8000", work=first.work)
    verdicts = [get(path).headers["X-Cache-Status"] for path in ["/large"] * 2 + ["/small"] * 2]
    assert verdicts == ["MISS", "MISS", "MISS", "HIT"]


def test_an_origin_that_never_had_an_address_ends_the_container(start, cluster_network):
    env = {"SLEDGE_PARAM_ORIGIN": "http://nobody", "SLEDGE_AMOUNT": "50"}
    cache = start("cache", "sledge-cache", env=env, files=cluster_network.files)
    assert "no Service or host named nobody" in cache.output(code=1)


@pytest.mark.parametrize(("ending", "code"), [("watcher", 1), ("nginx", 1), ("container", 0)])
def test_nginx_and_the_watcher_of_its_origin_end_together(rent, ending, code):
    cache = rent("http://web:8000")
    nginx = int((cache.work / "nginx.pid").read_text())
    if ending == "watcher":
        (cache.work / "temp" / "origin.new").mkdir()  # its next write fails
    else:
        os.kill(nginx if ending == "nginx" else cache.process.pid, signal.SIGTERM)
    cache.output(code)
    with pytest.raises(ProcessLookupError):
        os.kill(nginx, 0)
