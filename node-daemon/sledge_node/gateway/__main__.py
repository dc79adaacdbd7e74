"""`python -m sledge_node.gateway`: the gateway of the core that SLEDGE_CORE names."""

import logging
import os
import re
import signal
import sys
from ipaddress import IPv4Address, IPv4Interface
from pathlib import Path

from sledge_node.core.addresses import ADDRESSES_FILE
from sledge_node.gateway.addresses import AddressFile
from sledge_node.gateway.cores import CORES, Core
from sledge_node.gateway.kernel import Kernel, cluster_link
from sledge_node.gateway.loop import GatewayLoop
from sledge_node.gateway.rules import METRICS_PORT, Topology
from sledge_node.serving import serve


def _topology(core: Core) -> Topology:
    own = IPv4Interface(os.environ["SLEDGE_DEVICES"])
    if own.ip == own.network.network_address:
        own = IPv4Interface((own.ip + 1, own.network.prefixlen))
    # Devices are told the pod's first name server, unless the chart names one.
    servers = re.findall(r"^nameserver\s+([\d.]+)$", Path("/etc/resolv.conf").read_text(), re.M)
    if not (dns := os.environ["SLEDGE_DNS"] or next(iter(servers), None)):
        raise ValueError(f"the pod has no IPv4 name server; set {core.key}.dns")
    return Topology(core, own, IPv4Address(dns), *cluster_link())


def main() -> None:
    logging.basicConfig(level=logging.INFO, format="%(levelname)s %(message)s")
    signal.signal(signal.SIGTERM, lambda *_: sys.exit(0))
    core = CORES[os.environ["SLEDGE_CORE"]]
    try:
        network = _topology(core)
        kernel = Kernel(network)
    except ValueError as error:
        sys.exit(f"{core.key}.{core.network_value} or {core.key}.dns: {error}")
    except OSError as error:
        sys.exit(f"The gateway needs nftables, HTB and TUN in the node's kernel. {error}")
    sims = AddressFile(ADDRESSES_FILE, network.own)
    gateway = GatewayLoop(core, kernel, sims, os.environ["POD_NAMESPACE"])
    # The core starts once this port is open, so no device is ever let in unchecked.
    serve(gateway, {}, METRICS_PORT)
    gateway.run()


if __name__ == "__main__":
    main()
