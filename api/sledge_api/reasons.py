"""Every reason that a condition or an Event can give, with what it means and what to do.

`python -m hack.reasons` writes the tables of docs/troubleshooting.md from their docstrings. Each
gives the meaning, then `Remedy:` and what to do.
"""

from dataclasses import dataclass, field
from enum import Flag, StrEnum, auto
from typing import NewType, Self


class Topic(Flag):
    """Where a reason appears. Each has its table."""

    WAITING = auto()
    REJECTED = auto()
    UNREADY = auto()
    DEVICES = auto()
    EVICTED = auto()
    EVENT = auto()
    NODE = auto()
    RADIO = auto()
    FINE = auto()


class Reason(StrEnum):
    """The word that programs read. It is stored in statuses, so it never changes."""

    topics: Topic

    def __new__(cls, word: str, topics: Topic = Topic.FINE) -> Self:
        reason = str.__new__(cls, word)
        reason._value_, reason.topics = word, topics
        return reason

    OUTBID = "Outbid", Topic.WAITING
    """It fitted, but the room went to a set of slices that is worth at least as much or, with
    prices, more for its room and time.
    Remedy: Raise `spec.value` for the next batch, ask for less, or wait."""

    BELOW_PRICE = "BelowPrice", Topic.WAITING
    """Its value is below the zone's price for its amount and duration.
    Remedy: Raise `spec.value` to the figure in the message, shorten `spec.duration`, or wait."""

    ROOM_HELD = "RoomHeld", Topic.WAITING
    """There is room, but it is held for a slice that was being overtaken.
    Remedy: Shorten `spec.duration` to end before the time in the message, raise `spec.value`, or
    wait."""

    QUEUED = "Queued", Topic.WAITING
    """With `policy.queue: oldest-first`, an older slice waits for the same room.
    Remedy: Wait."""

    INSUFFICIENT_CAPACITY = "InsufficientCapacity", Topic.WAITING
    """A zone is short of a resource, perhaps through collateral.
    Remedy: Ask for no more than `explain` says fits, or wait for a rental to end."""

    NO_FREE_RADIO = "NoFreeRadio", Topic.WAITING
    """Each suitable radio is full or plays another role.
    Remedy: Wait, or have the provider add a radio."""

    NO_FREE_CHANNEL = "NoFreeChannel", Topic.WAITING
    """Every channel that its radios may use overlaps one that is taken in the interference domain.
    Remedy: Wait, or have the provider allow more channels or give the radios other carriers."""

    NO_FREE_SNSSAI = "NoFreeSnssai", Topic.WAITING
    """Every S-NSSAI of the pool belongs to another Slice, which keeps it until it is deleted.
    Remedy: Delete a 5G Slice that you no longer need, or have the provider enlarge the pool."""

    NODES_UNAVAILABLE = "NodesUnavailable", Topic.WAITING
    """No node of the zone that offers the class takes new shares, or has labels and taints that
    suit the class.
    Remedy: The provider: see [below](#an-edgenode-takes-no-shares)."""

    VOLUME_UNAVAILABLE = "VolumeUnavailable", Topic.WAITING | Topic.EVICTED
    """A volume claim that its pod mounts is missing, has no volume yet, or cannot be mounted on the
    nodes in question.
    Remedy: Create the claim, or ask for the zone that its volume is in; `kubectl describe pvc` says
    why a claim has no volume."""

    QUOTA_EXCEEDED = "QuotaExceeded", Topic.WAITING
    """Too little of the namespace's quota is left.
    Remedy: Delete or suspend another slice, or have the quota raised."""

    UNKNOWN_ZONE = "UnknownZone", Topic.WAITING
    """No EdgeNode is in that zone.
    Remedy: Take a zone from `kubectl sledge nodes`."""

    UNKNOWN_CLASS = "UnknownClass", Topic.WAITING
    """There is no such SliceClass.
    Remedy: Create the Slice again with a class that the message lists, or have the provider add
    it."""

    INVALID_CLASS = "InvalidClass", Topic.WAITING
    """The class cannot be read.
    Remedy: The provider fixes the field that the class's `Valid` condition names."""

    INVALID_QUOTA = "InvalidQuota", Topic.WAITING
    """The namespace's SliceQuota cannot be read.
    Remedy: The provider fixes the field that the quota's `Valid` condition names."""

    IMSI_TAKEN = "ImsiTaken", Topic.WAITING
    """One of its IMSIs is in another admitted slice, or another namespace has used it and still
    lists it.
    Remedy: Remove it from one of the two."""

    BUNDLE_INCOMPLETE = "BundleIncomplete", Topic.WAITING | Topic.EVICTED
    """Another Slice of its bundle is missing or cannot be admitted.
    Remedy: Create the missing Slice, or look at the one that the message names."""

    BUNDLE_MISMATCH = "BundleMismatch", Topic.WAITING
    """The Slices of its bundle state different sizes, or there are more of them than the size.
    Remedy: Give each the same `spec.bundle.size`, equal to their number."""

    AWAITING_ROOM = "AwaitingRoom", Topic.WAITING
    """It has won by preemption, or was restored, and the pods in its room are stopping.
    Remedy: Wait."""

    DEFERRED = "Deferred", Topic.WAITING
    """The search or the pass ran out of time before it was placed. It is tried again.
    Remedy: If it recurs, raise `policy.timeLimit` or use `o-esp`."""

    RESTORING = "Restoring", Topic.WAITING
    """It was restored from a backup with an edit that had not been granted. The edit waits for ten
    minutes, so that it takes no room from slices that are still to be restored.
    Remedy: Wait until the time in the message, or edit it again."""

    SET_ASIDE = "SetAside", Topic.WAITING
    """Deciding on it took too long or crashed, so the operator goes on without it. It keeps what it
    holds, and is tried again at the time in the message, or as soon as it is edited.
    Remedy: Make it smaller or simpler. The provider: report it with the operator's log."""

    NEXT_PASS = "NextPass", Topic.WAITING
    """It has won its batch, but the pass had already admitted `policy.maxBatch` slices.
    Remedy: Wait a second."""

    ZONE_SILENT = "ZoneSilent", Topic.WAITING
    """With `dc-esp`, the zone's agent did not answer. It is asked again.
    Remedy: Read the log of that zone's agent, in the release's namespace."""

    SUSPENDED = "Suspended", Topic.WAITING
    """`spec.suspend` is set.
    Remedy: Unset it."""

    BACKING_OFF = "BackingOff", Topic.WAITING
    """Its pods failed to start, so it sits out for a while.
    Remedy: Fix the cause in its `Evicted` condition. Any edit ends the wait."""

    EXPIRED = "Expired", Topic.WAITING
    """The rental is over; the phase is Expired.
    Remedy: Raise `spec.duration`, or delete it."""

    DELETED = "Deleted", Topic.WAITING
    """It is being deleted.
    Remedy: If it stays, look at its finalizers; Sl-EDGE sets none."""

    UNSOUND_PLAN = "UnsoundPlan", Topic.WAITING
    """Deciding on it failed, or its shares failed the last check of capacity. Nothing was started.
    Remedy: This is a bug. Report it with the operator's log, the Slices and the EdgeNodes."""

    TOO_LARGE = "TooLarge", Topic.REJECTED
    """With its status it would be [too large for one Slice](tenants.md#how-large-a-slice-may-be).
    Remedy: Divide it into several Slices, which may form a bundle, or shorten its parameters."""

    EXCEEDS_CAPACITY = "ExceedsCapacity", Topic.REJECTED
    """The empty zone is too small, or has too few channels.
    Remedy: Ask for less, or have the provider add capacity."""

    NOT_COVERED = "NotCovered", Topic.REJECTED
    """The sites that offer the class do not reach a part of a radio demand's [area](places.md).
    Remedy: Shrink or move the circle. The provider: check `spec.location` and `spec.coverage`."""

    EMPTY_AREA = "EmptyArea", Topic.REJECTED
    """No EdgeNode stands in the area of a demand for compute or storage.
    Remedy: Widen the circle to the distance in the message, or move it."""

    NO_BIT_RATE = "NoBitRate", Topic.REJECTED
    """It asks for `uplink` or `downlink`, and nobody has said what a block of its class carries.
    Remedy: Ask for `resourceBlocks`. The provider: give the class `kbpsPerBlock`."""

    CLASS_NOT_OFFERED = "ClassNotOffered", Topic.REJECTED
    """No node of the zone offers the class.
    Remedy: Take another zone. The provider: check the nodes' `spec.classes` and `spec.radios`."""

    LARGER_THAN_QUOTA = "LargerThanQuota", Topic.REJECTED
    """It alone is above the namespace's quota.
    Remedy: Ask for less, or have the quota raised."""

    CLASS_NOT_ALLOWED = "ClassNotAllowed", Topic.REJECTED
    """The quota does not list the class.
    Remedy: Use a class that the message lists."""

    IMSI_NOT_ALLOWED = "ImsiNotAllowed", Topic.REJECTED
    """An IMSI is outside the namespace's prefixes, or inside another's.
    Remedy: Use your own range."""

    EXPOSE_NOT_ALLOWED = "ExposeNotAllowed", Topic.REJECTED
    """The namespace's quota does not allow this kind of `spec.expose`.
    Remedy: Use a kind that the message lists, or remove the field."""

    DURATION_NOT_ALLOWED = "DurationNotAllowed", Topic.REJECTED
    """Its rental is longer than the quota's `maxDuration`, or has no end. One that has begun keeps
    the end that it had.
    Remedy: Give a `spec.duration` within the limit in the message."""

    BEYOND_HORIZON = "BeyondHorizon", Topic.WAITING
    """Its start is further ahead than `policy.bookingHorizon`.
    Remedy: Give an earlier `spec.start`, or wait until the time in the message."""

    INVALID_SPEC = "InvalidSpec", Topic.REJECTED | Topic.NODE
    """A field cannot be read, or a Slice's demand does not suit its class. Running shares stay.
    Remedy: Fix the field that the message names."""

    INVALID_PARAMETERS = "InvalidParameters", Topic.REJECTED
    """A parameter is unknown, missing or out of range.
    Remedy: Fix the parameter that the message names; the SliceClass declares them."""

    STARTING = "Starting", Topic.UNREADY
    """A pod has not started yet, or its Service has no outside address yet.
    Remedy: Wait. In a cluster without load balancers, set `spec.expose` to `NodePort`."""

    POD_FAILING = "PodFailing", Topic.UNREADY
    """An image cannot be pulled, the pod cannot be scheduled, a Secret or ConfigMap is missing, a
    container exits or runs out of memory, or its readiness probe has failed for 30 s.
    Remedy: The message names the remedy, or ends with the container's last words. Check
    `spec.parameters`."""

    POD_EVICTED = "PodEvicted", Topic.UNREADY
    """In the last three minutes the kubelet evicted a pod, for example for writing more than its
    share of storage.
    Remedy: Ask for a larger share, or have the provider raise the class's `fixedCost`."""

    SERVICE_REFUSED = "ServiceRefused", Topic.UNREADY
    """Its pods run, but the API server refused its Service. It keeps its room.
    Remedy: Lift the ResourceQuota that the message names, or rename the Service that has its
    name."""

    NO_ADDRESS = "NoAddress", Topic.UNREADY
    """Its pods run, but the load balancer gives its Service no address. It keeps its room.
    Remedy: The message quotes the balancer, whose addresses are the provider's to add. Meanwhile,
    set `spec.expose` to `NodePort`."""

    WORKLOAD_UNWELL = "WorkloadUnwell", Topic.UNREADY
    """A pod reports a fault while it runs. It may give a reason of its own in place of this one,
    such as `SourceAway`. The slice keeps its room.
    Remedy: Do what the message says."""

    SOURCE_AWAY = "SourceAway", Topic.UNREADY
    """A transcode cannot open its source, a live one has ended, or a cache's origin has no address.
    It keeps trying.
    Remedy: Bring it back, or fix `parameters.source` or `parameters.origin`."""

    SOURCE_BROKEN = "SourceBroken", Topic.UNREADY
    """A transcode could not read its file to the end. It starts again, ever less often.
    Remedy: Check the file and its server."""

    NOT_ALLOWED = "NotAllowed", Topic.UNREADY
    """A cache's origin or a transcode's source leads to an address that is neither public nor in
    the slice's namespace.
    Remedy: Name a Service of that namespace or a public host. The provider: list it in
    `workloads.allow`; see [Video](video.md)."""

    STORAGE_TOO_SMALL = "StorageTooSmall", Topic.UNREADY
    """A transcode's film or recording is larger than its share's storage, so it ends early.
    Remedy: Ask for more with `storage` in the demand, or lower `bitrateKbps` or `renditions`."""

    STALLED = "Stalled", Topic.UNREADY
    """No pictures come out of a transcode. It starts ffmpeg again, and keeps its room and files.
    Remedy: If it lasts, check the source, or ask for more `cpu`."""

    NODE_UNAVAILABLE = "NodeUnavailable", Topic.UNREADY
    """A share's node is down. The share moves after `policy.nodeGrace`.
    Remedy: Wait, or bring the node back."""

    SHARES_LOST = "SharesLost", Topic.UNREADY
    """Some shares lost their node and there is no room for them. The rest run.
    Remedy: Ask for less, or wait for room."""

    BOOKED = "Booked", Topic.UNREADY
    """It has its room, and its window has not opened.
    Remedy: Wait for its start."""

    NOT_ADMITTED = "NotAdmitted", Topic.UNREADY
    """It holds no room.
    Remedy: See its `Admitted` condition."""

    SHARED_CELL = "SharedCell", Topic.UNREADY
    """It shares a cell whose base station cannot divide it, so its blocks are not guaranteed.
    Remedy: The provider: use the chart's core and its gateway, or a base station that slices; see
    [Radios](radios.md)."""

    OFF_AIR = "OffAir", Topic.UNREADY
    """The provider has stopped its radio. It keeps its room.
    Remedy: The provider: set `policy.transmit`, and the radio's `transmit`, to true."""

    OUTDATED = "Outdated", Topic.UNREADY
    """In `UpToDate`: a share does not run its class's present image, core or settings yet.
    Remedy: Wait for its turn. The provider: if the class holds updates back, set its `updates` to
    `Automatic`. For a base station's core or settings, edit its radio."""

    RESIZING = "Resizing", Topic.UNREADY
    """In `UpToDate`: an edit was granted, and a running pod has yet to take its new size.
    Remedy: Wait. If it lasts, the node cannot resize the pod: undo the edit, or set
    `spec.discardFiles` to replace the pod."""

    WOULD_LOSE_FILES = "WouldLoseFiles", Topic.UNREADY
    """In `UpToDate`: the edit needs a new pod, and the running one holds files, such as a
    recording.
    Remedy: Undo the edit, or copy the files and set `spec.discardFiles`."""

    NONE_ATTACHED = "NoneAttached", Topic.DEVICES
    """Its SIMs are subscribed, and none has a session.
    Remedy: Check that the slice is Ready, and that a device is on, is in reach of one of its cells,
    has the key in the provider's list, and asks for no other S-NSSAI or data network. Restart one
    that was refused before it was subscribed."""

    NO_SIM = "NoSim", Topic.DEVICES
    """None of its IMSIs is in the provider's list of SIMs.
    Remedy: Check `spec.parameters.imsis`, or have the provider add the SIMs."""

    NO_IMSIS = "NoImsis", Topic.DEVICES
    """It has no IMSIs, so no device is subscribed to it.
    Remedy: List them in `spec.parameters.imsis`. If you have, `UpToDate` says why the edit
    waits."""

    AWAITING_CORE = "AwaitingCore", Topic.DEVICES
    """The core has not counted the slice's devices yet.
    Remedy: Wait half a minute."""

    CORE_SILENT = "CoreSilent", Topic.DEVICES
    """The core has not reported for 45 s, or cannot list its sessions. Devices may still be served.
    Remedy: The provider: run `kubectl sledge doctor`."""

    PREEMPTED = "Preempted", Topic.EVICTED
    """A slice of higher priority needed the room, or one that was restored from a backup had it.
    Remedy: Raise `spec.priority`, or wait."""

    START_TIMEOUT = "StartTimeout", Topic.EVICTED
    """A pod was not ready for `policy.startTimeout`.
    Remedy: As for `PodFailing`. For slow image pulls, raise the timeout."""

    NODE_LOST = "NodeLost", Topic.EVICTED
    """Its EdgeNode was deleted, or its node stayed unavailable.
    Remedy: Bring the node back, or add one."""

    MAINTENANCE = "Maintenance", Topic.EVICTED | Topic.NODE
    """The node has a maintenance window in `spec.maintenance`, now or during the slice's booking.
    Remedy: Wait for it to end, or book another time."""

    NODE_DRAINED = "NodeDrained", Topic.EVICTED
    """The provider is draining its node.
    Remedy: Wait for the drain to end."""

    NODE_PRESSURE = "NodePressure", Topic.EVICTED | Topic.NODE
    """The node is short of disk, memory or process ids, and has stopped the share's pod. No slice
    counts that as a failed start.
    Remedy: The provider frees the node's disk or memory, or raises the EdgeNode's
    `spec.reserved`."""

    NODE_CHANGED = "NodeChanged", Topic.EVICTED
    """The node changed zone, speed or radio settings, or lost a label that the pod needs.
    Remedy: None; it is placed again where there is room."""

    CLASS_CHANGED = "ClassChanged", Topic.EVICTED
    """It lost shares, and its class has since changed type, or gained or lost its pod.
    Remedy: None; it competes again under the class as it is now."""

    NODE_OVERLOADED = "NodeOverloaded", Topic.EVICTED
    """The node's load rose above its capacity, and this slice was the least valuable there.
    Remedy: The provider restores the capacity, or moves other pods away."""

    QUOTA_LOWERED = "QuotaLowered", Topic.EVICTED
    """The namespace is above its new quota.
    Remedy: Ask for less, or have the quota raised."""

    WORKLOAD_REFUSED = "WorkloadRefused", Topic.UNREADY | Topic.EVENT
    """The API server refused its DaemonSet, Service or pod.
    Remedy: Lift what the message names: a ResourceQuota, a LimitRange or Pod Security, or fix the
    class's template."""

    STATUS_REFUSED = "StatusRefused", Topic.EVENT
    """The API server refused its status, so the decision is not in force.
    Remedy: Bring the CRDs up to date with `helm upgrade`, and check admission policies."""

    MOVED = "Moved", Topic.EVENT
    """Shares that it had lost were placed again.
    Remedy: None."""

    SNSSAI_CHANGED = "SnssaiChanged", Topic.EVENT
    """Another Slice had its S-NSSAI too, or the provider took it out of the pool.
    Remedy: Subscribe its devices to `status.snssai`."""

    RESCHEDULED = "Rescheduled", Topic.EVENT
    """An edit of its start or its duration was granted.
    Remedy: None."""

    SIMS_REFUSED = "SimsRefused", Topic.EVENT
    """On the 5G core's Secret: its list of SIMs, or a line of it, cannot be used.
    Remedy: Mend the line that the message names. Its SIM stays as it was until then."""

    RESIZED = "Resized", Topic.EVENT
    """An edit of its demands was granted.
    Remedy: None."""

    EDITED = "Edited", Topic.EVENT
    """An edit that leaves its demands as they are was granted, such as a new SIM or image.
    Remedy: None."""

    NODE_MISSING = "NodeMissing", Topic.NODE
    """No Node has this name.
    Remedy: Name the EdgeNode like its Node, or delete it."""

    NODE_NOT_READY = "NodeNotReady", Topic.NODE
    """The Node is not ready.
    Remedy: Check its kubelet and network."""

    NO_ZONE = "NoZone", Topic.NODE
    """It is in no zone.
    Remedy: Set `spec.zone`, or label the Node with `topology.kubernetes.io/zone`."""

    CORDONED = "Cordoned", Topic.NODE
    """The EdgeNode or the Node is cordoned.
    Remedy: Unset `spec.cordon`, or uncordon the Node."""

    DRAINING = "Draining", Topic.NODE
    """`spec.drain` is set.
    Remedy: Unset it."""

    TAINTED = "Tainted", Topic.NODE
    """The Node has a `NoSchedule` or `NoExecute` taint.
    Remedy: Remove it, or make it `PreferNoSchedule`."""

    OVER_CAPACITY = "OverCapacity", Topic.NODE
    """Slices hold more than the node now has; the least valuable are being moved.
    Remedy: To keep them, raise `spec.capacity` or move other pods away."""

    RADIO_MISSING = "RadioMissing", Topic.RADIO
    """A declared radio was not found.
    Remedy: Check its power, cable, serial and route. USB needs `nodeDaemon.usb.enabled`."""

    SCAN_FAILED = "ScanFailed", Topic.RADIO
    """UHD's search failed.
    Remedy: Read the daemon's log on that node."""

    MODULE_MISSING = "ModuleMissing", Topic.RADIO
    """The kernel lacks SCTP or TUN.
    Remedy: Load the module named."""

    INSUFFICIENT = "Insufficient", Topic.RADIO
    """The MTU or the socket buffers are too small.
    Remedy: Set the figure in the message."""

    SCRAPES_REFUSED = "ScrapesRefused", Topic.RADIO
    """A node daemon or the operator refuses requests for its metrics, and has accepted none lately.
    Remedy: Have Prometheus [send the token](monitoring.md#the-token)."""

    ADMITTED = "Admitted"
    RUNNING = "Running"
    GRANTED = "Granted"
    ENFORCED = "Enforced"
    RATE_LIMITED = "RateLimited"
    ATTACHED = "Attached"
    SCHEDULABLE = "Schedulable"
    WITHIN_CAPACITY = "WithinCapacity"
    VALID = "Valid"
    NONE_MISSING = "NoneMissing"
    SCRAPES_ACCEPTED = "ScrapesAccepted"
    LOADED = "Loaded"
    SUFFICIENT = "Sufficient"
    NOT_NEEDED = "NotNeeded"


# The nodes have too little for the slice now.
NO_CAPACITY = frozenset(
    {Reason.INSUFFICIENT_CAPACITY, Reason.NO_FREE_RADIO, Reason.NO_FREE_CHANNEL}
)
# The slice does not compete, so no value, no expiry and no held room would get it in.
NOT_COMPETING = frozenset(
    {
        Reason.SET_ASIDE,
        Reason.DELETED,
        Reason.EXPIRED,
        Reason.SUSPENDED,
        Reason.BACKING_OFF,
        Reason.START_TIMEOUT,
    }
    | {Reason.UNKNOWN_ZONE, Reason.UNKNOWN_CLASS, Reason.INVALID_CLASS, Reason.INVALID_QUOTA}
    | {Reason.INVALID_SPEC, Reason.INVALID_PARAMETERS, Reason.DURATION_NOT_ALLOWED}
    | {Reason.VOLUME_UNAVAILABLE, Reason.WOULD_LOSE_FILES, Reason.BEYOND_HORIZON}
    | {Reason.RESTORING}
    | {Reason.NOT_COVERED, Reason.EMPTY_AREA, Reason.NO_BIT_RATE}
)

# A reason that is passed on as it was read: a workload's own, or one from a stored status. Whatever
# makes a condition or an Event takes only this or a `Reason`, so mypy refuses a spelled-out word.
QuotedReason = NewType("QuotedReason", str)


@dataclass(frozen=True, slots=True)
class Refusal:
    """Why a slice lacks what it asks for. The message never names another tenant's slice."""

    reason: Reason | QuotedReason
    message: str
    never: bool = False  # it would not fit even if nothing else ran
    # Other ways to say the same. A status that has one of them is not written again.
    equivalents: tuple["Refusal", ...] = field(default=(), compare=False, repr=False)
