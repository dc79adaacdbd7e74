"""The numbers by which cores and devices tell cells apart."""

import zlib
from collections.abc import Collection

from sledge_api.radio import Radio
from sledge_api.radio_driver import DRIVERS
from sledge_api.slice import Station


def station_id(node: str, radio: str) -> int:
    """Twenty bits, as an eNB's ID has."""
    return zlib.crc32(f"{node}/{radio}".encode()) % (1 << 20)


def stated_pci(radio: Radio, role: str) -> int | None:
    return getattr(radio.carrier(role), "pci", None)


def pci_of(node: str, station: Station) -> int:
    """The physical cell ID that an LTE or NR station broadcasts."""
    radio, role = station.radio, station.driver.driver
    pci = stated_pci(radio, role) if station.pci is None else station.pci
    return free_pci(node, radio.name, role) if pci is None else pci


def free_pci(node: str, radio: str, role: str, *avoided: Collection[int]) -> int:
    """A PCI outside the first of the `avoided` sets that has a gap. Names say where to look."""
    count = DRIVERS[role].pci_count
    first = station_id(node, radio) % count
    for taken in avoided:
        for step in range(count):
            if (first + step) % count not in taken:
                return (first + step) % count
    return first
