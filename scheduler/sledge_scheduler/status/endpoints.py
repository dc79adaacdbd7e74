"""The addresses at which a slice is reached, read from the Services that exist."""

from collections.abc import Iterator

from sledge_api.slice import Endpoint
from sledge_scheduler.cycle.entry import Entry
from sledge_scheduler.cycle.readiness import subject_of
from sledge_scheduler.cycle.state import CycleState
from sledge_scheduler.snapshot.observed import PortInfo, ServiceInfo, Subject

# A port's name gives its scheme, alone or as a prefix such as http-admin.
_DEFAULT_PORTS = {"http": 80, "https": 443, "ws": 80, "wss": 443, "rtsp": 554, "rtmp": 1935}
_MOST_HOSTS = 8


def endpoints_of(entry: Entry, state: CycleState, starting: bool) -> list[Endpoint]:
    """Those of a slice that is still `starting` wait, so that they cost no write of their own."""
    if not entry.is_running or not state.snapshot.observed.services:
        return []
    if starting and not entry.slice.status.endpoints:
        return []
    # The Service of an LTE or NR station carries the whole cell, so it is no one tenant's.
    subjects = [Subject(entry.key[0], entry.slice.metadata.uid)] + [
        subject_of(each, entry, state)
        for each in entry.allocations
        if each.station and each.station.driver.stack.is_link
    ]
    services = filter(None, map(state.snapshot.observed.services.get, subjects))
    return [each for service in services for each in _endpoints(service, entry, state)]


def _endpoints(service: ServiceInfo, entry: Entry, state: CycleState) -> Iterator[Endpoint]:
    inside = f"{service.name}.{service.subject.namespace}.svc"
    for port in service.ports:
        yield Endpoint(name=port.name, url=_url(port, inside, port.number))
    exposed = state.snapshot.observed.exposed_service(service.subject) or service
    # The node ports of a slice that waits for its balancer are not what its tenant asked for.
    if entry.grant and exposed.exposure == entry.grant.expose:
        yield from _external_endpoints(exposed, entry, state)


def _external_endpoints(
    service: ServiceInfo, entry: Entry, state: CycleState
) -> Iterator[Endpoint]:
    if not service.exposure:
        return
    hosts = _node_addresses(entry, state)
    if balanced := service.exposure == "LoadBalancer":
        # k3s lists every node of the cluster. Those that have a share are the nearest.
        near = set(hosts)
        hosts = sorted(service.balancer, key=lambda host: host not in near)[:_MOST_HOSTS]
    for port in service.ports:
        for host in hosts:
            url = _url(port, host, port.number if balanced else port.node_port)
            yield Endpoint(name=f"{port.name}-external", url=url)


def _node_addresses(entry: Entry, state: CycleState) -> list[str]:
    """In each zone, that of one node that is up and has a share."""
    by_zone: dict[str, str] = {}
    for share in entry.allocations:
        if (node := state.snapshot.nodes.get(share.node)) and node.ready and node.address:
            by_zone.setdefault(share.zone, node.address)
    return [by_zone[zone] for zone in sorted(by_zone)[:_MOST_HOSTS]]


def _url(port: PortInfo, host: str, number: int) -> str:
    named = port.name.partition("-")[0]
    scheme = named if named in _DEFAULT_PORTS else port.protocol.lower()
    place = f"[{host}]" if ":" in host else host
    return f"{scheme}://{place}" + ("" if number == _DEFAULT_PORTS.get(scheme) else f":{number}")
