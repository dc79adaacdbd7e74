"""The slices and the nodes through time, as far as the user's rights show them."""

from collections import defaultdict
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from datetime import datetime
from functools import cached_property
from typing import Self

from sledge_api.edge_node import CalendarStep, EdgeNode, Ledger, Maintenance
from sledge_api.places import includes
from sledge_api.policy import Policy
from sledge_cli.rows import SliceRow, slice_row
from sledge_cli.schedule import Schedule, node_schedule, together
from sledge_scheduler.decision import NodeReport
from sledge_scheduler.forecast.calendar import calendars
from sledge_scheduler.forecast.settle import ledgers
from sledge_scheduler.snapshot.objects import Snapshot


@dataclass(frozen=True)
class Overview:
    now: datetime
    rows: list[SliceRow]
    nodes: Mapping[str, EdgeNode]
    reports: Mapping[str, NodeReport]
    steps: Mapping[str, Sequence[CalendarStep] | None]
    is_complete: bool  # whether `rows` has every tenant's slices

    @cached_property
    def ledgers(self) -> dict[str, Ledger]:
        return {name: self.reports[name].ledger for name in sorted(self.nodes)}

    @cached_property
    def schedules(self) -> dict[str, Schedule]:
        return {
            name: node_schedule(node, self.reports[name], self.steps.get(name), self.now)
            for name, node in sorted(self.nodes.items())
        }

    @cached_property
    def zones(self) -> dict[str, list[str]]:
        """The names of each zone's nodes. Those in no zone are under the empty name."""
        members = defaultdict(list)
        for name, ledger in self.ledgers.items():
            members[ledger.zone or ""].append(name)
        return dict(sorted(members.items()))

    @cached_property
    def zone_schedules(self) -> dict[str, Schedule]:
        return {
            zone: together((self.schedules[name] for name in names), self.now)
            for zone, names in self.zones.items()
        }

    @cached_property
    def holders(self) -> list[SliceRow]:
        """The slices that hold or have booked room, in the order of their starts."""
        holding = (row for row in self.rows if row.allocations)
        return sorted(holding, key=lambda row: row.start or self.now)

    @cached_property
    def outages(self) -> list[tuple[str, Maintenance]]:
        """Each maintenance that is not over, with its node, in the order of their starts."""
        found = [(name, m) for name, node in self.schedules.items() for m in node.maintenance]
        return sorted(found, key=lambda outage: outage[1].start)

    def only(self, zone: str) -> Self:
        """Return the zone's nodes, and the slices that have or ask for room on them."""
        nodes = {name: self.nodes[name] for name in self.zones[zone]}

        def is_here(row: SliceRow) -> bool:
            if row.allocations:
                return any(share.node in nodes for share in row.allocations)
            return any(
                includes(demand.place, name, zone, node.spec.location)
                for demand in row.demands
                for name, node in nodes.items()
            )

        return replace(self, nodes=nodes, rows=list(filter(is_here, self.rows)))


def providers_overview(
    snapshot: Snapshot, policy: Policy, now: datetime, rows: list[SliceRow] | None = None
) -> Overview:
    """Work the nodes' accounts out from every slice. A plan gives its own `rows`."""
    reports, steps = ledgers(snapshot, policy, now), calendars(snapshot, policy, now)
    return Overview(now, rows or _rows(snapshot), snapshot.edge_nodes, reports, steps, True)


def tenants_overview(snapshot: Snapshot, now: datetime) -> Overview:
    """Take the nodes' accounts from their ledgers, which name no other tenant."""
    reports = {
        name: NodeReport(node.status.ledger or Ledger(zone=node.spec.zone), node.status.conditions)
        for name, node in snapshot.edge_nodes.items()
    }
    steps = {name: report.ledger.calendar for name, report in reports.items()}
    return Overview(now, _rows(snapshot), snapshot.edge_nodes, reports, steps, False)


def _rows(snapshot: Snapshot) -> list[SliceRow]:
    return [slice_row(listed) for _, listed in sorted(snapshot.slices.items())]
