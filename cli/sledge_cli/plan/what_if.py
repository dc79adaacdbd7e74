"""A cluster as it would be with files applied, or with nodes lost."""

from collections.abc import Collection, Mapping
from dataclasses import replace

from sledge_api.fields import Resource
from sledge_api.slice import Slice
from sledge_cli.errors import BadInput
from sledge_cli.files.manifests import Identity
from sledge_cli.wording import some_of
from sledge_scheduler.snapshot.objects import Broken, Item, Snapshot
from sledge_scheduler.snapshot.storage import Volume, VolumeClaim


def applied(live: Mapping[Identity, Item], files: Mapping[Identity, Item]) -> dict[Identity, Item]:
    """As `kubectl apply` would leave it: specs are the files', statuses the cluster's."""
    return {**live, **{key: _applied(key, live.get(key), item) for key, item in files.items()}}


def _applied(identity: Identity, live: Item | None, written: Item) -> Item:
    if isinstance(live, Volume | VolumeClaim):  # a file cannot undo a binding
        return live
    if not isinstance(written, Resource):
        return written
    current = live.remains if isinstance(live, Broken) else live
    if not isinstance(current, Resource):
        metadata = written.metadata.model_copy(update={"uid": "", "deletion_timestamp": None})
        return written.model_copy(update={"metadata": metadata, "status": type(written.status)()})
    if current is live and current.spec == written.spec:
        return current
    if len({each.spec.slice_class for each in (current, written) if isinstance(each, Slice)}) > 1:
        raise BadInput(f"{identity}: spec.class: cannot change; create another Slice")
    metadata = current.metadata.model_copy(update={"generation": current.metadata.generation + 1})
    return current.model_copy(update={"metadata": metadata, "spec": written.spec})


def without_nodes(snapshot: Snapshot, names: Collection[str]) -> Snapshot:
    """Once the nodes are gone for good, with all that ran on them."""
    for name in names:
        if name not in snapshot.edge_nodes:
            known = some_of(sorted(snapshot.edge_nodes), 10) or "none"
            raise BadInput(f"--without-node: there is no EdgeNode {name!r}; there are: {known}")
    return replace(
        snapshot,
        edge_nodes={name: node for name, node in snapshot.edge_nodes.items() if name not in names},
        nodes={name: info for name, info in snapshot.nodes.items() if name not in names},
        pods=[each for each in snapshot.pods if each.node not in names],
    )
