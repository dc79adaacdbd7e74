"""What a tenant can do about a pod that does not get ready, in the terms of its own parameters."""

import re
from collections.abc import Mapping
from typing import Any

from sledge_api.pod_template import named_ports
from sledge_api.slice import Grant
from sledge_api.template_parameters import filled_template, parameter_named

# These follow the kubelet's words. In a container's own last words they mean nothing.
_BY_THE_KUBELET = r"^(container \S+ waits|MountVolume\.SetUp failed for volume \S+ ):.*"
_MISSING = re.compile(_BY_THE_KUBELET + r'\b(?P<kind>secret|configmap) "(?P<name>[^"]+)" not found')
_MISSING_KEY = re.compile(
    _BY_THE_KUBELET
    + r"couldn't find key (?P<key>\S+) in (?P<kind>Secret|ConfigMap) \S+/(?P<name>\S+)"
)
_ROOT = re.compile(_BY_THE_KUBELET + "image will run as root")
_NAMED_USER = re.compile(_BY_THE_KUBELET + r"non-numeric user \((?P<name>.*)\), cannot verify")
_KINDS = {"secret": "Secret", "configmap": "ConfigMap"}


def with_remedy(trouble: str, grant: Grant | None) -> str:
    """The kubelet's reason for not starting a container, with what to do if that is known."""
    if not (grant and grant.workload):
        return trouble
    if found := _MISSING.match(trouble):
        return f"{_KINDS[found['kind']]} {found['name']} is not in the namespace; create it"
    if found := _MISSING_KEY.match(trouble):
        return f"{found['kind']} {found['name']} has no key {found['key']}; add it"
    context = grant.workload.template["spec"].get("securityContext") or {}
    user = _field(context.get("runAsUser"))
    otherwise = f"set {user} to a number such as 65532, or " if user else ""
    if _ROOT.match(trouble):
        return (
            "its image would run as root, which no slice may; "
            f"{otherwise}give the image a USER such as 1000"
        )
    if found := _NAMED_USER.match(trouble):
        otherwise = f"set {user} to that user's number, or " if user else ""
        return (
            f"its image's user is the name {found['name']}, which Kubernetes cannot tell from "
            f"root; {otherwise}write the number in the image's USER"
        )
    return trouble


def unanswered_probe(grant: Grant | None) -> str | None:
    """What the pod's readiness probes wait for. None if they ask no port, or if the class's pods
    report their own faults."""
    if not (grant and grant.workload) or grant.workload.status_port:
        return None
    stated = grant.workload.template["spec"]
    filled = filled_template(grant.workload.template, grant.parameters)["spec"]
    pairs = zip(stated["containers"], filled["containers"], strict=True)
    awaited = (_awaited(*pair, named_ports(stated), named_ports(filled)) for pair in pairs)
    return "; or ".join(filter(None, awaited)) or None


def _awaited(
    stated: Mapping[str, Any],
    filled: Mapping[str, Any],
    stated_ports: Mapping[str, Any],
    filled_ports: Mapping[str, Any],
) -> str | None:
    asked, stated_check = _check_of(filled), _check_of(stated)
    if "port" not in asked:
        return None
    port = filled_ports.get(str(asked["port"]), asked["port"])
    port_field = _field(stated_ports.get(str(stated_check["port"]), stated_check["port"]))
    probe_field = _field(stated_check.get("path"))
    if "path" in asked:
        fault = f"GET {asked['path']} on port {port} gets no status from 200 to 399"
        remedies = ["see the pod's log", *(f"check {f}" for f in (port_field, probe_field) if f)]
    else:
        fault = f"nothing listens on port {port}"
        remedies = [f"have the program listen on 0.0.0.0:{port}"]
        remedies += [f"set {port_field} to its port"] if port_field else []
        remedies += [f"set {probe_field} to none if it serves nothing"] if probe_field else []
    return f"{fault}; {', or '.join(remedies)}"


def _check_of(container: Mapping[str, Any]) -> Mapping[str, Any]:
    """The network check of a container's readiness probe. A template may hold anything there."""
    probe = container.get("readinessProbe")
    check = (probe.get("httpGet") or probe.get("tcpSocket")) if isinstance(probe, dict) else None
    return check if isinstance(check, dict) else {}


def _field(text: object) -> str | None:
    name = parameter_named(text)
    return f"spec.parameters.{name}" if name else None
