"""What the 5G core's sidecar reports of its devices, in one ConfigMap of the release's namespace.

The chart makes the ConfigMap without data, so it exists exactly while a core should report. The
sidecar patches its data, and the operator alone carries the counts into the Slices' statuses.
The faults are for the provider: no status quotes them.
"""

from collections.abc import Mapping
from contextlib import suppress
from typing import Annotated
from uuid import uuid4

from pydantic import ConfigDict, Field, ValidationError

from sledge_api.fields import Model
from sledge_api.kinds import Json

CONFIG_MAP = "sl-edge-attachment"
# On it: the host that the core's classes name, unless that is the chart's own core.
CORE_ANNOTATION = "sl-edge.io/core"
OWN_CORE = "sl-edge-core5g"
REPORT_KEY = "report.json"
# Its value differs at each write. A reader times the changes on its own clock.
HEARTBEAT_KEY = "heartbeat"
# The sidecar writes at least this often, and a reader gives it up after a silence of that length.
HEARTBEAT_SECONDS = 10.0
SILENT_SECONDS = 45.0
# The condition of a Slice that tells of its counts.
DEVICES_ATTACHED = "DevicesAttached"

_Count = Annotated[int, Field(ge=0, le=10**9)]


class SliceCounts(Model):
    """The devices of a 5G slice, as its core counts them."""

    model_config = ConfigDict(extra="ignore")  # during an upgrade, the sidecar may be the newer

    listed: _Count
    """The IMSIs that the slice was granted."""
    subscribed: _Count
    """Those of them that have a SIM in the provider's list."""
    attached: _Count
    """Those of them that have a session in the slice's S-NSSAI."""


class CoreReport(Model):
    """All that the sidecar knows. It holds no IMSI and no key."""

    model_config = ConfigDict(extra="ignore")

    slices: dict[str, SliceCounts] = {}
    """By UID, each 5G Slice that holds blocks and lists IMSIs."""
    core_fault: str = ""
    """Why the core could not be asked for its sessions. `attached` then means nothing."""
    sims_fault: str = ""
    """Why all or part of the list of SIMs is refused: the cause and the line."""
    database_fault: str = ""
    """Why the core's database does not hold the subscriptions that it should."""


def names_core(named: str | None, core: str) -> bool:
    """Whether a class's `core` is this host. A Service may be named with its namespace."""
    return f"{named or ''}.".startswith(f"{core}.")


def report_patch(report: CoreReport) -> Json:
    """The merge patch that publishes a report, with a new heartbeat."""
    text = report.model_dump_json(by_alias=True)
    return {"data": {REPORT_KEY: text, HEARTBEAT_KEY: uuid4().hex}}


def read_report(data: Mapping[str, str]) -> CoreReport | None:
    """The report in the ConfigMap's data. None if there is none yet, or if it is garbled."""
    with suppress(ValidationError):
        return CoreReport.model_validate_json(data.get(REPORT_KEY, ""))
    return None
