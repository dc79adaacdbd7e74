"""Frames to and from the PHY, sorted by their kind."""

import os
from collections.abc import Callable
from typing import Any

import pmt
from gnuradio import gr

# A real radio also hears itself and other people's WiFi, so a frame says what and whose it is.
DATAGRAM, IP = b"SL", b"SI"
_KIND_BYTES, _SENDER_BYTES = 2, 4
LONGEST_802_11_PAYLOAD = 1500 - _KIND_BYTES - _SENDER_BYTES  # gr-ieee802-11 fails on more


class Air(gr.basic_block):  # type: ignore[misc]  # GNU Radio has no types
    def __init__(self) -> None:
        super().__init__("air", None, None)
        self.mac_header_bytes = 0
        self.listeners: dict[bytes, Callable[[bytes], None]] = {}
        self._sender = os.urandom(_SENDER_BYTES)
        self.message_port_register_out(pmt.intern("to_air"))
        self.message_port_register_in(pmt.intern("from_air"))
        self.set_msg_handler(pmt.intern("from_air"), self.deliver)

    def transmit(self, kind: bytes, payload: bytes) -> None:
        frame = kind + self._sender + payload
        pdu = pmt.cons(pmt.make_dict(), pmt.init_u8vector(len(frame), list(frame)))
        self.message_port_pub(pmt.intern("to_air"), pdu)

    def deliver(self, pdu: Any) -> None:
        frame = bytes(pmt.u8vector_elements(pmt.cdr(pdu)))[self.mac_header_bytes :]
        kind, rest = frame[:_KIND_BYTES], frame[_KIND_BYTES:]
        if kind in self.listeners and not rest.startswith(self._sender):
            self.listeners[kind](rest[_SENDER_BYTES:])
