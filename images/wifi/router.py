"""The station's end of the IP link: the client reaches its tenant's Services, and nothing else.

The station has no rights, and with some radios it is on the node's own network. So the kernel
routes nothing: slirp4netns turns the client's packets into ordinary sockets. It is given only
packets to addresses that the station itself has looked up, as Services of the tenant's namespace.
"""

import contextlib
import queue
import re
import socket
import subprocess
import tempfile
import threading
import time
from collections.abc import Callable
from ipaddress import IPv4Address
from pathlib import Path

import packets
from packets import CLIENT, ICMP, MTU, NETWORK, RESOLVER, STATION, Question

_CLIENT_MAC, _EVERYONE = b"\x02SL\0\0\1", b"\xff" * 6
_IPV4, _ARP = b"\x08\x00", b"\x08\x06"
_ARP_REPLY = b"\0\1" + _IPV4 + b"\6\4\0\2"
_RECHECK_SECONDS = 30  # an address that a deleted Service gave up may go to another tenant


def service_addresses(name: str, tenant: str) -> list[IPv4Address]:
    """Of the tenant's Service with this name, written in any of the ways that a pod may.

    Raises OSError while the cluster's DNS gives no answer."""
    search = re.search(
        r"^search.*\ssvc\.(\S+?)\.?(\s|$)", Path("/etc/resolv.conf").read_text(), re.M
    )
    service = name.partition(".")[0]
    full = f"{service}.{tenant}.svc.{search[1] if search else 'cluster.local'}"
    if not re.fullmatch("[a-z0-9-]{1,63}", service) or not f"{full}.".startswith(f"{name}."):
        return []
    if (service, tenant) == ("kubernetes", "default"):  # the API server is nobody's own
        return []
    try:
        canonical, _, found = socket.gethostbyname_ex(f"{full}.")
    except socket.gaierror as error:
        if error.errno not in (socket.EAI_NONAME, socket.EAI_NODATA):
            raise
        return []
    if canonical.rstrip(".") != full:  # an ExternalName can point anywhere
        return []
    return [a for a in map(IPv4Address, found) if not (a.is_loopback or a.is_link_local)]


class Slirp:
    """slirp4netns, which takes Ethernet frames on a Unix socket."""

    def __init__(self, to_client: Callable[[bytes], None]) -> None:
        self._to_client = to_client
        self._socket = socket.socket(socket.AF_UNIX, socket.SOCK_SEQPACKET)
        with tempfile.TemporaryDirectory() as folder:
            options = [
                f"--cidr={NETWORK}",
                f"--mtu={MTU}",
                "--disable-host-loopback",
                "--disable-dns",
            ]
            self._process = subprocess.Popen(
                ["slirp4netns", "--target-type=bess", *options, f"{folder}/socket"],
                stdout=subprocess.DEVNULL,
                stderr=subprocess.DEVNULL,
            )
            while self._socket.connect_ex(f"{folder}/socket") and self.is_alive():
                time.sleep(0.01)
        threading.Thread(target=self._read, daemon=True).start()

    def is_alive(self) -> bool:
        return self._process.poll() is None

    def send(self, payload: bytes, kind: bytes = _IPV4) -> None:
        with contextlib.suppress(OSError):  # when it is full, as any router drops
            self._socket.send(_EVERYONE + _CLIENT_MAC + kind + payload, socket.MSG_DONTWAIT)

    def close(self) -> None:
        self._process.kill()
        self._process.wait()

    def _read(self) -> None:
        with self._socket, contextlib.suppress(OSError):
            while frame := self._socket.recv(1 << 16):
                kind, payload = frame[12:14], frame[14:]
                if kind == _IPV4:
                    self._to_client(payload)
                elif kind == _ARP:
                    self.send(_ARP_REPLY + _CLIENT_MAC + CLIENT.packed + payload[8:18], _ARP)


class Router:
    def __init__(self, to_client: Callable[[bytes], None]) -> None:
        self._to_client = to_client
        self._lock = threading.Lock()
        self._tenant = ""
        self._allowed: dict[IPv4Address, tuple[str, float]] = {}  # its name, and when it had it
        self._slirp: Slirp | None = None
        self._questions: queue.Queue[Question] = queue.Queue(64)

    def serve(self, tenant: str) -> None:
        """Ends the last slice's connections."""
        with self._lock:
            if self._slirp:
                self._slirp.close()
            self._tenant, self._allowed, self._slirp = tenant, {}, None

    def from_client(self, data: bytes) -> None:
        packet = packets.read_packet(data)
        if not packet or packet.source != CLIENT:
            return
        if packet.destination == RESOLVER and (question := packets.read_question(packet)):
            with contextlib.suppress(queue.Full):
                self._questions.put_nowait(question)
        with self._lock:
            is_ping = (packet.protocol, packet.destination) == (ICMP, STATION)
            if is_ping or packet.destination in self._allowed:
                if not (self._slirp and self._slirp.is_alive()):
                    self._slirp = Slirp(self._to_client)
                self._slirp.send(data)

    def run(self) -> None:
        """Answers the client's questions, and keeps the addresses that it may reach up to date."""
        while True:
            # While the cluster's DNS is away the client gets no answer, and asks again.
            with contextlib.suppress(queue.Empty, OSError):
                question = self._questions.get(timeout=_RECHECK_SECONDS)
                self._to_client(packets.answer(question, self.look_up(question.name)))
            self.recheck(time.monotonic() - _RECHECK_SECONDS)

    def look_up(self, name: str) -> IPv4Address | None:
        """The client may then reach that address."""
        tenant = self._tenant
        found = service_addresses(name, tenant) if tenant else []
        with self._lock:
            if not found or tenant != self._tenant:
                return None
            self._allowed[found[0]] = name, time.monotonic()
        return found[0]

    def recheck(self, before: float) -> None:
        """Only an answer that lacks an address closes it, so connections outlast a DNS outage."""
        with self._lock:
            tenant, allowed = self._tenant, self._allowed  # `serve` replaces both
        for address, (name, checked) in list(allowed.items()):
            if checked > before:
                continue
            with contextlib.suppress(OSError):
                if address in service_addresses(name, tenant):
                    allowed[address] = name, time.monotonic()
                else:
                    del allowed[address]
