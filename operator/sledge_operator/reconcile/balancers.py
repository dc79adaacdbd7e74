"""Gives a slice's load balancer a Service of its own, in a form that every controller accepts.

Some balancers, such as k3s's, listen on the nodes' own addresses, where a class's port 80 would
collide with the ingress and with every other slice. So `slice-NAME` becomes a NodePort Service, for
which the API server reserves ports on every node, and the balancer listens on those same numbers.
"""

from sledge_api import labels
from sledge_operator.cache.informer import InformerCache
from sledge_operator.kube.kinds import Json, Key
from sledge_operator.manifests.names import balancer_name
from sledge_operator.reconcile.desired import Desired
from sledge_scheduler.snapshot.observed import ServiceInfo


def balanced_services(desired: Desired, cache: InformerCache, direct: bool) -> dict[Key, Json]:
    """The Services to have in place of each desired one of type LoadBalancer.

    With `direct`, a slice's own Service is the balancer's, on the class's ports. A slice keeps
    the form in which it is exposed already, since a change would cost its address.
    """
    services: dict[Key, Json] = {}
    for key, service in desired.objects.items():
        if key.kind != "Service" or service["spec"].get("type") != "LoadBalancer":
            continue
        outer_key = key._replace(name=balancer_name(key.name))
        if _had_an_address(key, cache):
            services[key] = _annotated(service, {labels.ADDRESSED: "true"})
        elif not direct or _existing(outer_key, cache):
            services[key] = service | {"spec": service["spec"] | {"type": "NodePort"}}
            if ports := _reserved_ports(service, _existing(key, cache)):
                services[outer_key] = _outer_service(service, outer_key.name, ports)
    return services


def _existing(key: Key, cache: InformerCache) -> ServiceInfo | None:
    entry = cache.get(key)
    return entry.item if entry and isinstance(entry.item, ServiceInfo) else None


def _had_an_address(key: Key, cache: InformerCache) -> bool:
    """The annotation remembers it, since k3s withdraws the address while a node restarts."""
    entry, service = cache.get(key), _existing(key, cache)
    if not (entry and service and service.exposure == "LoadBalancer"):
        return False
    return bool(service.balancer or entry.annotation(labels.ADDRESSED))


def _reserved_ports(service: Json, existing: ServiceInfo | None) -> list[Json]:
    """The Service's ports under the numbers of its node ports. Empty until it has them all."""
    node_ports = {port.name: port.node_port for port in existing.ports} if existing else {}
    ports = [port | {"port": node_ports.get(port["name"])} for port in service["spec"]["ports"]]
    return ports if all(port["port"] for port in ports) else []


def _outer_service(service: Json, name: str, ports: list[Json]) -> Json:
    outer = _annotated(service, {labels.MADE_AS: name})
    # AWS's cloud controller makes no balancer for a Service with any other affinity.
    spec = outer["spec"] | {"ports": ports, "sessionAffinity": "None"}
    return outer | {"metadata": outer["metadata"] | {"name": name}, "spec": spec}


def _annotated(service: Json, annotations: dict[str, str]) -> Json:
    metadata = service["metadata"]
    return service | {"metadata": metadata | {"annotations": metadata["annotations"] | annotations}}
