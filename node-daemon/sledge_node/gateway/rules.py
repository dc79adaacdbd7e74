"""A policy as input for nft and tc.

nftables decides what passes. It finds a connection's slice by the device that opened it, and checks
every packet, in both directions, against where the connection leads. So a connection ends when its
slice or its Service does. A packet that passes is given its slice's class, and a hierarchical token
bucket (HTB) on the link by which it leaves holds that class to its rate, and counts it.

The core believes whatever a base station tells it, so only stations may send to its two ports.

Only addresses and numbers go into these texts, never a name that a tenant chose.
"""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from ipaddress import IPv4Address, IPv4Network

from sledge_node.gateway.policy import SliceRules, TrafficPolicy

TABLE = "inet sledge"
DEVICES_LINK = "srs_spgw_sgi"

_GTP_U, _S1 = 2152, 36412
# What IANA's registry of special-purpose addresses calls not globally reachable, and multicast.
_NOT_PUBLIC = (
    *("0.0.0.0/8", "10.0.0.0/8", "100.64.0.0/10", "127.0.0.0/8", "169.254.0.0/16"),
    *("172.16.0.0/12", "192.0.0.0/24", "192.0.2.0/24", "192.168.0.0/16", "198.18.0.0/15"),
    *("198.51.100.0/24", "203.0.113.0/24", "224.0.0.0/3"),
)
_UNLIMITED_BITS_PER_SECOND = 10e9
_QUEUE_SECONDS, _LEAST_QUEUE, _LONGEST_QUEUE, _PACKET_BITS = 0.1, 32, 1000, 12_000


@dataclass(frozen=True, slots=True)
class Topology:
    """What is the same for every slice."""

    own_address: IPv4Address  # on the devices' link
    cluster_link: str
    dns: IPv4Address
    allowed: tuple[IPv4Network, ...] = ()
    internet: bool = False
    outside_stations: tuple[IPv4Network, ...] = ()


def firewall(
    network: Topology, policy: TrafficPolicy, classes: Mapping[str, int], refused: Mapping[int, int]
) -> str:
    """Replaces the whole table in one transaction.

    `classes` numbers the slices by UID. `refused` is where each number's counter goes on from.
    """
    numbered = {classes[uid]: rules for uid, rules in policy.slices.items()}
    by_device = [f"{each} : goto slice_{n}" for n, one in numbered.items() for each in one.devices]
    chains = "".join(_chain(network, n, one, refused.get(n, 0)) for n, one in numbered.items())
    return f"""
table {TABLE}
delete table {TABLE}
table {TABLE} {{
  {_set("set not_public", "ipv4_addr", [*_NOT_PUBLIC, *policy.service_addresses], ranges=True)}
  {_set("set allowed", "ipv4_addr", network.allowed, ranges=True)}
  {_set("set stations", "ipv4_addr", [*network.outside_stations, *policy.stations], ranges=True)}
  {_set("map by_device", "ipv4_addr : verdict", by_device)}
  {chains}
  chain forward {{
    type filter hook forward priority filter; policy drop;
    iifname {DEVICES_LINK} ct direction original ct original ip saddr vmap @by_device
    iifname {network.cluster_link} ct direction reply ct original ip saddr vmap @by_device
  }}
  chain input {{
    type filter hook input priority filter;
    iifname != {DEVICES_LINK} ip saddr @stations accept
    udp dport {_GTP_U} drop
    meta l4proto {{ sctp, tcp }} th dport {_S1} drop
    iifname != {DEVICES_LINK} accept
    ip daddr {network.own_address} icmp type echo-request limit rate 20/second accept
    drop
  }}
  chain postrouting {{
    type nat hook postrouting priority srcnat;
    iifname {DEVICES_LINK} masquerade
  }}
}}
"""


def _chain(network: Topology, number: int, rules: SliceRules, refused: int) -> str:
    to, passes = "ct original ip daddr", f"meta priority set {class_id(number)} accept"
    ports = [f"{each.address} . {each.protocol} . {each.number}" for each in rules.ports]
    ports += [f"{network.dns} . {protocol} . 53" for protocol in ("tcp", "udp")]
    return f"""
  counter refused_{number} {{ packets 0 bytes {refused} }}
  {_set(f"set ports_{number}", "ipv4_addr . inet_proto . inet_service", dict.fromkeys(ports))}
  chain slice_{number} {{
    iifname {DEVICES_LINK} oifname != {network.cluster_link} counter name refused_{number} drop
    meta l4proto {{ tcp, udp, sctp, icmp }} \\
      {to} . ct protocol . ct original proto-dst @ports_{number} {passes}
    {to} @allowed {passes}
    {f"{to} != @not_public {passes}" if network.internet else ""}
    iifname {DEVICES_LINK} counter name refused_{number}
  }}
"""


def _set(name: str, kind: str, elements: Iterable[object], ranges: bool = False) -> str:
    listed = ", ".join(map(str, elements))
    flags = " flags interval; auto-merge;" if ranges else ""
    return f"{name} {{ type {kind};{flags}{f' elements = {{ {listed} }};' if listed else ''} }}"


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
