"""The writes that the chart leaves to the operator. Pure: nothing here is sent.

Neither Helm nor `kubectl apply` can create an object in the same step as its CRD, and a Helm hook
is no part of a release, so no rollback restores it. The chart therefore puts its classes in a
ConfigMap, which every tool handles, and the operator makes them. Each carries a hash of its
rendering, and is written again when that differs: a hand edit lasts until the next upgrade.
"""

import logging
from collections.abc import Iterator
from functools import lru_cache

from sledge_api import chart, labels
from sledge_api.slice import Slice
from sledge_operator.cache.entry import CacheEntry
from sledge_operator.cache.index import is_booked
from sledge_operator.cache.informer import InformerCache
from sledge_operator.kube.client import APPLY, JSON_PATCH, MERGE
from sledge_operator.kube.kinds import Json, Key
from sledge_operator.manifests.daemon_set import MANAGED
from sledge_operator.writes.writing import Write, deletion
from sledge_scheduler.snapshot.nodes_and_pods import NodeInfo

log = logging.getLogger(__name__)

_UNINSTALL_GUARD = "sl-edge-uninstall-guard"


def class_writes(cache: InformerCache, namespace: str) -> Iterator[Write]:
    """Without the ConfigMap, as during an uninstall, the classes stay as they are."""
    if not (source := cache.get(Key("ConfigMap", namespace, chart.CLASSES))):
        return
    offered: dict[str, str] = source.kept.get("data") or {}
    for name, text in offered.items():
        key = Key("SliceClass", "", name)
        if not (wanted := _parsed(name, text)):
            continue
        # Strict, since an upgrade brings a class's new field before the CRD that would keep it.
        if not (entry := cache.get(key)):
            yield Write(key, APPLY, wanted, strict=True)
        elif _is_outdated(entry, wanted):
            yield Write(key, JSON_PATCH, _replacement(entry, wanted), strict=True)
    for key, entry in cache.of("SliceClass").items():
        withdrawn = key.name not in offered and key.name in source.annotation(chart.NAMES).split()
        if withdrawn and chart.is_from_chart(entry.metadata) and not entry.terminating:
            yield deletion(key, entry.uid)


def availability_writes(cache: InformerCache) -> Iterator[Write]:
    """The node daemon tolerates every taint, so only a label can take a lost node out of its
    DaemonSet's count. While the node is counted, `helm upgrade --wait` cannot end."""
    for key, node in cache.where("Node", _availability_patch).items():
        metadata = {"labels": _availability_patch(node), "resourceVersion": str(node.version)}
        yield Write(key, MERGE, {"metadata": metadata})


def _availability_patch(node: CacheEntry) -> Json:
    """For the Node's labels. Empty if they are right."""
    if not isinstance(info := node.item, NodeInfo):
        return {}
    lost = not info.ready and labels.ENROL in info.labels
    is_right = lost == (chart.UNAVAILABLE in info.labels)
    return {} if is_right else {chart.UNAVAILABLE: "true" if lost else None}


def uninstall_guard(cache: InformerCache, namespace: str) -> dict[Key, Json]:
    """The ConfigMap that makes `helm uninstall` refuse, while a rental has pods that only the
    operator would stop, or a slice is booked. The chart's operator/uninstall-guard.yaml explains
    how."""
    if not (owner := cache.release_owner(namespace)):
        return {}
    if cache.where("Slice", _has_pods_with_an_end):
        data = {"refusal": "slices with a duration are running, and nothing would end them"}
    elif cache.where("Slice", is_booked):
        data = {"refusal": "slices are booked, and nothing would start them"}
    else:
        return {}
    key = Key("ConfigMap", namespace, _UNINSTALL_GUARD)
    return {key: key.stub(labels=MANAGED, ownerReferences=[owner]) | {"data": data}}


def _has_pods_with_an_end(entry: CacheEntry) -> bool:
    if not isinstance(entry.resource, Slice) or entry.terminating:
        return False
    status = entry.resource.status
    return bool(status.expires_at and status.allocations and status.grant and status.grant.workload)


@lru_cache(maxsize=64)  # so that a fault is logged once
def _parsed(name: str, text: str) -> Json | None:
    try:
        return chart.parse_class(name, text)
    except ValueError as error:
        log.error(f"ConfigMap {chart.CLASSES}: {error}; `helm upgrade` restores it")
        return None


def _is_outdated(entry: CacheEntry, wanted: Json) -> bool:
    differs = chart.rendering_of(entry.metadata) != chart.rendering_of(wanted["metadata"])
    return differs and chart.is_from_chart(entry.metadata)


def _replacement(entry: CacheEntry, wanted: Json) -> list[Json]:
    """The whole spec: applying would leave the fields that Helm or a person wrote."""
    fields = {"/spec": wanted["spec"], "/metadata/resourceVersion": str(entry.version)}
    for part in ("labels", "annotations"):
        others = entry.metadata.get(part, {}).items()
        kept = {name: text for name, text in others if not name.startswith("helm.sh/hook")}
        fields[f"/metadata/{part}"] = kept | wanted["metadata"][part]
    return [{"op": "add", "path": path, "value": value} for path, value in fields.items()]
