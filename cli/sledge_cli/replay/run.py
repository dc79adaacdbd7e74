"""Gathers a replay's input, plays it, and shows the result."""

from collections import Counter
from pathlib import Path
from typing import TYPE_CHECKING, Any

from sledge_cli.durations import duration_of
from sledge_cli.errors import BadInput
from sledge_cli.plan.run import Inputs, gather, write_page
from sledge_cli.plan.what_if import without_nodes
from sledge_cli.replay.result import ReplayResult
from sledge_cli.terminal import dump, progress_bar, say, table, working
from sledge_cli.wording import counted, number, span
from sledge_scheduler.forecast.replay import LAST_YEAR, replay
from sledge_scheduler.forecast.replay_bound import hindsight_bound
from sledge_scheduler.snapshot.objects import Snapshot

if TYPE_CHECKING:
    from sledge_cli.cluster import Cluster

_MOST_FAULTS = 10


def make_replay(
    inputs: Inputs, flags: dict[str, Any], cluster: "Cluster | None", written_patience: str
) -> ReplayResult:
    patience = duration_of("--patience", "0s" if written_patience == "0" else written_patience)
    snapshot, policy = gather(inputs, flags, cluster)
    _check_arrivals(snapshot)
    snapshot = without_nodes(snapshot, inputs.lost_nodes)
    with progress_bar("Replaying", len(snapshot.slices)) as reached:
        history = replay(snapshot, policy, patience, progress=reached)
    with working("Bounding what hindsight could earn"):
        bound = hindsight_bound(snapshot, policy, patience)
    return ReplayResult(snapshot, policy, patience, history, bound)


def show_replay(result: ReplayResult, output: str, report: Path | None) -> None:
    if report:
        from sledge_cli.replay.page import render

        write_page(render(result), report)
    if output != "table":
        dump(result.document(), output)
        return
    if result.classes:
        headers = ["CLASS", "REQUESTS", "ADMITTED", "OFFERED", "EARNED", "MEAN WAIT", "LONGEST"]
        rows = [
            [
                name,
                *map(number, (each.requests, each.admitted, each.offered, each.earned)),
                *(span(wait) if each.admitted else "-" for wait in (each.mean_wait, each.longest)),
            ]
            for name, each in result.classes.items()
        ]
        table(headers, rows)
        say()
    if result.uses:
        rows = [
            [use.zone, use.resource, f"{use.mean:.0%}", f"{use.peak:.0%}"] for use in result.uses
        ]
        table(["ZONE", "RESOURCE", "MEAN USE", "PEAK"], rows)
        say()
    reasons = Counter(fate.reason for fate in result.fates if fate.reason)
    for reason, count in reasons.most_common():
        say(f"{reason}: {counted(count, 'slice')}")
    if reasons:
        say()
    say(result.summary)
    if report:
        say(f"The report is in {report}.")


def _check_arrivals(snapshot: Snapshot) -> None:
    faults = [
        f"Slice {namespace}/{name}: metadata.creationTimestamp: "
        f"give the time at which it arrives, such as 2030-01-01T08:00:00Z"
        + (f", in the years 1970 to {LAST_YEAR}" if created else "")
        for (namespace, name), each in snapshot.slices.items()
        if not (created := each.metadata.creation_timestamp)
        or not 1970 <= created.year <= LAST_YEAR
    ]
    if len(faults) > _MOST_FAULTS:
        faults[_MOST_FAULTS:] = [f"and {len(faults) - _MOST_FAULTS} more such slices"]
    if faults:
        raise BadInput(*faults)
