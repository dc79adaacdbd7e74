"""Every radio as a table or a document. Its pod, not its record, says whether it transmits."""

from collections import defaultdict
from collections.abc import Iterator, Sequence

from sledge_api.base_station import BaseStation, stations
from sledge_api.cell_identity import pci_of
from sledge_api.cells import channel_names
from sledge_api.gains import gains
from sledge_api.kinds import Json
from sledge_api.policy import Policy
from sledge_api.quantity import figure, timestamp
from sledge_api.spectrum import channel_in
from sledge_api.transmission import why_off_air
from sledge_cli.terminal import GOOD, WAITING, Phrase, Styled, dump, table, warn
from sledge_scheduler.snapshot.nodes_and_pods import PodInfo
from sledge_scheduler.snapshot.objects import Snapshot

_STYLES = {"OnAir": GOOD, "Idle": "dim"}
_FIGURES = {"MHZ": "frequencyMHz", "WIDTH": "widthMHz", "PCI": "pci", "GAIN": "txGain"}
_NONE = "<none>"


def show_radios(snapshot: Snapshot, policy: Policy, output: str) -> None:
    radios = list(describe_radios(snapshot, policy))
    if output != "table":
        dump({"radios": radios}, output)
    elif radios:
        headers = ["NODE", "RADIO", "CLASS", *_FIGURES, "STATE", "SLICES"]
        headers += ["NEXT-BOOKING"] if any(radio["bookings"] for radio in radios) else []
        table(headers, (_row(radio)[: len(headers)] for radio in radios))
    else:
        warn("no radios found")


def describe_radios(snapshot: Snapshot, policy: Policy) -> Iterator[Json]:
    recorded = {(found.node, found.radio): found for found in stations(snapshot.slices.values())}
    pods: dict[tuple[str, str], list[PodInfo]] = defaultdict(list)
    for pod in snapshot.pods:
        if pod.is_pod and pod.claim and pod.claim.radio:
            pods[pod.node, pod.claim.radio].append(pod)
    declared = {
        (name, radio.name)
        for name, node in snapshot.edge_nodes.items()
        for radio in node.spec.radios
    }
    bookings = _bookings(snapshot)
    for place in sorted({*declared, *recorded, *pods}):
        node, radio = place
        station, stopped_by = recorded.get(place), None
        if station:
            edge_node = snapshot.edge_nodes.get(node)
            stopped_by = why_off_air(
                radio, station.slice_class, edge_node, snapshot.classes, policy
            )
        shares = station.shares if station else []
        yield {
            "node": node,
            "radio": radio,
            "state": _state(station, pods[place], stopped_by),
            "stoppedBy": stopped_by,
            "slices": [f"{share.tenant}/{share.slice_name}" for share in shares],
            "bookings": sorted(bookings[place], key=lambda booking: booking["opensAt"]),
        } | (_settings(station) if station else {})


def _bookings(snapshot: Snapshot) -> dict[tuple[str, str], list[Json]]:
    """Return the bookings on each radio, by node and radio."""
    found = defaultdict(list)
    for key, listed in sorted(snapshot.slices.items()):
        booking, end = listed.status.booking, listed.status.expires_at
        if booking and end:
            times = {"opensAt": timestamp(booking.opens_at), "end": timestamp(end)}
            entry = {"slice": "/".join(key), "class": booking.grant.slice_class, **times}
            for share in booking.allocations:
                found[share.node, share.radio_name].append(entry)
    return found


def _state(station: BaseStation | None, pods: Sequence[PodInfo], stopped_by: str | None) -> str:
    if station and not stopped_by:
        if any(pod.trouble for pod in pods):
            return "Failing"
        return "OnAir" if any(pod.running for pod in pods) else "Starting"
    if pods:
        return "Stopping"
    return "OffAir" if station else "Idle"


def _settings(station: BaseStation) -> Json:
    record, role = station.record, station.record.driver.driver
    channel = record.channel or channel_names(record.radio, role)[0]
    settings: Json = {
        "class": station.slice_class,
        "model": record.radio.model,
        "domain": record.domain,
        "channel": channel,
        "pci": pci_of(station.node, record) if record.driver.network else None,
        "txGain": gains(record.radio)[0],
    }
    for low, high in channel_in(record.domain, channel).spans[:1]:  # the downlink, in kHz
        settings |= {"frequencyMHz": (low + high) / 2000, "widthMHz": (high - low) / 1000}
    if width := record.driver.stack.sent_width_mhz:
        settings["widthMHz"] = width
    return settings


def _row(radio: Json) -> list[Phrase]:
    figures = (radio.get(name) for name in _FIGURES.values())
    return [
        radio["node"],
        radio["radio"],
        radio.get("class", _NONE),
        *("-" if number is None else figure(number) for number in figures),
        Styled(radio["state"], _STYLES.get(radio["state"], WAITING)),
        ",".join(radio["slices"]) or _NONE,
        next((f"{first['slice']} at {first['opensAt']}" for first in radio["bookings"]), _NONE),
    ]
