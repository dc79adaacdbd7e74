"""Finds the pods that do not run what their class has now."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from datetime import datetime

from sledge_api.base_station import STATION
from sledge_api.quantity import parse_duration
from sledge_api.radio_driver import RadioDriver
from sledge_api.reasons import Reason
from sledge_api.share_update import ShareUpdate, latest
from sledge_api.slice import Allocation, Grant
from sledge_api.slice_class import SliceClassSpec, Workload
from sledge_api.template_parameters import is_parameter
from sledge_scheduler.cycle.cores import NETWORK_FIELDS
from sledge_scheduler.cycle.entry import Entry
from sledge_scheduler.cycle.readiness import (
    described,
    is_cut_off,
    pods_of,
    runs_steadily,
    subject_of,
    why_stopped,
)
from sledge_scheduler.cycle.state import CycleState
from sledge_scheduler.snapshot.derived import per_object
from sledge_scheduler.snapshot.nodes_and_pods import PodInfo

_AS_ADMITTED = ShareUpdate(serial=0)
_HELD = "its class has a newer image, which the provider holds back with `updates: Hold`"
_STATION_HELD = (
    "its base station has an older image, and restarts once the provider gives its class "
    "`updates: Automatic`"
)
_OTHER_CONTAINERS = "its class has other containers now, which it gets when it is next edited"
_OTHER_KEPT_CONTAINERS = f"{_OTHER_CONTAINERS} with spec.discardFiles set"
_OTHER_PROGRAM = "its class has another program now, which starts once the radio has no slice"
UNTIL_RADIO_IS_EDITED = (
    "follows the class once the radio has no slice, or the provider edits the radio"
)


@dataclass(slots=True)
class Lagging:
    """A share's pod or a base station that is behind its class, or is catching up."""

    state: CycleState
    slice_class: str
    shares: list[tuple[Entry, Allocation]]  # several only on a base station
    has: ShareUpdate
    wanted: ShareUpdate  # what it may be given now
    withheld: str = ""  # why that is not all that its class has
    is_new: bool = False  # placed in this pass, so a pod that runs there is its predecessor's

    @property
    def name(self) -> str:
        _, share = self.shares[0]
        return described(share)

    @property
    def tenant(self) -> str:
        """Who may be at fault if it fails. Base stations are all the provider's."""
        entry, share = self.shares[0]
        return "" if share.station else entry.key[0]

    @property
    def value(self) -> float:
        return sum(entry.value for entry, _ in self.shares)

    @property
    def is_due(self) -> bool:
        return not _gives_the_same(self.has, self.wanted)

    @property
    def is_pending(self) -> bool:
        return self.has.pending_since is not None

    @property
    def is_reachable(self) -> bool:
        entry, share = self.shares[0]
        return not (is_cut_off(share, self.state) or why_stopped(share, entry, self.state))

    @property
    def is_ready(self) -> bool:
        return any(runs_steadily(pod, self.state.now) for pod in self._pods)

    @property
    def deadline(self) -> datetime:
        """By when it should run well with a pending update."""
        since = self.has.pending_since or self.state.second
        return since + parse_duration(self.state.policy.start_timeout)

    @property
    def is_overdue(self) -> bool:
        return self.is_pending and self.deadline <= self.state.now

    @property
    def has_failed(self) -> bool:
        """Whether it has failed to run with a pending update."""
        troubled = self.is_pending and any(pod.trouble for pod in self._updated_pods)
        return troubled or self.is_overdue

    @property
    def proven_at(self) -> datetime | None:
        """When it will have run long enough with its update. None if it does not run with it."""
        ready = (pod for pod in self._updated_pods if pod.ready)
        return next((pod.proven_at or self.state.now for pod in ready), None)

    @property
    def _pods(self) -> Sequence[PodInfo]:
        entry, share = self.shares[0]
        return () if self.is_new else pods_of(share, entry, self.state)

    @property
    def _updated_pods(self) -> list[PodInfo]:
        revision = self.has.revision
        return [pod for pod in self._pods if pod.revision == revision]

    def record(self, update: ShareUpdate) -> None:
        self.has = update
        _record(self.shares, update if update.revision or update.pending_since else None)


def _record(shares: Sequence[tuple[Entry, Allocation]], update: ShareUpdate | None) -> None:
    for entry, share in shares:
        entry.allocations = [
            held.model_copy(update={"update": update})
            if (held.node, held.radio_name) == (share.node, share.radio_name)
            else held
            for held in entry.allocations
        ]


def lagging_pods(state: CycleState) -> Iterator[Lagging]:
    snapshot = state.snapshot
    usable = {name: it.spec for name, it in snapshot.classes.items() if not snapshot.fault(it)}
    on_radios: dict[tuple[str, str, str], list[tuple[Entry, Allocation]]] = defaultdict(list)
    for entry, grant in state.running():
        spec = usable.get(grant.slice_class)
        if grant.workload:
            if spec and spec.workload:
                yield from _lagging_shares(entry, grant, spec, state)
            continue
        for share in entry.allocations:
            if share.station:
                on_radios[grant.slice_class, share.node, share.radio_name].append((entry, share))
    sidecars = _sidecars(state) if on_radios else {}
    for (name, node, radio), shares in on_radios.items():
        running = sidecars.get((node, radio), set())
        if station := _lagging_station(name, shares, usable.get(name), running, state):
            yield station


def _gives_the_same(one: ShareUpdate, other: ShareUpdate) -> bool:
    return (one.images, one.allow, one.sidecar) == (other.images, other.allow, other.sidecar)


def _lagging_shares(
    entry: Entry, grant: Grant, spec: SliceClassSpec, state: CycleState
) -> Iterator[Lagging]:
    changes, same_containers = _changes(grant, spec.workload)
    for share in entry.allocations:
        if (
            changes is _AS_ADMITTED
            and same_containers
            and not (share.update or entry.takes_capacity)
        ):
            continue
        before = _as_recorded(share, entry, grant) if entry.takes_capacity else share
        if before and before.update != share.update:
            _record([(entry, share)], before.update)
        has = (before and before.update) or _AS_ADMITTED
        pod = Lagging(state, grant.slice_class, [(entry, share)], has, changes, is_new=not before)
        if not pod.is_new and _can_do_without(pod, grant, spec):
            pod.wanted = ShareUpdate(images=changes.images, allow=has.allow)
        # Only a pod that runs well has something to keep, and a security list is never held back.
        held = spec.updates == "Hold" and not (pod.is_new or pod.has_failed)
        if held and has.images != changes.images:
            pod.wanted, pod.withheld = ShareUpdate(images=has.images, allow=pod.wanted.allow), _HELD
        elif not same_containers:
            is_kept = spec.workload and spec.workload.keep_files
            pod.withheld = _OTHER_KEPT_CONTAINERS if is_kept else _OTHER_CONTAINERS
        if pod.is_due or pod.is_pending or pod.withheld:
            yield pod


def _can_do_without(pod: Lagging, grant: Grant, spec: SliceClassSpec) -> bool:
    """Whether the class's list has only grown, and the pod has not said that it needs more.

    A new list replaces the pod. One tenant's new camera must not cost all others their files.
    """
    if not (grant.workload and spec.workload and spec.workload.status_port):
        return False
    had = set((grant.workload.allow or ()) if pod.has.allow is None else pod.has.allow)
    offered = set(spec.workload.allow or ())
    if any(entry.startswith("!") == (entry in offered) for entry in had ^ offered):
        return False
    entry, share = pod.shares[0]
    subject = subject_of(share, entry, pod.state)
    report = pod.state.snapshot.observed.setbacks.get((subject, "reported"))
    return not (report and report.reason == Reason.NOT_ALLOWED)


def _as_recorded(share: Allocation, entry: Entry, grant: Grant) -> Allocation | None:
    """The share before this pass, unless its pod is new. Placing it again may leave it the same."""
    status = entry.slice.status
    if not status.grant or status.grant.workload != grant.workload:
        return None
    on_its_node = (old for old in status.allocations if old.node == share.node)
    return next((old for old in on_its_node if _pod_of(old) == _pod_of(share)), None)


def _pod_of(share: Allocation) -> object:
    size = share.pod_size
    return size.amount, size.cost, size.serial


@per_object
def _changes(grant: Grant, current: Workload | None) -> tuple[ShareUpdate, bool]:
    """The update from the grant's pod to the class's, and whether it covers all the containers."""
    admitted = grant.workload
    assert admitted and current, "only a pod is updated"
    before, after = _images(admitted), _images(current)
    common = before.keys() & after.keys()
    images = {name: after[name] for name in sorted(common) if after[name] != before[name]}
    allow = current.allow or []
    changes = ShareUpdate(images=images, allow=None if allow == (admitted.allow or []) else allow)
    return changes if changes.revision else _AS_ADMITTED, before.keys() == after.keys()


def _images(workload: Workload) -> dict[str, str]:
    """By the container's name, the images that the provider chooses."""
    spec = workload.template["spec"]
    return {
        container["name"]: image
        for container in (*(spec.get("initContainers") or ()), *spec["containers"])
        if isinstance(image := container.get("image"), str) and not is_parameter(image)
    }


def _sidecars(state: CycleState) -> dict[tuple[str, str], set[str]]:
    """By node and radio, the sidecar's images in the base station's DaemonSet and pods."""
    found = defaultdict(set)
    for pod in state.snapshot.pods:
        if pod.sidecar and pod.claim and pod.namespace == state.snapshot.system_namespace:
            found[pod.node, pod.claim.radio].add(pod.sidecar)
    return found


def _lagging_station(
    slice_class: str,
    shares: list[tuple[Entry, Allocation]],
    spec: SliceClassSpec | None,
    sidecars: set[str],
    state: CycleState,
) -> Lagging | None:
    recorded = (
        old.update
        for entry, share in shares
        for old in entry.slice.status.allocations
        if (old.node, old.radio_name) == (share.node, share.radio_name)
    )
    update = latest(recorded)
    # Each share carries it, so that it outlasts whichever slice leaves.
    _record([(entry, share) for entry, share in shares if share.update != update], update)
    started, has = shares[0][1].station, update or _AS_ADMITTED
    if not (started and spec and spec.radio):
        return None
    station = Lagging(state, slice_class, shares, has, has)
    release = next(iter(state.snapshot.observed.release_image), has.sidecar or "")
    image = has.images.get(STATION, started.driver.image)
    # A station that has yet to start gets the release's sidecar in any case.
    old_sidecar = release and sidecars and release not in {*sidecars, has.sidecar}
    if image != spec.radio.image or old_sidecar:
        if _program(started.driver) != _program(spec.radio):
            station.withheld = _OTHER_PROGRAM
        elif spec.updates == "Automatic" or station.has_failed:
            station.wanted = ShareUpdate(images={STATION: spec.radio.image}, sidecar=release)
        else:
            station.withheld = _STATION_HELD
    if fields := _changed_network(started.driver, spec.radio):
        changed = f"its base station started before its class's {' and '.join(fields)} changed"
        station.withheld = f"{changed}, and {UNTIL_RADIO_IS_EDITED}"
    return station if station.is_due or station.is_pending or station.withheld else None


def _program(driver: RadioDriver) -> object:
    """An image that was built for another program cannot run with the station's old settings."""
    return driver.driver, driver.command, driver.stack.program.variant


def _changed_network(started: RadioDriver, offered: RadioDriver) -> list[str]:
    """The fields in which the station's network is not its class's. Empty settings are none."""
    before, now = started.network, offered.network
    if not (before and now) or started.driver != offered.driver:
        return []
    return [
        name
        for name in NETWORK_FIELDS
        if (getattr(before, name) or None) != (getattr(now, name) or None)
    ]
