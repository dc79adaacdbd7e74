"""A tenant's dashboard: what each slice was given, and what it uses."""

from hack.dashboards.bookings import booked, next_maintenance
from hack.dashboards.grafana import Dashboard, Panel, Value, choice, dashboard, graph, table
from hack.dashboards.prices import prices
from hack.dashboards.queries import allocated, bit_rate, throttled, total, total_rate

_OWN = 'tenant="$tenant", slice=~"$slice"'


def _allocated_and_used(title: str, unit: str, resource: str, used: str) -> Panel:
    given = allocated("slice", resource, _OWN)
    return graph(title, unit, {"{{slice}} allocated": given, "{{slice}} used": used})


def _slices() -> list[Panel]:
    return [
        table(
            "Slices",
            f"max by (slice, class, phase, reason) (sledge_slice_info{{{_OWN}}})",
            ["slice", "class", "phase", "reason"],
        ),
        table(
            "Shares",
            total("slice, edge_node, resource, unit, part", "sledge_allocation", _OWN),
            ["slice", "edge_node", "part", "resource", Value("amount", "sishort"), "unit"],
            "Direct is what you asked for; collateral is what it needs beside that.",
        ),
        table(
            "Rentals",
            f"max by (slice) (sledge_slice_expiry_timestamp_seconds{{{_OWN}}}) - time()",
            ["slice", Value("time left", "s")],
        ),
        prices(),
    ]


def _use() -> list[Panel]:
    cpu = total_rate("slice", "sledge_usage_cpu_seconds_total", _OWN)
    memory = total("slice", "sledge_usage_memory_bytes", _OWN)
    storage = total("slice", "sledge_usage_storage_bytes", _OWN)
    video = f"rate(sledge_transcode_output_seconds_total{{{_OWN}}}[$__rate_interval])"
    return [
        _allocated_and_used("CPU", "suffix:cores", "cpu", cpu),
        _allocated_and_used("Memory", "decbytes", "memory", memory),
        _allocated_and_used("Storage", "decbytes", "storage", storage),
        graph(
            "Throttled",
            "percentunit",
            {"{{slice}}": throttled("slice", _OWN)},
            "How often the slice reached its CPU limit. If it is too slow, ask for more.",
        ),
        graph(
            "Transcoding speed",
            "none",
            {"{{slice}}": f"min by (slice) ({video})"},
            "Of the slowest share. Below 1 it falls behind real time.",
        ),
    ]


def _radio() -> list[Panel]:
    blocks = total("slice", "sledge_radio_used_resource_blocks", _OWN)
    devices = total("slice", "sledge_radio_attached_ues", _OWN)
    return [
        _allocated_and_used("Resource blocks", "none", "resource_blocks", blocks),
        graph("Bit rate", "bps", {"{{slice}} {{direction}}": bit_rate("slice", _OWN)}),
        graph("Attached devices", "none", {"{{slice}}": devices}),
    ]


def _devices() -> list[Panel]:
    def bits(series: str, by: str) -> str:
        return f"8 * {total_rate(by, series, _OWN)}"

    each_way = "slice, direction"
    limit = total(each_way, "sledge_gateway_limit_bytes_per_second", _OWN)
    dropped = total_rate(each_way, "sledge_gateway_dropped_packets_total", _OWN)
    panels = [
        graph(
            "5G devices",
            "none",
            {"{{slice}} {{state}}": total("slice, state", "sledge_slice_devices", _OWN)},
            "Listed in the Slice; subscribed, with a SIM that the provider has; and attached.",
        ),
        graph(
            "Traffic",
            "bps",
            {
                "{{slice}} {{direction}}": bits("sledge_gateway_bytes_total", each_way),
                "{{slice}} {{direction}} limit": f"8 * {limit}",
            },
            "What the gateway passes to and from the devices of LTE and 5G slices.",
        ),
        graph(
            "Dropped over the limit",
            "pps",
            {"{{slice}} {{direction}}": dropped},
            "If this lasts, send less or ask for more blocks.",
        ),
        graph(
            "Refused",
            "bps",
            {"{{slice}}": bits("sledge_gateway_refused_bytes_total", "slice")},
            "What devices sent to addresses that they may not reach.",
        ),
    ]
    return [panel.span(12) for panel in panels]


def tenant() -> Dashboard:
    return dashboard(
        "tenant",
        [
            choice("tenant", "sledge_slice_info", many=False),
            choice("slice", 'sledge_slice_info{tenant="$tenant"}', many=True),
        ],
        {
            "Slices": _slices(),
            "Bookings": [booked(["slice"], _OWN), next_maintenance()],
            "Allocated against used": _use(),
            "Radio": _radio(),
            "Devices": _devices(),
        },
    )
