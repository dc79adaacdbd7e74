"""Asks workloads whether they are well.

A pod whose source is away must stay ready, to serve what it has, so its readiness cannot say so.
If its class names a status port, it answers GET /statusz there with `{}`, or with a `reason` and a
`message`. With `"disposable": true` it says that an edit may replace it. The answer may come from a
tenant's program, and is trusted no further than its Slice.
"""

import asyncio
import json
import re
from collections.abc import Iterator
from itertools import chain

import aiohttp

from sledge_api.slice import Slice
from sledge_api.slice_class import SliceClass
from sledge_operator.cache.entry import CacheEntry
from sledge_operator.cache.informer import InformerCache
from sledge_operator.kube.kinds import Json, Key
from sledge_scheduler.snapshot.nodes_and_pods import PodInfo, excerpt
from sledge_scheduler.snapshot.observed import Disposable, Setback, Subject

_PERIOD_SECONDS = 5.0
_MOST_PER_SECOND = 100
_AT_ONCE = 32
_TIMEOUT = aiohttp.ClientTimeout(total=3)
_LONGEST_ANSWER = 4096
_REASON = re.compile(r"[A-Z][A-Za-z]{0,39}")


async def observe_reports(cache: InformerCache) -> None:
    reports: dict[Subject, tuple[Setback | None, Disposable | None]] = {}
    connector = aiohttp.TCPConnector(force_close=True)
    async with aiohttp.ClientSession(
        connector=connector, timeout=_TIMEOUT, auto_decompress=False
    ) as session:

        async def work(pending: Iterator[tuple[Subject, str]]) -> None:
            for subject, url in pending:
                # A busy pod that misses one question keeps its last answer.
                if (answer := await ask(session, url)) is not None:
                    reports[subject] = (
                        read_report(subject, answer),
                        read_disposable(subject, answer),
                    )

        while True:
            urls = status_urls(cache)
            pending = iter(urls.items())
            await asyncio.gather(*(work(pending) for _ in range(min(len(urls), _AT_ONCE))))
            for gone in reports.keys() - urls.keys():
                del reports[gone]
            cache.observe("reports", set(filter(None, chain(*reports.values()))))
            await asyncio.sleep(max(_PERIOD_SECONDS, len(urls) / _MOST_PER_SECOND))


def status_urls(cache: InformerCache) -> dict[Subject, str]:
    """The port is the class's, not the pod's: a tenant may annotate its pods."""
    ports: dict[str, str] = {}
    for (slice_class, granted_port), uids in cache.grouped("Slice", _by_class_and_port).items():
        # A share that took a new image in place answers on a port that its grant does not name.
        offered = cache.get(Key("SliceClass", "", slice_class))
        current = (
            offered.item.spec.workload if offered and isinstance(offered.item, SliceClass) else None
        )
        port = granted_port or (current.status_port if current else "")
        if re.fullmatch("[0-9]{1,5}", port):
            ports |= dict.fromkeys(uids.values(), port)
    urls = {}
    for pod in cache.of("Pod").values() if ports else ():
        address, subject = pod.kept.get("status", {}).get("podIP"), pod.subject
        running = isinstance(pod.item, PodInfo) and pod.item.running and not pod.terminating
        if address and running and subject and subject.slice_uid in ports:
            host = f"[{address}]" if ":" in address else address
            urls[subject] = f"http://{host}:{ports[subject.slice_uid]}/statusz"
    return urls


def _by_class_and_port(entry: CacheEntry) -> dict[tuple[str, str], str]:
    """Files the UID of a slice that has pods under its class and its granted status port."""
    grant = entry.resource.status.grant if isinstance(entry.resource, Slice) else None
    if not (grant and grant.workload):
        return {}
    return {(grant.slice_class, grant.workload.status_port): entry.uid}


async def ask(session: aiohttp.ClientSession, url: str) -> bytes | None:
    try:
        async with session.get(url, allow_redirects=False) as response:
            try:
                return await response.content.readexactly(_LONGEST_ANSWER)
            except asyncio.IncompleteReadError as whole:
                return whole.partial
    except (aiohttp.ClientError, OSError, ValueError):
        return None


def _parsed(answer: bytes) -> Json:
    try:
        report = json.loads(answer)
    except (RecursionError, ValueError):
        return {}
    return report if isinstance(report, dict) else {}


def read_disposable(subject: Subject, answer: bytes) -> Disposable | None:
    return Disposable(subject) if _parsed(answer).get("disposable") is True else None


def read_report(subject: Subject, answer: bytes) -> Setback | None:
    report = _parsed(answer)
    if not (report.get("reason") or report.get("message")):
        return None
    reason = str(report.get("reason") or "")
    message = excerpt(str(report.get("message") or reason))
    return Setback(subject, "reported", message, reason if _REASON.fullmatch(reason) else "")
