"""`python -m sledge_operator`: stands by, leads once it has the Lease, and exits if a part dies."""

import asyncio
import contextlib
import logging
import os
import signal
import sys
from collections.abc import Awaitable, Callable, Coroutine
from functools import partial
from typing import Any

from kubernetes.aio.config import ConfigException
from pydantic import ValidationError

from sledge_api.faults import describe
from sledge_operator.cache.informer import HistoryRewound
from sledge_operator.deciding import Decider, collect_garbage_rarely
from sledge_operator.kube.client import Client
from sledge_operator.kube.kinds import Key
from sledge_operator.kube.lease import Lease, LostLeadership
from sledge_operator.loop import Leader
from sledge_operator.observe.addressless import report_missing_addresses
from sledge_operator.observe.bookings import BookingTrials
from sledge_operator.observe.daemons import serve_daemons
from sledge_operator.observe.enforcement import listen_on_closed_port, note_enforcement
from sledge_operator.observe.mounts import report_failed_mounts
from sledge_operator.observe.podless import report_refused_pods
from sledge_operator.observe.reports import observe_reports
from sledge_operator.settings import Settings
from sledge_operator.telemetry.health import GaveUp, Health
from sledge_operator.telemetry.logs import log_as_json
from sledge_operator.telemetry.metrics import Metrics
from sledge_operator.telemetry.scrapers import Scrapers
from sledge_operator.telemetry.server import serve
from sledge_operator.watches import watch
from sledge_operator.writes.containing import containing
from sledge_operator.writes.events import Events

log = logging.getLogger("sledge_operator")

_RELEASE_SECONDS = 2.0
_RESTART_SECONDS = 10.0


class Process:
    def __init__(self, settings: Settings, client: Client) -> None:
        self._settings, self._client = settings, client
        self._health, self._metrics = Health(settings.patience_seconds), Metrics()
        self._lease = Lease(client, settings)
        self._decider = Decider(settings)  # at once, so that a standby's solver is loaded
        self._parts: list[asyncio.Task[None]] = []
        self._ended: asyncio.Queue[asyncio.Task[None] | None] = asyncio.Queue()  # None: a signal

    async def run(self) -> int:
        """The exit code."""
        self._stop_on_signals()
        self._health.begins("lease")
        await self._serve()
        self._start("health", self._health.run())
        self._start("leadership", self._lead())
        if ended := await self._ended.get():
            # When a watch fails, Kopf logs why and cancels the other tasks.
            error = GaveUp("a watch has failed") if ended.cancelled() else ended.exception()
            expected = isinstance(error, LostLeadership | GaveUp | HistoryRewound)
            message = f"exiting: {error if expected else f'{ended.get_name()} ended'}"
            log.error(message, exc_info=None if expected else error)
        for part in self._parts:
            part.cancel()
        self._decider.close()
        with contextlib.suppress(TimeoutError):
            async with asyncio.timeout(_RELEASE_SECONDS):
                await self._lease.release()
        return 1 if ended else 0

    async def _serve(self) -> None:
        """What every replica answers, whether it leads or not."""
        settings, client = self._settings, self._client
        events = Events(client, settings.pod_name, self._metrics)
        self._start("own events", events.run())
        own_pod = Key("Pod", settings.pod_namespace, settings.pod_name)
        scrapers = Scrapers(client.configuration, partial(events.post, own_pod, ""))
        if not settings.kubeconfig:  # nothing in the cluster can reach an operator outside it
            await listen_on_closed_port()
            await serve_daemons(client, settings)
        # Last, so that a replica whose probes pass has every port open.
        await serve(settings, self._health, self._metrics.scrape, scrapers)

    async def _lead(self) -> None:
        settings, client, health = self._settings, self._client, self._health
        await self._lease.acquire(health)
        health.begins("start")
        self._start("lease", self._lease.keep(health))
        self._metrics.lead(True)
        leader = Leader(settings, client, self._lease, self._decider, self._metrics, health)
        await leader.lister.wait_until_served(health)
        for own_namespace in (False, True):
            ready = asyncio.Event()
            self._start("watches", watch(client, leader, settings, ready, own_namespace))
            await ready.wait()
        self._stop_on_signals()  # Kopf has put its own handlers in their place
        self._start("lists", leader.lister.run(health))
        self._start("barrier", leader.barrier.run())
        self._start("events", leader.events.run())
        self._observe("podless", partial(report_refused_pods, client, leader.cache, leader.events))
        trials = BookingTrials(client, leader.cache, leader.events, settings.assigned_user_ids)
        self._observe("bookings", trials.run)
        self._observe("addressless", partial(report_missing_addresses, client, leader.cache))
        self._observe("mounts", partial(report_failed_mounts, client, leader.cache))
        self._observe("the core", leader.core.run)
        self._start("enforcement", note_enforcement(client, settings, self._lease.notes))
        if not settings.kubeconfig:  # outside the cluster, a pod's address may be another host's
            self._observe("reports", partial(observe_reports, leader.cache))
        await leader.run()

    def _start(self, name: str, work: Coroutine[Any, Any, None]) -> None:
        part = asyncio.create_task(work, name=name)
        part.add_done_callback(self._ended.put_nowait)
        self._parts.append(part)

    def _observe(self, name: str, observer: Callable[[], Awaitable[None]]) -> None:
        """Starts a part that reads what tenants control, and starts it again if it fails."""

        async def again_and_again() -> None:
            while True:
                with containing(f"observing {name}", self._metrics):
                    await observer()
                await asyncio.sleep(_RESTART_SECONDS)

        self._start(name, again_and_again())

    def _stop_on_signals(self) -> None:
        for each in (signal.SIGINT, signal.SIGTERM):
            asyncio.get_running_loop().add_signal_handler(each, self._ended.put_nowait, None)


async def _operate(settings: Settings) -> None:
    client = await Client.connect(settings.kubeconfig, settings.request_seconds)
    code = await Process(settings, client).run()
    # Any write may be cut short at any time, so there is nothing to wait for, and Kopf would.
    logging.shutdown()
    os._exit(code)


def main() -> None:
    try:
        settings = Settings.read(os.environ)
        log_as_json(settings.log_level)
        collect_garbage_rarely()
        asyncio.run(_operate(settings))
    except ValidationError as error:
        sys.exit(describe(error, Settings))
    except ConfigException as error:
        sys.exit(f"no cluster to connect to ({error}); run in a pod, or set KUBECONFIG")


if __name__ == "__main__":
    main()
