"""IP packets over the air, for the two ends that know the slice's key."""

import random
import threading
import time
from collections.abc import Callable

from arq import HEADER, Arq
from cipher import Session

_TICK_SECONDS = 0.01  # also gathers the acknowledgements of several frames into one
_ATTACHED_SECONDS = 30


class IpLink:
    """Frames are encrypted, and need a key. Any thread may send and hear; one must `run`."""

    def __init__(
        self, key: bytes, transmit: Callable[[bytes], None], deliver: Callable[[bytes], None]
    ) -> None:
        self.sent_bytes = self.received_bytes = 0
        self._transmit, self._deliver = transmit, deliver
        self._changed = threading.Condition()
        self.rekey(key)

    def rekey(self, key: bytes) -> None:
        """Forgets the other end, and all that was meant for it."""
        with self._changed:
            self._session = Session(key, b"ip") if key else None
            self._arq = Arq(random.Random())
            self._heard_at = -float("inf")

    @property
    def is_attached(self) -> bool:
        return time.monotonic() < self._heard_at + _ATTACHED_SECONDS

    def send(self, packet: bytes) -> None:
        with self._changed:
            self._arq.send(packet)
            self.sent_bytes += len(packet)
            self._changed.notify()

    def hear(self, sealed: bytes) -> None:
        packets = []
        with self._changed:
            frame, answers = self._session.open(sealed) if self._session else (None, [])
            if frame and len(frame) >= HEADER.size:
                self._heard_at = time.monotonic()
                packets = self._arq.receive(frame, self._heard_at)
                self._changed.notify()
        for answer in answers:
            self._transmit(answer)
        for packet in packets:
            self.received_bytes += len(packet)
            self._deliver(packet)

    def run(self) -> None:
        while True:
            with self._changed:
                self._changed.wait_for(lambda: not self._arq.is_idle)
                due = self._arq.frames(time.monotonic())
                frames = [*map(self._session.seal, due)] if self._session else []
            for frame in frames:
                self._transmit(frame)
            time.sleep(_TICK_SECONDS)
