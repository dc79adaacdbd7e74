"""The objects that the operator's benchmarks and tests apply."""

from hack import images
from hack.kube import Object
from tests.harness.resources import resource

IDLE = "idle"
OPERATOR = "system:serviceaccount:sl-edge-system:sl-edge-operator"


def idle_class(name: str = IDLE, stop_seconds: int = 1, **workload: object) -> Object:
    """Its pods do nothing, and take that long to stop: process 1 ignores SIGTERM."""
    container = {
        "name": "idle",
        "image": images.reference(images.MAIN),
        "imagePullPolicy": "IfNotPresent",
        "command": ["sleep", "infinity"],
    }
    pod = {"containers": [container], "terminationGracePeriodSeconds": stop_seconds}
    return resource(
        "SliceClass", name, {"type": "compute", "workload": {"template": {"spec": pod}, **workload}}
    )


def edge_node(name: str, gips: float, **spec: object) -> Object:
    return resource("EdgeNode", name, {"capacity": {"gips": gips}, **spec})


def compute_slice(
    namespace: str, name: str, gips: float, zone: str = "north", of: str = IDLE, **spec: object
) -> Object:
    demands = [{"zone": zone, "gips": gips}]
    return resource("Slice", name, {"class": of, "demands": demands, **spec}, namespace)


def phase(body: Object | None) -> str:
    return str((body or {}).get("status", {}).get("phase", ""))


def shares(body: Object | None) -> dict[str, float]:
    """A slice's amount on each node."""
    allocations = (body or {}).get("status", {}).get("allocations", [])
    return {each["node"]: each["amount"] for each in allocations}
