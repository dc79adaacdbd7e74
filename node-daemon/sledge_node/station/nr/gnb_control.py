"""The gNB's WebSocket: ratios go in, metrics come out.

The gNB's scheduler queues four changes until its next slot. It drops any more for good, though the
socket reports success, and no command reads a ratio back. So changes are paced by the cell's
reports, which come once a second of the radio's own time and prove that slots have passed.
"""

import json
import logging
import threading
import time
from typing import Any

from websockets.exceptions import WebSocketException
from websockets.sync.client import ClientConnection, connect

from sledge_api.drivers.nr import NrStack
from sledge_node.station.driver import Traffic
from sledge_node.station.growing_file import figures

_log = logging.getLogger(__name__)
_PATIENCE_SECONDS = 10
_POLL_SECONDS = 0.5
_CHANGES_A_REPORT = 2  # half the queue: a report may have been on its way before the last two
_HINTS = {
    "metrics_subscribe": "the gNB must be release 25.10 or later",
    "rrm_policy_ratio_set": "the gNB listens before its cell has started; trying again",
}

Ratios = tuple[int, int]  # the least and the most, in percent


class CommandRefused(Exception):
    """The gNB answered a command with an error."""


def cell_traffic(frame: dict[str, Any]) -> Traffic | None:
    """The sum of a metrics frame's devices; it does not say which slice each is in."""
    try:
        ues = [ue for cell in frame["cells"] for ue in cell.get("ue_list", ())]
        rates = [figures((ue["dl_brate"], ue["ul_brate"])) or (0, 0) for ue in ues]
    except (AttributeError, KeyError, TypeError):
        return None
    return Traffic(len(ues), sum(rate[0] for rate in rates), sum(rate[1] for rate in rates))


def minimum_ratios(percents: dict[int, int]) -> dict[int, int]:
    """By slot. A cell's minima may sum to 100 at most (TS 28.541), which the gNB does not check.

    Percentages are rounded up, so a full cell's can exceed that. The largest then give up one each.
    They lose nothing by it: the maxima of the others leave them all their blocks.
    """
    excess = max(0, sum(percents.values()) - 100)
    largest = sorted(percents, key=lambda slot: -percents[slot])[:excess]
    return {slot: percent - (slot in largest) for slot, percent in percents.items()}


def next_change(held: dict[int, Ratios], wanted: dict[int, Ratios]) -> list[int]:
    """The slots that one command can set next. Slices shrink before others grow, so that the cell
    is never promised twice."""
    changes = {
        slot: (sum(ratios) > sum(held.get(slot, ())), ratios)
        for slot, ratios in wanted.items()
        if ratios != held.get(slot)
    }
    first = min(changes.values(), default=None)
    return [slot for slot, change in changes.items() if change == first]


class GnbControl:
    """Connects again and again, and sets every ratio each time: a restarted gNB has lost them."""

    def __init__(self, port: int, stack: NrStack) -> None:
        self.in_force: dict[int, int] = {}  # percent by slot; replaced, never changed
        self.traffic: Traffic | None = None
        self._port, self._stack = port, stack
        self._wanted: dict[int, int] = {}
        self._stopped = threading.Event()
        self._thread = threading.Thread(target=self._run, daemon=True)

    def want(self, percents: dict[int, int]) -> None:
        self._wanted = percents
        if self._thread.ident is None:
            self._thread.start()

    def stop(self) -> None:
        self._stopped.set()

    def _run(self) -> None:
        last_fault = ""
        while not self._stopped.is_set():
            try:
                with connect(f"ws://127.0.0.1:{self._port}", proxy=None) as gnb:
                    self._serve(gnb)
            except (OSError, ValueError, WebSocketException, CommandRefused) as error:
                if str(error) != last_fault:
                    _log.warning("The gNB's ratios are not set: %s", error)
                last_fault = str(error)
            finally:
                self.in_force, self.traffic = {}, None
            self._stopped.wait(_POLL_SECONDS)

    def _serve(self, gnb: ClientConnection) -> None:
        self._command(gnb, {"cmd": "metrics_subscribe"})
        _log.info(
            "Waiting for the cell's first report. On a simulated radio that needs a peer, "
            "and a node with at least five CPUs."
        )
        held: dict[int, Ratios] = {}
        while not self._stopped.is_set():
            if "cells" not in self._receive(gnb):
                continue
            self.in_force = {slot: most for slot, (_, most) in held.items()}
            maxima = self._wanted
            wanted = {slot: (least, maxima[slot]) for slot, least in minimum_ratios(maxima).items()}
            for _ in range(_CHANGES_A_REPORT):
                if slots := next_change(held, wanted):
                    self._command(gnb, self._ratio_command(slots, *wanted[slots[0]]))
                    held |= {slot: wanted[slot] for slot in slots}

    def _ratio_command(self, slots: list[int], least: int, most: int) -> dict[str, Any]:
        stack = self._stack
        members = [{"plmn": stack.plmn, **stack.pool[slot - 1].to_json()} for slot in slots]
        policies = {
            "resourceType": "PRB",
            "rRMPolicyMemberList": members,
            "min_prb_policy_ratio": least,
            "max_prb_policy_ratio": most,
        }
        return {"cmd": "rrm_policy_ratio_set", "policies": policies}

    def _command(self, gnb: ClientConnection, command: dict[str, Any]) -> None:
        """Replies have no ID, so only one command is under way at a time."""
        gnb.send(json.dumps(command))
        deadline = time.monotonic() + _PATIENCE_SECONDS
        while time.monotonic() < deadline:
            frame = self._receive(gnb)
            if "error" in frame:
                hint = _HINTS[command["cmd"]]
                raise CommandRefused(f"{command['cmd']}: {frame['error']} ({hint})")
            if frame.get("cmd") == command["cmd"]:
                return
        raise TimeoutError(f"no answer to {command['cmd']}")

    def _receive(self, gnb: ClientConnection) -> dict[str, Any]:
        try:
            frame = json.loads(gnb.recv(_POLL_SECONDS))
        except (TimeoutError, ValueError):
            return {}
        if not isinstance(frame, dict):
            return {}
        self.traffic = cell_traffic(frame) or self.traffic
        return frame
