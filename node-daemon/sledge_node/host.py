"""The node as /proc and /sys show it to a pod on the host's network."""

import shutil
import socket
import sys
from dataclasses import dataclass
from ipaddress import AddressValueError, IPv4Address
from pathlib import Path
from typing import NamedTuple

_USB_RADIOS = {("2500", "0020"), ("3923", "7814")}  # the B210, from Ettus and from NI


class Link(NamedTuple):
    name: str
    mtu: int
    megabits: int  # zero or less if unknown


@dataclass(frozen=True, slots=True)
class Host:
    root: Path = Path("/")

    def cores(self) -> int:
        lines = self._read("proc/stat").splitlines()
        return sum(line.startswith("cpu") and line[3].isdigit() for line in lines)

    def memory(self, figure: str) -> int:
        """A figure of /proc/meminfo, in bytes."""
        words = self._read("proc/meminfo").split()
        return int(words[words.index(f"{figure}:") + 1]) * 1024

    def disk(self) -> tuple[int, int]:
        """Total and used bytes. /tmp is an emptyDir, so it lies where the slices' volumes do."""
        usage = shutil.disk_usage(self.root / "tmp")
        return usage.total, usage.used

    def has_sctp(self) -> bool:
        return "SCTP" in self._read("proc/net/protocols").split()

    def loads_sctp(self) -> bool:
        """Asks for a socket as a base station would, which loads the module if the node allows."""
        try:
            socket.socket(socket.AF_INET, socket.SOCK_STREAM, socket.IPPROTO_SCTP).close()
        except OSError:
            return False
        return True

    def has_tun(self) -> bool:
        """A module that loads on demand has its device from boot, and loads when that is opened."""
        return "tun" in self._read("proc/misc").split() or (self.root / "host/net/tun").exists()

    def has_usb_radio(self) -> bool:
        return any(
            (self._read(device / "idVendor"), self._read(device / "idProduct")) in _USB_RADIOS
            for device in self.root.glob("sys/bus/usb/devices/*")
        )

    def socket_buffer(self, name: str) -> int | None:
        written = self._read(f"proc/sys/net/core/{name}")
        return int(written) if written else None

    def link_to(self, address: str) -> Link | None:
        """The interface of the narrowest route to the address."""
        try:
            target = int.from_bytes(IPv4Address(address).packed, sys.byteorder)
        except AddressValueError:
            return None
        routes = []
        for line in self._read("proc/net/route").splitlines()[1:]:
            name, network, _, _, _, _, metric, mask, *_ = line.split()
            if target & int(mask, 16) == int(network, 16):
                routes.append((-int(mask, 16).bit_count(), int(metric), name))
        if not routes:
            return None
        name = min(routes)[2]
        mtu, speed = (self._read(f"sys/class/net/{name}/{file}") for file in ("mtu", "speed"))
        return Link(name, int(mtu), int(speed or 0)) if mtu else None

    def _read(self, path: Path | str) -> str:
        try:
            return (self.root / path).read_text().strip()
        except OSError:  # absent, or not known, as the speed of a virtual link
            return ""
