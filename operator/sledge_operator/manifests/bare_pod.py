"""The pod that a share's DaemonSet would make, for dry runs."""

from sledge_api.slice import Allocation, Grant, Slice, SliceStatus
from sledge_operator.kube.kinds import Json, Key
from sledge_operator.manifests.share import slice_objects
from sledge_operator.manifests.user_ids import without_fixed_user


def bare_pod(owner: Slice, grant: Grant, share: Allocation, assigned_users: bool) -> Json | None:
    """Return None if the slice would have no pod. With `assigned_users` it names no user."""
    admitted = owner.model_copy(update={"status": SliceStatus(grant=grant, allocations=[share])})
    for manifest in slice_objects(admitted):
        if manifest["kind"] == "DaemonSet":
            written = without_fixed_user(manifest) if assigned_users else manifest
            template, name = written["spec"]["template"], written["metadata"]["name"]
            pod = Key("Pod", owner.metadata.namespace, name).stub(**template["metadata"])
            return pod | {"spec": template["spec"]}
    return None
