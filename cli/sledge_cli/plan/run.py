"""Gathers a plan's input, decides, and shows the result."""

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass
from datetime import UTC, datetime, timedelta
from pathlib import Path
from typing import TYPE_CHECKING, Any

from pydantic import ValidationError

from sledge_api.faults import describe
from sledge_api.fields import Metadata
from sledge_api.policy import Policy
from sledge_api.quantity import timestamp
from sledge_api.reasons import Reason
from sledge_cli.durations import moment_of
from sledge_cli.errors import BadInput
from sledge_cli.files.manifests import read_manifests
from sledge_cli.files.sources import STANDARD_INPUT
from sledge_cli.plan.export import SolverSpy
from sledge_cli.plan.result import PlanResult
from sledge_cli.plan.surprises import surprises
from sledge_cli.plan.values import read_values
from sledge_cli.plan.what_if import applied, without_nodes
from sledge_cli.rows import SliceRow
from sledge_cli.terminal import Phrase, Styled, dump, say, styled_phase, table, warn, working
from sledge_cli.wording import number, some_of
from sledge_scheduler.forecast.settle import settle
from sledge_scheduler.snapshot.objects import Snapshot

if TYPE_CHECKING:
    from sledge_cli.cluster import Cluster

_CHARTS_CLASSES = (
    "a class is unknown; if it is one of the chart's, give --values with a file that enables it, "
    "such as classes: {nr: {enabled: true}}"
)


@dataclass(frozen=True, slots=True)
class Inputs:
    filenames: list[str]
    recursive: bool
    namespace: str | None  # of the slices that name none
    lost_nodes: list[str]
    system_namespace: str
    values: Sequence[str] = ()  # files of the chart's values


def make_plan(
    inputs: Inputs,
    flags: dict[str, Any],
    cluster: "Cluster | None",
    export: Path | None = None,
    written_now: str | None = None,
) -> PlanResult:
    recorder = SolverSpy(export)
    if cluster and written_now is not None:
        raise BadInput("--now does not go with --live; a cluster is planned as it is now")
    given_now = None if written_now is None else moment_of("--now", written_now)
    snapshot, policy = gather(inputs, flags, cluster)
    now = given_now or datetime.now(UTC).replace(microsecond=0)
    with working("Planning"):
        outcome = settle(without_nodes(snapshot, inputs.lost_nodes), policy, now, recorder.solve)
    recorder.write()
    result = PlanResult(snapshot, outcome, policy, now, what_if=bool(cluster or inputs.lost_nodes))
    if not cluster and not given_now:
        _point_out_the_clock(result)
    if not cluster and any(row.reason == Reason.UNKNOWN_CLASS for row in result.rows):
        warn(_CHARTS_CLASSES)
    return result


def gather(
    inputs: Inputs, flags: dict[str, Any], cluster: "Cluster | None"
) -> tuple[Snapshot, Policy]:
    """`flags` are the fields of the policy that were given on the command line."""
    policy = _policy(flags)
    namespace = inputs.namespace or (cluster.namespace if cluster else "default")
    _check_namespace(namespace)
    if [*inputs.filenames, *inputs.values].count(STANDARD_INPUT) > 1 and inputs.values:
        raise BadInput("standard input can be read once; give - to either -f or --values")
    items = read_manifests(
        inputs.filenames, namespace=namespace, recursive=inputs.recursive, warn=warn
    )
    if inputs.filenames and not items:
        raise BadInput(f"{', '.join(inputs.filenames)}: holds no Slice and no EdgeNode")
    if inputs.values:
        installed = read_values(inputs.values)
        policy = installed.policy.model_copy(update=flags)
        items = installed.classes | items  # as in a cluster, the provider's own class wins
    learnt = []
    if cluster:
        from sledge_cli.live import read_items, read_learnt_markets, read_policy

        policy = read_policy(cluster, inputs.system_namespace).model_copy(update=flags)
        items = applied(read_items(cluster), items)
        learnt = read_learnt_markets(cluster, policy, inputs.system_namespace)
    # Sorted, so that nothing depends on the order of files and documents.
    ordered = (items[identity] for identity in sorted(items))
    snapshot = Snapshot.of([*ordered, *learnt], inputs.system_namespace if cluster else None)
    for surprise in surprises(snapshot):
        warn(surprise)
    return snapshot, policy


def show_plan(result: PlanResult, output: str, report: Path | None) -> None:
    if report:
        from sledge_cli.report.page import render

        write_page(render("plan", result.summary, result.overview), report)
    if output != "table":
        dump(result.document(), output)
        return
    if result.rows:
        _show_slices(result.rows)
    for row in result.rows:
        if row.reason:
            say(Styled(row.label, "bold"), f": {row.reason}: {row.message}")
    if any(row.reason for row in result.rows):
        say()
    if result.what_if:
        _show_changes(result.rows)
    say(result.summary)
    if report:
        say(f"The report is in {report}.")


def _policy(flags: dict[str, Any]) -> Policy:
    try:
        return Policy.model_validate(flags)
    except ValidationError as error:
        faults = describe(error, Policy).split("; ")
        raise BadInput(*map(_as_flag, faults)) from None


def _as_flag(fault: str) -> str:
    field, colon, rest = fault.partition(":")
    return f"--{field.replace('_', '-')}{colon}{rest}"


def _check_namespace(namespace: str) -> None:
    try:
        Metadata(name="any", namespace=namespace)
    except ValidationError as error:
        raise BadInput(f"--{describe(error, Metadata)}") from None


def _show_slices(rows: list[SliceRow]) -> None:
    is_timed = any(row.has_start for row in rows)
    times = ["START", "END"] if is_timed else []
    headers = ["NAMESPACE", "NAME", "CLASS", "VALUE", "RESULT", *times, "SHARES"]
    table(headers, (_cells(row, is_timed) for row in rows))
    say()


def _cells(row: SliceRow, is_timed: bool) -> list[Phrase]:
    times = [timestamp(moment) if moment else "-" for moment in (row.start, row.end) if is_timed]
    verdict, shares = styled_phase(row.verdict), row.shares_in_words()
    return [row.namespace, row.name, row.slice_class, number(row.value), verdict, *times, shares]


def _point_out_the_clock(result: PlanResult) -> None:
    """Files keep their dates while the clock runs on, so say how to set it."""
    out_of_reach = [
        row
        for row in result.rows
        if row.has_start and row.reason in (Reason.EXPIRED, Reason.BEYOND_HORIZON)
    ]
    if starts := [row.start for row in out_of_reach if row.start]:
        warn(
            f"over, or too far ahead, as it is now {timestamp(result.now)}: "
            f"{some_of([row.label for row in out_of_reach])}; to plan as at another time, "
            f"give --now {timestamp(min(starts) - timedelta(days=1))}"
        )


def _show_changes(rows: list[SliceRow]) -> None:
    changed: defaultdict[str, list[str]] = defaultdict(list)
    for row in rows:
        if row.change:
            changed[row.change].append(row.label)
    for change, labels in sorted(changed.items()):
        say(Styled(f"Would be {change}: ", "bold"), ", ".join(labels))
    if not changed:
        say("No slice would gain or lose a share.")


def write_page(page: str, path: Path) -> None:
    try:
        path.write_text(page, encoding="utf-8")
    except OSError as error:
        raise BadInput(f"--report: {path}: cannot be written: {error.strerror}") from None
