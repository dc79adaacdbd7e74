"""The observer's view of time: what each node is promised, and whether bookings are kept.

It reads stored statuses, and shares no code with the scheduler's timeline.
"""

import math
from collections import Counter
from collections.abc import Collection, Iterator, Mapping, Sequence
from datetime import datetime
from typing import NamedTuple

from hack.kube import Object
from tests.harness.cluster.history import Change
from tests.harness.cluster.loads import Load, share_load, summed


class _Promise(NamedTuple):
    start: float  # minus infinity for a slice that runs
    end: float
    loads: dict[str, Load]  # by node


def seconds(written: str) -> float:
    return datetime.fromisoformat(written).timestamp()


class Calendar:
    """A node's load rises only when a booking opens, so those moments stand for all others."""

    def __init__(self) -> None:
        self._promises: dict[str, _Promise] = {}  # by the slice's UID
        self._judged: dict[str, _Promise] = {}
        self._now = 0.0

    def note(self, change: Change, slice_class: Object) -> None:
        uid, status = change.body["metadata"]["uid"], change.body.get("status", {})
        self._promises.pop(uid, None)
        room = status.get("booking", status)
        if room.get("allocations") and not change.deleted:
            self._promises[uid] = _Promise(
                seconds(room["opensAt"]) if "opensAt" in room else -math.inf,
                _end(status),
                {s["node"]: share_load(s, room["grant"], slice_class) for s in room["allocations"]},
            )

    def loads(self) -> Iterator[tuple[str, float, Load]]:
        """Each node and moment at which a booking opens, with all that is promised there then."""
        openings = {
            (node, max(promise.start, self._now))
            for promise in self._promises.values()
            if promise.start > -math.inf
            for node in promise.loads
        }
        for node, moment in sorted(openings):
            yield node, moment, _load_at(self._promises, node, moment)

    def changed_loads(self, now: float) -> Iterator[tuple[str, float, Load, Load]]:
        """As `loads`, each with what was promised at the last call. Nothing if that is the same."""
        self._now = max(self._now, now)
        if self._promises != self._judged:
            before, self._judged = self._judged, dict(self._promises)
            for node, moment, load in self.loads():
                yield node, moment, load, _load_at(before, node, moment)


def _load_at(promises: Mapping[str, _Promise], node: str, moment: float) -> Load:
    in_force = (promise for promise in promises.values() if promise.start <= moment < promise.end)
    return summed(promise.loads.get(node, {}) for promise in in_force)


def _end(status: Object) -> float:
    return seconds(status["expiresAt"]) if "expiresAt" in status else math.inf


def has_ended(status: Object, change: Change) -> bool:
    """Say whether the granted time was over by then. A refused edit leaves the slice Pending."""
    return change.seen_at >= _end(status)


def _shares(status: Object) -> list[Object]:
    return list(status.get("booking", status).get("allocations", []))


def _was_booked(status: Object) -> bool:
    return "booking" in status or ("bookedAt" in status and bool(_shares(status)))


def broken_booking(before: Object, change: Change, disturbed_zones: Collection[str]) -> str:
    """Say how this change broke the slice's booking, if it did, up to the end of its window.

    Its tenant may give it up or move it, and in `disturbed_zones` it may lose a node.
    """
    had, has, spec = before.get("status", {}), change.body.get("status", {}), change.body["spec"]
    if not _was_booked(had) or spec.get("suspend"):
        return ""
    if not _shares(has):
        keeps_start = seconds(spec["start"]) == seconds(had["startsAt"])
        is_over = has_ended(had, change) or (keeps_start and change.seen_at >= _asked_end(spec))
        may_lose = any(share["zone"] in disturbed_zones for share in _shares(had))
        return "" if is_over or may_lose else "lost its room"
    window, asked = (
        (seconds(has["startsAt"]), _end(has)),
        (seconds(spec["start"]), _asked_end(spec)),
    )
    if window != (seconds(had["startsAt"]), _end(had)):
        return "" if window == asked else "has a window that its tenant did not ask for"
    granted = [status.get("booking", status)["grant"] for status in (had, has)]
    if granted[0] != granted[1] or any(zone in disturbed_zones for zone in granted[0]["demands"]):
        return ""
    places = [{(s["node"], s["amount"]) for s in _shares(status)} for status in (had, has)]
    return "" if places[0] == places[1] else "has other shares than it was promised"


def _asked_end(spec: Object) -> float:
    """The observed tenants give durations in seconds."""
    return seconds(spec["start"]) + int(spec["duration"].removesuffix("s"))


def tally(changes: Sequence[Change]) -> Counter[str]:
    """How many slices got how far. It shows that a run with no broken booking had some to break."""
    reached: set[tuple[str, str]] = set()
    last: dict[str, Object] = {}
    for change in changes:
        if change.kind != "Slice" or not (status := change.body.get("status")):
            continue
        uid = change.body["metadata"]["uid"]
        had, last[uid] = last.get(uid, {}), status
        was_booked, runs = ("made", uid) in reached, status.get("phase") == "Running"
        steps = {
            "made": "booking" in status,
            "opened": "booking" in had and status.get("allocations"),
            "Ready by their start": was_booked
            and runs
            and change.seen_at <= seconds(status["startsAt"]),
            "over before they opened": "booking" in had and status["phase"] == "Expired",
            "extensions granted": _shares(had) and _shares(status) and _lasts_longer(status, had),
            "latecomers refused": change.body["metadata"]["name"].startswith("latecomer")
            and status.get("phase") == "Pending",
        }
        reached |= {(step, uid) for step, holds in steps.items() if holds}
    return Counter(step for step, _ in reached)


def _lasts_longer(status: Object, had: Object) -> bool:
    return status.get("startsAt") == had.get("startsAt") and _end(status) > _end(had)
