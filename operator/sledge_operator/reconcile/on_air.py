"""Lets base stations run only while the provider allows it. Pure: nothing here is sent."""

from collections.abc import Container

from sledge_api import labels
from sledge_api.base_station import BaseStation
from sledge_api.claim import Claim, read_claim
from sledge_api.edge_node import EdgeNode
from sledge_api.policy import Policy
from sledge_api.transmission import why_off_air
from sledge_operator.cache.entry import CacheEntry
from sledge_operator.cache.informer import InformerCache
from sledge_operator.kube.kinds import Key
from sledge_operator.manifests.names import station_name
from sledge_operator.reconcile.desired import Desired
from sledge_scheduler.snapshot.nodes_and_pods import PodInfo
from sledge_scheduler.snapshot.objects import Broken

_KINDS = ("ConfigMap", "DaemonSet", "Service")  # of a station's objects, which have one name


def restrict(desired: Desired, cache: InformerCache, policy: Policy | None, namespace: str) -> None:
    """Makes the release the owner of the stations' objects, so that they go with it, and takes out
    the DaemonSets of stations that may not transmit. Their ConfigMaps and Services stay."""
    owner = cache.release_owner(namespace)
    if owner is None:  # the release is being uninstalled
        desired.unknown.add("")
    classes = {key.name for key in cache.of("SliceClass")}
    for station in desired.stations.values():
        name = station_name(station.node, station.radio)
        daemon_set = Key("DaemonSet", namespace, name)
        if not _may_run(station, cache, classes, policy, cache.get(daemon_set) is not None):
            del desired.objects[daemon_set]
        for key in (Key(kind, namespace, name) for kind in _KINDS):
            if (manifest := desired.objects.get(key)) and owner:
                metadata = manifest["metadata"] | {"ownerReferences": [owner]}
                desired.objects[key] = manifest | {"metadata": metadata}
            elif manifest:
                del desired.objects[key]
    # By their own claims, since no readable Slice need call for them.
    for key, entry in cache.where("DaemonSet", _station_claim).items():
        claim = _station_claim(entry)
        if claim and not _may_run(claim, cache, classes, policy, runs=True):
            desired.off_air.add(key)


def _station_claim(daemon_set: CacheEntry) -> Claim | None:
    if not daemon_set.label(labels.RADIO):
        return None
    item = daemon_set.item
    return item.claim if isinstance(item, PodInfo) else read_claim(daemon_set.metadata)


def _may_run(
    station: BaseStation | Claim,
    cache: InformerCache,
    classes: Container[str],
    policy: Policy | None,
    runs: bool,
) -> bool:
    """While a switch cannot be read, a station that runs goes on, and none is started."""
    entry = cache.get(Key("EdgeNode", "", station.node))
    node = entry.item if entry else None
    if isinstance(node, Broken) and _is_switched_off(node, station.radio):
        return False
    readable = node if isinstance(node, EdgeNode) else None
    if why_off_air(station.radio, station.slice_class, readable, classes, policy or Policy()):
        return False
    return runs or (policy is not None and readable is not None)


def _is_switched_off(node: Broken, radio: str) -> bool:
    """A fault in another field must not disable the switch. The CRD has checked these types."""
    radios = node.body.get("spec", {}).get("radios", ())
    return any(written["name"] == radio and written.get("transmit") is False for written in radios)
