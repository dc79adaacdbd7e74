"""Lets base stations run only while the provider allows it. Pure: nothing here is sent."""

from sledge_api import labels
from sledge_api.claim import Claim, read_claim
from sledge_api.edge_node import EdgeNode
from sledge_api.policy import Policy
from sledge_api.transmission import why_off_air
from sledge_operator.cache.informer import InformerCache
from sledge_operator.kube.kinds import Key
from sledge_operator.reconcile.desired import Desired
from sledge_scheduler.snapshot.objects import Broken


def restrict(desired: Desired, cache: InformerCache, policy: Policy | None, namespace: str) -> None:
    """Makes the release the owner of the stations' objects, so that they go with it, and takes out
    the DaemonSets of stations that may not transmit. Their ConfigMaps and Services stay."""
    owner = cache.release_owner(namespace)
    if owner is None:  # the release is being uninstalled
        desired.unknown.add("")
    for key, manifest in list(desired.objects.items()):
        metadata = manifest["metadata"]
        if key.namespace != namespace or labels.RADIO not in metadata["labels"]:
            continue
        claim = read_claim(metadata)
        if owner and (claim is None or _may_run(claim, cache, policy, cache.get(key) is not None)):
            desired.objects[key] = manifest | {"metadata": metadata | {"ownerReferences": [owner]}}
        else:
            del desired.objects[key]
    # By their own claims, since no readable Slice need call for them.
    for key, entry in cache.of("DaemonSet").items():
        claim = read_claim(entry.metadata) if entry.label(labels.RADIO) else None
        if claim and not _may_run(claim, cache, policy, runs=True):
            desired.off_air.add(key)


def _may_run(station: Claim, cache: InformerCache, policy: Policy | None, runs: bool) -> bool:
    """While a switch cannot be read, a station that runs goes on, and none is started."""
    entry = cache.get(Key("EdgeNode", "", station.node))
    node = entry.item if entry else None
    if isinstance(node, Broken) and _is_switched_off(node, station.radio):
        return False
    readable = node if isinstance(node, EdgeNode) else None
    classes = {key.name for key in cache.of("SliceClass")}
    if why_off_air(station.radio, station.slice_class, readable, classes, policy or Policy()):
        return False
    return runs or (policy is not None and readable is not None)


def _is_switched_off(node: Broken, radio: str) -> bool:
    """A fault in another field must not disable the switch. The CRD has checked these types."""
    radios = node.body.get("spec", {}).get("radios", ())
    return any(written["name"] == radio and written.get("transmit") is False for written in radios)
