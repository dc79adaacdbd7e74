"""The writes that bring the cluster to what is desired. Pure: nothing here is sent.

A share's DaemonSet never rolls to another pod, since its old and new pods could then run side by
side. It is deleted, and made anew once no pod holds its place on the node. Only new images, and
the size of a share that keeps its pod, are patched in: first to the DaemonSet and then to its pod.
"""

from collections.abc import Iterator
from typing import Any

from sledge_api import labels
from sledge_api.learnt import LEARNT_LABEL
from sledge_operator.cache.entry import CacheEntry, pod_subject
from sledge_operator.cache.index import by_claimed_node, by_subject
from sledge_operator.cache.informer import DEPARTED, InformerCache
from sledge_operator.kube.client import APPLY, MERGE, STRATEGIC
from sledge_operator.kube.kinds import Json, Key
from sledge_operator.kube.lease import TERM
from sledge_operator.manifests import INPUTS, node_label
from sledge_operator.reconcile.desired import Desired
from sledge_operator.reconcile.resizes import (
    claims_other_size,
    is_in_force,
    is_resized,
    pod_resize,
    size_notes,
)
from sledge_operator.reconcile.updates import is_unedited, pod_patch, template_patch
from sledge_operator.writes.writing import Write, deletion
from sledge_scheduler.snapshot.derived import per_object
from sledge_scheduler.snapshot.nodes_and_pods import PodInfo, read_daemon_set

_PRUNED = ("DaemonSet", "Service", "NetworkPolicy", "ConfigMap", "Deployment")


def covers(actual: Any, wanted: Any) -> bool:
    """Whether `actual` is `wanted`, but for the fields that the API server fills in."""
    if isinstance(wanted, dict) and isinstance(actual, dict):
        return all(
            actual.get(name) == each if name == "selector" else covers(actual.get(name), each)
            for name, each in wanted.items()
        )
    if isinstance(wanted, list) and isinstance(actual, list):
        return len(actual) == len(wanted) and all(map(covers, actual, wanted))
    return bool(actual == wanted or (actual is None and not wanted))


def label_writes(cache: InformerCache) -> Iterator[Write]:
    """A Node has its label while it has an EdgeNode or runs a share. No other Node has one."""
    in_use = {key.name for key in cache.of("EdgeNode")}
    in_use.update(cache.grouped("DaemonSet", by_claimed_node))
    labelled = cache.where("Node", _has_its_label)
    for key, node in cache.of("Node").items():
        if key.name in in_use and key in labelled:
            continue
        wanted = node_label(key.name) if key.name in in_use else ""
        if node.label(labels.NODE) != wanted:
            marks = {"labels": {labels.NODE: wanted or None}}
            yield Write(key, MERGE, {"metadata": marks | unchanged(node)})


def _has_its_label(node: CacheEntry) -> bool:
    return node.label(labels.NODE) == node_label(node.key.name)


def object_writes(desired: Desired, cache: InformerCache, term: int) -> Iterator[Write]:
    for key, manifest in desired.objects.items():
        if entry := cache.get(key):
            yield from _repairs(entry, manifest, term)
        elif key.kind != "DaemonSet":
            yield Write(key, APPLY, manifest)
        elif not _is_occupied(manifest, cache):
            yield Write(key, APPLY, manifest | {"metadata": _in_term(manifest["metadata"], term)})
    yield from _pod_updates(desired, cache)
    for kind in _PRUNED:
        for key, entry in cache.where(kind, _may_be_pruned).items():
            if key not in desired.objects and not desired.spares(entry):
                yield deletion(key, entry.uid)


@per_object
def _repairs(entry: CacheEntry, manifest: Json, term: int) -> tuple[Write, ...]:
    """The writes that bring an object that exists closer to its manifest."""
    if entry.key.kind == "DaemonSet":
        return tuple(_repaired(entry, manifest, term))
    return tuple(applied_if_different(entry.key, manifest, entry))


def _is_occupied(daemon_set: Json, cache: InformerCache) -> bool:
    """Whether an earlier pod has the place of this DaemonSet's, or may yet get it."""
    subject = pod_subject(read_daemon_set(daemon_set))
    return any(subject in cache.grouped(kind, by_subject) for kind in ("Pod", DEPARTED))


def _may_be_pruned(entry: CacheEntry) -> bool:
    kept_elsewhere = entry.label(labels.BARRIER) or entry.label(LEARNT_LABEL)
    return entry.managed and not (entry.terminating or kept_elsewhere)


def _by_owner(pod: CacheEntry) -> dict[Key, tuple[CacheEntry, str]]:
    """Files a share's pod under its DaemonSet, with the UID that it knows that by."""
    owners = pod.metadata.get("ownerReferences", ()) if "given" in pod.kept else ()
    namespace = pod.key.namespace
    return {Key("DaemonSet", namespace, owner["name"]): (pod, owner["uid"]) for owner in owners}


def _pod_updates(desired: Desired, cache: InformerCache) -> Iterator[Write]:
    for owner_key, pods in cache.grouped("Pod", _by_owner).items():
        manifest = desired.objects.get(owner_key)
        for pod, owner_uid in pods.values():
            write = _pod_update(pod, manifest) if manifest else None
            if not (manifest and write and (daemon_set := cache.get(owner_key))):
                continue
            # Otherwise the pod is about to be replaced, or its successor would be out of date.
            follows = daemon_set.uid == owner_uid and _is_intact(daemon_set, manifest)
            leads = not template_patch(daemon_set, manifest)
            if follows and leads and not (pod.terminating or daemon_set.terminating):
                yield write


@per_object
def _pod_update(pod: CacheEntry, manifest: Json) -> Write | None:
    """One step at a time, since each changes the version that the next one must name."""
    if patch := pod_patch(pod, manifest):
        return Write(pod.key, STRATEGIC, patch | {"metadata": patch["metadata"] | unchanged(pod)})
    if not (is_resized(manifest) and isinstance(pod.item, PodInfo)):
        return None
    size, is_behind = pod.kept["size"], claims_other_size(pod, manifest)
    # It has no files yet, and Kubernetes 1.34 could not start it after a resize.
    if not pod.item.running:
        return deletion(pod.key, pod.uid) if is_behind else None
    # Whatever it claims, since a resize that the kubelet never finished may have been undone.
    if patch := pod_resize(size, manifest):
        return Write(pod.key, STRATEGIC, patch | {"metadata": unchanged(pod)}, "resize")
    if is_behind and is_in_force(size, manifest):
        return Write(pod.key, MERGE, {"metadata": size_notes(manifest) | unchanged(pod)})
    return None


def orphan_writes(cache: InformerCache) -> Iterator[Write]:
    """A pod would hold its room for ever if its DaemonSet was deleted with --cascade=orphan, or is
    kept from going by a finalizer."""
    dying = {daemon_set.uid for daemon_set in cache.where("DaemonSet", _is_dying).values()}
    for key, pod in (cache.of("Pod") if dying else cache.where("Pod", _is_ownerless)).items():
        owners = pod.metadata.get("ownerReferences", ())
        if all(each["uid"] in dying for each in owners) and not pod.terminating and pod.subject:
            yield deletion(key, pod.uid)


def _is_dying(daemon_set: CacheEntry) -> bool:
    return daemon_set.terminating


def _is_ownerless(pod: CacheEntry) -> bool:
    return not pod.metadata.get("ownerReferences") and pod.subject is not None


def _pruned(value: Any) -> Any:
    """Without empty lists and maps, some of which the API server drops."""
    if isinstance(value, dict):
        return {name: rest for name, each in value.items() if (rest := _pruned(each))}
    return [_pruned(each) for each in value] if isinstance(value, list) else value


def unchanged(entry: CacheEntry) -> Json:
    """A precondition, so that a write which lands late undoes nothing."""
    return {"resourceVersion": str(entry.version)}


def _in_term(metadata: Json, term: int) -> Json:
    return metadata | {"annotations": metadata["annotations"] | {TERM: str(term)}}


def _marks(manifest: Json) -> Json:
    names = ("labels", "annotations", "ownerReferences")
    return {name: each for name, each in manifest["metadata"].items() if name in names}


def _is_intact(daemon_set: CacheEntry, manifest: Json) -> bool:
    current = daemon_set.annotation(INPUTS) == manifest["metadata"]["annotations"][INPUTS]
    return current and is_unedited(daemon_set)


def _repaired(entry: CacheEntry, manifest: Json, term: int) -> Iterator[Write]:
    """A DaemonSet is replaced, so that the old pod is gone before the new one starts. That happens
    only if it was edited or its recorded inputs changed, so that a release which builds pods
    differently restarts none."""
    if entry.terminating:
        return
    marks, intact = _marks(manifest), _is_intact(entry, manifest)
    if not intact and entry.managed:
        yield deletion(entry.key, entry.uid)
        return
    if not intact:  # the operator may delete only what is marked as its own
        marks = {"labels": marks["labels"], "annotations": {}}
    # A new claim comes only with the template that it is true of.
    if not covers(entry.metadata, marks) and not (intact and claims_other_size(entry, manifest)):
        yield Write(entry.key, MERGE, {"metadata": _in_term(marks, term) | unchanged(entry)})
    elif intact and (patch := template_patch(entry, manifest)):
        metadata = _in_term(patch["metadata"], term) | unchanged(entry)
        yield Write(entry.key, STRATEGIC, patch | {"metadata": metadata})


def _port_keys(spec: Json) -> set[tuple[int, str]]:
    """What tells a Service's ports apart. The rest can change in place, which keeps its address."""
    return {(port["port"], port.get("protocol", "TCP")) for port in spec.get("ports", ())}


def applied_if_different(key: Key, manifest: Json, entry: CacheEntry | None) -> Iterator[Write]:
    if entry is None:
        yield Write(key, APPLY, manifest)
        return
    wanted = {name: manifest[name] for name in ("spec", "data") if name in manifest}
    # In a NetworkPolicy, a field that is left out has a meaning.
    exact = key.kind != "NetworkPolicy" or _pruned(entry.kept["spec"]) == _pruned(wanted["spec"])
    if entry.terminating or (exact and covers(entry.kept, wanted | {"metadata": _marks(manifest)})):
        return
    ours = key.kind == "Service" and entry.managed  # another's is left to the admission policy
    if ours and _port_keys(entry.kept["spec"]) != _port_keys(wanted["spec"]):
        yield deletion(key, entry.uid)  # applying would keep the edited port beside ours
    else:
        metadata = manifest["metadata"] | unchanged(entry)
        yield Write(key, APPLY, manifest | {"metadata": metadata})
