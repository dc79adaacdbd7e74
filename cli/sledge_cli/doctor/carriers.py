"""Checks of radios that are in each other's way."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from itertools import combinations

from sledge_api.backhaul import lacks_address
from sledge_api.base_station import BaseStation, stations
from sledge_api.cell_identity import stated_pci
from sledge_api.cells import channel_names
from sledge_api.edge_node import EdgeNode
from sledge_api.radio_driver import CELLULAR, RadioDriver
from sledge_cli.doctor.finding import Finding
from sledge_cli.doctor.listings import Listings
from sledge_cli.wording import some_of
from sledge_scheduler.capacity.holdings import held_by


def carriers(listings: Listings) -> Iterator[Finding]:
    nodes = [node for _, node in sorted(listings.parsed("EdgeNode").edge_nodes.items())]
    if not any(node.spec.radios for node in nodes):
        return
    classes = listings.parsed("SliceClass").classes.values()
    drivers = [slice_class.spec.radio for slice_class in classes if slice_class.spec.radio]
    running = stations(listings.parsed("Slice").slices.values())
    found = [*_overlaps(running), *_shared_pcis(nodes), *_without_address(nodes, drivers)]
    yield from found or [Finding("ok", "no radio is in another's way")]


def _overlaps(running: Sequence[BaseStation]) -> Iterator[Finding]:
    """Release 0.1.0 started such stations, and they are left running."""
    held = [(station, channel) for station in running for channel in held_by(station.record)]
    for (one, channel), (other, others) in combinations(held, 2):
        if channel.excludes(others):
            yield Finding(
                "warn",
                f"{one.node}/{one.radio} ({channel.name}) and {other.node}/{other.radio} "
                f"({others.name}) overlap in the interference domain {channel.domain}",
                "give one another frequency, or another interferenceDomain if they are far apart",
            )


def _shared_pcis(nodes: Sequence[EdgeNode]) -> Iterator[Finding]:
    radios = defaultdict(list)
    for node in nodes:
        zone = node.spec.zone or (node.status.ledger.zone if node.status.ledger else None)
        for radio in node.spec.radios:
            domain = radio.interference_domain or zone
            for role in CELLULAR:
                if domain and (pci := stated_pci(radio, role)) is not None:
                    radios[domain, role, pci].append(f"{node.metadata.name}/{radio.name}")
    for (domain, role, pci), names in radios.items():
        if len(names) > 1:
            yield Finding(
                "warn",
                f"{some_of(names)} have {role}.pci {pci} in the interference domain {domain}",
                "give each its own, or remove the field so that a free one is chosen",
            )


def _without_address(
    nodes: Sequence[EdgeNode], drivers: Sequence[RadioDriver]
) -> Iterator[Finding]:
    for node in nodes:
        for radio in node.spec.radios:
            able = (driver for driver in drivers if channel_names(radio, driver.driver))
            if any(lacks_address(radio, driver, node.spec.radios) for driver in able):
                yield Finding(
                    "warn",
                    f"{node.metadata.name}/{radio.name} is not offered with an outside core, "
                    "since another radio has the node's address",
                    "give the node another address, and set it as the radio's bindAddress",
                )
