"""From which address a cellular station reaches its core.

A station tells the core where to send the downlink. A core outside the cluster cannot reach a pod's
address, and SCOPE cannot name another address than the one it listens on. So such a station runs on
its node's network, as that of an Ethernet radio always does.
"""

from collections.abc import Sequence

from sledge_api.radio import Radio
from sledge_api.radio_driver import RadioDriver


def on_node_network(radio: Radio, driver: RadioDriver) -> bool:
    if radio.address:
        return True
    network = driver.network
    if radio.model != "b210" or not network:
        return False
    return bool(radio.bind_address or (network.core and not _is_service(network.core)))


def lacks_address(radio: Radio, driver: RadioDriver, radios: Sequence[Radio]) -> bool:
    """Whether its station would need the node's own address, which another of `radios` has.

    GTP-U has one port, so an address serves one station. An X310 has it first, as it has no choice.
    """
    if not driver.network or radio.bind_address or not on_node_network(radio, driver):
        return False
    return radio.name != unbound_radios(radios)[0].name


def unbound_radios(radios: Sequence[Radio]) -> list[Radio]:
    """A node's real LTE and NR radios with no bindAddress. The first has the node's address."""
    cellular = (radio for radio in radios if radio.model != "simulated" and radio.is_cellular)
    return sorted((r for r in cellular if not r.bind_address), key=lambda r: r.address is None)


def _is_service(host: str) -> bool:
    return "." not in host or "svc" in host.split(".")
