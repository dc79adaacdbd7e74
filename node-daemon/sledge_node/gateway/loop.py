"""Keeps the kernel's rules in step with the cluster and with the SIMs' addresses."""

import logging
import threading
import time
from collections.abc import Iterator
from functools import partial

from prometheus_client.core import Metric

from sledge_api import series
from sledge_api.kinds import API_RESOURCES
from sledge_node.core.subscriptions import read_slice
from sledge_node.core.watch import Watch
from sledge_node.gateway.addresses import AddressFile
from sledge_node.gateway.cores import Core
from sledge_node.gateway.kernel import Kernel
from sledge_node.gateway.policy import policy_for, read_service
from sledge_node.gateway.settings import Settings, config_map_name, read_settings
from sledge_node.gateway.stations import (
    read_host,
    read_station,
    station_addresses,
    station_selector,
)

_log = logging.getLogger(__name__)

_POLL_SECONDS, _RETRY_SECONDS = 0.25, 5


class GatewayLoop:
    def __init__(self, core: Core, kernel: Kernel, sims: AddressFile, namespace: str) -> None:
        self._core, self._kernel, self._sims = core, kernel, sims
        self._changed, self._applied = threading.Event(), False
        self._settings: Settings | None = None  # the last that could be read
        self._faults: list[str] = []
        served = partial(read_slice, driver=core.driver, core=core.host)
        self._slices = Watch(API_RESOURCES["Slice"].path(), served, self._changed)
        self._services = Watch(API_RESOURCES["Service"].path(), read_service, self._changed)
        self._hosts = Watch(API_RESOURCES["Node"].path(), read_host, self._changed)
        pods = API_RESOURCES["Pod"].path(namespace)
        self._stations = Watch(pods, read_station, self._changed, station_selector(core))
        self._config_maps = Watch(
            API_RESOURCES["ConfigMap"].path(namespace),
            lambda body: body.get("data") or {},
            self._changed,
            fields=f"metadata.name={config_map_name(core)}",
        )

    def run(self) -> None:
        while True:
            self._changed.wait(_POLL_SECONDS)
            if not self._sims.refresh() and not self._changed.is_set():
                continue
            self._changed.clear()
            try:
                self.follow()
            except OSError as error:
                self._applied = False
                _log.error("The rules could not be changed: %s", error)
                time.sleep(_RETRY_SECONDS)
                self._changed.set()

    def follow(self) -> None:
        """Applies what is known. Nothing changes until every input has been read once."""
        self._read_settings()
        slices, services = self._slices.items, self._services.items
        hosts, pods = self._hosts.items, self._stations.items
        addresses, settings = self._sims.addresses, self._settings
        if slices is None or services is None or hosts is None or pods is None:
            return
        if addresses is None or settings is None:
            return
        stations = station_addresses(pods.values(), hosts.values())
        self._kernel.apply(policy_for(slices, services.values(), addresses, stations, settings))
        self._applied = True

    def collect(self) -> Iterator[Metric]:
        watches = self._slices, self._services, self._hosts, self._stations, self._config_maps
        current = self._applied and not self._faults and all(watch.connected for watch in watches)
        yield from series.families([(series.GATEWAY_CURRENT, (), current)])
        yield from self._kernel.collect()

    def _read_settings(self) -> None:
        """Says once what is wrong with the settings, or with the addresses."""
        faults = [self._sims.fault] if self._sims.fault else []
        if (config_maps := self._config_maps.items) is not None:
            try:
                self._settings = read_settings(next(iter(config_maps.values()), None), self._core)
            except ValueError as error:
                faults.append(str(error))
        for fault in faults:
            if fault not in self._faults:
                _log.error("%s. What is in force stays so.", fault)
        self._faults = faults
