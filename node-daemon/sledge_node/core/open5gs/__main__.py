"""`python -m sledge_node.core.open5gs`: the sidecar's watches, probes and reports."""

import logging
import os
import signal
import sys
import threading
import time
from base64 import b64decode
from collections.abc import Mapping
from datetime import UTC, datetime
from functools import partial
from ipaddress import IPv4Interface, IPv4Network
from typing import Any

import httpx
from prometheus_client import CollectorRegistry

from sledge_api import attachment
from sledge_api.attachment import CoreReport
from sledge_api.kinds import API_RESOURCES, Json
from sledge_api.reasons import Reason
from sledge_node.core.open5gs.database import Database, DatabaseFailed
from sledge_node.core.open5gs.functions import Functions
from sledge_node.core.open5gs.keeper import Keeper
from sledge_node.core.sims import LIST_KEY
from sledge_node.core.subscriptions import read_slice
from sledge_node.core.watch import Watch
from sledge_node.kube import TokenClient
from sledge_node.serving import serve

_log = logging.getLogger(__name__)

_PORT, _PASS_SECONDS, _STUCK_SECONDS = 8081, 2, 180
# The core waits this long for an API server that is away.
_PATIENCE_SECONDS = 60
# The Secret is given this long to be listed, before it counts as one that cannot be read.
_SECRET_SECONDS = 10


class Sidecar:
    def __init__(self, keeper: Keeper, namespace: str, secret: str, core: str) -> None:
        self._keeper, self._namespace, self._secret = keeper, namespace, secret
        self._changed, self._filled = threading.Event(), False
        self._started = self._passed = self._published = time.monotonic()
        self._logged, self._warned = CoreReport(), ""
        self._report: CoreReport | None = None  # as last published
        read = partial(read_slice, driver="nr", core=core)
        self._slices = Watch(API_RESOURCES["Slice"].path(), read, self._changed)
        secrets = API_RESOURCES["Secret"].path(namespace)
        self._lists = Watch(secrets, _read_list, self._changed, fields=f"metadata.name={secret}")

    def is_filled(self) -> bool:
        """The AMF waits for this: a device that it rejects as unknown does not try again."""
        return self._filled or time.monotonic() - self._started > _PATIENCE_SECONDS

    def is_alive(self) -> bool:
        return time.monotonic() - self._passed < _STUCK_SECONDS

    def run(self) -> None:
        while True:
            self._changed.wait(_PASS_SECONDS)
            self._changed.clear()
            self.follow()

    def follow(self) -> None:
        self._passed = time.monotonic()
        slices, lists = self._slices.items, self._lists.items
        if slices is None or (lists is None and self._passed - self._started < _SECRET_SECONDS):
            return
        data = next(iter((lists or {}).values()), None)
        report = self._keeper.follow(data, slices, datetime.now(UTC))
        self._filled |= lists is not None and not report.database_fault
        self._log_faults(report)
        for tell in (self._publish, self._warn):
            try:
                tell(report)
            except OSError as error:
                _log.error("The API server took no report: %s", error)

    def _log_faults(self, report: CoreReport) -> None:
        for kind in ("sims_fault", "database_fault", "core_fault"):
            fault, before = getattr(report, kind), getattr(self._logged, kind)
            if fault and fault != before:
                _log.error("%s", fault)
            elif before and not fault:
                _log.info("This is over: %s", before)
        self._logged = report

    def _publish(self, report: CoreReport) -> None:
        age = time.monotonic() - self._published
        if report != self._report or age >= attachment.HEARTBEAT_SECONDS - _PASS_SECONDS:
            path = API_RESOURCES["ConfigMap"].path(self._namespace, attachment.CONFIG_MAP)
            patch, kind = attachment.report_patch(report), "application/merge-patch+json"
            TokenClient.of_cluster().send("PATCH", path, patch, content_type=kind)
            self._report, self._published = report, time.monotonic()

    def _warn(self, report: CoreReport) -> None:
        if (fault := report.sims_fault) and fault != self._warned:
            events = API_RESOURCES["Event"].path(self._namespace)
            TokenClient.of_cluster().send("POST", events, self._event(fault))
        self._warned = fault

    def _event(self, message: str) -> Json:
        secret = {"namespace": self._namespace, "name": self._secret}
        now = datetime.now(UTC).strftime("%Y-%m-%dT%H:%M:%SZ")
        return {
            "metadata": {"generateName": "sl-edge-sims."},
            "involvedObject": {"apiVersion": "v1", "kind": "Secret", **secret},
            "type": "Warning",
            "reason": Reason.SIMS_REFUSED,
            "message": message,
            "source": {"component": "sl-edge-subscribers"},
            "firstTimestamp": now,
            "lastTimestamp": now,
        }


def _read_list(secret: Mapping[str, Any]) -> bytes | None:
    encoded = (secret.get("data") or {}).get(LIST_KEY)
    return None if encoded is None else b64decode(encoded)


def _keeper(settings: Mapping[str, str]) -> Keeper:
    gateway = None
    if settings.get("SLEDGE_NETWORK"):
        network = IPv4Network(settings["SLEDGE_NETWORK"], strict=False)
        gateway = IPv4Interface((network.network_address + 1, network.prefixlen))
    database = Database(
        settings.get("SLEDGE_DATABASE_URI", "mongodb://127.0.0.1/open5gs").strip(),
        settings.get("SLEDGE_OWNER", "sl-edge"),  # the chart's database has no other
        settings.get("SLEDGE_DNN", "internet"),
        is_shared=gateway is None,
    )
    functions = Functions(
        settings.get("SLEDGE_AMF_URL", "http://127.0.0.5:7777"),
        settings.get("SLEDGE_SMF_URL", "http://127.0.0.4:9090"),
    )
    return Keeper(database, functions, settings.get("SLEDGE_PLMN", ""), gateway)


def main() -> None:
    logging.basicConfig(level=logging.INFO, format="%(levelname)s %(message)s")
    signal.signal(signal.SIGTERM, lambda *_: sys.exit(0))
    try:
        keeper = _keeper(os.environ)
    except DatabaseFailed as error:
        sys.exit(f"The database's URI must be like mongodb://USER:PASSWORD@HOST/open5gs ({error})")
    except httpx.InvalidURL:
        sys.exit("The URLs of the AMF and the SMF must be like http://HOST:PORT")
    except ValueError as error:
        sys.exit(f"core5g.network: {error}")
    namespace, secret = os.environ["POD_NAMESPACE"], os.environ["SLEDGE_SUBSCRIBERS_SECRET"]
    sidecar = Sidecar(keeper, namespace, secret, os.environ.get("SLEDGE_CORE", ""))
    serve(CollectorRegistry(), {"/filled": sidecar.is_filled, "/healthz": sidecar.is_alive}, _PORT)
    sidecar.run()


if __name__ == "__main__":
    main()
