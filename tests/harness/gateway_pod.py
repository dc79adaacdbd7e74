"""The gateway's real rules, in a network between one for devices and one for the cluster."""

import ctypes
import os
import select
import socket
import threading
from contextlib import ExitStack, contextmanager
from ipaddress import IPv4Address, IPv4Interface

from sledge_api.guarantee import RateLimits
from sledge_api.imsis import ImsiSet
from sledge_node.core.subscriptions import RadioSlice
from sledge_node.gateway.kernel import Kernel, cluster_link, run
from sledge_node.gateway.policy import Port, Service
from sledge_node.gateway.rules import Topology
from tests.harness.images.containers import own_network
from tests.harness.stand_ins.user_plane import open_tun

OWN, POD, MTU = IPv4Interface("10.45.0.1/16"), "10.244.0.2", 1450
STATION, STRANGER, DNS, PUBLIC = "10.244.0.3", "10.244.0.4", "10.96.0.10", "11.0.0.1"
SERVERS = {"red": "10.96.0.2", "blue": "10.96.0.3"}  # by tenant
PORT = 80
SERVICES = [
    Service(tenant, address, frozenset(Port(address, kind, PORT) for kind in ("tcp", "udp")))
    for tenant, address in SERVERS.items()
]

_libc = ctypes.CDLL(None, use_errno=True)


def radio_slice(tenant, *imsis, limits=(None, None)):
    return RadioSlice(tenant, "phones", ImsiSet.of(imsis), RateLimits(*limits), frozenset())


class GatewayPod:
    """The calling thread is in the pod's network. A relay stands in for core and station."""

    def __init__(self, stack, core):
        self._stack = stack
        self._networks = {}
        for name in ("devices", "cluster", "pod"):
            stack.enter_context(own_network())
            self._networks[name] = self._held(os.open("/proc/thread-self/ns/net", os.O_RDONLY))
        cluster = f"/proc/{os.getpid()}/fd/{self._networks['cluster']}"
        run(f"ip link add eth0 mtu {MTU} up type veth peer name pods mtu {MTU} netns {cluster}")
        with self.inside("cluster"):
            run("ip link set pods up")
            for address in (f"{STATION}/24", STRANGER, DNS, PUBLIC, *SERVERS.values()):
                run(f"ip address add {address} dev pods")
            run(f"ip route add {OWN.network} via {POD}")
        run(f"ip address add {POD}/24 dev eth0")
        run(f"ip route add default via {STATION}")
        run("tee /proc/sys/net/ipv4/ip_forward", "1")
        self.topology = Topology(core, OWN, IPv4Address(DNS), *cluster_link())
        self.kernel = Kernel(self.topology)
        if core.link_owner is None:
            run(f"ip address add {OWN} dev {core.link}")
            run(f"ip link set {core.link} up")

    def attach(self, *addresses):
        """Starts the core, with devices at these addresses."""
        core = self._held(open_tun(self.topology.core.link))
        with self.inside("devices"):
            air = self._held(open_tun("air"))
            run("ip link set air up")
            for address in addresses:
                run(f"ip address add {address}/32 dev air")
            run("ip route add default dev air")
        stop, stopper = map(self._held, os.pipe())
        relay = threading.Thread(target=_relay, args=({core: air, air: core}, stop))
        relay.start()
        self._stack.callback(relay.join)
        self._stack.callback(os.write, stopper, b".")

    @contextmanager
    def inside(self, network):
        assert _libc.setns(self._networks[network], 0) == 0
        try:
            yield
        finally:
            assert _libc.setns(self._networks["pod"], 0) == 0

    def socket(self, address, port=0, kind=socket.SOCK_DGRAM):
        """A socket that is bound to this address, in the network that has it."""
        if address in (POD, str(OWN.ip), "0.0.0.0"):
            network = "pod"
        else:
            network = "devices" if IPv4Address(address) in OWN.network else "cluster"
        with self.inside(network):
            bound = self._stack.enter_context(socket.socket(type=kind))
        bound.setsockopt(socket.SOL_SOCKET, socket.SO_REUSEADDR, 1)
        bound.bind((address, port))
        bound.settimeout(10)
        return bound

    def figure(self, name, *labels):
        """The value of sledge_gateway_NAME for a tenant, and perhaps a direction."""
        (value,) = (
            sample.value
            for family in self.kernel.collect()
            for sample in family.samples
            if sample.name == f"sledge_gateway_{name}" and {*labels} <= {*sample.labels.values()}
        )
        return value

    def _held(self, descriptor):
        self._stack.callback(os.close, descriptor)
        return descriptor


def _relay(ends, stop):
    while stop not in (ready := select.select([*ends, stop], [], [])[0]):
        for end in ready:
            os.write(ends[end], os.read(end, 2000))


@contextmanager
def gateway_pod(core):
    with ExitStack() as stack:
        yield GatewayPod(stack, core)
