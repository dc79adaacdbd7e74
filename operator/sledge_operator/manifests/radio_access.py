"""What a station's pod needs to reach its radio, and no more."""

from dataclasses import dataclass, field

from sledge_api.backhaul import on_node_network
from sledge_api.slice import Station
from sledge_operator.manifests.daemon_set import Manifest

_USB = "/dev/bus/usb"
_REAL_TIME = ("IPC_LOCK", "SYS_NICE")


@dataclass(frozen=True, slots=True)
class RadioAccess:
    security_context: Manifest
    host_network: bool = False
    volumes: list[Manifest] = field(default_factory=list)
    mounts: list[Manifest] = field(default_factory=list)
    devices: dict[str, str] = field(default_factory=dict)


def unprivileged() -> Manifest:
    return {
        "allowPrivilegeEscalation": False,
        "readOnlyRootFilesystem": True,
        "capabilities": {"drop": ["ALL"]},
    }


def radio_access(station: Station) -> RadioAccess:
    radio, driver = station.radio, station.driver
    real, program = radio.model != "simulated", driver.stack.program
    context = unprivileged()
    # The kubelet grants added capabilities to root alone.
    if real or program.needs_root:
        context |= {"runAsNonRoot": False, "runAsUser": 0}
    if radio.model == "b210" and not radio.device_resource:
        del context["allowPrivilegeEscalation"], context["capabilities"]
        # The whole bus: a B210 comes back under a new number once it has its firmware.
        return RadioAccess(
            context | {"privileged": True},
            host_network=on_node_network(radio, driver),
            volumes=[{"name": "usb", "hostPath": {"path": _USB, "type": "Directory"}}],
            mounts=[{"name": "usb", "mountPath": _USB}],
        )
    if added := {*program.capabilities, *(_REAL_TIME if real else ())}:
        context["capabilities"]["add"] = sorted(added)
    return RadioAccess(
        context,
        host_network=on_node_network(radio, driver),
        devices={radio.device_resource: "1"} if radio.device_resource else {},
    )
