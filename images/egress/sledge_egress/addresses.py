"""What an address says by itself, with no lookup."""

import contextlib
from ipaddress import IPv4Address, IPv4Network, IPv6Address, IPv6Network, ip_address, ip_network

Address = IPv4Address | IPv6Address
Network = IPv4Network | IPv6Network

_NAT64 = IPv6Network("64:ff9b::/96")
_UNICAST_IPV6 = IPv6Network("2000::/3")
# Python calls these global, in some versions or in all.
_NOT_PUBLIC = (
    IPv4Network("168.63.129.16/32"),  # the host of an Azure machine
    IPv4Network("192.0.0.0/24"),
    IPv4Network("224.0.0.0/4"),
    IPv6Network("2002::/16"),  # 6to4, which may wrap any IPv4 address
)


def parse(text: str) -> Address:
    """The address that a packet for `text` reaches: an IPv6 address may stand for an IPv4 one."""
    address = ip_address(text.partition("%")[0])
    if isinstance(address, IPv6Address) and (address.ipv4_mapped or address in _NAT64):
        return IPv4Address(address.packed[-4:])
    return address


def is_public(address: Address) -> bool:
    if address.version == 6 and address not in _UNICAST_IPV6:
        return False
    return address.is_global and not any(address in network for network in _NOT_PUBLIC)


def networks_among(entries: list[str]) -> tuple[Network, ...]:
    """The entries that are networks or single addresses."""
    networks = []
    for entry in entries:
        with contextlib.suppress(ValueError):
            networks.append(ip_network(entry, strict=False))
    return tuple(networks)


def around(addresses: list[str], ipv4_bits: int, ipv6_bits: int) -> tuple[Network, ...]:
    """The network of that prefix length about each address."""
    return networks_among(
        [f"{address}/{ipv6_bits if ':' in address else ipv4_bits}" for address in addresses]
    )
