"""The panels of bookings, which both dashboards show. `where` is a list of label matchers."""

from collections.abc import Sequence

from hack.dashboards.grafana import Panel, Value, table
from hack.dashboards.queries import total


def booked(labels: Sequence[str], where: str) -> Panel:
    named = [*labels, "start", "end", "resource"]
    return table(
        "Booked",
        total(", ".join([*named, "unit"]), "sledge_booked", where),
        [*named, Value("amount", "sishort"), "unit"],
        "What is kept for slices whose window has not opened, without collateral. Times are UTC.",
    ).span(16)


def next_maintenance(where: str = "") -> Panel:
    starts = f"sledge_node_maintenance_timestamp_seconds{{{where}}}"
    return table(
        "Next maintenance",
        f"sort(clamp_min(max by (edge_node, start, end) ({starts}) - time(), 0))",
        ["edge_node", "start", "end", Value("begins in", "s")],
        "Each node's present or next maintenance. Times are UTC.",
    )
