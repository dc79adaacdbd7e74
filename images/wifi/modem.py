"""The datagram modem: one UDP datagram is one frame, sent once. `transmit` encrypts it."""

import contextlib
import hmac
import socket
from collections.abc import Callable
from pathlib import Path

LONGEST_DATAGRAM = 1472


class Modem:
    """A client attaches by sending the slice's key. From then on datagrams from its host are
    transmitted, and received frames go to the port that it attached from."""

    def __init__(self, port: int, key_file: Path, transmit: Callable[[bytes], None]) -> None:
        self.client: tuple[str, int] | None = None
        self.sent_bytes = self.received_bytes = 0
        self.longest = LONGEST_DATAGRAM
        self._key_file, self._key, self._transmit = key_file, b"", transmit
        family = socket.AF_INET6 if socket.has_dualstack_ipv6() else socket.AF_INET
        self._socket = socket.socket(family, socket.SOCK_DGRAM)
        if family == socket.AF_INET6:
            self._socket.setsockopt(socket.IPPROTO_IPV6, socket.IPV6_V6ONLY, False)
        self._socket.bind(("", port))

    def run(self) -> None:
        while True:
            datagram, sender = self._socket.recvfrom(LONGEST_DATAGRAM + 1)
            key = self._current_key()
            if key and hmac.compare_digest(datagram.strip(), key):
                self.client = sender
                self._send(b"attached\n", sender)
            elif self.client and sender[0] == self.client[0] and len(datagram) <= self.longest:
                self._transmit(datagram)
                self.sent_bytes += len(datagram)

    def hear(self, datagram: bytes) -> None:
        self.received_bytes += len(datagram)
        if self._current_key() and (client := self.client):
            self._send(datagram, client)

    def _current_key(self) -> bytes:
        """Detaches the client once the radio serves another slice."""
        key = self._key_file.read_bytes()
        if key != self._key:
            self._key, self.client = key, None
        return key

    def _send(self, datagram: bytes, client: tuple[str, int]) -> None:
        with contextlib.suppress(OSError):  # a client that has gone must not stop the radio
            self._socket.sendto(datagram, client)
