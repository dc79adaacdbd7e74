"""A RuntimeClass: where its pods may run, and what each costs beyond its containers."""

from dataclasses import dataclass

from sledge_api.node_selection import NodeSelection
from sledge_api.quantity import parse_quantity
from sledge_scheduler.snapshot.nodes_and_pods import Body, Requests


@dataclass(frozen=True, slots=True)
class RuntimeClass:
    name: str
    selection: NodeSelection
    overhead: Requests


def read_runtime_class(body: Body) -> RuntimeClass:
    fixed = (body.get("overhead") or {}).get("podFixed") or {}
    overhead = (parse_quantity(fixed.get(n, 0)) for n in ("cpu", "memory", "ephemeral-storage"))
    selection = NodeSelection.of(body.get("scheduling") or {})
    return RuntimeClass(str(body["metadata"]["name"]), selection, Requests(*overhead))
