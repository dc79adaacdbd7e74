"""The EdgeNodes as a table or a document."""

from collections.abc import Mapping
from datetime import datetime
from decimal import ROUND_FLOOR
from typing import Any

from sledge_api.edge_node import Coverage, EdgeNode, Ledger
from sledge_api.fields import find_condition
from sledge_api.quantity import timestamp
from sledge_cli import wording
from sledge_cli.errors import BadInput
from sledge_cli.files.manifests import identify
from sledge_cli.live import ledger_of
from sledge_cli.nodes.prices import prices_for, show_prices
from sledge_cli.terminal import BAD, GOOD, WAITING, Phrase, Styled, dump, table, warn
from sledge_scheduler.snapshot.objects import Snapshot

_NONE = "<none>"


def show_nodes(
    catalogue: Snapshot, zone: str | None, slice_class: str | None, output: str, now: datetime
) -> None:
    for broken in catalogue.broken:
        warn(f"{identify(broken.body)}: {broken.message}")
    nodes = _chosen(catalogue, zone, slice_class)
    types = {name: each.spec.type for name, each in catalogue.classes.items()}
    prices = prices_for(nodes, catalogue, slice_class, now)
    if output in ("json", "yaml"):
        documents = [_document(node, slice_class, now) for node in nodes]
        dump({"nodes": documents, "prices": [each.document() for each in prices]}, output)
    elif output == "name":
        for node in nodes:
            print(f"edgenode.sl-edge.io/{node.metadata.name}")
    elif not nodes:
        warn("no EdgeNodes found")
    else:
        offered = sorted({name for node in nodes for name in ledger_of(node).fits})
        classes = [slice_class] if slice_class else offered
        rows = [_row(node, classes, types, output == "wide", now) for node in nodes]
        table([header for header, _ in rows[0]], [[cell for _, cell in row] for row in rows])
        show_prices(prices, now)


def _chosen(catalogue: Snapshot, zone: str | None, slice_class: str | None) -> list[EdgeNode]:
    zones = sorted({ledger_of(node).zone or "" for node in catalogue.edge_nodes.values()} - {""})
    for flag, given, known in (("zone", zone, zones), ("class", slice_class, catalogue.classes)):
        if given and given not in known:
            names = wording.some_of(sorted(known), 20) or "none"
            raise BadInput(f"--{flag}: there is no {flag} {given!r}; the cluster has {names}")
    return [
        node
        for _, node in sorted(catalogue.edge_nodes.items())
        if zone in (None, ledger_of(node).zone) and slice_class in (None, *ledger_of(node).fits)
    ]


def _state(node: EdgeNode) -> Styled:
    overloaded = find_condition(node.status.conditions, "Overloaded")
    schedulable = find_condition(node.status.conditions, "Schedulable")
    if overloaded and overloaded.status == "True":
        return Styled("Overloaded", BAD)
    if schedulable is None:
        return Styled("Unknown", WAITING)
    if schedulable.status == "True":
        return Styled("Schedulable", GOOD)
    return Styled(schedulable.reason, WAITING)


def _row(
    node: EdgeNode, classes: list[str], types: Mapping[str, str], wide: bool, now: datetime
) -> list[tuple[str, Phrase]]:
    ledger, place, coverage = ledger_of(node), node.spec.location, node.spec.coverage or Coverage()
    radius = coverage.radius_meters
    covers = [f"{wording.number(radius)} m" if radius else "", coverage.description]
    row: list[tuple[str, Phrase]] = [
        ("NAME", node.metadata.name),
        ("ZONE", ledger.zone or _NONE),
        ("STATUS", _state(node)),
    ]
    for name in classes:
        # Rounded down, so that a demand copied from here fits.
        fits = ledger.fits.get(name)
        text = "-" if fits is None else wording.amount(fits, types.get(name), ROUND_FLOOR)
        row.append((name.upper(), text))
    if wide:
        used, capacity = ledger.allocated.resources(), ledger.capacity.resources()
        for header, held, limit in zip(wording.UNIT_OF_TYPE.values(), used, capacity, strict=False):
            row.append((f"HELD-{header}", f"{wording.number(held)}/{wording.number(limit)}"))
        has, taken = ledger.capacity.devices or {}, ledger.allocated.devices or {}
        devices = (f"{name}={taken.get(name, 0)}/{count}" for name, count in has.items())
        row.append(("HELD-DEVICES", ",".join(devices) or _NONE))
        roles = (f"{each.name}={ledger.roles.get(each.name, 'idle')}" for each in node.spec.radios)
        row.append(("RADIOS", ",".join(roles) or _NONE))
        for header, moment in (
            ("NEXT-RELEASE", ledger.next_release),
            ("NEXT-BOOKING", _next_booking(ledger)),
            ("MAINTENANCE", _next_maintenance(node, now)),
        ):
            row.append((header, wording.from_now(moment, now) if moment else _NONE))
    row.append(("LOCATION", f"{place.latitude:.5f},{place.longitude:.5f}" if place else _NONE))
    row.append(("COVERS", ", ".join(filter(None, covers)) or _NONE))
    return row


def _next_booking(ledger: Ledger) -> datetime | None:
    steps = ledger.calendar or ()
    return next((step.start for step in steps if any(step.booked.resources())), None)


def _next_maintenance(node: EdgeNode, now: datetime) -> datetime | None:
    return min((outage.start for outage in node.spec.maintenance if outage.end > now), default=None)


def _document(node: EdgeNode, slice_class: str | None, now: datetime) -> dict[str, Any]:
    booking, maintenance = _next_booking(ledger_of(node)), _next_maintenance(node, now)
    ledger = ledger_of(node).to_json()
    return {
        "name": node.metadata.name,
        "zone": ledger.get("zone"),
        "status": _state(node).text,
        "location": node.spec.location and node.spec.location.to_json(),
        "coverage": node.spec.coverage and node.spec.coverage.to_json(),
        "fits": {name: fit for name, fit in ledger["fits"].items() if slice_class in (None, name)},
        "capacity": ledger["capacity"],
        "allocated": ledger["allocated"],
        "nextRelease": ledger.get("nextRelease"),
        "nextBooking": booking and timestamp(booking),
        "nextMaintenance": maintenance and timestamp(maintenance),
    }
