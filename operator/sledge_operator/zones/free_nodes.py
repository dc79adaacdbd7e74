"""A zone's free room, which the operator sends with each batch. An agent runs on an edge node, so
it may not read the pods and Slices from which that follows."""

from collections.abc import Iterable
from dataclasses import asdict

from pydantic import TypeAdapter

from sledge_solver.dcesp.protocol import Message
from sledge_solver.problem import Node

_NODES = TypeAdapter(tuple[Node, ...])


def with_nodes(message: Message, nodes: Iterable[Node]) -> Message:
    return message | {"nodes": [asdict(node) for node in nodes]}


def take_nodes(message: Message) -> tuple[Node, ...]:
    """Removes them from the message. Raises ValueError if they are missing or malformed."""
    return _NODES.validate_python(message.pop("nodes", None))
