"""The Event that says what a granted edit changed."""

from collections.abc import Iterator, Sequence

from sledge_api.cost import RESOURCE_OF_TYPE, UNITS
from sledge_api.places import place_name
from sledge_api.quantity import figure
from sledge_api.reasons import Reason
from sledge_api.slice import Allocation, Grant, WholeDemand
from sledge_scheduler.cycle.wording import describe_shares, sentences
from sledge_scheduler.decision import Event

_MOST_LISTED = 6


def edit_event(before: Grant, after: Grant, shares: Sequence[Allocation]) -> Event:
    """It names parameters without their values, which may hold passwords."""
    sizes = list(_size_changes(before, after))
    changes = [*sizes[:_MOST_LISTED], *_other_changes(before, after)]
    if len(sizes) > _MOST_LISTED:
        changes.insert(_MOST_LISTED, f"{len(sizes) - _MOST_LISTED} more demands changed")
    message = sentences(*changes, f"it has {describe_shares(shares, after.type)}")
    return Event(Reason.RESIZED if sizes else Reason.EDITED, message)


def _size_changes(before: Grant, after: Grant) -> Iterator[str]:
    for place in sorted(before.demands.keys() | after.demands.keys()):
        had, has = _figures(before, place), _figures(after, place)
        if not (had and has):
            yield f"{place_name(place)} was {'added' if has else 'removed'}"
        elif differing := [unit for unit in had | has if had.get(unit, 0) != has.get(unit, 0)]:
            steps = (
                f"{figure(had.get(unit, 0))} to {figure(has.get(unit, 0))} {unit}"
                for unit in differing
            )
            yield f"in {place_name(place)}, from {' and from '.join(steps)}"


def _figures(grant: Grant, place: str) -> dict[str, float]:
    """What the grant asks for in a place, by unit."""
    if place not in grant.demands:
        return {}
    whole = grant.whole.get(place) or WholeDemand()
    return {
        UNITS[RESOURCE_OF_TYPE[grant.type]]: grant.demands[place],
        "MB of added memory": whole.memory_megabytes,
        "MB of added storage": whole.megabytes,
        "replicas": whole.replicas,
        **whole.resources,
    }


def _other_changes(before: Grant, after: Grant) -> Iterator[str]:
    had, has = _settings(before), _settings(after)
    if changed := [name for name in sorted(had | has) if had.get(name) != has.get(name)]:
        yield f"{', '.join(changed)} changed"
    if before.workload != after.workload:
        yield "it takes its class's present pod"


def _settings(grant: Grant) -> dict[str, object]:
    secrets = grant.parameters_from or {}
    return {
        **{f"spec.parameters.{name}": value for name, value in grant.parameters.items()},
        **{f"spec.parametersFrom.{name}": key for name, key in secrets.items()},
        "spec.bundle": grant.bundle,
        "spec.expose": grant.expose,
    }
