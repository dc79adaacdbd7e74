"""Viewers who stop reading, in front of a cache with the class's memory."""

import contextlib
import re
import socket
from pathlib import Path

from hack.shell import run
from tests.harness.images.cache import start_cache, verdict
from tests.harness.images.origin import get

IMAGE = "cache"
MEMORY = 64_000_000
DOWNLOADS = 62  # as docs/cache.md says
FILM = bytes(20_000_000)


def paused_viewer(path):
    viewer = socket.socket()
    viewer.setsockopt(socket.SOL_SOCKET, socket.SO_RCVBUF, 4096)
    viewer.connect(("127.0.0.1", 8080))
    viewer.sendall(f"GET {path} HTTP/1.1\r\nHost: cache\r\n\r\n".encode())
    return viewer


def in_processes(pid):
    own = re.search(r"Pss_Anon: +(\d+)", Path(f"/proc/{pid}/smaps_rollup").read_text())
    children = Path(f"/proc/{pid}/task/{pid}/children").read_text().split()
    return int(own[1]) * 1024 + sum(map(in_processes, children))


def in_send_queues():
    kinds = [("--unix",), ("--tcp", "sport = :8080")]
    sockets = "".join(run("ss", "--memory", *kind).stdout for kind in kinds)
    return sum(map(int, re.findall(r",[tw](\d+)", sockets)))


def test_paused_downloads_stay_within_the_memory_and_stored_copies_are_served_meanwhile(
    origin, start, tmp_path
):
    cache = start_cache(start, tmp_path, origin.url, SLEDGE_MEMORY_BYTES=MEMORY)
    films = [f"/{number}" for number in range(300)]
    origin.routes = dict.fromkeys(films, FILM) | {"/fresh": b"fresh", "/new": b"new"}
    origin.routes["/stale"] = lambda r: r.file(b"old", ETag='"1"', Cache_Control="max-age=1", Age=5)
    assert [verdict(get(path)) for path in ("/fresh", "/stale")] == ["MISS", "MISS"]
    with contextlib.ExitStack() as stack:
        viewers = [stack.enter_context(paused_viewer(film)) for film in films]
        assert [verdict(get(path)) for path in ("/fresh", "/stale")] == ["HIT", "STALE"]
        refusal = get("/new", Authorization="a")
        assert (refusal.status, b"more memory" in refusal.body) == (503, True)
        statuses = [viewer.recv(12).split()[1] for viewer in viewers]
        assert (statuses.count(b"200"), set(statuses)) == (DOWNLOADS, {b"200", b"503"})
        assert in_processes(cache.process.pid) + in_send_queues() < MEMORY
    assert get("/new").body == b"new"
    with contextlib.ExitStack() as stack:
        for film in films[:DOWNLOADS]:
            assert stack.enter_context(paused_viewer(film)).recv(12) == b"HTTP/1.1 200"


def test_a_failed_precondition_gives_back_what_its_download_took(origin, start, tmp_path):
    start_cache(start, tmp_path, origin.url, SLEDGE_MEMORY_BYTES=MEMORY)
    origin.routes["/clip"] = lambda request: request.file(FILM[:100_000], ETag='"2"')
    for _ in range(DOWNLOADS + 1):
        assert get("/clip", **{"If-Match": '"1"'}).status == 412
    assert [verdict(get("/clip")) for _ in range(2)] == ["MISS", "HIT"]
