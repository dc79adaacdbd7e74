"""Why a request does not fit, in a tenant's words. The solver's diagnosis has the figures."""

import re
from collections import deque
from collections.abc import Mapping
from dataclasses import replace
from decimal import ROUND_CEILING, ROUND_FLOOR, ROUND_HALF_EVEN, Context
from functools import cache, lru_cache

from sledge_api.devices import DEVICE_CLASS_PREFIX
from sledge_api.places import is_zone, place_name, site_of
from sledge_api.quantity import EXACT
from sledge_api.reasons import Reason, Refusal
from sledge_api.units import UNITS
from sledge_scheduler.capacity.cluster_state import ClusterState
from sledge_scheduler.capacity.snssais import NONE_FREE
from sledge_scheduler.capacity.tenancy import FREE_SNSSAIS, ONE_SLICE_PER_IMSI
from sledge_scheduler.capacity.vectors import unit_of
from sledge_scheduler.capacity.volumes import unconfined_class
from sledge_scheduler.snapshot.derived import per_object
from sledge_solver.decimals import exact
from sledge_solver.explain import facts
from sledge_solver.explain.capacities import Capacities
from sledge_solver.explain.diagnosis import Setting, diagnose
from sledge_solver.plan import Plan
from sledge_solver.problem import Node, Problem, Request, ResourceKey
from sledge_solver.tolerances import STEADY_DIGITS

# Statuses that earlier releases stored have these very sentences.
_WINNERS = (
    "The rest of its batch took the room.",
    "A more valuable set of slices took the room.",
    "Slices that are worth more for their room and time took the room.",
)
_CHANNELS = "share an interference domain that has too few channels for them all"
_EXCLUSIVE = "carriers that overlap in an interference domain exclude each other"
_TOGETHER = "Each slice of its bundle fits alone, but they do not fit together"
_OVERLAP = (
    "Each of its demands fits alone, but their places overlap, and each needs nodes or radios of "
    "its own"
)
# The sentence of `_closest_text`. Which node it names is of as little weight as a figure's noise.
CLOSEST_NODE = re.compile(r" Node \S+ (?:comes closest, and )?runs out of .*?\.(?= |$)")
_DEFERRED = Refusal(
    Reason.DEFERRED,
    "There is room, but the search ended before it was placed. It is tried again in the next "
    "batch.",
)
_MOST_WORDED = 32768  # refusals whose sentences are kept, since each pass finds most of them again
_latest: deque[Capacities] = deque(maxlen=1)  # those of the last pass


@per_object
def capacities_of(cluster: ClusterState) -> Capacities:
    """What all diagnoses of one pass share. It saves time, and changes no result."""
    _latest.append(capacities := Capacities(*_latest))
    return capacities


def setting_of(cluster: ClusterState, values: Mapping[str, float] | None = None) -> Setting:
    """Return the setting for a problem that has all the open nodes of its places."""
    return Setting(values or {}, None, capacities_of(cluster), cluster.names_at)


def diagnosis_of(
    request: Request, nodes: tuple[Node, ...], cluster: ClusterState, empty: tuple[Node, ...]
) -> facts.Diagnosis:
    """For shares of an admitted slice, which may use only `nodes` of those that are open."""
    closed = {
        place: cluster.closed_nodes[place]
        if is_zone(place)
        else sum(bool(site.closed) for site in cluster.sites_at(place))
        for place in request.demands
    }
    setting = replace(setting_of(cluster), closed=closed)
    return diagnose(Problem(nodes, (request,)), Plan({}, 0.0, 0.0), empty, setting)[request.name]


def refusal_of_move(why: facts.Diagnosis, cluster: ClusterState) -> Refusal:
    if isinstance(why, facts.NoOpenNode):
        open_sites = (site for site in cluster.sites_at(why.zone) if not site.closed)
        if any(why.slice_class in cluster.free_node(site).offers for site in open_sites):
            message = (
                f"Each node {_within(why.zone)} that could take it has one of its replicas "
                "already, has just lost a share of it, or does not suit its pod."
            )
            return Refusal(Reason.NODES_UNAVAILABLE, message)
    return refusal_for(why)


def refusal_for(why: facts.Diagnosis) -> Refusal:
    match why:
        case facts.TooLarge():
            return _too_large(why)
        case facts.UnknownZone(zone):
            return Refusal(Reason.UNKNOWN_ZONE, f"No edge node is {_within(zone)}.")
        case facts.NotOffered(zone, name) if (plain := unconfined_class(name)) != name:
            message = (
                f"No node {_within(zone)} that can mount its volumes offers the class {plain}."
            )
            return Refusal(Reason.CLASS_NOT_OFFERED, message, never=True)
        case facts.NoOpenNode(zone, name) if (plain := unconfined_class(name)) != name:
            message = (
                f"No node {_within(zone)} that can mount its volumes takes {plain} slices now."
            )
            return Refusal(Reason.NODES_UNAVAILABLE, message)
        case facts.NotOffered(zone, name):
            message = f"No node {_within(zone)} offers the class {name}."
            return Refusal(Reason.CLASS_NOT_OFFERED, message, never=True)
        case facts.NoOpenNode(zone, name, kept_off):
            message = f"No node {_within(zone)} that offers {name} takes slices now."
            if kept_off:
                message = (
                    f"No node {_within(zone)} that takes slices now suits the class {name}: it "
                    "asks for other labels, or does not tolerate a taint."
                )
            return Refusal(Reason.NODES_UNAVAILABLE, message)
        case facts.InMaintenance(zone, name):
            message = f"Each node {_within(zone)} that offers {unconfined_class(name)} has "
            return Refusal(Reason.NODES_UNAVAILABLE, f"{message}maintenance in that time.")
        case facts.ChannelClash(state, zone):
            clash = f"Its {'zones' if is_zone(zone) else 'sites'} {_CHANNELS}"
            if state != "empty":
                return Refusal(Reason.NO_FREE_CHANNEL, f"{clash} now.")
            message = f"{clash} even with nothing else running."
            return Refusal(Reason.EXCEEDS_CAPACITY, message, never=True)
        case facts.BundleClash(state):
            return _clash(_TOGETHER, state)
        case facts.PlacesOverlap(state):
            return _clash(_OVERLAP, state)
        case facts.OverBudget(budget, _, _, as_bundle) if budget.description == ONE_SLICE_PER_IMSI:
            whose = "its bundle's" if as_bundle else "its"
            return Refusal(Reason.IMSI_TAKEN, f"Another slice has won one of {whose} IMSIs.")
        case facts.OverBudget(budget) if budget.description == FREE_SNSSAIS:
            return NONE_FREE
        case facts.OverBudget(budget, weight, left, as_bundle):
            needs = f"needs {steady_figure(weight)} of {budget.description}"
            needs += f", which has {steady_figure(left)} left"
            short = steady_figure(float(EXACT.subtract(exact(weight), exact(left))), ROUND_CEILING)
            message = f"Its bundle {needs}." if as_bundle else f"It {needs}: short by {short}."
            return Refusal(Reason.QUOTA_EXCEEDED, message)
        case facts.MateLeftOut(other):
            message = "It fits, but another slice of its bundle does not."
            return Refusal(Reason.BUNDLE_INCOMPLETE, f"{message} {refusal_for(other).message}")
        case facts.SilentZone(zone):
            message = f"The agent of zone {zone} did not answer. It is asked again."
            return Refusal(Reason.ZONE_SILENT, message)
        case facts.NotReached():
            return _DEFERRED


def _within(place: str) -> str:
    return f"{'at' if site_of(place) else 'in'} {place_name(place)}"


def _clash(text: str, state: facts.State) -> Refusal:
    if state == "planned":
        return _outbid(_WINNERS[0], f"{text}.")
    # Not `never`: on many nodes a fit that packing has missed is not ruled out.
    even = ", even with nothing else running" * (state == "empty")
    return _shortage(Reason.INSUFFICIENT_CAPACITY, f"{text}{even}.")


@lru_cache(maxsize=_MOST_WORDED)
def _too_large(why: facts.TooLarge) -> Refusal:
    lacks = f"{place_name(why.shortage.zone)} {shortage_text(why.shortage)}"
    if why.state == "empty":
        advice = "Ask for less, or ask the provider for more capacity."
        message = f"Even with nothing else running, {lacks} {advice}"
        return Refusal(Reason.EXCEEDS_CAPACITY, message, never=True)
    lacks = lacks[0].upper() + lacks[1:]
    if why.state == "planned":
        winners = _WINNERS[2] if why.by_charges else _WINNERS[why.outvalued]
        return _outbid(winners, lacks)
    if closed := why.closed_nodes:
        lacks += f" {closed} of its nodes take{'s' * (closed == 1)} no slices now."
    if away := why.in_maintenance:
        lacks += f" {away} of its nodes {'has' if away == 1 else 'have'} maintenance in that time."
    return _shortage(shortage_reason(why.shortage), lacks)


def _outbid(winners: str, shortfall: str) -> Refusal:
    return Refusal(Reason.OUTBID, f"{winners} {shortfall}")


def _shortage(reason: Reason, shortfall: str) -> Refusal:
    """Once the winners of a batch run, the shortfall that they left looks like plain lack of room.
    So to have been outbid with these very figures says the same."""
    outbid = tuple(_outbid(winners, shortfall) for winners in _WINNERS)
    return Refusal(reason, shortfall, equivalents=outbid)


def shortage_reason(shortage: facts.Shortage) -> Reason:
    match shortage.bottleneck:
        case facts.FewChannels() | facts.CarriersOverlap():
            return Reason.NO_FREE_CHANNEL
        case facts.RadiosUsedUp(any_free=False):
            return Reason.NO_FREE_RADIO
    return Reason.INSUFFICIENT_CAPACITY


def shortage_text(shortage: facts.Shortage) -> str:
    """Sentences that follow the words "Zone north"."""
    asked = f"{exact(shortage.amount).normalize():f} {unit_of(shortage.measure)}"
    cause = _bottleneck_text(shortage)
    match shortage:
        case facts.ShortOfDevice(device=device):
            text = f"has no node with {device} free."
            if device.startswith(DEVICE_CLASS_PREFIX):
                text += " If that DeviceClass has an extendedResourceName, ask for that name."
        case facts.ShortOfAmount(fits=fits, bottleneck=bottleneck, missing=missing):
            short = float(EXACT.subtract(exact(shortage.amount), exact(fits)))
            text = f"has room for {steady_figure(fits, ROUND_FLOOR)} of the {asked} asked for: "
            text += f"short by {steady_figure(short, ROUND_CEILING)}."
            if isinstance(bottleneck, facts.RunsOut) and bottleneck.collateral:
                cause += f" as collateral, {_missing_text(missing, bottleneck.resource)}"
        case facts.ShortOfNodes():
            text = _short_of_nodes(shortage, asked)
    return (f"{text} {cause}." if cause else text) + _closest_text(shortage)


def _closest_text(shortage: facts.Shortage) -> str:
    if (closest := shortage.closest) is None:
        return ""
    resources = " and ".join(map(_resource_name, closest.resources))
    rank = "" if closest.is_alone else "comes closest, and "
    return f" Node {closest.node} {rank}runs out of {resources}."


def _resource_name(resource: ResourceKey) -> str:
    return unit_of(resource).removeprefix("MB of ")


def _missing_text(missing: float | None, resource: ResourceKey) -> str:
    if missing is None:
        return "but more of that alone would not be enough"
    return f"so {steady_figure(missing, ROUND_CEILING)} {unit_of(resource)} are missing"


def _short_of_nodes(shortage: facts.ShortOfNodes, share: str) -> str:
    text = f"has no node with room for the whole share of {share}."
    if shortage.replicas > 1:
        text = f"has room for {shortage.fits} of the {shortage.replicas} replicas of {share}, "
        text += "each of which needs a node of its own."
    if shortage.gaps:
        gaps = " and ".join(_quantity(gap, of, ROUND_CEILING) for of, gap in shortage.gaps)
        text += f" Its {'next best' if shortage.fits else 'best'} node is short by {gaps}."
    if fixed := shortage.per_share:
        text += f" Each share takes {_quantity(fixed, shortage.measure)} beside its amount."
    return text


def _bottleneck_text(shortage: facts.Shortage) -> str:
    name, measure = shortage.slice_class, shortage.measure
    match shortage.bottleneck:
        case facts.RunsOut(resource, collateral, per_share, per_start):
            takers = (
                ("starting a base station", per_start, ""),
                ("each share", per_share, " beside its amount" * (resource == measure)),
                (f"each {UNITS[measure].one}", collateral, ""),
            )
            costs = (f"{who} takes {_quantity(n, resource)}{how}" for who, n, how in takers if n)
            return f"Its nodes run out of {_resource_name(resource)}: {' and '.join(costs)}"
        case facts.Steps(step):
            return f"Shares come in steps of {steady_figure(step)}"
        case facts.SmallestShare(amount):
            return f"The smallest share is {steady_figure(amount)}"
        case facts.FewChannels(free):
            count, verb = f"Only {free}" if free else "None", "are" if free > 1 else "is"
            return f"{count} of the channels for {name} {verb} free: {_EXCLUSIVE}"
        case facts.CarriersOverlap():
            return f"Its radios for {name} cannot all transmit at once: {_EXCLUSIVE}"
        case facts.RadiosUsedUp(any_free=True):
            return f"That is all that its radios can give to {name}"
        case facts.RadiosUsedUp():
            return f"No radio is free for {name}"
    return ""


@lru_cache(maxsize=4096)
def steady_figure(number: float, rounding: str = ROUND_HALF_EVEN) -> str:
    """Four digits, or all before the point, so that a message does not change with noise."""
    decimal = _context(STEADY_DIGITS, ROUND_HALF_EVEN).plus(exact(number))
    return f"{_context(max(4, decimal.adjusted() + 1), rounding).normalize(decimal):f}"


@cache
def _context(digits: int, rounding: str) -> Context:
    return Context(prec=digits, rounding=rounding)


def _quantity(amount: float, resource: ResourceKey, rounding: str = ROUND_HALF_EVEN) -> str:
    if (figure := steady_figure(amount, rounding)) == "1" and isinstance(resource, int):
        return f"1 {UNITS[resource].one}"
    return f"{figure} {unit_of(resource)}"
