"""A policy as input for nft and tc.

nftables decides what passes. It finds a connection's slice by the device that opened it, and checks
every packet, in both directions, against where the connection leads. So a connection ends when its
slice or its Service does. A packet that passes is given its slice's class, and a hierarchical token
bucket (HTB) on the link by which it leaves holds that class to its rate, and counts it.

The core believes whatever a base station tells it, so only stations may send to its two ports.

The chains, the counters and the map of devices outlast a change. Only the rules are replaced.

Only addresses and numbers go into these texts, never a name that a tenant chose.
"""

import zlib
from collections.abc import Iterable, Iterator, Mapping
from ipaddress import IPv4Address, IPv4Interface
from typing import NamedTuple

from sledge_node.gateway.cores import CORES, Core
from sledge_node.gateway.policy import TrafficPolicy

TABLE = "inet sledge"
METRICS_PORT = 8080

_GTP_U = 2152
# What IANA's registry of special-purpose addresses calls not globally reachable, and multicast.
_NOT_PUBLIC = (
    *("0.0.0.0/8", "10.0.0.0/8", "100.64.0.0/10", "127.0.0.0/8", "169.254.0.0/16"),
    *("172.16.0.0/12", "192.0.0.0/24", "192.0.2.0/24", "192.168.0.0/16", "198.18.0.0/15"),
    *("198.51.100.0/24", "203.0.113.0/24", "224.0.0.0/3"),
)
_UNLIMITED_BITS_PER_SECOND = 10e9
_QUEUE_SECONDS, _LEAST_QUEUE, _LONGEST_QUEUE, _PACKET_BITS = 0.1, 32, 1000, 12_000
_DEVICES_MTU = 1400  # as the 5G core tells its devices
_TUNNEL_BYTES = 44  # IPv4, UDP, and GTP-U with the extension that 5G adds
_TCP_IP_BYTES = 40
_LONGEST_EXTENSION = 8  # of a GTP-U header, in words of four bytes

_FRAME = f"""
table {TABLE} {{
  map by_device {{ type ipv4_addr : classid; }}
  chain forward {{ type filter hook forward priority filter; policy drop; }}
  chain input {{ type filter hook input priority filter; policy drop; }}
  chain postrouting {{ type nat hook postrouting priority srcnat; }}
}}
"""
# A packet may be lost while this takes effect.
START_AFRESH = f"table {TABLE}\ndelete table {TABLE}\n{_FRAME}"


class Topology(NamedTuple):
    """What stays the same while the core's pod runs."""

    core: Core
    own: IPv4Interface  # on the devices' link
    dns: IPv4Address
    cluster_link: str
    cluster_mtu: int

    @property
    def devices_mtu(self) -> int:
        """The longest packet that reaches a station in one piece."""
        return min(_DEVICES_MTU, self.cluster_mtu - _TUNNEL_BYTES)


def firewall(network: Topology, policy: TrafficPolicy, classes: Mapping[str, int]) -> str:
    """Replaces every rule. `classes` numbers the slices by UID."""
    chains = {
        "tunnel": _tunnel(network),
        "input": _input(network, policy),
        "passed": _passed(network),
        "refused": _refused(network, classes),
        "destination": _destination(network, policy, classes),
        "tenancy": _tenancy(network, policy, classes),
        "forward": _forward(network),
        "postrouting": [f"iifname {network.core.link} masquerade"],
    }
    lines = [f"flush table {TABLE}"]
    lines += (f"add counter {TABLE} {counter_name(number)}" for number in classes.values())
    for name, rules in chains.items():
        lines += [f"add chain {TABLE} {name}", *(f"add rule {TABLE} {name} {r}" for r in rules)]
    return "\n".join(lines) + "\n"


def device_changes(before: Mapping[str, int], after: Mapping[str, int]) -> str:
    """Takes the devices' class numbers by address, and names only those that differ."""
    gone = [address for address, number in before.items() if after.get(address) != number]
    new = [f"{address} : {class_id(n)}" for address, n in after.items() if before.get(address) != n]
    return "".join(
        f"{verb} element {TABLE} by_device {_set(elements)}\n"
        for verb, elements in (("delete", gone), ("add", new))
        if elements
    )


def _forward(network: Topology) -> Iterator[str]:
    classify = "meta priority set ct original ip saddr map @by_device goto tenancy"
    yield f"iifname {network.core.link} ct direction original {classify}"
    yield f"iifname {network.cluster_link} ct direction reply {classify}"


def _tenancy(network: Topology, policy: TrafficPolicy, classes: Mapping[str, int]) -> Iterator[str]:
    """A connection is marked with its tenant, so that it does not follow its SIM to another."""
    if not classes:
        return
    marks = {
        class_id(classes[uid]): zlib.crc32(rules.tenant.encode())
        for uid, rules in policy.slices.items()
    }
    uplink = f"iifname {network.core.link}"
    by_class = _set(f"{slice_class} : {mark}" for slice_class, mark in marks.items())
    pairs = _set(f"{slice_class} . {mark}" for slice_class, mark in marks.items())
    yield f"{uplink} oifname != {network.cluster_link} goto refused"
    yield f"{uplink} ct state new ct mark set meta priority map {by_class}"
    # Without a handshake, a device's next packet opens the connection anew.
    yield f"{uplink} ct protocol != tcp ct mark set meta priority map {by_class}"
    yield f"meta priority . ct mark {pairs} goto destination"
    yield "goto refused"


def _destination(
    network: Topology, policy: TrafficPolicy, classes: Mapping[str, int]
) -> Iterator[str]:
    address, port = "ct original ip daddr", "ct protocol . ct original proto-dst"
    with_port, settings = "meta l4proto { tcp, udp, sctp, icmp }", policy.settings
    not_public = _set([*_NOT_PUBLIC, *policy.service_addresses])
    if own := [
        f"{class_id(classes[uid])} . {served.address} . {served.protocol} . {served.number}"
        for uid, rules in policy.slices.items()
        for served in rules.ports
    ]:
        yield f"{with_port} meta priority . {address} . {port} {_set(own)} goto passed"
    yield f"{with_port} {address} {network.dns} {port} {{ tcp . 53, udp . 53 }} goto passed"
    # A device's packets leave with the core's address, which stations and cores would believe.
    radio_ports = _set(entry for core in CORES.values() for entry in _core_ports(core))
    for inside in (not_public, *_stations(policy)):
        yield f"{with_port} {port} {radio_ports} {address} {inside} goto refused"
    if settings.allowed:
        yield f"{address} {_set(settings.allowed)} goto passed"
    if settings.internet:
        yield f"{address} != {not_public} goto passed"
    yield "goto refused"


def _passed(network: Topology) -> Iterator[str]:
    # The kernel only ever lowers this option.
    yield f"tcp flags syn tcp option maxseg size set {network.devices_mtu - _TCP_IP_BYTES}"
    yield "accept"


def _refused(network: Topology, classes: Mapping[str, int]) -> Iterator[str]:
    if counters := [f'{class_id(n)} : "{counter_name(n)}"' for n in classes.values()]:
        yield f"iifname {network.core.link} counter name meta priority map {_set(counters)}"
    yield "drop"


def _input(network: Topology, policy: TrafficPolicy) -> Iterator[str]:
    devices = f"iifname {network.core.link}"
    to_core = f"meta l4proto . th dport {_set(_core_ports(network.core))}"
    yield "iifname lo accept"
    yield f"{devices} ip daddr {network.own.ip} icmp type echo-request limit rate 20/second accept"
    yield f"{devices} drop"
    if network.core.hairpins:
        yield f"udp dport {_GTP_U} jump tunnel"
    for stations in _stations(policy):
        yield f"ip saddr {stations} {to_core} accept"
    yield f"{to_core} drop"  # even what a former station has open
    yield "ct state established,related accept"
    yield f"tcp dport {_set([METRICS_PORT, *network.core.probe_ports])} accept"
    yield "icmpv6 type { nd-neighbor-solicit, nd-neighbor-advert, nd-router-advert } accept"


def _tunnel(network: Topology) -> Iterator[str]:
    """Open5GS's UPF hands one device's packet straight to another, so it must never get one.

    These rules look into GTP-U, and drop a device's packet unless it is IPv4 for elsewhere.
    The kernel has joined fragments by then.
    """

    def field(offset: int, size: int = 1) -> str:
        return f"@th,{8 * (8 + offset)},{8 * size}"  # behind UDP's header

    flags, extended = field(0), f"{field(0)} & 4 == 4"
    # A header's length, by what shows it. With two extensions or more, the packet is dropped.
    lengths = {
        f"{flags} & 7 == 0": 8,
        f"{flags} & 4 == 0 {flags} & 3 != 0": 12,
        f"{extended} {field(11)} 0": 12,
    }
    for words in range(1, _LONGEST_EXTENSION + 1):
        length = 12 + 4 * words
        lengths[f"{extended} {field(11)} != 0 {field(12)} {words} {field(length - 1)} 0"] = length
    devices = network.own.network
    others = f"& {int(devices.netmask)} != {int(devices.network_address)}"
    yield f"{field(1)} != 255 return"  # it carries no device's packet
    for shown, length in lengths.items():
        is_ipv4, destination = f"{field(length)} & 240 == 64", field(length + 16, 4)
        yield f"{shown} {is_ipv4} {destination} {others} return"
        yield f"{shown} {is_ipv4} {destination} {int(network.own.ip)} return"
    yield "drop"


def _core_ports(core: Core) -> list[str]:
    """Signalling may come over TCP where a kernel has no SCTP."""
    return [f"udp . {_GTP_U}", f"sctp . {core.signalling_port}", f"tcp . {core.signalling_port}"]


def _stations(policy: TrafficPolicy) -> list[str]:
    """One set, or none, since nft refuses an empty one."""
    senders = [*policy.settings.outside_stations, *policy.stations]
    return [_set(senders)] if senders else []


def _set(elements: Iterable[object]) -> str:
    return f"{{ {', '.join(map(str, elements))} }}"


def counter_name(number: int) -> str:
    return f"refused_{number}"


def class_id(number: int) -> str:
    return f"1:{number:x}"


def shaper(link: str, number: int, bits_per_second: float | None, framing: int) -> str:
    """Makes or changes a class. `framing` is the bytes that the link adds to each IP packet."""
    rate = bits_per_second or _UNLIMITED_BITS_PER_SECOND
    queue = min(max(round(rate * _QUEUE_SECONDS / _PACKET_BITS), _LEAST_QUEUE), _LONGEST_QUEUE)
    rate *= 1 + 8 * framing / _PACKET_BITS
    # Ten milliseconds' worth, so that a late timer costs the slice nothing.
    burst = max(round(rate / 800), 1600)
    return (
        f"class replace dev {link} parent 1: classid {class_id(number)} htb"
        f" rate {max(round(rate), 8)}bit burst {burst} cburst {burst} quantum 1514\n"
        f"qdisc replace dev {link} parent {class_id(number)} handle {number + 1:x}:"
        f" pfifo limit {queue}\n"
    )
