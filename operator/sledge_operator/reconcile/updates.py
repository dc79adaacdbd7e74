"""The patches that give a DaemonSet and its running pod their share's update. Pure.

A pod's images can change in place, which restarts those containers and keeps the pod's volumes.
"""

from sledge_api import labels
from sledge_api.share_update import GivenUpdate, given_update
from sledge_operator.cache.entry import CacheEntry
from sledge_operator.kube.kinds import Json
from sledge_operator.manifests.daemon_set import CONTAINER_GROUPS
from sledge_operator.reconcile.resizes import claims_other_size, size_notes, sized_containers

# On a DaemonSet whose spec the operator has patched: the generation that this made.
GENERATION = "sl-edge.io/generation"


def is_unedited(daemon_set: CacheEntry) -> bool:
    """Whether the last change of its spec was the operator's."""
    generation = daemon_set.metadata["generation"]
    return generation == 1 or daemon_set.annotation(GENERATION) == str(generation)


def revision_of(manifest: Json) -> str:
    return given_update(manifest["spec"]["template"]["metadata"]).revision


def template_patch(daemon_set: CacheEntry, manifest: Json) -> Json | None:
    """A strategic merge patch for an unedited DaemonSet, which ends no pod.

    Only the size or the images, and the priority change, so that the pod of an earlier release
    stays as that built it. Its DaemonSet has RollingUpdate. OnDelete comes in the same patch, so
    the controller never sees the new template without it.
    """
    revision = revision_of(manifest)
    outdated = daemon_set.kept["revision"] != revision
    resized = claims_other_size(daemon_set, manifest)
    if not (outdated or resized or daemon_set.kept["rolls"]):
        return None
    wanted = manifest["spec"]["template"]["spec"]
    template: Json = {"spec": {"priorityClassName": wanted["priorityClassName"]}}
    notes = {GENERATION: str(daemon_set.metadata["generation"] + 1)}
    if resized:
        template["metadata"] = size_notes(manifest)
        template["spec"] |= sized_containers(manifest)
        notes[labels.CLAIM] = manifest["metadata"]["annotations"][labels.CLAIM]
    elif outdated:
        template["metadata"] = {"annotations": GivenUpdate(revision=revision).annotation()}
        template["spec"] |= _images(wanted)
    return {
        "metadata": {"annotations": notes},
        "spec": {
            "updateStrategy": {"type": "OnDelete", "rollingUpdate": None},
            "template": template,
        },
    }


def pod_patch(pod: CacheEntry, manifest: Json) -> Json | None:
    """A strategic merge patch that gives the pod the images of its DaemonSet's manifest."""
    given, revision = pod.kept["given"], revision_of(manifest)
    if given.revision == revision:
        return None
    images = _images(manifest["spec"]["template"]["spec"])
    replaces = {}
    for container in (container for group in images.values() for container in group):
        if running := pod.kept["running_containers"].get(container["name"]):
            identifier, stated = running
            # The kubelet may not have acted on an earlier update yet.
            if (image := given.replaces.get(identifier, stated)) != container["image"]:
                replaces[identifier] = image
    annotations = GivenUpdate(revision=revision, replaces=replaces).annotation()
    return {"metadata": {"annotations": annotations}, "spec": images}


def _images(spec: Json) -> dict[str, list[Json]]:
    return {
        group: [{"name": container["name"], "image": container["image"]} for container in found]
        for group in CONTAINER_GROUPS
        if (found := spec.get(group))
    }
