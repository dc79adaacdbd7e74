"""What the recorded slices hold on each node through time."""

from datetime import datetime

from sledge_api.edge_node import CalendarStep
from sledge_api.policy import Policy
from sledge_api.quantity import parse_duration
from sledge_scheduler.capacity.cluster_state import ClusterState
from sledge_scheduler.snapshot.objects import Snapshot
from sledge_scheduler.status.nodes import calendar_steps


def calendars(snapshot: Snapshot, policy: Policy, now: datetime) -> dict[str, list[CalendarStep]]:
    """Return each node's steps. The first is the present, and the last holds for good."""
    cluster = ClusterState(snapshot, now, parse_duration(policy.booking_lead))
    return {name: calendar_steps(cluster.calendar(name)) for name in cluster.sites}
