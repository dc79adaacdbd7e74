"""What a class costs on a node.

An offer is the solver's cost function for one class on one node: a cost per unit (the slice's own
resource and the paper's collateral), a fixed cost per share, and an optional piecewise-linear
curve. The node's figures win over the class's. What a pod gets whatever its share, such as the
smallest CPU limit, is added here, so that the solver charges all that the manifests will request.
"""

from collections import Counter
from decimal import ROUND_CEILING, Context, Decimal

from sledge_api.bit_rates import KbpsPerBlock
from sledge_api.cost import RESOURCE_OF_TYPE, Collateral, Load
from sledge_api.devices import as_devices
from sledge_api.edge_node import EdgeNodeSpec
from sledge_api.quantity import EXACT, product
from sledge_api.slice import WholeDemand
from sledge_api.slice_class import BUILT_IN_CLASSES, SliceClassSpec, Workload, own_collateral_fault
from sledge_solver.decimals import exact, rounded_down, rounded_up
from sledge_solver.instance.costs import share_cost
from sledge_solver.problem import GIPS, MEGABYTES, MEMORY, NOTHING, Offer, Resources

# The kernel enforces no CPU limit below 10m.
_SMALLEST_LIMIT_IN_CORES = 0.01
_DEFAULT_MEMORY_MEGABYTES = Decimal(256)
_DEFAULT_STORAGE_MEGABYTES = Decimal(100)
_BUILT_IN = {name: each.spec for name, each in BUILT_IN_CLASSES.items()}
_ROUND_UP = Context(prec=6, rounding=ROUND_CEILING)


def offer_fault(node: EdgeNodeSpec, name: str, slice_class: SliceClassSpec) -> str | None:
    """Why the node's own entry for a class cannot be used."""
    entry = node.collateral.get(name)
    fault = own_collateral_fault(entry, slice_class.type) if entry else None
    return f"spec.collateral.{name}: {fault}" if fault else None


def collateral_in_force(node: EdgeNodeSpec, name: str, slice_class: SliceClassSpec) -> Collateral:
    entries = node.collateral
    return entries.get(name) or entries.get(slice_class.type) or slice_class.collateral


def kbps_in_force(
    node: EdgeNodeSpec, name: str, slice_class: SliceClassSpec
) -> KbpsPerBlock | None:
    """Return the node's own figure, or else the class's, scaled to the node's narrowest blocks."""
    stated, driver = slice_class.kbps, slice_class.radio
    if name in node.kbps_per_block or not (stated and driver):
        return node.kbps_per_block.get(name, stated)
    carriers = (radio.carrier(driver.driver) for radio in node.radios)
    width = min((carrier.block_width for carrier in carriers if carrier), default=1.0)
    return KbpsPerBlock(downlink=stated.downlink * width, uplink=stated.uplink * width)


def offer(
    node: EdgeNodeSpec, name: str, slice_class: SliceClassSpec, has_disk: bool = True
) -> Offer | None:
    """None if the node does not offer the class. The cells of a radio class are left to add.

    A node in a file may state no storage. Without `has_disk`, no default is charged for it.
    """
    if node.classes is not None and name not in node.classes:
        return None
    if slice_class.radio and not node.radios:
        return None
    if name != slice_class.type and offer_fault(node, name, slice_class):
        return None
    own = RESOURCE_OF_TYPE[slice_class.type]
    collateral = collateral_in_force(node, name, slice_class)
    figures = [collateral.resource_blocks, collateral.megabytes, collateral.gips]
    figures[own] = 1.0
    per_unit = Resources(figures[0], figures[1], figures[2], collateral.memory_megabytes)
    if slice_class is _BUILT_IN.get(name) and not (collateral.curve or node.fixed_costs):
        return Offer(own, per_unit)
    fixed = node.fixed_costs.get(name, slice_class.fixed_cost)
    per_share = fixed.resources(pods=1.0 if slice_class.workload else 0.0)
    min_share = slice_class.min_share
    if slice_class.workload:
        workload = slice_class.workload
        per_share = _with_stated(per_share, per_unit, collateral, workload, node, has_disk)
        per_share, min_share = _with_enforceable_cpu(per_unit, per_share, min_share, node)
    return Offer(
        resource=own,
        per_unit=per_unit,
        per_share=NOTHING if per_share == NOTHING else per_share,
        curve=tuple((point.amount, point.resources()) for point in collateral.curve),
        step=slice_class.step,
        min_share=min_share,
        devices=as_devices(slice_class.workload.devices) if slice_class.workload else (),
    )


def share_load(offer: Offer, amount: float, whole: WholeDemand | None) -> Load:
    """What is recorded as a share's cost: its offer's, and what its demand asks for on top."""
    cost = share_cost(offer, amount)
    if not (whole or offer.devices):
        return Load.of(cost)
    devices = Counter({name: int(count) for name, count in offer.devices})
    if whole:
        devices.update(whole.resources)
        memory = EXACT.add(exact(cost.memory), exact(whole.memory_megabytes))
        storage = EXACT.add(exact(cost.megabytes), exact(whole.megabytes))
        cost = cost._replace(megabytes=rounded_down(storage), memory=rounded_down(memory))
    return Load.of(cost, devices)


def _with_stated(
    per_share: Resources,
    per_unit: Resources,
    collateral: Collateral,
    workload: Workload,
    node: EdgeNodeSpec,
    has_disk: bool,
) -> Resources:
    """Where the class puts no price on a resource, each share is charged what its template asks.

    Where that asks for nothing either, it is charged a default, since a pod gets a limit only on
    what it is charged for.
    """
    cores, memory, storage = workload.stated
    asked = {
        GIPS: EXACT.multiply(cores, exact(node.gips_per_core)),
        MEMORY: memory.scaleb(-6) or _DEFAULT_MEMORY_MEGABYTES,
        MEGABYTES: storage.scaleb(-6) or _DEFAULT_STORAGE_MEGABYTES * has_disk,
    }
    prices = [per_share, per_unit, *(point.resources() for point in collateral.curve)]
    figures = list(per_share)
    for resource, amount in asked.items():
        if not any(each[resource] for each in prices):
            figures[resource] = rounded_up(amount)
    return Resources(*figures)


def _with_enforceable_cpu(
    per_unit: Resources, per_share: Resources, min_share: float, node: EdgeNodeSpec
) -> tuple[Resources, float]:
    """Charge every pod at least the smallest CPU limit, since it may use that much."""
    floor = product(node.gips_per_core, _SMALLEST_LIMIT_IN_CORES)
    if per_share.gips + per_unit.gips * min_share >= floor:
        return per_share, min_share
    if per_unit.gips != 1:
        return per_share._replace(gips=floor), min_share
    return per_share, float(_ROUND_UP.plus(EXACT.subtract(exact(floor), exact(per_share.gips))))
