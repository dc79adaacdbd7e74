"""A relay on loopback between one client and the real API server, which fails on request."""

import asyncio
import json
import ssl
import threading
from collections.abc import Awaitable, Callable, Iterator
from concurrent.futures import Future
from contextlib import contextmanager, suppress
from dataclasses import dataclass, field
from typing import Literal

import aiohttp
from aiohttp import web

from hack.cluster import Cluster
from hack.launch import free_ports
from sledge_operator.manifests.barrier import BARRIER

Network = Literal["up", "resets", "silent"]
_GONE = {"type": "ERROR", "object": {"kind": "Status", "code": 410, "reason": "Expired"}}
_HEADERS = ("Authorization", "Content-Type", "Accept", "User-Agent")


@dataclass
class Trap:
    """Catches the next write whose path has `part` in it, other than a Lease, an Event, a
    review, a fence or the barrier, which a new leader would be caught in for ever."""

    part: str = ""
    skip: int = 0  # so many pass first
    on_catch: Callable[[], object] = lambda: None
    # Unless it is held, the write is delivered at once. Either way its reply is lost.
    hold: bool = False
    caught: threading.Event = field(default_factory=threading.Event)
    released: threading.Event = field(default_factory=threading.Event)
    answer: Future[tuple[int, str]] = field(default_factory=Future)  # the API server's

    def deliver(self) -> tuple[int, str]:
        self.released.set()
        return self.answer.result(60)


class Relay:
    def __init__(self, cluster: Cluster, as_administrator: bool = False) -> None:
        """Kubernetes' own programs send no token over plain HTTP, so the relay can add one."""
        configuration = cluster.api_client().configuration
        tokens = configuration.auth_settings().values() if as_administrator else ()
        self._credentials = {each["key"]: each["value"] for each in tokens}
        self._upstream: str = configuration.host
        self._tls = ssl.create_default_context(cafile=configuration.ssl_ca_cert)
        self._port = free_ports(1)[0]
        self.url = f"http://127.0.0.1:{self._port}"
        self.network: Network = "up"
        self.trap: Trap | None = None
        self._deaf_to: str | None = None

    @contextmanager
    def running(self) -> Iterator["Relay"]:
        started, stop = threading.Event(), threading.Event()
        thread = threading.Thread(target=lambda: asyncio.run(self._serve(started, stop)))
        thread.start()
        try:
            started.wait(30)
            yield self
        finally:
            stop.set()
            thread.join()

    @contextmanager
    def watch_gap(self, plural: str = "") -> Iterator[None]:
        """Watches, of one resource or all, lose their events, and are then told to start anew."""
        self._deaf_to = plural
        try:
            yield
        finally:
            self._deaf_to = None

    async def _serve(self, started: threading.Event, stop: threading.Event) -> None:
        connector = aiohttp.TCPConnector(ssl=self._tls, limit=0)
        forever = aiohttp.ClientTimeout(total=None)
        async with aiohttp.ClientSession(connector=connector, timeout=forever) as self._session:
            runner = web.ServerRunner(
                web.Server(self._relay, access_log=None), shutdown_timeout=0.1
            )
            await runner.setup()
            await web.TCPSite(runner, "127.0.0.1", self._port).start()
            started.set()
            await _until(stop.is_set)
            await runner.cleanup()

    async def _relay(self, request: web.BaseRequest) -> web.StreamResponse:
        with suppress(aiohttp.ClientError, ConnectionError):
            body = await request.read()
            await _until(lambda: self.network != "silent")
            if self.network == "up" and request.transport:
                if trap := self._trap_for(request, body):
                    await self._spring(trap, request, body)
                elif request.query.get("watch"):
                    return await self._watch(request)
                else:
                    async with await self._send(request, body) as reply:
                        data, kind = await reply.read(), reply.content_type
                        return web.Response(status=reply.status, body=data, content_type=kind)
        _cut(request)
        return web.Response()

    def _send(self, request: web.BaseRequest, body: bytes) -> Awaitable[aiohttp.ClientResponse]:
        headers = {name: request.headers[name] for name in _HEADERS if name in request.headers}
        headers |= self._credentials
        url = self._upstream + request.raw_path
        return self._session.request(request.method, url, data=body or None, headers=headers)

    def _trap_for(self, request: web.BaseRequest, body: bytes) -> Trap | None:
        trap, path = self.trap, request.path
        bookkeeping = "/leases" in path or "/events" in path or "dryRun" in request.query
        bookkeeping |= path.endswith("reviews")
        bookkeeping |= body.startswith(b'{"status": {"term"') or path.endswith(BARRIER)
        if not trap or request.method == "GET" or bookkeeping or trap.part not in path:
            return None
        trap.skip -= 1
        if trap.skip >= 0:
            return None
        self.trap = None
        return trap

    async def _spring(self, trap: Trap, request: web.BaseRequest, body: bytes) -> None:
        if trap.hold:
            trap.on_catch()
            _cut(request)
            trap.caught.set()
            await _until(trap.released.is_set)
        try:
            async with await self._send(request, body) as reply:
                trap.answer.set_result((reply.status, await reply.text()))
        except aiohttp.ClientError as error:
            trap.answer.set_result((0, str(error)))
        if not trap.hold:
            trap.on_catch()
            trap.caught.set()

    async def _watch(self, request: web.BaseRequest) -> web.StreamResponse:
        async with await self._send(request, b"") as reply:
            response = web.StreamResponse(status=reply.status)
            response.content_type = "application/json"
            await response.prepare(request)
            unfinished = b""
            while request.transport and self.network != "resets":
                chunk = None
                with suppress(TimeoutError):
                    async with asyncio.timeout(0.2):
                        chunk = await reply.content.readany()
                await _until(lambda: self.network != "silent")
                if self._deaf_to is not None and request.path.endswith(self._deaf_to):
                    await _until(lambda: self._deaf_to is None)
                    await response.write(json.dumps(_GONE).encode() + b"\n")
                    return response
                if chunk == b"":
                    return response
                lines, newline, unfinished = (unfinished + (chunk or b"")).rpartition(b"\n")
                await response.write(lines + newline)
            raise ConnectionResetError


def _cut(request: web.BaseRequest) -> None:
    if request.transport:
        request.transport.abort()


async def _until(condition: Callable[[], bool]) -> None:
    while not condition():
        await asyncio.sleep(0.05)
