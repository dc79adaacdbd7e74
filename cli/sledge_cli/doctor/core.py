"""Checks of the 5G core, from its sidecar's report."""

from collections.abc import Iterator
from datetime import datetime, timedelta

from sledge_api import attachment
from sledge_api.attachment import CoreReport
from sledge_api.kinds import Json
from sledge_cli.cluster import Cluster
from sledge_cli.doctor.finding import Finding
from sledge_cli.doctor.installation import OPERATOR
from sledge_cli.wording import counted, from_now

_SILENCE = timedelta(seconds=attachment.SILENT_SECONDS)


def core_report(cluster: Cluster, namespace: str, now: datetime) -> Iterator[Finding]:
    """An installation without a 5G core gives no finding."""
    if (config_map := cluster.get("ConfigMap", attachment.CONFIG_MAP, namespace)) is None:
        return
    look = f"see that its pod in {namespace} runs, and read the log of its container subscribers"
    if (report := attachment.read_report(config_map.get("data") or {})) is None:
        yield Finding("fail", "the 5G core has made no report that can be read", look)
        return
    # The API server has dated both writes, so this machine's clock does not matter.
    beat = _last_written(config_map, "data")
    present = _last_written(cluster.get("Lease", OPERATOR, namespace) or {}, "spec") or now
    if beat and present - beat > _SILENCE:
        yield Finding("fail", f"the 5G core last reported {from_now(beat, present)}", look)
    else:
        yield from list(_faults(report)) or [_tally(report)]


def _last_written(body: Json, part: str) -> datetime | None:
    writes = body.get("metadata", {}).get("managedFields", ())
    times = (write.get("time") for write in writes if f"f:{part}" in write.get("fieldsV1", {}))
    return max(map(datetime.fromisoformat, filter(None, times)), default=None)


def _faults(report: CoreReport) -> Iterator[Finding]:
    if report.sims_fault:
        yield Finding(
            "fail",
            f"the list of SIMs has a fault: {report.sims_fault}",
            "mend user_db.csv in the Secret that core5g.subscribersSecret names",
        )
    if report.database_fault:
        yield Finding(
            "fail",
            f"the core's database is out of step: {report.database_fault}",
            "see that MongoDB runs, and read its log",
        )
    if report.core_fault:
        yield Finding(
            "fail",
            f"the core's sessions are not known: {report.core_fault}",
            "see that the AMF and the SMF run, and read their logs",
        )


def _tally(report: CoreReport) -> Finding:
    counts = report.slices.values()
    attached = sum(count.attached for count in counts)
    subscribed = counted(sum(count.subscribed for count in counts), "subscribed device")
    return Finding("ok", f"{attached} of {subscribed} attached, in {counted(len(counts), 'slice')}")
