"""Encrypted frames that are accepted once, between two ends that know the slice's key.

An end draws a name when it starts. HKDF makes its ChaCha20-Poly1305 key from that name and the
slice's key, and a count of its frames is the nonce, so no nonce is used twice under one key.

Neither end has a clock that the other trusts, or a disk. So a receiver proves a frame new with a
ticket: a random number that it gave out. It answers a genuine frame that lacks one with a grant of
its spare ticket. Once the spare is used, all frames under earlier tickets are dead, and under that
ticket the count must rise. A grant names the frame that it answers, and so is taken only once.
"""

import os
import struct
import threading
from collections import deque
from collections.abc import Callable

from cryptography.exceptions import InvalidTag
from cryptography.hazmat.primitives.ciphers.aead import ChaCha20Poly1305
from cryptography.hazmat.primitives.hashes import SHA256
from cryptography.hazmat.primitives.kdf.hkdf import HKDF

_NAME_BYTES, _TICKET_BYTES, _TAG_BYTES = 12, 8, 16
_CLEAR = struct.Struct(f">{_NAME_BYTES}sQ")  # the sender's name, and its count
_SEALED = struct.Struct(f">?{_TICKET_BYTES}s")  # whether this is a grant, and the ticket
_NO_TICKET = bytes(_TICKET_BYTES)
_MOST_HELD = 16
OVERHEAD = _CLEAR.size + _SEALED.size + _TAG_BYTES


class Session:
    """One end under one key, with no I/O. `purpose` keeps each kind of frame to its own keys."""

    def __init__(self, key: bytes, purpose: bytes) -> None:
        self.key, self._purpose = key, purpose
        self._name = os.urandom(_NAME_BYTES)
        self._cipher, self._count = self._cipher_of(self._name), 0
        # As a sender: the other end's ticket, and the count at which it came.
        self._ticket, self._granted_at = _NO_TICKET, 0
        self._held: deque[tuple[int, bytes]] = deque(maxlen=_MOST_HELD)
        # As a receiver: the sender and ticket in use, their highest count, and the next ticket.
        self._peer: tuple[bytes, bytes] | None = None
        self._highest, self._spare = 0, os.urandom(_TICKET_BYTES)

    def seal(self, payload: bytes) -> bytes:
        frame = self._frame(False, self._ticket, payload)
        if self._ticket == _NO_TICKET:  # nobody accepts this frame, so a second one is no replay
            self._held.append((self._count, payload))
        return frame

    def open(self, frame: bytes) -> tuple[bytes | None, list[bytes]]:
        """The payload of a genuine and new frame, and the frames to transmit in answer."""
        if len(frame) < OVERHEAD or frame.startswith(self._name):
            return None, []
        clear = frame[: _CLEAR.size]
        sender, count = _CLEAR.unpack(clear)
        try:
            opened = self._cipher_of(sender).decrypt(_nonce(count), frame[_CLEAR.size :], clear)
        except InvalidTag:
            return None, []
        (is_grant, ticket), payload = _SEALED.unpack_from(opened), opened[_SEALED.size :]
        if is_grant:
            return None, self._take(ticket, *_CLEAR.unpack(payload))
        if ticket == self._spare:
            self._peer, self._highest, self._spare = (sender, ticket), 0, os.urandom(_TICKET_BYTES)
        if (sender, ticket) != self._peer:
            return None, [self._frame(True, self._spare, clear)]
        if count <= self._highest:
            return None, []
        self._highest = count
        return payload, []

    def _take(self, ticket: bytes, addressee: bytes, answered: int) -> list[bytes]:
        """Uses a granted ticket from now on. Returns the frames that had waited for the first."""
        if addressee != self._name or answered <= self._granted_at:
            return []
        self._ticket, self._granted_at = ticket, self._count
        waiting = [payload for count, payload in self._held if count >= answered]
        self._held.clear()
        return [self.seal(payload) for payload in waiting]

    def _frame(self, is_grant: bool, ticket: bytes, payload: bytes) -> bytes:
        self._count += 1
        clear, sealed = _CLEAR.pack(self._name, self._count), _SEALED.pack(is_grant, ticket)
        return clear + self._cipher.encrypt(_nonce(self._count), sealed + payload, clear)

    def _cipher_of(self, name: bytes) -> ChaCha20Poly1305:
        info = b"sl-edge wifi 1 " + self._purpose
        return ChaCha20Poly1305(HKDF(SHA256(), 32, salt=name, info=info).derive(self.key))


def _nonce(count: int) -> bytes:
    return count.to_bytes(12)


class Sealed:
    """A session on the air, for any thread. It asks for the key at each frame, so none crosses
    under a key that has been replaced. With an empty key it is silent and deaf."""

    def __init__(
        self,
        key: Callable[[], bytes],
        purpose: bytes,
        transmit: Callable[[bytes], None],
        deliver: Callable[[bytes], None],
    ) -> None:
        self._key, self._purpose, self._transmit, self._deliver = key, purpose, transmit, deliver
        self._lock = threading.Lock()
        self._session: Session | None = None

    def send(self, payload: bytes) -> None:
        with self._lock:
            session = self._current()
            frames = [session.seal(payload)] if session else []
        for frame in frames:
            self._transmit(frame)

    def hear(self, frame: bytes) -> None:
        with self._lock:
            session = self._current()
            payload, answers = session.open(frame) if session else (None, [])
        for answer in answers:
            self._transmit(answer)
        if payload is not None:
            self._deliver(payload)

    def _current(self) -> Session | None:
        key = self._key()
        if not (self._session and self._session.key == key):
            self._session = Session(key, self._purpose) if key else None
        return self._session
