"""`python -m sledge_node.core.epc`: writes srsepc's list, with an address for each subscriber.

srsepc tells nobody which address it has handed to whom, so every address is fixed before it starts.
"""

import os
import sys
from ipaddress import IPv4Address, IPv4Interface
from pathlib import Path

from sledge_api.imsis import canonical
from sledge_node.core.addresses import assign, publish
from sledge_node.core.sheets import decode
from sledge_node.core.sims import LIST_KEY, read_sims
from sledge_node.core.subscriptions import subscriptions

_GIVEN, _FOR_THE_CORE = Path("/subscribers", LIST_KEY), Path("/run", LIST_KEY)


def with_addresses(text: str, own: IPv4Address) -> tuple[str, dict[str, str]]:
    """srsepc's list with no dynamic address left, and the addresses by IMSI.

    A bad line refuses the whole list: nothing here remembers what that line said before.
    """
    listed, bad_lines = read_sims(text)
    if bad_lines:
        raise ValueError(str(bad_lines[0]))
    gateway = IPv4Interface(f"{own}/24")
    sims = {canonical(sim.imsi): sim for sim in listed.values()}
    wishes = {imsi: sim.address for imsi, sim in sims.items()}
    addresses, refused, left_over = assign(wishes, gateway, {}, {})
    network = gateway.network
    if refused:
        number = next(number for number, sim in listed.items() if sim is sims[refused[0]])
        raise ValueError(f"line {number}: end it with dynamic, or a free address of {network}")
    if excess := len(left_over):
        raise ValueError(f"{network} has too few addresses; remove {excess} of the subscribers")
    # srsepc reads its list once, so it knows every SIM, and the gateway alone follows the Slices.
    subscribed = subscriptions(addresses, {})
    rows = (sim._replace(address=subscribed[imsi].address or "") for imsi, sim in sims.items())
    return "".join(",".join(row) + "\n" for row in rows), addresses


def main() -> None:
    try:
        text = decode(_GIVEN.read_bytes())
        listed, addresses = with_addresses(text, IPv4Address(os.environ["SLEDGE_OWN_ADDRESS"]))
    except (OSError, ValueError) as error:
        sys.exit(f"epc.subscribersSecret, key {LIST_KEY}: {error}")
    os.umask(0o077)
    _FOR_THE_CORE.write_text(listed)
    publish(addresses)


if __name__ == "__main__":
    main()
