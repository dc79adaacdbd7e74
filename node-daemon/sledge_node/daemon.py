"""The node daemon's loop."""

import itertools
import logging
import time
from datetime import UTC, datetime

from prometheus_client import CollectorRegistry, ProcessCollector

from sledge_api.scraping import Gate
from sledge_api.series import Holder
from sledge_node.host import Host
from sledge_node.kube import ApiServer
from sledge_node.own_pods import OwnPods
from sledge_node.report import Reporter
from sledge_node.scrapers import scrapes_accepted
from sledge_node.serving import serve
from sledge_node.settings import DaemonSettings
from sledge_node.sources import Sources
from sledge_node.usage import Usage, holder_of

# Longer than a scan in which every radio times out. Only a process stuck in a driver gets here.
_STUCK_SECONDS = 600
_RETRY_SECONDS = 2
# The kubelet counts about once a minute, and each question is work for the operator.
_CHECKS_PER_STORAGE_COUNT = 4

_log = logging.getLogger(__name__)


class Daemon:
    def __init__(self, settings: DaemonSettings) -> None:
        host = Host()
        self._settings = settings
        self._api = ApiServer(settings.node)
        self._pods = OwnPods(lambda: self._api.operator_address(settings.namespace))
        self._reporter = Reporter(settings, host)
        self._sources = Sources()
        self._usage = Usage(settings.node, host, self._sources, self._holders)
        self._last_pass = time.monotonic()
        self._enrolled = False

    def run(self) -> None:
        metrics = CollectorRegistry()
        metrics.register(self._usage)
        ProcessCollector(registry=metrics)
        probes = {"/healthz": self._is_alive, "/readyz": lambda: self._enrolled}
        gate = serve(metrics, probes, self._settings.port)
        for check in itertools.count():
            with self._sources.using("edgenode"):
                self._report(gate)
            if self._settings.storage and check % _CHECKS_PER_STORAGE_COUNT == 0:
                self._count_storage()
            self._last_pass = time.monotonic()
            time.sleep(self._settings.interval if self._enrolled else _RETRY_SECONDS)

    def _report(self, gate: Gate) -> None:
        edge_node = self._api.enrol()
        ledger = (edge_node.get("status") or {}).get("ledger") or {}
        self._usage.zone = ledger.get("zone", "")
        if status := self._reporter.change(edge_node, datetime.now(UTC), scrapes_accepted(gate)):
            self._api.apply_status(status.to_json())
            _log.info("Updated the status of EdgeNode %s", self._settings.node)
        self._enrolled = True

    def _count_storage(self) -> None:
        storage = {}
        with self._sources.using("kubelet"):
            storage = self._pods.storage()
        self._usage.storage = storage

    def _holders(self) -> dict[str, Holder]:
        return {
            pod["uid"]: holder
            for pod in self._pods.claims()
            if (holder := holder_of(pod, self._settings.namespace))
        }

    def _is_alive(self) -> bool:
        return time.monotonic() - self._last_pass < self._settings.interval + _STUCK_SECONDS
