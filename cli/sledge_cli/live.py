"""A cluster's objects as typed models: all that the operator sees, or what a tenant may."""

from concurrent.futures import ThreadPoolExecutor
from contextlib import suppress

from sledge_api import labels
from sledge_api.chart import POLICY, parse_policy
from sledge_api.edge_node import EdgeNode, Ledger
from sledge_api.kinds import DEVICE_KINDS, STORAGE_KINDS, Json
from sledge_api.learnt import LEARNT_LABEL
from sledge_api.policy import Policy
from sledge_cli.cluster import Cluster, Forbidden, NotInstalled
from sledge_cli.errors import CommandError
from sledge_cli.files.manifests import Identity, identify
from sledge_cli.terminal import warn
from sledge_scheduler.snapshot.objects import KINDS, Item, Snapshot, read_object

RESTORE = "restore it with helm upgrade, and --force-conflicts in Helm 4"
_SELECTORS: dict[str, dict[str, str]] = {kind: {} for kind in KINDS} | {
    "Node": {},
    "Pod": {"fields": "status.phase!=Succeeded,status.phase!=Failed"},
    "DaemonSet": {"labels": f"{labels.MANAGED_BY}={labels.MANAGER}"},
}
# A role that was written for an earlier release may not list these, and most slices use none.
_OF_SOME_PODS = ("RuntimeClass", *STORAGE_KINDS, *DEVICE_KINDS)


def read_items(cluster: Cluster) -> dict[Identity, Item]:
    def listed(kind: str) -> list[Json]:
        return cluster.list(kind, **_SELECTORS[kind])

    def listed_if_able(kind: str) -> list[Json]:
        try:
            return cluster.list(kind)
        except Forbidden:
            forbidden.append(kind)
        except NotInstalled:  # an earlier Kubernetes
            pass
        return []

    forbidden: list[str] = []
    with ThreadPoolExecutor(4) as pool:
        bodies = [body for found in pool.map(listed, _SELECTORS) for body in found]
        bodies += [body for found in pool.map(listed_if_able, _OF_SOME_PODS) for body in found]
    if forbidden:
        warn(
            f"you may not list {', '.join(sorted(forbidden))}, so the answer is wrong for slices "
            "that use one; ask for the role sl-edge-provider"
        )
    return {identify(body): item for body in bodies if (item := read_object(body))}


def read_learnt_markets(
    cluster: Cluster, policy: Policy, system_namespace: str
) -> list[Item | None]:
    """What the prices were learnt from. Without it, a forecast charges the prices as listed."""
    if policy.pricing == "auto":
        with suppress(Forbidden):
            bodies = cluster.list("ConfigMap", system_namespace, labels=LEARNT_LABEL)
            return [read_object(body) for body in bodies]
    return []


def read_catalogue(cluster: Cluster) -> Snapshot:
    """The EdgeNodes and classes, which every tenant may read."""
    return Snapshot.of(map(read_object, [*cluster.list("EdgeNode"), *cluster.list("SliceClass")]))


def ledger_of(node: EdgeNode) -> Ledger:
    return node.status.ledger or Ledger(zone=node.spec.zone)


def read_policy(cluster: Cluster, system_namespace: str) -> Policy:
    config_map = cluster.get("ConfigMap", POLICY, system_namespace)
    where = f"ConfigMap {system_namespace}/{POLICY}"
    if config_map is None:
        raise CommandError(
            f"{where} is missing", remedy="install the chart, or give --system-namespace"
        )
    try:
        return parse_policy(config_map.get("data") or {})
    except ValueError as fault:
        raise CommandError(f"{where}: {fault}", remedy=RESTORE) from None
