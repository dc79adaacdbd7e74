"""Where each slice's volume claims let its shares go.

A template's node selector withholds a class's offer from some nodes. A claim does that for one
slice, while the solver knows offers only by node and class. So, as with a surcharge, the slice asks
for a variant of its class, which only those nodes offer. Slices that are kept to the same nodes ask
for the same variant, and one that is kept from none asks for the class itself.
"""

from collections import defaultdict
from collections.abc import Collection, Mapping
from contextlib import suppress
from datetime import datetime, timedelta
from functools import lru_cache
from hashlib import sha256
from itertools import filterfalse
from typing import NamedTuple

from sledge_api.held import Held
from sledge_api.parameters import resolve_parameters
from sledge_api.places import includes, is_zone, place_name, site_of
from sledge_api.reasons import Reason, Refusal
from sledge_api.slice import Grant, Slice, SliceSpec
from sledge_api.slice_class import SliceClass
from sledge_api.template_parameters import claim_names
from sledge_scheduler.capacity.mounts import Mountable, Mounts, Nodes
from sledge_scheduler.capacity.term import recorded_term, wanted_term
from sledge_scheduler.snapshot.derived import per_object
from sledge_scheduler.snapshot.objects import SliceKey, Snapshot
from sledge_solver.problem import ALWAYS, Window, hull

_Claims = tuple[str, ...]  # their names
_VARIANT_MARK = " @"
_MOST_LISTED = 4


class Reach(NamedTuple):
    """What the claims of one slice allow."""

    claims: tuple[tuple[str, Mountable], ...] = ()  # by name
    nodes: Nodes | None = None  # of the slice's places; None if all of those can mount the claims

    def includes(self, node: str) -> bool:
        return all(node in mountable.nodes for _, mountable in self.claims)

    @property
    def fault(self) -> str:
        return next((mountable.fault for _, mountable in self.claims if mountable.fault), "")

    @property
    def subject(self) -> str:
        names = [name for name, _ in self.claims]
        return f"its volume claim{'s' * (len(names) > 1)} {_listing(names)}"

    def describe(self) -> str:
        return f"only {_listing(self.nodes or ())} can mount {self.subject}"


ANYWHERE = Reach()


class _User(NamedTuple):
    """A share or a foreign pod that mounts a claim. The least one has the claim."""

    is_starting: bool
    owner: SliceKey  # empty names for a foreign pod
    node: str
    window: Window = ALWAYS


class Volumes:
    """Those of one pass."""

    def __init__(
        self,
        snapshot: Snapshot,
        zone_of: Mapping[str, str],
        staying: Collection[str],
        now: datetime,
        lead: timedelta,
    ) -> None:
        """`zone_of` has each edge node's zone. `staying` are those neither down nor drained."""
        self._snapshot, self._zone_of, self._staying = snapshot, zone_of, staying
        self._now, self._lead = now, lead
        self._reaches: dict[SliceKey, dict[_Claims, Reach]] = {}
        mounting: dict[SliceKey, tuple[_Claims, ...]] = {}
        for key, of in snapshot.slices.items():
            held = snapshot.observed.restored.get(of.metadata.uid)
            if any(claims := _claims_of(of, snapshot.classes.get(of.spec.slice_class), held)):
                mounting[key] = claims
        if not mounting:
            return
        self._mounts, self._users = Mounts(snapshot, zone_of), _users(snapshot, mounting)
        self._nodes_in: dict[frozenset[str], Nodes] = {}
        for key, sets in mounting.items():
            self._reaches[key] = {claims: self._reach(key, claims) for claims in {*sets} if claims}

    def reach(self, key: SliceKey, grant: Grant | None) -> Reach:
        if grant is None or key not in self._reaches:
            return ANYWHERE
        return self._reaches[key].get(_granted_claims(grant), ANYWHERE)

    def confinements(self) -> dict[str, list[tuple[str, Nodes]]]:
        """By node, each class and set of nodes with it that a request may be kept to."""
        distinct = {
            (self._snapshot.slices[key].spec.slice_class, reach.nodes)
            for key, reaches in self._reaches.items()
            for reach in reaches.values()
            if reach.nodes
        }
        by_node = defaultdict(list)
        for slice_class, nodes in distinct:
            for node in nodes:
                by_node[node].append((slice_class, nodes))
        return by_node

    def fitted(self, of: Slice, grant: Grant) -> Grant | Refusal:
        """The requested grant, uncut if a claim serves one node; or why its claims rule it out."""
        reach = self.reach((of.metadata.namespace, of.metadata.name), grant)
        if reach.fault:
            return Refusal(Reason.VOLUME_UNAVAILABLE, reach.fault)
        for name, mountable in reach.claims:
            if mountable.one_node:
                if why := _too_many_shares(grant, f"{name} {mountable.one_node}"):
                    return why
                grant = grant.uncut()
        if reach.nodes is not None:
            for place in grant.demands:
                if reach.nodes.isdisjoint(self._members(frozenset([place]))):
                    message = f"{_field_of(place, of, grant)}: {self._elsewhere(reach, place)}"
                    return Refusal(Reason.VOLUME_UNAVAILABLE, message)
        return grant

    def _members(self, places: frozenset[str]) -> Nodes:
        if places not in self._nodes_in:
            edge_nodes, others = self._snapshot.edge_nodes, [*filterfalse(is_zone, places)]
            self._nodes_in[places] = frozenset(
                node
                for node, zone in self._zone_of.items()
                if zone in places
                or any(includes(p, node, zone, edge_nodes[node].spec.location) for p in others)
            )
        return self._nodes_in[places]

    def _elsewhere(self, reach: Reach, place: str) -> str:
        where = place_name(place)
        nodes = [*filter(reach.includes, reach.claims[0][1].nodes)]
        if not nodes:
            return f"no edge node can mount {reach.subject}; use a volume that is in {where}"
        zones = _listing({self._zone_of[node] for node in nodes})
        return (
            f"no node in {where} can mount {reach.subject}, only {_listing(nodes)} in zone "
            f"{zones}; ask for that zone, or mount another claim"
        )

    def _reach(self, key: SliceKey, claims: _Claims) -> Reach:
        of = self._snapshot.slices[key]
        held = of.status.granted or self._snapshot.observed.restored.get(of.metadata.uid)
        granted = held.demands if held else ()
        places = frozenset((*granted, *(demand.place for demand in of.spec.demands)))
        if any(demand.area and demand.type == "networking" for demand in of.spec.demands):
            places = frozenset(self._zone_of.values())  # a site may stand far from the circle
        mountables = tuple((name, self._beside_others(key, name)) for name in claims)
        nodes = everywhere = self._members(places)
        for _, mountable in mountables:
            if mountable.nodes is not self._mounts.everywhere:
                nodes &= mountable.nodes
        return Reach(mountables, None if len(nodes) == len(everywhere) else nodes)

    def _window_of(self, key: SliceKey) -> Window:
        """Return the time in which the slice has room or asks for it."""
        of = self._snapshot.slices[key]
        began = of.status.admitted_at or self._now
        windows = [wanted_term(of.spec, began, self._lead, self._now).window]
        if of.status.shares:
            windows.append(recorded_term(of.status).window)
        return hull(windows)

    def _beside_others(self, key: SliceKey, name: str) -> Mountable:
        """A claim that serves one node keeps a slice to the node where others have it mounted."""
        mountable = self._mounts.of(key[0], name)
        claim, window = self._snapshot.storage.claims.get((key[0], name)), self._window_of(key)
        users = [user for user in self._users[key[0], name] if user.window.overlaps(window)]
        if mountable.fault or not (claim and claim.serves_one_node and users):
            return mountable
        first = min(users)
        if claim.serves_one_pod and first.owner != key:
            user = f"slice {first.owner[1]}" if first.owner[1] else "another pod"
            fault = (
                f"PersistentVolumeClaim {name} is ReadWriteOncePod, and {user} mounts it; "
                "stop that, or mount another claim"
            )
            return mountable._replace(nodes=frozenset(), fault=fault)
        beside = {user.owner for user in users if user.node == first.node}
        # Slices that must all leave a node would otherwise keep each other from moving.
        leaves_too = key in beside and first.node not in self._staying
        if beside - {key} and not leaves_too:
            return mountable._replace(nodes=mountable.nodes & {first.node})
        return mountable


def _users(
    snapshot: Snapshot, mounting: Mapping[SliceKey, tuple[_Claims, ...]]
) -> dict[tuple[str, str], list[_User]]:
    """By the namespace and name of a claim."""
    users: dict[tuple[str, str], list[_User]] = defaultdict(list)
    running = set()
    for pod in snapshot.pods:
        if pod.claim and pod.running:
            running.add((pod.slice_uid, pod.node))
        for name in pod.volume_claims:
            users[pod.namespace, name].append(_User(not pod.running, ("", ""), pod.node))
    for key, (granted, *_) in mounting.items():
        of = snapshot.slices[key]
        window = recorded_term(of.status).window
        for share in of.status.shares:
            is_starting = (of.metadata.uid, share.node) not in running
            for name in granted:
                users[key[0], name].append(_User(is_starting, key, share.node, window))
    return users


def _field_of(place: str, of: Slice, grant: Grant) -> str:
    """Return the field of the spec that a place of its grant comes from."""
    index = next(
        index
        for index, demand in enumerate(of.spec.demands)
        if demand.place == place or site_of(place) in (grant.sites or {}).get(demand.place, ())
    )
    return f"spec.demands[{index}].{'zone' if is_zone(place) else 'area'}"


def _too_many_shares(grant: Grant, cause: str) -> Refusal | None:
    if len(grant.demands) > 1:
        field, part = "spec.demands", "zone" if all(map(is_zone, grant.demands)) else "place"
    elif any(whole.replicas > 1 for whole in grant.whole.values()):
        field, part = "spec.demands[0].replicas", "replica"
    else:
        return None
    message = (
        f"{field}: PersistentVolumeClaim {cause}, so it serves one node; make a Slice and a claim "
        f"for each {part}, or mount a ReadWriteMany claim that is bound"
    )
    return Refusal(Reason.INVALID_SPEC, message, never=True)


@per_object
def _granted_claims(grant: Grant) -> _Claims:
    return tuple(claim_names(grant.workload.template, grant.parameters)) if grant.workload else ()


@per_object
def _claims_of(of: Slice, slice_class: SliceClass | None, held: Held | None) -> tuple[_Claims, ...]:
    """Those of its grant, of its spec, and of what it held when it was backed up."""
    granted = _granted_claims(of.status.granted) if of.status.granted else ()
    specs = (of.spec, held.as_granted(of.spec)) if held else (of.spec,)
    return granted, *(_asked_claims(spec, slice_class) for spec in specs)


def _asked_claims(spec: SliceSpec, slice_class: SliceClass | None) -> _Claims:
    workload = slice_class.spec.workload if slice_class else None
    if slice_class and workload and workload.template["spec"].get("volumes"):
        declared = slice_class.spec.parameters
        with suppress(ValueError):  # the slice is refused for its parameters
            parameters = resolve_parameters(declared, spec.parameters, spec.parameters_from)
            return tuple(claim_names(workload.template, parameters))
    return ()


def confined_class(solver_class: str, nodes: Nodes | None) -> str:
    """The name under which only these nodes offer the class to the solver."""
    return solver_class if nodes is None else f"{solver_class}{_VARIANT_MARK}{_digest(nodes)}"


def unconfined_class(solver_class: str) -> str:
    return solver_class.partition(_VARIANT_MARK)[0]


@lru_cache(maxsize=16384)
def _digest(nodes: Nodes) -> str:
    return sha256(" ".join(sorted(nodes)).encode()).hexdigest()[:16]


def _listing(names: Collection[str]) -> str:
    shown = ", ".join(sorted(names)[:_MOST_LISTED])
    return f"{shown} and {len(names) - _MOST_LISTED} more" if len(names) > _MOST_LISTED else shown
