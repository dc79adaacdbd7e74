"""The cache's container, and crowds of viewers for it."""

import http.client
from concurrent.futures import ThreadPoolExecutor

from hack.waiting import wait_until
from tests.harness.images.origin import get

VIEWERS = 20


def start_cache(start, folder, url, files=(), work=None, **variables):
    resolver = folder / "resolv.conf"
    resolver.write_text("search acme.svc.edge.test\nnameserver 127.0.0.1\n")
    env = {"SLEDGE_PARAM_ORIGIN": url, "SLEDGE_AMOUNT": "50.0"} | variables
    files = {"/etc/resolv.conf": resolver, **dict(files)}
    cache = start("cache", "sledge-cache", env=env, files=files, work=work)
    wait_until(lambda: get("/started"), "nginx")
    return cache


def verdict(reply):
    return reply.headers["X-Cache-Status"]


def all_at_once(path, asked, headers_of=lambda number: {}):
    """Every viewer's body. `asked` is set once all their requests are sent."""
    viewers = [http.client.HTTPConnection("127.0.0.1", 8080, timeout=60) for _ in range(VIEWERS)]
    for number, viewer in enumerate(viewers):
        viewer.request("GET", path, headers=headers_of(number))
    get("/started")  # nginx's one worker has read those before it answers this
    asked.set()
    with ThreadPoolExecutor(VIEWERS) as pool:
        return list(pool.map(lambda viewer: viewer.getresponse().read(), viewers))
