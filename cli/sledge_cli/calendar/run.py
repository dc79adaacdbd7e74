"""Reads as much of the cluster as the user's rights allow, and shows its calendar."""

from datetime import UTC, datetime
from pathlib import Path
from typing import TYPE_CHECKING

from sledge_cli.calendar.document import calendar_document
from sledge_cli.calendar.tables import show_tables, summary
from sledge_cli.errors import BadInput
from sledge_cli.files.manifests import identify
from sledge_cli.overview import Overview, providers_overview, tenants_overview
from sledge_cli.plan.run import write_page
from sledge_cli.terminal import dump, say, warn
from sledge_cli.wording import some_of
from sledge_scheduler.snapshot.objects import Snapshot, read_object

if TYPE_CHECKING:
    from sledge_cli.cluster import Cluster


def read_overview(cluster: "Cluster", namespace: str, system_namespace: str) -> Overview:
    """`namespace` is the tenant's, for a user who may not read every slice."""
    from sledge_cli.cluster import Forbidden
    from sledge_cli.live import read_items, read_policy

    now = datetime.now(UTC).replace(microsecond=0)
    try:
        policy = read_policy(cluster, system_namespace)
        snapshot = Snapshot.of(read_items(cluster).values(), system_namespace)
        overview = providers_overview(snapshot, policy, now)
    except Forbidden:
        bodies = cluster.list("EdgeNode")
        try:
            bodies += cluster.list("Slice", namespace)
        except Forbidden:
            warn(f"you may not list the Slices of namespace {namespace}; name yours with -n")
        snapshot = Snapshot.of(map(read_object, bodies))
        overview = tenants_overview(snapshot, now)
    for broken in snapshot.broken:
        warn(f"{identify(broken.body)}: {broken.message}")
    return overview


def show_calendar(overview: Overview, zone: str | None, output: str, report: Path | None) -> None:
    if zone is not None:
        known = [name for name in overview.zones if name]
        if zone not in known:
            names = some_of(known, 20) or "none"
            raise BadInput(f"--zone: there is no zone {zone!r}; there are: {names}")
        overview = overview.only(zone)
    if report:
        from sledge_cli.report.page import render

        write_page(render("calendar", summary(overview), overview), report)
    if output in ("json", "yaml"):
        dump(calendar_document(overview), output)
        return
    show_tables(overview, by_node=output == "wide")
    if report:
        say(f"The report is in {report}.")
