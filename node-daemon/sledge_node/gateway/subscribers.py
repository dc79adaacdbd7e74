"""`python -m sledge_node.gateway.subscribers`: gives each subscriber an address of its own.

A packet names no IMSI, and srsepc tells nobody which address it has handed to whom. So every
address is fixed before it starts. The gateway gets a list of them, and never sees a SIM's key.
"""

import json
import os
import sys
from ipaddress import IPv4Address, IPv4Interface
from pathlib import Path

ADDRESSES_FILE = Path("/devices/addresses.json")

_GIVEN, _FOR_THE_CORE = Path("/subscribers/user_db.csv"), Path("/run/user_db.csv")
_COLUMNS, _IMSI, _ADDRESS = 10, 2, 9


def with_addresses(text: str, own: IPv4Address) -> tuple[str, dict[int, str]]:
    """srsepc's list with no dynamic address left, and the addresses by IMSI."""
    network = IPv4Interface(f"{own}/24").network
    free = dict.fromkeys(str(host) for host in network.hosts() if host != own)
    rows: dict[int, list[str]] = {}
    for number, line in enumerate(map(str.strip, text.splitlines()), 1):
        if not line or line.startswith("#"):
            continue
        row = [cell.strip() for cell in line.split(",")]
        if len(row) != _COLUMNS or not row[_IMSI].isdecimal():
            raise ValueError(f"line {number}: give {_COLUMNS} columns, with the IMSI in the third")
        if rows.setdefault(int(row[_IMSI]), row) is not row:
            raise ValueError(f"line {number}: its IMSI is on an earlier line; remove one")
        if row[_ADDRESS] in free:
            del free[row[_ADDRESS]]
        elif row[_ADDRESS] != "dynamic":
            raise ValueError(f"line {number}: end it with dynamic, or a free address of {network}")
    dynamic = [row for row in rows.values() if row[_ADDRESS] == "dynamic"]
    if (excess := len(dynamic) - len(free)) > 0:
        raise ValueError(f"{network} has too few addresses; remove {excess} of the subscribers")
    for row, address in zip(dynamic, free, strict=False):
        row[_ADDRESS] = address
    listed = "".join(",".join(row) + "\n" for row in rows.values())
    return listed, {imsi: row[_ADDRESS] for imsi, row in rows.items()}


def read_addresses() -> dict[int, str]:
    return {int(imsi): each for imsi, each in json.loads(ADDRESSES_FILE.read_text()).items()}


def main() -> None:
    try:
        text = _GIVEN.read_text(encoding="utf-8-sig", errors="replace")
        listed, addresses = with_addresses(text, IPv4Address(os.environ["SLEDGE_OWN_ADDRESS"]))
    except (OSError, ValueError) as error:
        sys.exit(f"epc.subscribersSecret, key {_GIVEN.name}: {error}")
    os.umask(0o077)
    _FOR_THE_CORE.write_text(listed)
    ADDRESSES_FILE.write_text(json.dumps(addresses))


if __name__ == "__main__":
    main()
