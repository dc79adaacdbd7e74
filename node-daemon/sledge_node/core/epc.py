"""`python -m sledge_node.core.epc`: gives each subscriber an address of its own.

A packet names no IMSI, and srsepc tells nobody which address it has handed to whom. So every
address is fixed before it starts. The gateway gets a list of them, and never sees a SIM's key.
"""

import json
import os
import sys
from ipaddress import IPv4Address, IPv4Interface
from pathlib import Path

from sledge_node.core.sims import Sim, read_sims

ADDRESSES_FILE = Path("/devices/addresses.json")

_GIVEN, _FOR_THE_CORE = Path("/subscribers/user_db.csv"), Path("/run/user_db.csv")


def with_addresses(text: str, own: IPv4Address) -> tuple[str, dict[int, str]]:
    """srsepc's list with no dynamic address left, and the addresses by IMSI."""
    network = IPv4Interface(f"{own}/24").network
    free = dict.fromkeys(str(host) for host in network.hosts() if host != own)
    sims: dict[int, Sim] = {}
    for number, sim in read_sims(text).items():
        if sims.setdefault(int(sim.imsi), sim) is not sim:
            raise ValueError(f"line {number}: its IMSI is on an earlier line; remove one")
        if sim.address in free:
            del free[sim.address]
        elif sim.address != "dynamic":
            raise ValueError(f"line {number}: end it with dynamic, or a free address of {network}")
    dynamic = [imsi for imsi, sim in sims.items() if sim.address == "dynamic"]
    if (excess := len(dynamic) - len(free)) > 0:
        raise ValueError(f"{network} has too few addresses; remove {excess} of the subscribers")
    for imsi, address in zip(dynamic, free, strict=False):
        sims[imsi] = sims[imsi]._replace(address=address)
    listed = "".join(",".join(sim) + "\n" for sim in sims.values())
    return listed, {imsi: sim.address for imsi, sim in sims.items()}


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
