"""The provider's dashboard: where room is short, and how the operator is doing."""

from hack.dashboards.bookings import booked, next_maintenance
from hack.dashboards.grafana import (
    Dashboard,
    Panel,
    Value,
    choice,
    dashboard,
    fullness_bars,
    fullness_map,
    graph,
    stat,
    table,
)
from hack.dashboards.prices import prices
from hack.dashboards.queries import allocated, bit_rate, throttled, total, total_rate

_ZONE = 'zone=~"$zone"'
_IN_ZONE = f"and on (edge_node) sledge_node_info{{{_ZONE}}}"


def _fullness(by: str) -> str:
    capacity = total(by, "sledge_node_capacity", _ZONE)
    return f"{total(by, 'sledge_node_allocated', _ZONE)} / ({capacity} > 0)"


def _allocated_and_used(title: str, unit: str, resource: str, used: str) -> Panel:
    of_resource = f'resource="{resource}"'
    return graph(
        title,
        unit,
        {
            "{{zone}} capacity": total("zone", "sledge_node_capacity", of_resource, _ZONE),
            "{{zone}} allocated": total("zone", "sledge_node_allocated", of_resource, _ZONE),
            "{{zone}} used": used,
        },
    )


def _quantiles(histogram: str) -> dict[str, str]:
    buckets = total_rate("le", f"{histogram}_bucket")
    return {
        "median": f"histogram_quantile(0.5, {buckets})",
        "95th percentile": f"histogram_quantile(0.95, {buckets})",
    }


def _overview() -> list[Panel]:
    def nodes(condition: str) -> str:
        return f'sum(sledge_node_condition{{condition="{condition}", {_ZONE}}})'

    located = f'sledge_node_info{{latitude!="", {_ZONE}}}'
    return [
        stat("Leading operators", "sum(sledge_leader)"),
        stat("Schedulable nodes", nodes("Schedulable")),
        stat("Overloaded nodes", nodes("Overloaded")),
        stat("Running slices", 'sum(sledge_slices{phase="Running"})'),
        stat("Booked slices", 'sum(sledge_slices{phase="Booked"})'),
        stat("Pending slices", 'sum(sledge_slices{phase="Pending"})'),
        stat("Admitted value", "sum(sledge_admitted_value) or 0 * sum(sledge_slices)"),
        stat("Lost bookings", "sum(sledge_booking_lost) or 0 * sum(sledge_slices)"),
        fullness_map(
            "Sites",
            f"max by (edge_node) ({_fullness('edge_node, resource')}) "
            "* on (edge_node) group_left (zone, latitude, longitude) "
            f"topk by (edge_node) (1, {located})",
            ["edge_node", "zone"],
            "Each EdgeNode that has a location, coloured by its fullest resource.",
        ),
        fullness_bars(
            "Binding resource",
            "{{zone}}: {{resource}}",
            f"topk by (zone) (1, {_fullness('zone, resource')})",
            "The resource of which each zone has allocated the largest part.",
        ),
    ]


def _allocation() -> list[Panel]:
    cpu = "sledge_usage_cpu_seconds_total"
    return [
        _allocated_and_used("CPU", "suffix:cores", "cpu", total_rate("zone", cpu, _ZONE)),
        _allocated_and_used(
            "Memory", "decbytes", "memory", total("zone", "sledge_usage_memory_bytes", _ZONE)
        ),
        _allocated_and_used(
            "Storage", "decbytes", "storage", total("zone", "sledge_usage_storage_bytes", _ZONE)
        ),
        graph(
            "Extended resources",
            "none",
            {
                f"{{{{zone}}}} {{{{resource}}}} {what}": total(
                    "zone, resource", f"sledge_node_{what}", 'unit="devices"', _ZONE
                )
                for what in ("capacity", "allocated")
            },
            "Devices such as GPUs, where nodes have them.",
        ),
        graph(
            "Direct and collateral",
            "percentunit",
            {
                "{{resource}} {{part}}": f"{total('resource, part', 'sledge_allocation', _ZONE)} "
                "/ on (resource) group_left () "
                f"({total('resource', 'sledge_node_capacity', _ZONE)} > 0)"
            },
            "As a part of capacity: what tenants asked for, and what that drags along.",
        ),
        graph(
            "CPU by tenant",
            "suffix:cores",
            {
                "{{tenant}} allocated": allocated("tenant", "cpu", f'tenant!="", {_ZONE}'),
                "{{tenant}} used": total_rate("tenant", cpu, 'tenant!=""', _ZONE),
            },
        ),
        graph(
            "Busiest nodes",
            "suffix:cores",
            {
                "{{edge_node}}": "topk(10, "
                f"{total_rate('edge_node', 'sledge_node_cpu_seconds_total', _ZONE)})"
            },
            "CPU used by everything on the node, slices or not.",
        ),
        table(
            "Fullest nodes",
            f"sort_desc(topk(50, {_fullness('edge_node, resource')}))",
            ["edge_node", "resource", Value("allocated", "percentunit")],
        ),
        graph(
            "CPU used of the model",
            "percentunit",
            {
                "{{class}}": f"{total_rate('class', cpu, _ZONE)} "
                f"/ {allocated('class', 'cpu', _ZONE)}"
            },
            "Far below 100% for a class that is not compute: run `sledge calibrate`.",
        ),
        graph(
            "Throttled",
            "percentunit",
            {"{{class}}": throttled("class", _ZONE)},
            "The part of the scheduler's periods in which pods reached their CPU limit.",
        ),
    ]


def _queue() -> list[Panel]:
    by_reason = total("reason", "sledge_slice_info", 'phase="Pending"')
    # A new Slice has no reason until its batch is decided.
    named = f'label_replace({by_reason}, "reason", "not decided yet", "reason", "")'
    return [
        graph("Slices", "none", {"{{phase}}": total("phase", "sledge_slices")}),
        table(
            "Waiting",
            "sort_desc((time() - max by (tenant, slice) "
            "(sledge_slice_waiting_since_timestamp_seconds)) "
            "* on (tenant, slice) group_left (class, reason) "
            "topk by (tenant, slice) (1, sledge_slice_info))",
            ["tenant", "slice", "class", "reason", Value("waited", "s")],
        ),
        graph("Wait until admission", "s", _quantiles("sledge_admission_wait_seconds")),
        prices(_ZONE),
        graph("Why slices wait", "none", {"{{reason}}": named}),
    ]


def _solver() -> list[Panel]:
    return [
        graph("Solve time", "s", _quantiles("sledge_solve_duration_seconds")),
        graph(
            "Proven gap",
            "percentunit",
            {"gap": "max(sledge_batch_gap_ratio)"},
            "The most by which the last plan can miss the optimum.",
        ),
        graph("Last batch", "none", {"slices": "max(sledge_batch_slices)"}),
        graph("Pass time", "s", _quantiles("sledge_pass_duration_seconds")),
        graph(
            "API writes",
            "wps",
            {"{{kind}} {{outcome}}": total_rate("kind, outcome", "sledge_api_writes_total")},
        ),
        graph(
            "Evictions",
            "none",
            {"{{reason}}": "round(sum by (reason) (increase(sledge_evictions_total[1h])))"},
            "In the hour before.",
        ),
    ]


def _radios() -> list[Panel]:
    radio = "edge_node, radio"
    return [
        table(
            "Radios",
            f"max by ({radio}, model, class, channel) (sledge_radio_active{{{_ZONE}}})",
            ["edge_node", "radio", "model", "class", "channel", Value("active", "bool_yes_no")],
        ),
        _allocated_and_used(
            "Resource blocks",
            "none",
            "resource_blocks",
            "sum by (zone) (sledge_radio_used_resource_blocks * on (edge_node) group_left (zone) "
            f"topk by (edge_node) (1, sledge_node_info{{{_ZONE}}}))",
        ),
        graph(
            "Bit rate",
            "bps",
            {"{{edge_node}} {{radio}} {{direction}}": f"{bit_rate(radio, '')} {_IN_ZONE}"},
        ),
        graph(
            "Attached devices",
            "none",
            {"{{edge_node}} {{radio}}": f"{total(radio, 'sledge_radio_attached_ues')} {_IN_ZONE}"},
        ),
    ]


def _cores() -> list[Panel]:
    traffic = total_rate("tenant, direction", "sledge_gateway_bytes_total")
    return [
        table(
            "5G core",
            "min by (part) (sledge_core_up)",
            ["part", Value("works", "bool_yes_no")],
            "`sledge doctor` names the cause of a fault.",
        ),
        graph("5G devices", "none", {"{{state}}": total("state", "sledge_slice_devices")}),
        graph("Devices' traffic", "bps", {"{{tenant}} {{direction}}": f"8 * {traffic}"}),
    ]


def provider() -> Dashboard:
    return dashboard(
        "provider",
        [choice("zone", "sledge_node_info", many=True)],
        {
            "Overview": _overview(),
            "Allocated against used": _allocation(),
            "Bookings": [booked(["edge_node", "tenant", "slice"], _ZONE), next_maintenance(_ZONE)],
            "Queue": _queue(),
            "Solver": _solver(),
            "Radios": _radios(),
            "Cores": _cores(),
        },
    )
