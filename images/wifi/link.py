"""The tenant's end of the transceiver: one UDP datagram is one frame."""

import contextlib
import os
import socket
import threading
from pathlib import Path
from typing import Any

import pmt
from gnuradio import gr

LONGEST_DATAGRAM = 1472
# A real radio also hears itself and other people's WiFi, so a frame says what and whose it is.
MAGIC = b"SL"
SENDER_BYTES = 4


class Link(gr.basic_block):
    """A client attaches by sending the Slice's UID. From then on datagrams from its host are
    transmitted, and received frames go to the port that it attached from."""

    def __init__(self, port: int, key_file: Path) -> None:
        super().__init__("link", None, None)
        self.client: tuple[str, int] | None = None
        self.sent_bytes = self.received_bytes = self.mac_header_bytes = 0
        self._key_file, self._key = key_file, b""
        self._header = MAGIC + os.urandom(SENDER_BYTES)
        self._socket = socket.socket(socket.AF_INET, socket.SOCK_DGRAM)
        self._socket.bind(("", port))
        self._reader = threading.Thread(target=self._read, daemon=True)
        self.message_port_register_out(pmt.intern("to_air"))
        self.message_port_register_in(pmt.intern("from_air"))
        self.set_msg_handler(pmt.intern("from_air"), self.deliver)

    def listen(self) -> None:
        self._reader.start()

    def is_alive(self) -> bool:
        return self._reader.is_alive()

    def _current_key(self) -> bytes:
        """Detaches the client once the radio serves another slice."""
        key = self._key_file.read_bytes()
        if key != self._key:
            self._key, self.client = key, None
        return key

    def _read(self) -> None:
        while True:
            datagram, sender = self._socket.recvfrom(LONGEST_DATAGRAM + 1)
            key = self._current_key()
            if key and datagram.strip() == key:
                self.client = sender
                self._send(b"attached\n", sender)
            elif self.client and sender[0] == self.client[0] and len(datagram) <= LONGEST_DATAGRAM:
                frame = self._header + datagram
                pdu = pmt.cons(pmt.make_dict(), pmt.init_u8vector(len(frame), list(frame)))
                self.message_port_pub(pmt.intern("to_air"), pdu)
                self.sent_bytes += len(datagram)

    def deliver(self, pdu: Any) -> None:
        frame = bytes(pmt.u8vector_elements(pmt.cdr(pdu)))[self.mac_header_bytes :]
        if frame.startswith(MAGIC) and not frame.startswith(self._header):
            datagram = frame[len(self._header) :]
            self.received_bytes += len(datagram)
            if self._current_key() and (client := self.client):
                self._send(datagram, client)

    def _send(self, datagram: bytes, client: tuple[str, int]) -> None:
        with contextlib.suppress(OSError):  # a client that has gone must not stop the radio
            self._socket.sendto(datagram, client)
