"""What the kernel knows of a station's connections. The sidecar shares the station's network.

srsenb tells nobody whether it has reached its core or the peer of its simulated radio.
"""

import socket
import struct
import time
from collections import deque
from collections.abc import Callable
from pathlib import Path

SCTP_TABLE = Path("/proc/net/sctp/assocs")

_S1AP_PORT = "36412"
_SCTP_ESTABLISHED = "3"
# See sock_diag(7).
_NETLINK_SOCK_DIAG, _SOCK_DIAG_BY_FAMILY, _DUMP_REQUEST = 4, 20, 0x301
_ESTABLISHED_OR_LISTENING, _TCP_INFO = 1 << 1 | 1 << 10, 2
_HEADER, _SOCKET_BYTES, _BYTES_ACKED_AT = struct.Struct("IHH8x"), 72, 120

_BYTES_PER_SAMPLE = 8
_WINDOW_SECONDS = 5


def lacks_core(own_address: str, table: Path = SCTP_TABLE) -> bool:
    """Whether the kernel's SCTP has no S1 association from this address.

    Without that table nothing can be told. The node daemon reports a kernel that has no SCTP.
    """
    try:
        rows = [line.split() for line in table.read_text().splitlines()[1:]]
    except OSError:
        return False
    for row in rows:
        own = [each.lstrip("*") for each in row[13 : row.index("<->")]] if "<->" in row else []
        if own_address in own and (row[4], row[12]) == (_SCTP_ESTABLISHED, _S1AP_PORT):
            return False
    return True


def bytes_served(port: int) -> int | None:
    """What the clients of this TCP port have acknowledged. None if the port is not open."""
    wanted = (socket.AF_INET, socket.IPPROTO_TCP, 1 << (_TCP_INFO - 1), _ESTABLISHED_OR_LISTENING)
    request = struct.pack("BBBxI48x", *wanted)
    header = _HEADER.pack(_HEADER.size + len(request), _SOCK_DIAG_BY_FAMILY, _DUMP_REQUEST)
    counts: list[int] = []
    with socket.socket(socket.AF_NETLINK, socket.SOCK_DGRAM, _NETLINK_SOCK_DIAG) as kernel:
        kernel.send(header + request)
        replies = b""
        while True:
            replies = replies or kernel.recv(1 << 16)
            length, kind, _ = _HEADER.unpack_from(replies)
            reply, replies = replies[_HEADER.size : length], replies[length:]
            if kind != _SOCK_DIAG_BY_FAMILY:
                if code := -struct.unpack_from("i", reply)[0]:
                    raise OSError(code, "the kernel does not list its TCP sockets")
                return sum(counts) if counts else None
            if int.from_bytes(reply[4:6]) == port:
                counts.append(_bytes_acked(reply[_SOCKET_BYTES:]))


def _bytes_acked(attributes: bytes) -> int:
    while attributes:
        length, kind = struct.unpack_from("HH", attributes)
        if kind == _TCP_INFO:
            return int(struct.unpack_from("Q", attributes, 4 + _BYTES_ACKED_AT)[0])
        attributes = attributes[length + -length % 4 :]
    return 0


class SampleClock:
    """How fast a simulated radio runs. Its time passes only as its peer takes its samples."""

    def __init__(
        self, port: int, sample_rate_mhz: float, now: Callable[[], float] = time.monotonic
    ) -> None:
        self._port, self._now = port, now
        self._bytes_per_second = _BYTES_PER_SAMPLE * sample_rate_mhz * 1e6
        self._readings = deque([(now(), 0)], maxlen=64)

    def speed(self) -> float | None:
        """Simulated seconds per real one, over the last few. None if that cannot be told."""
        try:
            now, served = self._now(), bytes_served(self._port)
        except OSError:
            return None
        if served is None:
            return None
        earlier = list(self._readings)
        self._readings.append((now, served))
        old = [each for each in earlier if each[0] <= now - _WINDOW_SECONDS]
        then, before = old[-1] if old else earlier[0]
        # A peer that has connected anew is counted from zero.
        passed = served - before if served >= before else served
        return passed / self._bytes_per_second / (now - then)
