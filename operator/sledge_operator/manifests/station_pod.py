"""The changes to a base station's running pod that follow its shares without a restart."""

from sledge_api.base_station import STATION, BaseStation
from sledge_operator.manifests.daemon_set import Manifest, fingerprint
from sledge_operator.manifests.limits import millicores, stated_limits
from sledge_scheduler.snapshot.nodes_and_pods import Body
from sledge_solver.decimals import exact, rounded_down

SHARES = "sl-edge.io/shares"


def resize_patch(station: BaseStation, pod: Body) -> Manifest | None:
    """A strategic merge patch for `pods/resize` that gives the pod the CPU of the station and its
    shares. A cluster that refuses it leaves the pod at the station's own cost."""
    spec = pod["spec"]
    held = {
        each["name"]: stated_limits(each).millicores
        for each in (*spec.get("initContainers", ()), *spec["containers"])
    }
    now = held.pop(STATION, None)
    costs = [station.record.cost, *(share.cost for share in station.shares)]
    gips = rounded_down(sum((exact(cost.gips) for cost in costs), exact(0)))
    wanted = millicores(gips, station.gips_per_core) - sum(each or 0 for each in held.values())
    # A resize cannot give a limit to a container that started without one.
    if now is None or wanted == now or wanted <= 0:
        return None
    cpu = {"cpu": f"{wanted}m"}
    container = {"name": STATION, "resources": {"requests": cpu, "limits": cpu}}
    return {"spec": {"containers": [container]}}


def refresh_patch(station: BaseStation, pod: Body, secret_version: str = "") -> Manifest | None:
    """A merge patch to send after the ConfigMap and the Secret. The kubelet refreshes their files
    when the pod changes, and otherwise only about once a minute."""
    version = fingerprint(*station.shares) + secret_version
    if (pod["metadata"].get("annotations") or {}).get(SHARES) == version:
        return None
    return {"metadata": {"annotations": {SHARES: version}}}
