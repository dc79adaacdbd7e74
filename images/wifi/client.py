"""The client's end of the IP link: a network interface, on a USRP or the simulated radio."""

import argparse
import contextlib
import fcntl
import os
import re
import struct
import subprocess
from ipaddress import IPv4Address
from typing import Any

import packets
from packets import CLIENT, MTU, NETWORK

_TUNSETIFF, _IFF_TUN, _IFF_NO_PI = 0x400454CA, 0x1, 0x1000


def read_arguments(arguments: list[str]) -> dict[str, Any]:
    """Settings in the form of a station's."""
    parser = argparse.ArgumentParser(prog="sledge-wifi client", description=__doc__)
    radio = parser.add_mutually_exclusive_group(required=True)
    radio.add_argument("--device", help="UHD's arguments, such as type=b200")
    radio.add_argument("--peer", help="HOST:PORT of a simulated station's samples")
    parser.add_argument(
        "--key",
        default=os.environ.get("SLEDGE_WIFI_KEY", ""),
        help="the slice's key; better set SLEDGE_WIFI_KEY, which other users cannot see",
    )
    parser.add_argument("--channel", required=True, type=int, choices=range(1, 14))
    parser.add_argument("--phy", choices=("ofdm", "ieee802-11"), default="ofdm")
    parser.add_argument("--bandwidth-mhz", type=int, choices=(1, 2, 5, 10, 20), default=5)
    parser.add_argument("--tx-gain", type=float, default=20, dest="txGain", help="in dB")
    parser.add_argument("--rx-gain", type=float, default=20, dest="rxGain", help="in dB")
    parser.add_argument("--clock", choices=("internal", "external", "gpsdo"), default="internal")
    parser.add_argument("--samples-port", type=int, default=2000, dest="samplesPort")
    parser.add_argument("--interface", default="sledge0")
    given = parser.parse_args(arguments)
    given.key = given.key.strip()
    if not re.fullmatch("[0-9a-f]{64}", given.key):
        parser.error("set SLEDGE_WIFI_KEY to the 64 hex digits in the Secret slice-NAME-key")
    carrier = {
        "frequency": (2407 + 5 * given.channel) * 1e6,
        "sampleRate": given.bandwidth_mhz * 1e6,
    }
    return vars(given) | carrier


class Interface:
    """A TUN device. Only what the station's resolver names is routed into it."""

    def __init__(self, name: str) -> None:
        self._name = name
        self._routed: set[IPv4Address] = set()
        try:
            self._device = os.open("/dev/net/tun", os.O_RDWR)
            request = struct.pack("16sH22x", name.encode(), _IFF_TUN | _IFF_NO_PI)
            fcntl.ioctl(self._device, _TUNSETIFF, request)
        except OSError as error:
            raise SystemExit(
                f"The client needs root, NET_ADMIN and /dev/net/tun: {error}"
            ) from None
        self._ip("address", "add", f"{CLIENT}/{NETWORK.prefixlen}")
        self._ip("link", "set", "up", "mtu", str(MTU))

    def read(self) -> bytes:
        while not packets.read_packet(packet := os.read(self._device, MTU)):
            pass  # such as the kernel's IPv6 solicitations
        return packet

    def write(self, packet: bytes) -> None:
        if (address := packets.answered_address(packet)) and address not in self._routed:
            self._ip("route", "replace", str(address))
            self._routed.add(address)
        with contextlib.suppress(OSError):
            os.write(self._device, packet)

    def _ip(self, *arguments: str) -> None:
        subprocess.run(["ip", *arguments, "dev", self._name], check=True)
