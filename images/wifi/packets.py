"""The link's addresses, and the little of IPv4, UDP and DNS that its ends read and write."""

import struct
from ipaddress import IPv4Address, IPv4Network
from typing import NamedTuple

# Set aside for benchmarks (RFC 2544), so neither a cluster nor a client's network uses it.
NETWORK = IPv4Network("198.18.0.0/24")
STATION, RESOLVER, CLIENT = NETWORK[2], NETWORK[3], NETWORK[100]
MTU = 1400  # with the link's headers, within the 1,500 bytes of gr-ieee802-11
ICMP, UDP = 1, 17

_DNS_PORT = 53
_IPV4_ADDRESS = b"\0\1\0\1"  # type A, class IN
_ANSWER = b"\xc0\x0c" + _IPV4_ADDRESS + struct.pack(">IH", 5, 4)  # the name asked, for 5 s
_ANSWERED, _NO_SUCH_NAME = 0x8180, 0x8183


class Packet(NamedTuple):
    protocol: int
    source: IPv4Address
    destination: IPv4Address
    payload: bytes


class Question(NamedTuple):
    port: int
    identifier: bytes
    name: str
    text: bytes  # the name and its type, as they were sent


def read_packet(data: bytes) -> Packet | None:
    """None for anything but IPv4 with no options, which could route it onwards."""
    if len(data) < 20 or data[0] != 0x45:
        return None
    return Packet(data[9], IPv4Address(data[12:16]), IPv4Address(data[16:20]), data[20:])


def read_question(packet: Packet) -> Question | None:
    if packet.protocol != UDP or packet.payload[2:4] != _DNS_PORT.to_bytes(2):
        return None
    message, at, labels = packet.payload[8:], 12, []
    while at < len(message) and (length := message[at]):
        labels.append(message[at + 1 : at + 1 + length].decode("ascii", "replace"))
        at += 1 + length
    if at + 5 > len(message) or at > 270:
        return None
    port = int.from_bytes(packet.payload[:2])
    return Question(port, message[:2], ".".join(labels).lower(), message[12 : at + 5])


def answer(question: Question, address: IPv4Address | None) -> bytes:
    """The resolver's packet. A name that exists has no records of other types."""
    record = _ANSWER + address.packed if address and question.text.endswith(_IPV4_ADDRESS) else b""
    counts = struct.pack(">5H", _ANSWERED if address else _NO_SUCH_NAME, 1, bool(record), 0, 0)
    message = question.identifier + counts + question.text + record
    datagram = struct.pack(">4H", _DNS_PORT, question.port, 8 + len(message), 0) + message
    start = struct.pack(">BxH4xBB", 0x45, 20 + len(datagram), 64, UDP)
    ends = RESOLVER.packed + CLIENT.packed
    checksum = -int.from_bytes(start + ends) % 0xFFFF
    return start + checksum.to_bytes(2) + ends + datagram


def answered_address(data: bytes) -> IPv4Address | None:
    """The address in a packet that `answer` made."""
    packet = read_packet(data)
    if packet and packet.source == RESOLVER and data[:-4].endswith(_ANSWER):
        return IPv4Address(data[-4:])
    return None
