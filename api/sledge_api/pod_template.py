"""What a class's pod template may say: its pods run in tenants' namespaces."""

from collections import Counter
from collections.abc import Iterator, Mapping
from decimal import Decimal
from typing import Any

from pydantic import ValidationError

from sledge_api.devices import is_device_name
from sledge_api.faults import describe
from sledge_api.node_selection import NodeSelection
from sledge_api.quantity import parse_quantity

_SET_BY_OPERATOR = ("nodeName", "resources", "overhead")
_HOST_ACCESS = ("hostNetwork", "hostPID", "hostIPC")
_VOLUMES = frozenset(
    {"configMap", "csi", "downwardAPI", "emptyDir", "ephemeral", "image"}
    | {"persistentVolumeClaim", "projected", "secret"}
)
_MOST_DEVICES = 10**9
_RESTRICTED = "slices run at the restricted Pod Security level; remove it"
_UNCOUNTED_CLAIM = (
    "the plan cannot count a claim's devices; ask for them in resources.limits, by the "
    "extendedResourceName of their DeviceClass or as deviceclass.resource.kubernetes.io/NAME"
)


def check_template(template: Mapping[str, Any]) -> None:
    """Raises ValueError, naming the field. The API server checks the rest of the pod."""
    metadata = _mapping(template, "metadata", "template")
    for key in ("labels", "annotations"):
        _mapping(metadata, key, "template.metadata")
    spec, path = _mapping(template, "spec", "template"), "template.spec"
    if not spec.get("containers"):
        raise ValueError(f"{path}.containers must list at least one container")
    for key in _SET_BY_OPERATOR:
        _refuse(spec.get(key), f"{path}.{key}", "the plan sets place and size; remove it")
    for key in ("podAffinity", "podAntiAffinity"):
        found = _mapping(spec, "affinity", path).get(key)
        _refuse(found, f"{path}.affinity.{key}", "the plan knows only node affinity; remove it")
    try:
        NodeSelection.of(spec)
    except ValidationError as error:
        raise ValueError(f"{path}.{describe(error, NodeSelection)}") from None
    for key in _HOST_ACCESS:
        _refuse(spec.get(key), f"{path}.{key}")
    _check_security(spec, path)
    for where, volume in _named(spec, "volumes", path):
        for kind in volume.keys() - _VOLUMES - {"name"}:
            _refuse(True, f"{where}.{kind}")
    for key in ("initContainers", "containers"):
        for where, container in _named(spec, key, path):
            _check_container(container, where)


def check_for_sale(template: Mapping[str, Any]) -> None:
    """What a class may not say, though a slice that was admitted with it must still be read."""
    spec, path = template["spec"], "workload.template.spec"
    _refuse(spec.get("resourceClaims"), f"{path}.resourceClaims", _UNCOUNTED_CLAIM)
    for key in ("initContainers", "containers"):
        for where, container in _named(spec, key, path):
            claims = _mapping(container, "resources", where).get("claims")
            _refuse(claims, f"{where}.resources.claims", _UNCOUNTED_CLAIM)


def named_ports(spec: Mapping[str, Any]) -> dict[str, Any]:
    """By name, the number of each port of a checked pod."""
    ports = (port for container in running_together(spec) for port in container.get("ports") or [])
    return {str(port["name"]): port.get("containerPort") for port in ports if "name" in port}


def stated_resources(container: Mapping[str, Any]) -> dict[str, Decimal]:
    """What a container of a checked template asks for. Its limit wins over its request."""
    resources = container.get("resources") or {}
    stated = (resources.get("requests") or {}) | (resources.get("limits") or {})
    return {name: parse_quantity(amount) for name, amount in stated.items()}


def stated_devices(container: Mapping[str, Any]) -> Counter[str]:
    stated = stated_resources(container)
    return Counter({name: int(count) for name, count in stated.items() if count and "/" in name})


def running_together(spec: Mapping[str, Any]) -> list[dict[str, Any]]:
    """A pod's containers, and then its sidecars."""
    inits = spec.get("initContainers") or []
    return [*spec["containers"], *(each for each in inits if each.get("restartPolicy") == "Always")]


def stated_for_pod(template: Mapping[str, Any], resource: str) -> Decimal:
    """The size of a pod in which each container keeps what it states of a resource.

    Containers that state nothing get as much again between them.
    """
    stated = [stated_resources(each).get(resource) for each in running_together(template["spec"])]
    return sum(filter(None, stated), Decimal(0)) * (1 if all(stated) else 2)


def template_devices(template: Mapping[str, Any]) -> dict[str, int]:
    """The extended resources of its pod. An init step borrows the first container's."""
    spec = template["spec"]
    together = running_together(spec)
    first = stated_devices(together[0])
    for step in spec.get("initContainers") or []:
        if step not in together:
            first |= stated_devices(step)
    return dict(sum(map(stated_devices, together[1:]), first))


def _check_container(container: Mapping[str, Any], path: str) -> None:
    _check_security(container, path)
    list(_named(container, "env", path))
    for where, port in _listed(container, "ports", path):
        _refuse(port.get("hostPort"), f"{where}.hostPort")
    for key in ("requests", "limits"):
        amounts = _mapping(_mapping(container, "resources", path), key, f"{path}.resources")
        for name, amount in amounts.items():
            where = f"{path}.resources.{key}.{name}"
            unknown = name not in ("cpu", "memory", "ephemeral-storage")
            device = unknown and is_device_name(str(name))
            _refuse(
                unknown and not device, where, "the plan does not count this resource; remove it"
            )
            try:
                parsed = parse_quantity(amount)
            except ValueError as error:
                raise ValueError(f"{where} {error}") from None
            countable = not device or (parsed <= _MOST_DEVICES and parsed == int(parsed))
            _refuse(not countable, where, f"must be a whole number up to {_MOST_DEVICES}")


def _check_security(holder: Mapping[str, Any], path: str) -> None:
    context = _mapping(holder, "securityContext", path)
    path += ".securityContext"
    _refuse(context.get("privileged"), f"{path}.privileged")
    _refuse(context.get("runAsUser") == 0, f"{path}.runAsUser")
    _refuse(context.get("runAsNonRoot") is False, f"{path}.runAsNonRoot")
    added = _mapping(context, "capabilities", path).get("add")
    _refuse(added and added != ["NET_BIND_SERVICE"], f"{path}.capabilities.add")
    for profile in ("seccompProfile", "appArmorProfile"):
        _refuse(_mapping(context, profile, path).get("type") == "Unconfined", f"{path}.{profile}")


def _refuse(found: object, path: str, remedy: str = _RESTRICTED) -> None:
    if found:
        raise ValueError(f"{path}: {remedy}")


def _mapping(holder: Mapping[str, Any], key: str, path: str) -> Mapping[str, Any]:
    value = holder.get(key) or {}
    if not isinstance(value, dict):
        raise ValueError(f"{path}.{key} must be a mapping")
    return value


def _listed(holder: Mapping[str, Any], key: str, path: str) -> list[tuple[str, dict[str, Any]]]:
    items = holder.get(key) or []
    if not isinstance(items, list) or not all(isinstance(each, dict) for each in items):
        raise ValueError(f"{path}.{key} must be a list of mappings")
    return [(f"{path}.{key}[{index}]", each) for index, each in enumerate(items)]


def _named(holder: Mapping[str, Any], key: str, path: str) -> Iterator[tuple[str, dict[str, Any]]]:
    for where, item in _listed(holder, key, path):
        if not isinstance(item.get("name"), str):
            raise ValueError(f"{where} must have a name")
        yield where, item
