"""Every metric that Sl-EDGE exports: the one source for exporters, queries and the reference.

No label is called `namespace`, `pod` or `node`: Prometheus gives those to the scraped target.
"""

from collections import defaultdict
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from typing import Literal, NamedTuple

from prometheus_client.core import CounterMetricFamily, GaugeMetricFamily, Metric


@dataclass(frozen=True, slots=True, eq=False)
class Series:
    name: str
    kind: Literal["gauge", "counter", "histogram"]
    labels: tuple[str, ...]
    help: str


Sample = tuple[Series, tuple[str, ...], float]  # with the labels' values, in order


class Holder(NamedTuple):
    """Whose use a series counts: a share or, with no tenant and slice, a base station."""

    slice_class: str
    tenant: str
    slice_name: str
    radio: str

    @property
    def pod(self) -> "Holder":
        """Whose pod does this share's work."""
        return self._replace(tenant="", slice_name="") if self.radio else self


def families(samples: Iterable[Sample]) -> Iterator[Metric]:
    """What a custom collector yields. Samples with the same labels are summed."""
    totals: dict[Series, dict[tuple[str, ...], float]] = defaultdict(lambda: defaultdict(float))
    for of, labels, value in samples:
        totals[of][labels] += value
    for of, values in totals.items():
        make = CounterMetricFamily if of.kind == "counter" else GaugeMetricFamily
        family = make(of.name, of.help, labels=of.labels)
        for labels, value in values.items():
            family.add_metric(labels, value)
        yield family


# The `resource` and `unit` labels, in the order of the solver's `Resources`.
RESOURCES = (
    ("resource_blocks", "blocks"),
    ("storage", "bytes"),
    ("cpu", "cores"),
    ("memory", "bytes"),
    ("pods", "pods"),
)
DEVICES = "devices"  # the `unit` of an extended resource, whose name is the `resource`

_NODE = ("edge_node", "zone")
_SLICE = ("tenant", "slice")
_HOLDER = (*_NODE, "class", *_SLICE, "radio")
_AMOUNT = ("resource", "unit")
_ON_RADIO = ("edge_node", "radio", *_SLICE)
_ON_NODE = ("edge_node", *_SLICE)

STATE = (
    NODE_INFO := Series(
        "sledge_node_info", "gauge", (*_NODE, "latitude", "longitude"), "1 for each EdgeNode."
    ),
    NODE_CONDITION := Series(
        "sledge_node_condition",
        "gauge",
        (*_NODE, "condition", "reason"),
        "1 if the EdgeNode's condition is True, otherwise 0.",
    ),
    NODE_SPEED := Series(
        "sledge_node_gips_per_core", "gauge", _NODE, "The factor that turns cores into GIPS."
    ),
    NODE_CAPACITY := Series(
        "sledge_node_capacity",
        "gauge",
        (*_NODE, *_AMOUNT),
        "What slices may use. Absent for a resource that has no limit.",
    ),
    NODE_ALLOCATED := Series(
        "sledge_node_allocated",
        "gauge",
        (*_NODE, *_AMOUNT),
        "What slices hold, pods that are still stopping included.",
    ),
    ALLOCATION := Series(
        "sledge_allocation",
        "gauge",
        (*_HOLDER, "part", *_AMOUNT),
        "What one share or base station was given. Absent where it is zero.",
    ),
    NODE_MAINTENANCE := Series(
        "sledge_node_maintenance_timestamp_seconds",
        "gauge",
        (*_NODE, "start", "end"),
        "The start of the node's present or next maintenance.",
    ),
    BOOKED := Series(
        "sledge_booked",
        "gauge",
        (*_NODE, "class", *_SLICE, "start", "end", *_AMOUNT),
        "The amount that is kept on the node for a Booked slice, without its collateral.",
    ),
    BOOKING_START := Series(
        "sledge_booking_start_timestamp_seconds",
        "gauge",
        _SLICE,
        "When a slice that was booked ahead is to be Ready. Absent once it is suspended or over.",
    ),
    BOOKING_LOST := Series(
        "sledge_booking_lost",
        "gauge",
        (*_SLICE, "reason"),
        "1 while a slice that was booked ahead lacks some or all of its shares.",
    ),
    RADIO_ACTIVE := Series(
        "sledge_radio_active",
        "gauge",
        (*_NODE, "radio", "model", "class", "channel"),
        "1 if the radio serves a class, 0 if it is idle.",
    ),
    SLICES := Series("sledge_slices", "gauge", ("phase",), "Slices in each phase."),
    SLICE_INFO := Series(
        "sledge_slice_info",
        "gauge",
        (*_SLICE, "class", "phase", "reason"),
        "1 for each Slice, with the reason of its Admitted condition.",
    ),
    SLICE_SET_ASIDE := Series(
        "sledge_slice_set_aside",
        "gauge",
        _SLICE,
        "While a slice is set aside, how many times in a row it has been.",
    ),
    SLICE_WAITING_SINCE := Series(
        "sledge_slice_waiting_since_timestamp_seconds",
        "gauge",
        _SLICE,
        "Since when a Pending slice has competed for room.",
    ),
    SLICE_EXPIRY := Series(
        "sledge_slice_expiry_timestamp_seconds", "gauge", _SLICE, "When a running rental ends."
    ),
    SLICE_DEVICES := Series(
        "sledge_slice_devices",
        "gauge",
        (*_SLICE, "state"),
        "A 5G slice's devices that are listed, subscribed or attached. Absent while not known.",
    ),
    CORE_UP := Series(
        "sledge_core_up",
        "gauge",
        ("part",),
        "1 if this part of the 5G core works: its report, its list of sessions, the list of sims, "
        "or its database. While `report` is 0, the others are absent.",
    ),
    ADMITTED_VALUE := Series(
        "sledge_admitted_value",
        "gauge",
        ("tenant", "class"),
        "The summed values with which the slices that hold room now won it.",
    ),
    PRICE := Series(
        "sledge_price",
        "gauge",
        ("zone", "class", *_AMOUNT),
        "The value that one unit must pay for an hour. Zero where there is room to spare.",
    ),
    UNREADABLE := Series(
        "sledge_unreadable_objects", "gauge", ("kind",), "Objects that the operator cannot read."
    ),
    BATCH_SLICES := Series("sledge_batch_slices", "gauge", (), "Slices in the last batch solved."),
    BATCH_VALUE := Series("sledge_batch_value", "gauge", (), "The objective of its plan."),
    BATCH_GAP := Series(
        "sledge_batch_gap_ratio",
        "gauge",
        (),
        "The most by which that plan can miss the optimum. Absent if no bound was proven.",
    ),
    LAST_PASS := Series(
        "sledge_last_pass_timestamp_seconds", "gauge", (), "When the last pass was completed."
    ),
)

# Spells outlast their slice. They have no label `slice`, so a query by it finds only what exists.
HISTORY = (
    SPELL := Series(
        "sledge_spell_seconds",
        "gauge",
        (
            *("tenant", "slice_name", "uid", "class", "bundle"),
            *("unit", "held", "admitted_value", "reason", "rental", "since"),
        ),
        "For how long a slice has held this amount, with this reason for being Ready or not. "
        "It is exported until six minutes after that ends. `rental` is a time by which its rental "
        "had been granted or had begun.",
    ),
    RECORDED := Series(
        "sledge_spells_recorded_seconds",
        "gauge",
        ("since",),
        "For how long this leader has recorded spells.",
    ),
)

WORK = (
    BUILD_INFO := Series("sledge_build_info", "gauge", ("version",), "1, with the release."),
    LEADER := Series("sledge_leader", "gauge", (), "1 on the replica that holds the Lease."),
    PASS_DURATION := Series(
        "sledge_pass_duration_seconds", "histogram", (), "From snapshot to last write."
    ),
    PASS_FAILURES := Series("sledge_pass_failures_total", "counter", (), "Passes that failed."),
    SOLVES := Series("sledge_solves_total", "counter", (), "Problems given to the solver."),
    SOLVE_DURATION := Series(
        "sledge_solve_duration_seconds", "histogram", (), "The solver's time for one batch."
    ),
    ADMISSION_WAIT := Series(
        "sledge_admission_wait_seconds",
        "histogram",
        (),
        "How long a slice waited until it was admitted or booked.",
    ),
    EVICTIONS := Series(
        "sledge_evictions_total",
        "counter",
        ("reason",),
        "Slices that lost all their room against their will.",
    ),
    API_WRITES := Series(
        "sledge_api_writes_total",
        "counter",
        ("kind", "outcome"),
        "Writes sent to the API server, Leases aside.",
    ),
)

USAGE = (
    NODE_CPU := Series(
        "sledge_node_cpu_seconds_total", "counter", _NODE, "CPU time of everything on the node."
    ),
    NODE_MEMORY := Series("sledge_node_memory_bytes", "gauge", _NODE, "The node's working set."),
    NODE_STORAGE := Series(
        "sledge_node_storage_bytes", "gauge", _NODE, "Space used on the kubelet's file system."
    ),
    USAGE_CPU := Series(
        "sledge_usage_cpu_seconds_total", "counter", _HOLDER, "CPU time of a share or base station."
    ),
    USAGE_PERIODS := Series(
        "sledge_usage_cpu_periods_total",
        "counter",
        _HOLDER,
        "Scheduler periods in which it ran under a CPU limit.",
    ),
    USAGE_THROTTLED_PERIODS := Series(
        "sledge_usage_cpu_throttled_periods_total",
        "counter",
        _HOLDER,
        "Those periods in which it reached the limit.",
    ),
    USAGE_THROTTLED := Series(
        "sledge_usage_cpu_throttled_seconds_total",
        "counter",
        _HOLDER,
        "Time for which the limit held it back.",
    ),
    USAGE_MEMORY := Series("sledge_usage_memory_bytes", "gauge", _HOLDER, "Its working set."),
    USAGE_STORAGE := Series(
        "sledge_usage_storage_bytes",
        "gauge",
        _HOLDER,
        "Its volumes, logs and writable layers, as the kubelet last counted them.",
    ),
    DAEMON_HEALTH := Series(
        "sledge_node_daemon_source_up",
        "gauge",
        ("edge_node", "source"),
        "1 if the source last worked: edgenode, pods, cgroups or kubelet.",
    ),
)

STATIONS = (
    RADIO_UP := Series(
        "sledge_radio_up", "gauge", ("edge_node", "radio"), "1 if the base station is working."
    ),
    RADIO_BLOCKS := Series(
        "sledge_radio_resource_blocks",
        "gauge",
        _ON_RADIO,
        "Resource blocks that the base station reports as in force for the slice.",
    ),
    RADIO_USED_BLOCKS := Series(
        "sledge_radio_used_resource_blocks",
        "gauge",
        _ON_RADIO,
        "Resource blocks that it scheduled, as a mean over its last report.",
    ),
    RADIO_THROUGHPUT := Series(
        "sledge_radio_throughput_bytes_per_second",
        "gauge",
        (*_ON_RADIO, "direction"),
        "Its bit rate, downlink or uplink, divided by 8.",
    ),
    RADIO_UES := Series("sledge_radio_attached_ues", "gauge", _ON_RADIO, "Attached devices."),
)

GATEWAY = (
    GATEWAY_BYTES := Series(
        "sledge_gateway_bytes_total",
        "counter",
        (*_SLICE, "direction"),
        "Bytes of IP packets passed to (downlink) or from (uplink) the slice's devices.",
    ),
    GATEWAY_DROPPED := Series(
        "sledge_gateway_dropped_packets_total",
        "counter",
        (*_SLICE, "direction"),
        "Packets dropped because the slice was over its rate.",
    ),
    GATEWAY_REFUSED := Series(
        "sledge_gateway_refused_bytes_total",
        "counter",
        _SLICE,
        "Bytes that the slice's devices sent to addresses that they may not reach.",
    ),
    GATEWAY_LIMIT := Series(
        "sledge_gateway_limit_bytes_per_second",
        "gauge",
        (*_SLICE, "direction"),
        "The rate that the slice is held to. Absent where there is none.",
    ),
    GATEWAY_CURRENT := Series(
        "sledge_gateway_up",
        "gauge",
        (),
        "1 if the gateway's last attempt to follow slices and Services worked.",
    ),
)

TRANSCODERS = (
    TRANSCODE_FRAMES := Series(
        "sledge_transcode_frames_total", "counter", _ON_NODE, "Frames that ffmpeg has written."
    ),
    TRANSCODE_OUTPUT := Series(
        "sledge_transcode_output_seconds_total",
        "counter",
        _ON_NODE,
        "Video that it has written. A rate below 1 is slower than real time.",
    ),
    TRANSCODE_DROPPED := Series(
        "sledge_transcode_dropped_frames_total", "counter", _ON_NODE, "Frames that it dropped."
    ),
    TRANSCODE_FINISHED := Series(
        "sledge_transcode_finished", "gauge", _ON_NODE, "1 once its output is whole."
    ),
)
