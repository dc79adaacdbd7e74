"""Whether the provider lets a base station transmit."""

from collections.abc import Container

from sledge_api.edge_node import EdgeNode
from sledge_api.policy import Policy


def why_off_air(
    radio: str, slice_class: str, node: EdgeNode | None, classes: Container[str], policy: Policy
) -> str | None:
    """What stops the station of this class on this radio. None if it may transmit."""
    if not policy.transmit:
        return "policy.transmit is false"
    if slice_class not in classes:
        return f"class {slice_class} is no longer offered"
    declared = node.spec.radios if node else []
    if any(settings.name == radio and settings.transmit is False for settings in declared):
        return f"radio {radio} has transmit: false"
    return None
