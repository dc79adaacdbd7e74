"""The daemon's part of an EdgeNode's status."""

import logging
import time
from collections.abc import Mapping
from datetime import datetime
from typing import Any

from pydantic import TypeAdapter, ValidationError

from sledge_api.edge_node import Discovered, EdgeNodeStatus
from sledge_api.fields import Condition, observe
from sledge_api.radio import FoundRadio, Radio
from sledge_node import uhd
from sledge_node.finding import NodeFact
from sledge_node.host import Host
from sledge_node.inventory import Inventory, radios_found
from sledge_node.prerequisites import prerequisites
from sledge_node.settings import DaemonSettings

_CONDITIONS = TypeAdapter(list[Condition])
_log = logging.getLogger(__name__)


class Reporter:
    def __init__(self, settings: DaemonSettings, host: Host) -> None:
        self._settings, self._host = settings, host
        self._inventory = Inventory()
        self._searches: list[str] | None = None
        self._next_scan = 0.0
        self._radios: list[FoundRadio] = []
        self._fault = ""

    def change(
        self, edge_node: Mapping[str, Any], now: datetime, *also: NodeFact
    ) -> EdgeNodeStatus | None:
        """The status to apply, or None if the EdgeNode says it already."""
        # Read part by part: a fault elsewhere in the object is the operator's to report.
        status = edge_node.get("status") or {}
        recorded = _discovered(status.get("discovered") or {})
        conditions = _CONDITIONS.validate_python(status.get("conditions") or [])
        declared = _declared(edge_node.get("spec") or {})
        roles = (status.get("ledger") or {}).get("roles") or {}
        idle = [radio for radio in declared if radio.name not in roles]
        self._scan_if_due(recorded.radios, declared, idle)

        host = self._host
        discovered = Discovered(
            cpu=host.cores(),
            memory=host.memory("MemTotal"),
            storage=host.disk()[0],
            radios=self._radios,
        )
        findings = [
            radios_found(
                idle,
                self._radios,
                self._fault,
                usb=self._settings.usb,
                plugged=host.has_usb_radio(),
            ),
            *prerequisites(host, declared),
            *also,
        ]
        generation = edge_node["metadata"].get("generation")
        own = [observe(conditions, *each, generation=generation, now=now) for each in findings]
        if discovered == recorded and all(each in conditions for each in own):
            return None
        return EdgeNodeStatus(discovered=discovered, conditions=own)

    def _scan_if_due(
        self, recorded: list[FoundRadio], declared: list[Radio], idle: list[Radio]
    ) -> None:
        settings = self._settings
        searches = uhd.searches(idle, usb=settings.usb, broadcast=settings.broadcast)
        if searches == self._searches and time.monotonic() < self._next_scan:
            return
        known = recorded if self._searches is None else self._radios
        scan = uhd.scan(searches, {radio.address for radio in declared if radio.address})
        busy = [radio for radio in declared if radio not in idle]
        self._radios, self._fault = self._inventory.update(known, scan, busy), scan.fault
        self._searches, self._next_scan = searches, time.monotonic() + settings.scan_interval


def _discovered(written: Mapping[str, Any]) -> Discovered:
    try:
        return Discovered.model_validate(written)
    except ValidationError:  # left by another release; it is about to be replaced
        return Discovered()


def _declared(spec: Mapping[str, Any]) -> list[Radio]:
    radios = []
    for written in spec.get("radios") or []:
        try:
            radios.append(Radio.model_validate(written))
        except ValidationError:
            _log.debug("Radio %s is not valid, and is not looked for", written.get("name"))
    return radios
