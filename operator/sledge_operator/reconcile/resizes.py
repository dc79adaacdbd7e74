"""The changes that give a DaemonSet and its running pod their share's new size. Pure.

The DaemonSet changes first, so that a successor has the new size. Then the pod is resized. Its
claim changes last, once the kubelet reports that size, so a node is charged the larger size until
then. Each step follows from the objects alone, and is repeated if its write is lost.
"""

from collections.abc import Iterator

from sledge_api import labels
from sledge_api.claim import read_claim
from sledge_api.kept_files import RESIZED, SIZE
from sledge_operator.cache.entry import CacheEntry
from sledge_operator.cache.pod_size import RESIZABLE, PodSize, size_of
from sledge_operator.kube.kinds import Json
from sledge_operator.manifests.daemon_set import CONTAINER_GROUPS
from sledge_operator.manifests.environment import SIZE_VARIABLES
from sledge_scheduler.snapshot.nodes_and_pods import PodInfo


def is_resized(manifest: Json) -> bool:
    return RESIZED in manifest["metadata"]["annotations"]


def claims_other_size(entry: CacheEntry, manifest: Json) -> bool:
    """Whether a resized share's pod or DaemonSet claims another cost than the manifest does."""
    if not (is_resized(manifest) and isinstance(entry.item, PodInfo)):
        return False
    return entry.item.claim != read_claim(manifest["metadata"])


def size_notes(manifest: Json) -> Json:
    """The metadata by which a pod, or a template, says what size it has."""
    notes = manifest["spec"]["template"]["metadata"]["annotations"]
    return {"annotations": {name: notes[name] for name in (labels.CLAIM, SIZE) if name in notes}}


def sized_containers(manifest: Json) -> Json:
    """What a strategic merge patch must set in a template's spec. The rest stays as it is."""
    spec: Json = {}
    for group, container in _containers(manifest):
        variables = [entry for entry in container["env"] if entry["name"] in SIZE_VARIABLES]
        sized = {"name": container["name"], "resources": _resizable(container), "env": variables}
        spec.setdefault(group, []).append(sized)
    return spec


def pod_resize(size: PodSize, manifest: Json) -> Json | None:
    """A strategic merge patch for `pods/resize`, unless the pod states that size already."""
    spec: Json = {}
    for group, container in _containers(manifest):
        if size.stated.get(container["name"]) != size_of(container):
            sized = {"name": container["name"], "resources": _resizable(container)}
            spec.setdefault(group, []).append(sized)
    return {"spec": spec} if spec else None


def is_in_force(size: PodSize, manifest: Json) -> bool:
    """Whether the kubelet runs the pod at the manifest's size."""
    reported = size.stated | size.in_force
    return all(
        reported.get(container["name"]) == size_of(container)
        for _, container in _containers(manifest)
    )


def _containers(manifest: Json) -> Iterator[tuple[str, Json]]:
    spec = manifest["spec"]["template"]["spec"]
    return ((group, container) for group in CONTAINER_GROUPS for container in spec.get(group) or ())


def _resizable(container: Json) -> Json:
    stated = container["resources"]
    return {
        kind: {name: amount for name, amount in stated.get(kind, {}).items() if name in RESIZABLE}
        for kind in ("requests", "limits")
    }
