"""One pass of the sidecar: addresses, then the database, then the sessions.

A device is told to leave only after the database has changed, so it cannot register again on its
old terms. One that registered just before the write is found among the sessions in a later pass.
"""

import json
import logging
from collections.abc import Mapping
from contextlib import suppress
from datetime import datetime, timedelta
from ipaddress import IPv4Interface
from pathlib import Path
from typing import NamedTuple

from sledge_api.attachment import CoreReport
from sledge_api.imsis import canonical
from sledge_node.core.addresses import ADDRESSES_FILE, publish
from sledge_node.core.open5gs.database import Contents, Database, DatabaseFailed
from sledge_node.core.open5gs.documents import Subscriber
from sledge_node.core.open5gs.functions import CoreFailed, Functions, Session
from sledge_node.core.open5gs.roster import (
    Roster,
    addresses_of,
    complaint,
    counts,
    is_backed,
    read_roster,
)
from sledge_node.core.subscriptions import RadioSlice, subscriptions

_log = logging.getLogger(__name__)

# Someone else's edit of a document that leaves their number the same is found this late.
_COMPARED_EVERY = timedelta(seconds=60)
# A session that was being set up when its SIM lost an address shows within this time.
_ADDRESS_REST = timedelta(seconds=5)
_FIRST_REMINDER, _LAST_REMINDER = timedelta(seconds=5), timedelta(minutes=5)
# The rest follow in the next passes, which spares the AMF and keeps the heartbeat going.
_MOST_NOTICES = 1000
_FOREIGN = "the core has a subscriber with its IMSI that Sl-EDGE did not make; delete one of them"


class _Written(NamedTuple):
    wanted: dict[str, Subscriber]
    contents: Contents
    at: datetime


class _Notice(NamedTuple):
    at: datetime
    patience: timedelta


class Keeper:
    def __init__(
        self,
        database: Database,
        functions: Functions,
        plmn: str,
        gateway: IPv4Interface | None,
        addresses_file: Path = ADDRESSES_FILE,
    ) -> None:
        """`gateway` is None for an outside core."""
        self._database, self._functions, self._plmn = database, functions, plmn
        self._gateway, self._addresses_file = gateway, addresses_file
        self._data: bytes | None = None
        self._roster: Roster | None = None
        self._addresses: dict[str, str | None] = {}
        self._vacated: dict[str, tuple[str, datetime]] = {}  # by address: by whom, and when
        self._sessions: list[Session] | None = None  # as last seen
        self._written: _Written | None = None
        self._notices: dict[Session, _Notice] = {}
        if gateway and addresses_file.exists():
            self._addresses = json.loads(addresses_file.read_text())

    def follow(
        self, data: bytes | None, slices: Mapping[str, RadioSlice], now: datetime
    ) -> CoreReport:
        """`data` is the list of SIMs, or None if it cannot be read."""
        try:
            roster = self._read(data)
        except DatabaseFailed as error:
            return CoreReport(database_fault=f"the database cannot be read: {error}")
        addresses, causes = self._assign(roster, now)
        subscribed = subscriptions(addresses, slices)
        wanted = {
            imsi: Subscriber(roster.sims[imsi], subscription.address, subscription.snssai)
            for imsi, subscription in subscribed.items()
        }
        core_fault = database_fault = ""
        try:
            contents = self._write(wanted, now)
        except DatabaseFailed as error:
            contents, self._written = None, None
            database_fault = f"the database cannot be written: {error}"
            self._vacated = {address: (imsi, now) for address, (imsi, _) in self._vacated.items()}
        try:
            self._see_sessions(now)
            if contents:
                self._end_sessions(wanted, contents, roster, now)
                self._deregister_rekeyed(wanted, contents.rekeyed)
        except CoreFailed as error:
            core_fault = str(error)
        except DatabaseFailed as error:
            database_fault = f"the database cannot be written: {error}"
        for imsi in (contents.foreign - contents.own) & wanted.keys() if contents else ():
            causes[imsi] = _FOREIGN
            del subscribed[imsi]
        return CoreReport(
            slices=counts(slices, subscribed, self._sessions or ()),
            core_fault=core_fault,
            sims_fault=complaint(roster, causes),
            database_fault=database_fault,
        )

    def _read(self, data: bytes | None) -> Roster:
        if self._roster is None or data != self._data:
            before = self._roster.sims if self._roster else self._database.sims()
            self._roster, self._data = read_roster(data, self._plmn, before), data
            if not self._gateway and not self._addresses:
                self._addresses, _ = addresses_of(Roster(before, {}, []), None, {}, {})
        return self._roster

    def _assign(
        self, roster: Roster, now: datetime
    ) -> tuple[dict[str, str | None], dict[str, str]]:
        if self._sessions is None:
            # Sessions from before the sidecar's start may hold addresses that no SIM has any more.
            with suppress(CoreFailed):
                self._see_sessions(now)
        in_use = {address: imsi for address, (imsi, _) in self._vacated.items()}
        in_use |= {s.address: canonical(s.imsi) for s in self._sessions or () if s.address}
        addresses, causes = addresses_of(roster, self._gateway, self._addresses, in_use)
        # If the list and the database were both lost, the gateway goes on serving the sessions.
        published = addresses if roster.is_complete else self._addresses | addresses
        if published != self._addresses:
            if self._gateway:
                publish(published, self._addresses_file)
            for imsi, address in self._addresses.items():
                if address and address != published.get(imsi):
                    self._vacated[address] = imsi, now
            self._addresses = published
        return addresses, causes

    def _write(self, wanted: dict[str, Subscriber], now: datetime) -> Contents:
        last = self._written
        if (
            last is None
            or last.wanted != wanted
            or abs(now - last.at) >= _COMPARED_EVERY
            or last.contents.size != self._database.size()
        ):
            attached = {canonical(session.imsi) for session in self._sessions or ()}
            last = self._written = _Written(
                wanted, self._database.write(wanted, attached, now), now
            )
        return last.contents

    def _see_sessions(self, now: datetime) -> None:
        self._sessions = self._functions.sessions()
        self._vacated = {
            address: (imsi, since)
            for address, (imsi, since) in self._vacated.items()
            if now - since < _ADDRESS_REST
        }

    def _end_sessions(
        self, wanted: Mapping[str, Subscriber], contents: Contents, roster: Roster, now: datetime
    ) -> None:
        # On the chart's core, a session without any document is left from an emptied database.
        ends_unknown = self._gateway is not None and roster.is_complete
        unbacked = {
            imsi: session
            for session in self._sessions or ()
            if (imsi := canonical(session.imsi)) in contents.own
            or (ends_unknown and imsi not in contents.foreign)
            if not is_backed(session, wanted.get(imsi))
            if not (imsi in contents.rekeyed and imsi in wanted)  # it gets a notice anyway
        }.values()
        self._notices = {s: self._notices[s] for s in unbacked if s in self._notices}
        for session in [s for s in unbacked if self._is_due(s, now)][:_MOST_NOTICES]:
            self._functions.deregister(session.imsi)
            last = self._notices.get(session)
            patience = min(2 * last.patience, _LAST_REMINDER) if last else _FIRST_REMINDER
            self._notices[session] = _Notice(now, patience)
            _log.info("The AMF was told to end the session of %s", session.imsi)

    def _is_due(self, session: Session, now: datetime) -> bool:
        notice = self._notices.get(session)
        return notice is None or now - notice.at >= notice.patience

    def _deregister_rekeyed(self, wanted: Mapping[str, Subscriber], rekeyed: set[str]) -> None:
        """Even without a session, a device that registered with the old key could open one."""
        told = []
        try:
            for imsi in sorted(rekeyed & wanted.keys())[:_MOST_NOTICES]:
                self._functions.deregister(spelled := wanted[imsi].sim.imsi)
                rekeyed.remove(imsi)
                told.append(spelled)
        finally:
            if told:
                self._database.clear_rekeyed(told)
                _log.info("The AMF was told of SIMs with new keys: %d", len(told))
