"""What runs in the provider's namespace: one base station per radio in use.

Only the ConfigMap and the running pod's CPU depend on the shares, so that a slice which comes or
goes restarts nothing.
"""

from dataclasses import dataclass
from typing import Self

from sledge_api import labels
from sledge_api.base_station import (
    CONFIG_FILE,
    SAMPLES_PORT,
    SHARES_DIRECTORY,
    SHARES_FILE,
    SIDECAR,
    STATION,
    WORK_DIRECTORY,
    BaseStation,
)
from sledge_api.claim import Claim
from sledge_operator.manifests.daemon_set import (
    MANAGED,
    NO_MESH_ANNOTATIONS,
    NO_MESH_LABELS,
    RESTRICTED,
    UNPRIVILEGED_USER,
    Manifest,
    daemon_set,
    fingerprint,
)
from sledge_operator.manifests.limits import Limits, divide
from sledge_operator.manifests.names import node_label, station_name
from sledge_operator.manifests.radio_access import RadioAccess, radio_access, unprivileged
from sledge_operator.settings import Settings

LINK_PORT = 5000

_SIDECAR_LIMITS = Limits(millicores=100, memory_bytes=96_000_000, storage_bytes=10_000_000)
# Where clients look for the API server's certificate authority. No token is mounted beside it.
_AUTHORITY_DIRECTORY = "/var/run/secrets/kubernetes.io/serviceaccount"
_WORK_MOUNT = {"name": "work", "mountPath": WORK_DIRECTORY}


@dataclass(frozen=True, slots=True)
class Installation:
    """The release's namespace, and its image, which stations run as their sidecar."""

    namespace: str
    image: str
    pull_policy: str = "IfNotPresent"
    pull_secrets: tuple[str, ...] = ()

    @classmethod
    def of(cls, settings: Settings) -> Self:
        secrets = tuple(each["name"] for each in settings.pull_secrets)
        return cls(settings.pod_namespace, settings.image, settings.image_pull_policy, secrets)

    def container(self, name: str, *command: str) -> Manifest:
        """An unprivileged container of the release's image."""
        image = {"image": self.image, "imagePullPolicy": self.pull_policy}
        return {"name": name, "command": [*command], "securityContext": unprivileged(), **image}


def station_objects(station: BaseStation, installation: Installation) -> list[Manifest]:
    record, name = station.record, station_name(station.node, station.radio)
    identity = {labels.RADIO: station.radio}
    selector = identity | {labels.NODE: node_label(station.node)}
    metadata = {"name": name, "namespace": installation.namespace, "labels": MANAGED | selector}
    claim = Claim(
        node=station.node,
        slice_class=station.slice_class,
        cost=record.cost,
        radio=station.radio,
        domain=record.domain,
        channel=record.channel or "",
    )
    # A station outlives an upgrade, and its sidecar refuses a field that it does not know.
    data = {SHARES_FILE: station.model_dump_json(by_alias=True, exclude_defaults=True)}
    template = _template(station, name, installation)
    objects = [
        {"apiVersion": "v1", "kind": "ConfigMap", "metadata": metadata, "data": data},
        daemon_set(metadata, identity, claim, template, fingerprint(record, claim), station.update),
    ]
    if ports := _service_ports(station):
        spec: Manifest = {"selector": selector, "ports": ports}
        if record.driver.network:
            spec["publishNotReadyAddresses"] = True  # it is ready only once its peer has come
        objects.append({"apiVersion": "v1", "kind": "Service", "metadata": metadata, "spec": spec})
    return objects


def _service_ports(station: BaseStation) -> list[Manifest]:
    radio, ports = station.record.radio, []
    if radio.model == "simulated":
        ports.append(("samples", "TCP", SAMPLES_PORT, SAMPLES_PORT))
    if station.is_link:
        ports.append(("link", "UDP", LINK_PORT, radio.control_port))
    return [dict(zip(("name", "protocol", "port", "targetPort"), p, strict=True)) for p in ports]


def _template(station: BaseStation, name: str, installation: Installation) -> Manifest:
    record = station.record
    access = radio_access(record)
    own, sidecar = divide(
        Limits.of(record.cost, station.gips_per_core), [Limits(None, None, None), _SIDECAR_LIMITS]
    )
    sources: list[Manifest] = [{"configMap": {"name": name}}]
    if station.is_link:
        sources.append({"secret": {"name": name, "optional": True}})  # the sidecar waits for it
    spec = {
        "initContainers": [_sidecar(station, sidecar, installation)],
        "containers": [_radio_program(station, own, access, installation)],
        "volumes": [
            {"name": "shares", "projected": {"sources": sources}},
            {"name": "authority", "configMap": {"name": "kube-root-ca.crt"}},
            {"name": "work", "emptyDir": {}},
            {"name": "tmp", "emptyDir": {}},
            *access.volumes,
        ],
        "securityContext": {
            **RESTRICTED,
            "runAsUser": UNPRIVILEGED_USER,
            # Root without CAP_DAC_OVERRIDE reaches the sidecar's files through this group.
            "runAsGroup": UNPRIVILEGED_USER,
            "fsGroup": UNPRIVILEGED_USER,
        },
        "terminationGracePeriodSeconds": 10,  # srsRAN kills itself after five
    }
    if access.host_network:
        spec |= {"hostNetwork": True, "dnsPolicy": "ClusterFirstWithHostNet"}
    if installation.pull_secrets:
        spec["imagePullSecrets"] = [{"name": secret} for secret in installation.pull_secrets]
    metadata = {
        "labels": {
            "app.kubernetes.io/name": "sl-edge",
            "app.kubernetes.io/component": STATION,
            labels.DRIVER: record.driver.driver,
            **NO_MESH_LABELS,
        },
        "annotations": {
            **NO_MESH_ANNOTATIONS,
            "kubectl.kubernetes.io/default-container": STATION,
            "prometheus.io/scrape": "true",
            "prometheus.io/port": str(record.radio.metrics_port),
        },
    }
    return {"metadata": metadata, "spec": spec}


def _sidecar(station: BaseStation, limits: Limits, installation: Installation) -> Manifest:
    return installation.container(SIDECAR, "python", "-m", "sledge_node.station") | {
        "restartPolicy": "Always",
        "env": [{"name": "POD_IP", "valueFrom": {"fieldRef": {"fieldPath": "status.podIP"}}}],
        "ports": [{"name": "metrics", "containerPort": station.record.radio.metrics_port}],
        # The port opens once the configuration is written; the station starts only then.
        "startupProbe": {
            "tcpSocket": {"port": "metrics"},
            "periodSeconds": 1,
            "failureThreshold": 300,
        },
        "volumeMounts": [
            {"name": "shares", "mountPath": SHARES_DIRECTORY, "readOnly": True},
            # To ask the API server whether a scraper's token may read the metrics.
            {"name": "authority", "mountPath": _AUTHORITY_DIRECTORY, "readOnly": True},
            _WORK_MOUNT,
        ],
        "resources": limits.resources(),
    }


def _radio_program(
    station: BaseStation, limits: Limits, access: RadioAccess, installation: Installation
) -> Manifest:
    radio, driver = station.record.radio, station.record.driver
    program = driver.stack.program
    command = driver.command or program.command
    mounts = [_WORK_MOUNT, {"name": "tmp", "mountPath": "/tmp"}, *access.mounts]
    for folder, path in program.work_mounts:
        mounts.append({"name": "work", "mountPath": path, "subPath": folder})
    return {
        "name": STATION,
        "image": driver.image,
        "imagePullPolicy": installation.pull_policy,
        "command": [*command, f"{WORK_DIRECTORY}/{CONFIG_FILE}"],
        "workingDir": "/tmp",
        "env": [{"name": "HOME", "value": "/tmp"}],
        # The sidecar answers, once the station is doing what the shares say.
        "readinessProbe": {
            "httpGet": {"path": "/readyz", "port": radio.metrics_port},
            # A program that cannot open its radio takes a while to give up, and is never ready.
            "initialDelaySeconds": 0 if radio.model == "simulated" else 20,
            "periodSeconds": 2,
            "timeoutSeconds": 5,
            "failureThreshold": 5,
        },
        "volumeMounts": mounts,
        "resources": limits.resources(access.devices),
        "securityContext": access.security_context,
        "terminationMessagePolicy": "FallbackToLogsOnError",
    }
