"""Follows the file in which a core's pod lists its SIMs' addresses."""

import json
import socket
from contextlib import suppress
from ipaddress import IPv4Interface
from pathlib import Path


class AddressFile:
    def __init__(self, path: Path, own: IPv4Interface) -> None:
        self.addresses: dict[str, str] | None = None  # by IMSI; the last that could be read
        self.fault = ""
        self._path, self._own = path, own
        self._version: tuple[int, ...] | None = None

    def refresh(self) -> bool:
        """Reads the file if it has changed, and returns whether it had. No file lists no SIM."""
        version: tuple[int, ...] = ()
        with suppress(OSError):
            status = self._path.stat()
            version = (status.st_ino, status.st_ctime_ns, status.st_size)
        if version == self._version:
            return False
        self._version, self.fault = version, ""
        try:
            self.addresses = read_addresses(self._path.read_bytes(), self._own)
        except FileNotFoundError:
            self.addresses = {}
        except (OSError, ValueError) as error:
            self.fault = f"{self._path}: {error}; delete this pod to have it written anew"
        return True


def read_addresses(content: bytes, own: IPv4Interface) -> dict[str, str]:
    """The addresses by IMSI. They go into nft's input, so anything else raises ValueError."""
    addresses = json.loads(content)
    if not isinstance(addresses, dict):
        raise ValueError("it is not a JSON object")
    network, taken = own.network, {own.ip.packed}
    lowest, highest = network.network_address.packed, network.broadcast_address.packed
    for imsi, address in addresses.items():
        try:
            packed = socket.inet_pton(socket.AF_INET, address)
        except (OSError, TypeError, ValueError):
            packed = b""
        if not lowest < packed < highest or packed in taken:
            raise ValueError(f"SIM {imsi[:15]!r} has no address of its own in {network}")
        taken.add(packed)
    return addresses
