"""What differs between the cores that the gateway serves."""

from typing import NamedTuple

from sledge_api.attachment import OWN_CORE
from sledge_node.core.subscriptions import Driver


class Core(NamedTuple):
    key: str  # of its values in the chart
    network_value: str  # the one among them that gives its devices' network
    driver: Driver
    link: str  # to its devices
    signalling_port: int
    host: str = ""  # that a class must name as its core; empty for any
    link_owner: int | None = None  # the user of a core that may not set its link up itself
    hairpins: bool = False  # whether it passes packets between devices without that link
    probe_ports: tuple[int, ...] = ()  # that the kubelet calls, beside the gateway's own


EPC = Core("epc", "gateway", "lte", "srs_spgw_sgi", 36412)
OPEN5GS = Core(
    "core5g",
    "network",
    "nr",
    "ogstun",
    38412,
    OWN_CORE,
    link_owner=65532,
    hairpins=True,
    probe_ports=(8081,),
)
CORES = {core.key: core for core in (EPC, OPEN5GS)}
