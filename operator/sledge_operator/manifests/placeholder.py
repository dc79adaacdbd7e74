"""The pod that requests the room which a node's slices hold and no other pod requests."""

import hashlib
import math
from collections import Counter
from collections.abc import Collection, Sequence

from sledge_api import labels
from sledge_api.cost import Load
from sledge_api.priority import PLACEHOLDER_PRIORITY_CLASS
from sledge_operator.manifests.daemon_set import Manifest
from sledge_operator.manifests.drain_guard import idle_pod
from sledge_operator.manifests.limits import Limits
from sledge_operator.manifests.station import Installation


def held_resources(costs: Sequence[Load], gips_per_core: float) -> Manifest:
    """A container's `resources` for the sum of `costs`. Empty if a pod can request none of it."""
    total = Load(
        gips=round(math.fsum(cost.gips for cost in costs), 9),
        megabytes=round(math.fsum(cost.megabytes for cost in costs), 9),
        memory_megabytes=round(math.fsum(cost.memory_megabytes or 0 for cost in costs), 9),
    )
    devices = sum((Counter(cost.devices) for cost in costs if cost.devices), Counter[str]())
    requests = Limits.of(total, gips_per_core).resources(devices).get("requests")
    # Only devices need a limit. A small one on memory would kill even a sleeping process.
    limits = {name: str(count) for name, count in devices.items()}
    return {"requests": requests, "limits": limits} if requests else {}


def placeholder_name(
    node: str, resources: Manifest, silent_radios: Collection[str], owner: Manifest
) -> str:
    """Storage and devices cannot be resized in place, so each size is a pod of its own."""
    identity = repr((node, resources["requests"], sorted(silent_radios), owner["uid"]))
    digest = hashlib.sha256(identity.encode()).hexdigest()[:10]
    return f"placeholder-{node.replace('.', '-')[:40].rstrip('-')}-{digest}"


def placeholder(
    node: str,
    resources: Manifest,
    silent_radios: Collection[str],
    owner: Manifest,
    installation: Installation,
) -> Manifest:
    """`silent_radios` are those whose stations are off the air, and whose room it holds."""
    name = placeholder_name(node, resources, silent_radios, owner)
    pod = idle_pod(name, labels.PLACEHOLDER, node, owner, installation)
    # It waits for the pods whose room it takes over. Were it to run beside them, the scheduler
    # would evict other pods to make that room a second time.
    predecessors: list[Manifest] = [{"key": labels.PLACEHOLDER, "operator": "Exists"}]
    if silent_radios:
        predecessors.append(
            {"key": labels.RADIO, "operator": "In", "values": sorted(silent_radios)}
        )
    apart = [
        {"labelSelector": {"matchExpressions": [match]}, "topologyKey": "kubernetes.io/hostname"}
        for match in predecessors
    ]
    pod["spec"]["containers"][0]["resources"] = resources
    pod["spec"] |= {
        "affinity": {"podAntiAffinity": {"requiredDuringSchedulingIgnoredDuringExecution": apart}},
        "tolerations": [{"operator": "Exists"}],
        "priorityClassName": PLACEHOLDER_PRIORITY_CLASS,
        "terminationGracePeriodSeconds": 0,
    }
    return pod
