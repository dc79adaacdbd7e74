"""Retransmission between the two ends of the link: selective repeat, with no I/O and no clock.

The PHY drops a frame whose checksum fails, and TCP would take each such loss for congestion. So
every packet is numbered and sent again until the other end has it, and packets are handed on in
order. After a few tries one is given up, as in 802.11, so that an end which has left holds up
nothing. Each frame names both ends' sessions, which lets either restart at any time.
"""

import random
import struct
from collections import deque
from dataclasses import dataclass

WINDOW = 16
TRIES = 8
QUEUED = 512  # packets: more than a browser's connections have in flight
# Own session, this packet's number, the oldest that is still tried; then the other end's
# session, the next packet expected of it, and a bit for each later one that is here.
HEADER = struct.Struct(">IQQIQH")
_SHORTEST_TIMEOUT, _LONGEST_TIMEOUT = 0.05, 2.0


@dataclass
class _Unacknowledged:
    packet: bytes
    sent_at: float = 0.0
    due: float = 0.0
    tries: int = 0


class Arq:
    def __init__(self, chance: random.Random) -> None:
        self.retransmissions = 0
        self._chance = chance
        self._session, self._peer = chance.randrange(1, 1 << 32), 0
        self._queue: deque[bytes] = deque()
        self._in_flight: dict[int, _Unacknowledged] = {}
        self._next = self._expected = 0
        self._early: dict[int, bytes] = {}
        self._owes_acknowledgement = False
        self._round_trip = 0.25

    @property
    def is_idle(self) -> bool:
        return not (self._queue or self._in_flight or self._owes_acknowledgement)

    def send(self, packet: bytes) -> None:
        if len(self._queue) < QUEUED:
            self._queue.append(packet)

    def frames(self, now: float) -> list[bytes]:
        """What is to go on the air now."""
        for number, entry in list(self._in_flight.items()):
            if entry.tries == TRIES and entry.due <= now:
                del self._in_flight[number]
                self._owes_acknowledgement = True  # which tells the other end not to wait for it
        while self._queue and self._next < self._oldest() + WINDOW:
            self._in_flight[self._next] = _Unacknowledged(self._queue.popleft())
            self._next += 1
        frames = []
        for number, entry in self._in_flight.items():
            if entry.due <= now:
                self.retransmissions += entry.tries > 0
                entry.sent_at, entry.due = now, now + self._timeout(entry.tries)
                entry.tries += 1
                frames.append(self._header(number) + entry.packet)
        if self._owes_acknowledgement and not frames:
            frames.append(self._header(0))
        self._owes_acknowledgement = False
        return frames

    def receive(self, frame: bytes, now: float) -> list[bytes]:
        """The packets that this frame completes, in order."""
        session, number, oldest, addressee, expected, later = HEADER.unpack_from(frame)
        if session != self._peer:
            self._peer, self._expected, self._early = session, oldest, {}
        if addressee == self._session:
            self._acknowledge(expected, later, now)
        if packet := frame[HEADER.size :]:
            self._owes_acknowledgement = True
            if number >= self._expected:
                self._early[number] = packet
        packets = [self._early.pop(each) for each in sorted(self._early) if each < oldest]
        self._expected = max(self._expected, oldest)
        while self._expected in self._early:
            packets.append(self._early.pop(self._expected))
            self._expected += 1
        return packets

    def _acknowledge(self, expected: int, later: int, now: float) -> None:
        for number, entry in list(self._in_flight.items()):
            if number < expected or later >> (number - expected) & 1:
                del self._in_flight[number]
                if entry.tries == 1:  # of one sent twice, nobody knows which copy arrived
                    self._round_trip += (now - entry.sent_at - self._round_trip) / 8

    def _timeout(self, tries: int) -> float:
        timeout = (_SHORTEST_TIMEOUT + 2 * self._round_trip) * 1.5**tries
        # There is no carrier sense: two ends that collided must not try again together.
        return min(timeout, _LONGEST_TIMEOUT) * self._chance.uniform(1, 1.5)

    def _oldest(self) -> int:
        return next(iter(self._in_flight), self._next)

    def _header(self, number: int) -> bytes:
        later = sum(1 << (each - self._expected) for each in self._early)
        return HEADER.pack(self._session, number, self._oldest(), self._peer, self._expected, later)
