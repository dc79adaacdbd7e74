"""Two namespaces' addresses and names, in a test's own network."""

import select
import socket
from contextlib import ExitStack, contextmanager

from hack.shell import run
from tests.harness.images.name_server import NameServer

OWN, RIVAL, RIVAL_SIX, LINK_LOCAL = "10.96.0.5", "10.96.0.6", "fd00::6", "169.254.7.7"
RIVAL_PORT = 7000


class Neighbours:
    """The container is in the namespace acme. The rival listens on TCP and UDP, in silence."""

    def __init__(self, records, listeners, resolver):
        self.records = records
        self.files = {"/etc/resolv.conf": resolver}
        self.env = {"SLEDGE_NAMESPACE": "acme"}
        self._listeners = listeners

    @property
    def rival_was_reached(self):
        return bool(select.select(self._listeners, [], [], 0)[0])


@contextmanager
def neighbours(folder):
    for address in (OWN, RIVAL, RIVAL_SIX, LINK_LOCAL):
        run("ip", "address", "add", address, "dev", "lo", *(["nodad"] if ":" in address else []))
    resolver = folder / "neighbours.conf"
    resolver.write_text("search acme.svc.edge.test svc.edge.test\nnameserver 127.0.0.1\n")
    records = {
        "web.acme.svc.edge.test": OWN,
        "web.rival.svc.edge.test": RIVAL,
        "alias.acme.svc.edge.test": "web.rival.svc.edge.test",
        "films.outside.test": RIVAL,
    }
    with ExitStack() as stack:
        stack.enter_context(NameServer(records))
        stream = socket.create_server(("", RIVAL_PORT), family=socket.AF_INET6, dualstack_ipv6=True)
        datagrams = socket.socket(socket.AF_INET6, socket.SOCK_DGRAM)
        datagrams.bind(("", RIVAL_PORT))
        yield Neighbours(records, list(map(stack.enter_context, (stream, datagrams))), resolver)
