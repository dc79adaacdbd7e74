"""One agent for each zone, on one of the zone's nodes."""

import hashlib
from collections import defaultdict
from collections.abc import Iterator
from typing import NamedTuple

from sledge_api import labels
from sledge_api.edge_node import EdgeNode
from sledge_operator.cache.entry import COMPONENT, ZONE_AGENT, CacheEntry
from sledge_operator.cache.informer import InformerCache
from sledge_operator.kube.kinds import Json, Key
from sledge_operator.manifests import Installation, node_label
from sledge_operator.manifests.daemon_set import MANAGED, RESTRICTED, UNPRIVILEGED_USER
from sledge_operator.settings import Settings
from sledge_operator.zones.identity import AGENT_ACCOUNT, OPERATOR_ACCOUNT, TOKEN_FILE

PORT = 8080
_ZONE = "sl-edge.io/zone"


class Agent(NamedTuple):
    address: str
    port: int
    pod_uid: str


def running_agents(cache: InformerCache, settings: Settings) -> dict[str, Agent] | None:
    """By zone. None where the operator runs every zone's steps itself."""
    if not settings.zone_agents:
        return None
    return {
        pod.label(_ZONE): Agent(pod.kept["status"]["podIP"], PORT, pod.uid)
        for key, pod in cache.where("Pod", _is_ready_agent).items()
        if key.namespace == settings.pod_namespace
    }


def _is_ready_agent(pod: CacheEntry) -> bool:
    return (
        pod.label(COMPONENT) == ZONE_AGENT and pod.kept.get("ready", False) and not pod.terminating
    )


def agent_deployments(cache: InformerCache, settings: Settings) -> Iterator[Json]:
    zones = defaultdict(list)
    for key, entry in cache.of("EdgeNode").items():
        node = entry.resource
        if isinstance(node, EdgeNode) and node.status.ledger and node.status.ledger.zone:
            zones[node.status.ledger.zone].append(node_label(key.name))
    if owner := cache.release_owner(settings.pod_namespace):
        for zone, nodes in zones.items():
            yield _deployment(zone, sorted(nodes), owner, settings)


def _deployment(zone: str, nodes: list[str], owner: Json, settings: Settings) -> Json:
    readable = zone.lower().replace("_", "-").replace(".", "-")[:30]
    name = f"sl-edge-zone-{readable}-{hashlib.sha256(zone.encode()).hexdigest()[:6]}"
    selector = {"app.kubernetes.io/name": "sl-edge", COMPONENT: ZONE_AGENT, _ZONE: zone}
    key = Key("Deployment", settings.pod_namespace, name)
    return key.stub(labels=MANAGED | selector, ownerReferences=[owner]) | {
        "spec": {
            "replicas": 1,
            "revisionHistoryLimit": 1,
            "selector": {"matchLabels": selector},
            "template": {"metadata": {"labels": selector}, "spec": _pod(zone, nodes, settings)},
        }
    }


def _pod(zone: str, nodes: list[str], settings: Settings) -> Json:
    in_zone = {"matchExpressions": [{"key": labels.NODE, "operator": "In", "values": nodes}]}
    token = {"audience": OPERATOR_ACCOUNT, "expirationSeconds": 600, "path": TOKEN_FILE.name}
    lost = ("node.kubernetes.io/not-ready", "node.kubernetes.io/unreachable")
    return {
        "serviceAccountName": AGENT_ACCOUNT,
        "enableServiceLinks": False,
        "imagePullSecrets": settings.pull_secrets,
        "terminationGracePeriodSeconds": 2,
        "affinity": {
            "nodeAffinity": {
                "requiredDuringSchedulingIgnoredDuringExecution": {"nodeSelectorTerms": [in_zone]}
            }
        },
        # Admissions in the zone wait for the agent, so it leaves a lost node quickly.
        "tolerations": [
            {"key": labels.ENROL, "operator": "Exists"},
            *settings.zone_agent_tolerations,
            *(
                {"key": key, "operator": "Exists", "effect": "NoExecute", "tolerationSeconds": 20}
                for key in lost
            ),
        ],
        "securityContext": RESTRICTED | {"runAsUser": UNPRIVILEGED_USER},
        "containers": [_container(zone, settings)],
        "volumes": [
            {"name": "tmp", "emptyDir": {}},
            {"name": "token", "projected": {"sources": [{"serviceAccountToken": token}]}},
        ],
    }


def _container(zone: str, settings: Settings) -> Json:
    environment = {"POD_NAMESPACE": settings.pod_namespace, "SLEDGE_LOG_LEVEL": settings.log_level}
    probe = {"httpGet": {"path": "/healthz", "port": PORT}, "timeoutSeconds": 5}
    command = ["python", "-m", "sledge_operator.zones.agent", zone]
    return Installation.of(settings).container("agent", *command) | {
        "env": [{"name": name, "value": value} for name, value in environment.items()],
        "ports": [{"name": "steps", "containerPort": PORT}],
        "startupProbe": probe | {"periodSeconds": 1, "failureThreshold": 300},
        "readinessProbe": probe | {"periodSeconds": 2},
        "livenessProbe": probe | {"failureThreshold": 6},
        "resources": settings.zone_agent_resources,
        "volumeMounts": [
            {"name": "tmp", "mountPath": "/tmp"},
            {"name": "token", "mountPath": str(TOKEN_FILE.parent), "readOnly": True},
        ],
    }
