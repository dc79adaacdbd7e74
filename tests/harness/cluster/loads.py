"""What nodes have and what shares and pods take, in exact arithmetic that is not the operator's.

It knows linear costs, on nodes of 40 GIPS a core.
"""

from collections import defaultdict
from collections.abc import Iterable
from fractions import Fraction

from kubernetes.utils import parse_quantity

from hack.kube import Object

Load = dict[str, Fraction]  # by the name of the resource in a share's cost

_OWN = {"networking": "resourceBlocks", "storage": "megabytes", "compute": "gips"}
_MEGA = Fraction(1, 10**6)
# A name in a pod or an EdgeNode, and the name and the factor that it has in a cost.
_RENAMED = {
    "cpu": ("gips", Fraction(40)),
    "memory": ("memoryMegabytes", _MEGA),
    "ephemeral-storage": ("megabytes", _MEGA),
    "storage": ("megabytes", _MEGA),
}


def load_of(figures: Object, times: float = 1) -> Load:
    """From a cost, a capacity or a container's limits."""
    flat = {name: each for name, each in figures.items() if name != "resources"}
    load: Load = {}
    for written, quantity in (flat | figures.get("resources", {})).items():
        name, factor = _RENAMED.get(written, (written, Fraction(1)))
        amount = Fraction(parse_quantity(str(quantity))) * factor * Fraction(str(times))
        load[name] = load.get(name, Fraction(0)) + amount  # memory has two spellings
    return load


def summed(loads: Iterable[Load]) -> Load:
    total: Load = defaultdict(Fraction)
    for load in loads:
        for name, amount in load.items():
            total[name] += amount
    return dict(total)


def larger(left: Load, right: Load) -> Load:
    return left | {name: max(amount, left.get(name, amount)) for name, amount in right.items()}


def pod_load(spec: Object, injected: bool = False) -> Load:
    """`injected` counts the container too that the tests' mesh added to it."""
    containers = [each for each in spec["containers"] if injected or each["name"] != "proxy"]
    return summed([load_of({"pods": 1}), *(load_of(c["resources"]["limits"]) for c in containers)])


def share_load(share: Object, grant: Object, slice_class: Object) -> Load:
    """From the class's spec and the demand, so that a cost which is recorded too low shows."""
    per_unit = slice_class.get("collateral", {}) | {_OWN[grant["type"]]: 1}
    per_share = slice_class.get("fixedCost", {}) | {"pods": int("workload" in grant)}
    asked = dict(grant.get("whole", {}).get(share.get("area") or share["zone"], {}))
    asked.pop("replicas", None)
    due = summed([load_of(per_unit, share["amount"]), load_of(per_share), load_of(asked)])
    return larger(due, load_of(share["cost"]))
