"""A Slice's spec, checked against its class and the nodes, as the grant that would satisfy it.

Only this module reads what `spec.demands` ask for. All else reads the grant.
"""

from collections.abc import Collection, Iterable, Mapping

from sledge_api.cost import Surcharge
from sledge_api.devices import as_devices
from sledge_api.kept_files import KeepFiles
from sledge_api.parameters import imsis_in
from sledge_api.reasons import Reason, Refusal
from sledge_api.slice import Demand, Grant, Slice, SliceSpec
from sledge_api.slice_class import SliceClass
from sledge_scheduler.capacity.geography import NOBODY, Geography
from sledge_scheduler.capacity.surcharges import expected, solver_class
from sledge_scheduler.capacity.tenancy import request_name
from sledge_scheduler.capacity.term import Term
from sledge_scheduler.cycle.resolution import empty_area, resolved, serving_sites, to_resolve
from sledge_scheduler.snapshot.derived import per_object
from sledge_scheduler.snapshot.objects import SliceKey, Snapshot
from sledge_solver.problem import Request, Whole

_AMOUNT_FIELDS = {
    "networking": "resourceBlocks, uplink or downlink",
    "storage": "storage",
    "compute": "gips or cpu",
}
_MOST_LISTED = 12
_FROM_NOW_ON = Term()


def _listing(names: Collection[str]) -> str:
    shown = ", ".join(sorted(names)[:_MOST_LISTED])
    return f"{shown}, ..." if len(names) > _MOST_LISTED else shown


def requested_grant(
    of: Slice,
    snapshot: Snapshot,
    zones: Collection[str],
    limited: Collection[str] = (),
    geography: Geography | None = None,
    term: Term = _FROM_NOW_ON,
    own: Collection[str] = (),
) -> Grant | Refusal:
    """The grant that would satisfy the slice, or why there is none. A quota counts `limited`.

    Without a `geography`, areas and bit rates stay as they are written, as a dry run needs them.
    """
    if fault := snapshot.fault(of):
        return Refusal(Reason.INVALID_SPEC, fault, never=True)
    spec = of.spec
    slice_class = snapshot.classes.get(spec.slice_class)
    if slice_class is None:
        known = _listing(snapshot.classes)
        message = f"spec.class: there is no class {spec.slice_class}; use one of {known}"
        return Refusal(Reason.UNKNOWN_CLASS, message)
    if snapshot.fault(slice_class):
        message = f"spec.class: the class {spec.slice_class} is invalid; ask the provider"
        return Refusal(Reason.INVALID_CLASS, message)
    workload = slice_class.spec.workload
    # Each share takes the pod's devices, and a quota must know their number before the search.
    counts_devices = bool(workload and workload.devices.keys() & limited)
    surcharge = expected(of, snapshot) if workload else None
    requested = _as_specified(spec, slice_class, counts_devices, surcharge)
    if isinstance(requested, Refusal):
        return requested
    for index, demand in enumerate(spec.demands):
        if demand.zone and demand.zone not in zones:
            known = f"use one of {_listing(zones)}" if zones else "no EdgeNode has a zone yet"
            message = f"spec.demands[{index}].zone: no EdgeNode is in zone {demand.zone}; {known}"
            return Refusal(Reason.UNKNOWN_ZONE, message)
    if geography:
        requested = _on_the_map(requested, spec, slice_class, geography, term, own)
        if isinstance(requested, Refusal):
            return requested
    if requested is of.status.granted:  # a request is told from a grant by identity
        requested = requested.model_copy()
    return _with_present_pod(requested, of, snapshot)


def _on_the_map(
    grant: Grant,
    spec: SliceSpec,
    slice_class: SliceClass,
    geography: Geography,
    term: Term,
    own: Collection[str],
) -> Grant | Refusal:
    if grant.asked:
        sites, uncovered = serving_sites(grant, geography, geography.away_in(term, own))
        if uncovered and term.start:
            # It is refused on its usual sites too, but is then told a start at which they are back.
            sites, uncovered = serving_sites(grant, geography, NOBODY)
        return uncovered or resolved(grant, sites, slice_class.spec, geography)
    for index, demand in enumerate(spec.demands):
        if demand.area and (why := empty_area(demand.area, geography)):
            return Refusal(Reason.EMPTY_AREA, f"spec.demands[{index}].area: {why}", never=True)
    return grant


@per_object
def _as_specified(
    spec: SliceSpec, slice_class: SliceClass, counts_devices: bool, surcharge: Surcharge | None
) -> Grant | Refusal:
    slice_type = slice_class.spec.type
    for index, demand in enumerate(spec.demands):
        if demand.type != slice_type:
            message = (
                f"spec.demands[{index}]: {spec.slice_class} is a {slice_type} class; "
                f"give {_AMOUNT_FIELDS[slice_type]}"
            )
            return Refusal(Reason.INVALID_SPEC, message, never=True)
        if slice_class.spec.radio and any((demand.resources or {}).values()):
            message = (
                f"spec.demands[{index}].resources: a {spec.slice_class} slice has no pod of its "
                "own to give them to; remove it"
            )
            return Refusal(Reason.INVALID_SPEC, message, never=True)
        if slice_type == "networking" and demand.area and (demand.replicas or 1) > 1:
            message = (
                f"spec.demands[{index}].replicas: radio in an area is given once on each site "
                "that serves it; remove replicas"
            )
            return Refusal(Reason.INVALID_SPEC, message, never=True)
    try:
        parameters = slice_class.spec.resolved(spec.parameters, spec.parameters_from)
    except ValueError as error:
        return Refusal(Reason.INVALID_PARAMETERS, str(error), never=True)
    placement = "Whole" if counts_devices else slice_class.spec.placement
    return Grant(
        slice_class=spec.slice_class,
        type=slice_type,
        demands={demand.place: demand.amount for demand in spec.demands},
        asked=to_resolve(spec, placement),
        parameters=parameters,
        parameters_from=spec.parameters_from or None,
        defaulted=sorted(parameters.keys() - spec.parameters.keys()),
        imsis=imsis_in(slice_class.spec.parameters, parameters),
        workload=slice_class.spec.workload,
        whole=spec.whole_demands(placement),
        class_placement=placement,
        bundle=spec.bundle,
        expose=spec.expose,
        surcharge=surcharge,
    )


def files_to_keep(of: Slice, snapshot: Snapshot) -> KeepFiles | None:
    """How far the slice's pods can be resized. None if its edit may replace them.

    The class as it is now decides, so that pods from before it had `keepFiles` are kept too.
    """
    grant, offered = of.status.grant, snapshot.classes.get(of.spec.slice_class)
    if not (grant and grant.workload and offered and offered.spec.workload):
        return None
    if of.spec.discard_files or grant.type != offered.spec.type:
        return None
    rules = offered.spec.workload.keep_files
    return None if rules and _orders_other_files(of.spec, grant, offered, rules) else rules


def _orders_other_files(
    spec: SliceSpec, grant: Grant, offered: SliceClass, rules: KeepFiles
) -> bool:
    """Whether the edit gives another value to a parameter that decides what the files hold."""
    given, secret = grant.given_parameters, grant.parameters_from or {}
    defaults = {name: parameter.default for name, parameter in offered.spec.parameters.items()}
    names = {*spec.parameters, *spec.parameters_from, *given, *secret}.difference(rules.despite)
    return any(
        spec.parameters.get(name, defaults.get(name)) != grant.parameters.get(name)
        if name not in secret and name not in spec.parameters_from
        else spec.parameters_from.get(name) != secret.get(name)
        for name in names
    )


def _with_present_pod(requested: Grant, of: Slice, snapshot: Snapshot) -> Grant:
    """The request, with the pod that the slice has in place of its class's, if that must stay."""
    grant = of.status.grant
    if not (grant and grant.has_parameters_of(of.spec) and files_to_keep(of, snapshot)):
        return requested
    names = "workload", "parameters", "defaulted", "imsis"
    return requested.model_copy(update={name: getattr(grant, name) for name in names})


def solver_request(
    key: SliceKey, grant: Grant, value: float, demands: Mapping[str, float] | None = None
) -> Request:
    """What the solver is asked for `grant`, or for just `demands` of it."""
    if demands is None:
        return _full_request(grant, key, value)
    whole = {
        zone: Whole(
            each.replicas, each.memory_megabytes, as_devices(each.resources), each.megabytes
        )
        for zone, each in grant.whole.items()
        if zone in demands
    }
    bundle = f"{key[0]}/{grant.bundle.name}" if grant.bundle else ""
    slice_class = solver_class(grant.slice_class, grant.surcharge)
    return Request(request_name(key), slice_class, value, demands, whole, bundle)


@per_object
def _full_request(grant: Grant, key: SliceKey, value: float) -> Request:
    return solver_request(key, grant, value, grant.demands)


def is_granted(of: Slice, grant: Grant) -> bool:
    """Whether the spec asks for just what was granted. A change of the class does not count."""
    spec = of.spec
    return (
        grant.has_parameters_of(spec)
        and all(demand.type == grant.type for demand in spec.demands)
        and _has_demands_of(spec, grant)
        and (spec.bundle, spec.expose) == (grant.bundle, grant.expose)
    )


def _has_demands_of(spec: SliceSpec, grant: Grant) -> bool:
    asked = to_resolve(spec, grant.class_placement)
    if asked or grant.asked:
        return _by_place(asked or ()) == _by_place(grant.asked or ())
    amounts = {demand.place: demand.amount for demand in spec.demands}
    return amounts == grant.demands and spec.whole_demands(grant.class_placement) == grant.whole


def _by_place(demands: Iterable[Demand]) -> dict[str, Demand]:
    return {demand.place: demand for demand in demands}
