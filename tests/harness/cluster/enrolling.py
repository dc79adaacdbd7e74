"""Putting the node daemon on a real node."""

from hack.waiting import wait_until
from sledge_api import labels
from sledge_api.kinds import holds

# Shared by the modules that use this, so that they need no upgrade between them.
BRISK = {"nodeDaemon": {"intervalSeconds": 1, "scanSeconds": 2}}


def enrol(release, node):
    """The daemon's pod, once it has written the EdgeNode."""
    release.cluster.patch("Node", node, {"metadata": {"labels": {labels.ENROL: "true"}}})

    def ready():
        pods = [pod for pod in release.pods("node-daemon") if pod["spec"]["nodeName"] == node]
        return next((pod for pod in pods if holds(pod, "Ready")), None)

    return wait_until(ready, f"the node daemon on {node}", timeout=120)
