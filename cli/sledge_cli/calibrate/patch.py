"""The merge patch that puts estimates into an EdgeNode's spec."""

from collections.abc import Iterable, Mapping
from decimal import ROUND_CEILING, Context
from typing import Any, NamedTuple

from pydantic.alias_generators import to_camel

from sledge_api.cost import Cost
from sledge_api.edge_node import EdgeNodeSpec
from sledge_api.slice_class import SliceClassSpec
from sledge_cli.calibrate.estimate import Estimate
from sledge_scheduler.capacity.offers import collateral_in_force

_THREE_DIGITS_UP = Context(prec=3, rounding=ROUND_CEILING)


class Margins(NamedTuple):
    headroom: float
    hard_limits: bool  # whether pods' memory and storage are patched too


def patch_for(
    node: EdgeNodeSpec,
    classes: Mapping[str, SliceClassSpec],
    estimates: Iterable[Estimate],
    margins: Margins,
) -> dict[str, Any] | None:
    collateral: dict[str, Any] = {}
    fixed_costs: dict[str, Any] = {}
    for each in estimates:
        name, field = each.slice_class, to_camel(each.resource)
        is_hard = each.resource != "gips" and (classes[name].workload or classes[name].radio)
        if each.doubt or (is_hard and not margins.hard_limits):
            continue
        factor = (1 + margins.headroom) * (each.cover if is_hard else 1)
        # A node's entry replaces the class's whole, so it must repeat what was not fitted.
        per_unit = collateral.setdefault(
            name, _written(collateral_in_force(node, name, classes[name]))
        )
        per_share = fixed_costs.setdefault(
            name, _written(node.fixed_costs.get(name, classes[name].fixed_cost))
        )
        per_unit[field], per_share[field] = _charges(each, classes[name], factor)
        for point in per_unit.get("curve", ()):
            point.pop(field, None)
    return {"spec": {"collateral": collateral, "fixedCosts": fixed_costs}} if collateral else None


def _charges(estimate: Estimate, slice_class: SliceClassSpec, factor: float) -> tuple[float, float]:
    per_share = (estimate.per_share or 0) * factor
    if slice_class.radio:
        # A node cannot restate the station's cost, so what that lacks goes to each share.
        charged: float = getattr(slice_class.radio.station_cost, estimate.resource)
        if estimate.per_station is None:
            per_share = max(per_share - charged, 0)
        else:
            per_share += max(estimate.per_station * factor - charged, 0)
    return _rounded_up((estimate.per_unit or 0) * factor), _rounded_up(per_share)


def _rounded_up(number: float) -> float:
    return float(_THREE_DIGITS_UP.create_decimal(f"{number:.9f}"))


def _written(model: Cost) -> dict[str, Any]:
    return model.model_dump(mode="json", by_alias=True, exclude_defaults=True)
