"""The DaemonSet that shows how far the DaemonSet controller has read. It selects no node."""

from sledge_api import labels
from sledge_operator.kube.kinds import Key
from sledge_operator.manifests.daemon_set import MANAGED, Manifest
from sledge_operator.manifests.drain_guard import idle_container
from sledge_operator.manifests.station import Installation

BARRIER = "sl-edge-barrier"
_MARK = {labels.BARRIER: "true"}


def barrier(turn: int, installation: Installation) -> Manifest:
    """`turn` goes into the spec, so that each turn is a new generation."""
    pod = {
        "containers": [idle_container("none", installation)],
        "nodeSelector": _MARK,
        "automountServiceAccountToken": False,
    }
    spec = {
        "minReadySeconds": turn,
        "selector": {"matchLabels": _MARK},
        "template": {"metadata": {"labels": _MARK}, "spec": pod},
    }
    key = Key("DaemonSet", installation.namespace, BARRIER)
    return key.stub(labels=MANAGED | _MARK) | {"spec": spec}
