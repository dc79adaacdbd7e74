"""A class whose pods hold files that cannot be made again, and so are resized and not replaced."""

from typing import Annotated, Literal

from pydantic import Field

from sledge_api.cost import Load
from sledge_api.fields import Model
from sledge_api.parameters import MOST_PARAMETERS, ParameterName

# On such a pod: its share's present size, as JSON. A downward API volume shows it to the program,
# whose variables keep the size that the pod started with.
SIZE = "sl-edge.io/size"
# On the DaemonSet of a share that has been resized in place. Only its pod's size is kept in step.
RESIZED = "sl-edge.io/resized"


class KeepFiles(Model):
    """How far a running pod can be resized. An edit that needs a new pod waits, unless the pod
    answers `{"disposable": true}` on its status port."""

    resize: Literal["CpuAndMemory", "NoLessMemory", "Never"] = "CpuAndMemory"
    """What the cluster can change in place. Kubernetes 1.33 cannot lower a memory limit, and 1.32
    can change nothing."""
    despite: Annotated[list[ParameterName], Field(max_length=MOST_PARAMETERS)] = []
    """The parameters that have no bearing on what the files hold. An edit of only these waits too,
    while an edit of any other is an order for new files."""


class KeptPod(Model):
    """The size that a share's pod was built for. It names the pod through resizes in place."""

    amount: float
    """The share's amount then."""
    cost: Load | None = None
    """Its cost then."""
    gips_per_core: float
    """The node's speed then."""
    serial: int = 0
    """Counts replacements, so that a new pod is not taken for an earlier one of its size."""
