"""Gives each SIM an address of its own, since a packet names no IMSI."""

import json
from collections.abc import Mapping
from ipaddress import IPv4Address, IPv4Interface
from pathlib import Path
from typing import NamedTuple

from sledge_node.core.sims import DYNAMIC
from sledge_node.files import replace_file

# The gateway reads it, and so never sees a SIM's key.
ADDRESSES_FILE = Path("/devices/addresses.json")


class Assignment(NamedTuple):
    addresses: dict[str, str]  # by IMSI
    refused: list[str]  # IMSIs that did not get the address that they ask for
    left_over: list[str]  # IMSIs for which no address was left


def assign(
    wishes: Mapping[str, str],
    gateway: IPv4Interface,
    held: Mapping[str, str],
    in_use: Mapping[str, str],
    *,
    by_imsi: bool = False,
) -> Assignment:
    """`wishes` and the addresses `held` so far are keyed by IMSI.

    `in_use` gives the IMSI of each address that a session may still have. A SIM whose wish is
    refused keeps what it holds. `by_imsi` derives a new address from the IMSI, so that it is
    likely the same after all memory was lost. Otherwise it is the lowest free one.
    """
    first = int(gateway.network.network_address) + 1
    hosts = range(first, int(gateway.network.broadcast_address))
    addresses = {imsi: held[imsi] for imsi in wishes if imsi in held}
    users = {**in_use, **{address: imsi for imsi, address in held.items()}, str(gateway.ip): ""}
    result = Assignment(addresses, [], [])
    for imsi, wish in wishes.items():
        if wish in (DYNAMIC, addresses.get(imsi)):
            continue
        if is_address(wish) and int(IPv4Address(wish)) in hosts and users.get(wish, imsi) == imsi:
            addresses[imsi], users[wish] = wish, imsi
        else:
            result.refused.append(imsi)
    if waiting := [imsi for imsi in wishes if wishes[imsi] == DYNAMIC and imsi not in addresses]:
        taken = {int(IPv4Address(address)) for address in users}
        # Every derived address is given first, so that a SIM without one displaces no other.
        for imsi in waiting if by_imsi else ():
            if (derived := hosts[int(imsi) % len(hosts)]) not in taken:
                taken.add(derived)
                addresses[imsi] = str(IPv4Address(derived))
        free = (host for host in hosts if host not in taken)
        for imsi in waiting:
            if imsi in addresses:
                continue
            if host := next(free, None):
                addresses[imsi] = str(IPv4Address(host))
            else:
                result.left_over.append(imsi)
    return result


def is_address(text: str) -> bool:
    try:
        IPv4Address(text)
    except ValueError:
        return False
    return True


def publish(addresses: Mapping[str, str | None], path: Path = ADDRESSES_FILE) -> None:
    """The gateway runs as another user, and must be able to read the file."""
    replace_file(path, json.dumps(addresses), mode=0o644)
