"""What a class's pod template may say: its pods run in tenants' namespaces."""

from collections.abc import Iterator, Mapping
from typing import Any

from sledge_api.quantity import parse_quantity

_SET_BY_OPERATOR = ("nodeName", "nodeSelector", "affinity", "tolerations", "resources", "overhead")
_HOST_ACCESS = ("hostNetwork", "hostPID", "hostIPC")
_VOLUMES = frozenset(
    {"configMap", "csi", "downwardAPI", "emptyDir", "ephemeral", "image"}
    | {"persistentVolumeClaim", "projected", "secret"}
)
_RESTRICTED = "slices run at the restricted Pod Security level; remove it"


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
    for key in _HOST_ACCESS:
        _refuse(spec.get(key), f"{path}.{key}")
    _check_security(spec, path)
    for where, volume in _named(spec, "volumes", path):
        for kind in volume.keys() - _VOLUMES - {"name"}:
            _refuse(True, f"{where}.{kind}")
    for key in ("initContainers", "containers"):
        for where, container in _named(spec, key, path):
            _check_container(container, where)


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
            _refuse(unknown, where, "the plan does not count this resource; remove it")
            try:
                parse_quantity(amount)
            except ValueError as error:
                raise ValueError(f"{where} {error}") from None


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
