"""The nodes on which a volume claim can be mounted, by the rules of kube-scheduler's volume binder.

A bound claim goes where its volume's node affinity allows. For one that is not bound yet, this
foresees the binding: to a volume that exists, or to one that its storage class will make.
"""

from collections.abc import Iterable, Mapping
from functools import reduce
from operator import and_
from typing import NamedTuple

from sledge_api import labels
from sledge_api.node_selection import Requirement
from sledge_scheduler.snapshot.objects import Snapshot
from sledge_scheduler.snapshot.storage import StorageClass, Volume, VolumeClaim

Nodes = frozenset[str]

_HOSTNAME = "kubernetes.io/hostname"
_NAME_FIELD = "metadata.name"


class Mountable(NamedTuple):
    nodes: Nodes
    one_node: str = ""  # why it serves only one of them at a time
    fault: str = ""  # why no pod can mount it now, with the remedy


class Mounts:
    def __init__(self, snapshot: Snapshot, zone_of: Mapping[str, str]) -> None:
        """`zone_of` has each edge node's zone."""
        self._snapshot, self._storage = snapshot, snapshot.storage
        self._labels = {name: _labels_of(name, zone, snapshot) for name, zone in zone_of.items()}
        self._by_label: dict[str, dict[str | None, set[str]]] = {}
        self._matching: dict[tuple[str, ...], Nodes] = {}
        self.everywhere = frozenset(zone_of)

    def of(self, namespace: str, name: str) -> Mountable:
        claim = self._storage.claims.get((namespace, name))
        if claim is None:
            fault = f"there is no PersistentVolumeClaim {name} in namespace {namespace}; create it"
            # Files may list a slice that runs, and leave its claim out.
            return Mountable(frozenset() if self._snapshot.live else self.everywhere, fault=fault)
        if claim.deleted_at or claim.phase == "Lost":
            state = "is being deleted" if claim.deleted_at else "has lost its volume"
            fault = f"PersistentVolumeClaim {name} {state}; create it again, or mount another"
            return Mountable(frozenset(), fault=fault)
        volume = self._storage.volume_of(claim)
        if volume and volume.is_kept_from(claim):
            found = self._awaited(claim, f"PersistentVolume {volume.name} is another claim's")
        elif volume:
            found = Mountable(self._reaching(volume))
        elif claim.selected_node and claim.serves_one_node:
            found = Mountable(self.everywhere & {claim.selected_node})
        elif claim.volume_name:
            found = self._awaited(claim, f"its PersistentVolume {claim.volume_name} does not exist")
        else:
            found = self._foreseen(claim)
        if claim.serves_one_node:
            return found._replace(one_node=f"is {min(claim.access_modes, default='ReadWriteOnce')}")
        return found

    def _foreseen(self, claim: VolumeClaim) -> Mountable:
        class_name = self._storage.class_name_of(claim)
        storage_class = self._storage.classes.get(class_name)
        free = [*filter(claim.accepts, self._storage.free.get(class_name, ()))]
        waits = storage_class is not None and storage_class.waits_for_a_pod
        if not waits:  # the volume controller takes the smallest, wherever that is
            least = min((volume.size for volume in free), default=None)
            free = [volume for volume in free if volume.size == least]
        reaches = {self._reaching(volume) for volume in free}
        one_node = "is not bound to one of its volumes yet" if len(reaches) > 1 else ""
        if storage_class and storage_class.provisions:
            if waits or not (free or claim.phase):
                reaches.add(self._allowed_by(storage_class))
            elif not free:
                return self._awaited(claim, f"StorageClass {class_name} has not made one")
        if reaches:
            return Mountable(_union(reaches), one_node)
        if class_name and not storage_class:
            return self._awaited(claim, f"there is no StorageClass {class_name}")
        return self._awaited(claim, "no free PersistentVolume suits it")

    def _awaited(self, claim: VolumeClaim, why: str) -> Mountable:
        """Files need not list the cluster's volumes and storage classes."""
        fault = f"PersistentVolumeClaim {claim.name} has no volume yet: {why}"
        return Mountable(self.everywhere, fault=fault if self._snapshot.live else "")

    def _reaching(self, volume: Volume) -> Nodes:
        if volume.affinity is None:
            return self.everywhere
        terms = volume.affinity.node_selector_terms
        return _union(self._with_all(t.match_expressions + t.match_fields) for t in terms)

    def _allowed_by(self, storage_class: StorageClass) -> Nodes:
        if not storage_class.allowed_topologies:
            return self.everywhere
        return _union(
            self._with_all(
                Requirement.model_construct(key=label.key, operator="In", values=label.values)
                for label in topology.match_label_expressions
            )
            for topology in storage_class.allowed_topologies
        )

    def _with_all(self, requirements: Iterable[Requirement]) -> Nodes:
        matching = [*map(self._with, requirements)]
        return reduce(and_, matching) if matching else frozenset()

    def _with(self, requirement: Requirement) -> Nodes:
        """Through an index, so that a thousand local volumes do not each visit every node."""
        key = requirement.key
        if key not in self._by_label:
            self._by_label[key] = {}
            for name, marks in self._labels.items():
                self._by_label[key].setdefault(marks.get(key), set()).add(name)
        asked, index = (key, requirement.operator, *requirement.values), self._by_label[key]
        if asked not in self._matching:
            values = index.keys() & requirement.values if requirement.operator == "In" else index
            self._matching[asked] = _union(
                frozenset(index[value])
                for value in values
                if requirement.holds({} if value is None else {key: value})
            )
        return self._matching[asked]


def _labels_of(name: str, zone: str, snapshot: Snapshot) -> dict[str, str]:
    """An EdgeNode without a Node, as in files, has the labels that a kubelet would set."""
    info = snapshot.nodes.get(name)
    return {_HOSTNAME: name, **(info.labels if info else {labels.ZONE: zone}), _NAME_FIELD: name}


def _union(sets: Iterable[Nodes]) -> Nodes:
    listed = list(sets)
    return listed[0] if len(listed) == 1 else frozenset().union(*listed)
