"""`python -m sledge_node.gateway`: keeps the kernel's rules in step with the cluster."""

import logging
import os
import re
import signal
import sys
import threading
from collections.abc import Iterator
from ipaddress import IPv4Address, IPv4Network
from pathlib import Path

from prometheus_client.core import Metric

from sledge_api import series
from sledge_api.kinds import API_RESOURCES
from sledge_node.core.epc import read_addresses
from sledge_node.core.watch import Watch
from sledge_node.gateway.kernel import Kernel, cluster_link
from sledge_node.gateway.policy import policy_for, read_service, read_slice
from sledge_node.gateway.rules import Topology
from sledge_node.gateway.stations import SELECTOR, read_host, read_station, station_addresses
from sledge_node.serving import serve

_log = logging.getLogger(__name__)

_PORT, _RETRY_SECONDS = 8080, 5


class GatewayLoop:
    def __init__(self, kernel: Kernel, addresses: dict[int, str], namespace: str) -> None:
        self._kernel, self._addresses = kernel, addresses
        self._changed, self._applied = threading.Event(), False
        self._slices = Watch(API_RESOURCES["Slice"].path(), read_slice, self._changed)
        self._services = Watch(API_RESOURCES["Service"].path(), read_service, self._changed)
        self._hosts = Watch(API_RESOURCES["Node"].path(), read_host, self._changed)
        pods = API_RESOURCES["Pod"].path(namespace)
        self._stations = Watch(pods, read_station, self._changed, SELECTOR)

    def run(self) -> None:
        while True:
            self._changed.wait(None if self._applied else _RETRY_SECONDS)
            self._changed.clear()
            slices, services = self._slices.items, self._services.items
            hosts, pods = self._hosts.items, self._stations.items
            if slices is None or services is None or hosts is None or pods is None:
                continue
            stations = station_addresses(pods.values(), hosts.values())
            try:
                self._kernel.apply(policy_for(slices, services.values(), self._addresses, stations))
                self._applied = True
            except OSError as error:
                self._applied = False
                _log.error("The rules could not be changed: %s", error)

    def collect(self) -> Iterator[Metric]:
        watches = self._slices, self._services, self._hosts, self._stations
        current = self._applied and all(watch.connected for watch in watches)
        yield from series.families([(series.GATEWAY_CURRENT, (), current)])
        yield from self._kernel.collect()


def _network() -> Topology:
    """Devices are told the pod's first name server, unless the chart names one."""
    servers = re.findall(r"^nameserver\s+([\d.]+)$", Path("/etc/resolv.conf").read_text(), re.M)
    if not (dns := os.environ["SLEDGE_DNS"] or next(iter(servers), None)):
        raise ValueError("the pod has no IPv4 name server; set epc.dns")
    return Topology(
        IPv4Address(os.environ["SLEDGE_OWN_ADDRESS"]),
        cluster_link(),
        IPv4Address(dns),
        _networks("SLEDGE_ALLOW"),
        os.environ["SLEDGE_INTERNET"] == "true",
        _networks("SLEDGE_STATIONS_FROM"),
    )


def _networks(variable: str) -> tuple[IPv4Network, ...]:
    return tuple(IPv4Network(text, strict=False) for text in os.environ[variable].split())


def main() -> None:
    logging.basicConfig(level=logging.INFO, format="%(levelname)s %(message)s")
    signal.signal(signal.SIGTERM, lambda *_: sys.exit(0))
    try:
        gateway = GatewayLoop(Kernel(_network()), read_addresses(), os.environ["POD_NAMESPACE"])
    except ValueError as error:
        sys.exit(f"gateway.allow, epc.gateway, epc.dns or epc.stationsFrom: {error}")
    except OSError as error:
        sys.exit(f"The gateway needs nftables, HTB and TUN in the node's kernel. {error}")
    # The core starts once this port is open, so no device is ever let in unchecked.
    serve(gateway, {}, _PORT)
    gateway.run()


if __name__ == "__main__":
    main()
