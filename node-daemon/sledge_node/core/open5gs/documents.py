"""A subscriber as a document of Open5GS's database, and the writes that it needs. No I/O."""

from collections.abc import Mapping
from datetime import datetime
from typing import Any, NamedTuple

from bson import Int64

from sledge_api.drivers.base import Snssai
from sledge_node.core.sims import DYNAMIC, Sim

Document = dict[str, Any]

# Open5GS ignores the fields under `sledge`. They outlast the sidecar.
OWNER, REMOVED_AT, REKEYED = "sledge.owner", "sledge.removedAt", "sledge.rekeyed"
_ADDRESS = "sledge.address"
_KEYS = "security.k", "security.op", "security.opc"

# Unit 3 is Gbit/s. It is more than a cell carries, so that only the gateway limits a slice.
_AMBR = {"downlink": {"value": 2, "unit": 3}, "uplink": {"value": 2, "unit": 3}}
_BEST_EFFORT = {
    "index": 9,
    "arp": {"priority_level": 8, "pre_emption_capability": 1, "pre_emption_vulnerability": 1},
}
_IPV4 = 1
# A 5G device refuses a challenge whose AMF field lacks this bit (TS 33.501, 6.1.3.2).
_SEPARATION_BIT = 0x8000


class Subscriber(NamedTuple):
    sim: Sim
    address: str | None
    snssai: Snssai | None  # None while no slice serves it


def fields_of(subscriber: Subscriber, dnn: str) -> Document:
    """By dotted path, the fields that the sidecar keeps. The SQN is the core's."""
    sim, address, snssai = subscriber
    session = {"name": dnn, "type": _IPV4, "qos": _BEST_EFFORT, "ambr": _AMBR, "pcc_rule": []}
    if address:
        session["ue"] = {"ipv4": address}
    slices = []
    if snssai:
        sd = f"{snssai.sd:06x}"
        slices = [{"sst": snssai.sst, "sd": sd, "default_indicator": True, "session": [session]}]
    return {
        "imsi": sim.imsi,
        "security.k": sim.key,
        "security.op": sim.op if sim.op_type == "op" else None,
        "security.opc": sim.op if sim.op_type == "opc" else None,
        "security.amf": f"{int(sim.amf, 16) | _SEPARATION_BIT:04x}",
        "ambr": _AMBR,
        "slice": slices,
        _ADDRESS: address,
        REMOVED_AT: None,
    }


def new_document(subscriber: Subscriber, dnn: str, owner: str) -> Document:
    document: Document = {
        "schema_version": 1,
        "subscriber_status": 0,
        "network_access_mode": 0,
        "access_restriction_data": 32,
        "subscribed_rau_tau_timer": 12,
    }
    first = {"security.sqn": Int64(int(subscriber.sim.sqn, 16)), OWNER: owner}
    for path, value in (fields_of(subscriber, dnn) | first).items():
        outer, _, inner = path.rpartition(".")
        (document.setdefault(outer, {}) if outer else document)[inner] = value
    return document


def changes(stored: Document, subscriber: Subscriber | None, dnn: str, now: datetime) -> Document:
    """The fields to set. `subscriber` is None for a SIM that has left the list.

    Such a SIM only loses its slice at first. The core tells the device of an unknown SIM that
    5G is not allowed, after which that device does not try again until it is restarted.
    """
    if subscriber:
        wanted = fields_of(subscriber, dnn)
    else:
        wanted = {"slice": [], REMOVED_AT: field(stored, REMOVED_AT) or now}
    changed = {path: value for path, value in wanted.items() if field(stored, path) != value}
    return changed | {REKEYED: True} if changed.keys() & _KEYS else changed


def stored_sim(stored: Document) -> Sim:
    """The SIM that a document was made of, as far as the core needs it."""
    key, op, opc = (field(stored, path) for path in _KEYS)
    return Sim(
        name="sim",
        auth="mil",
        imsi=stored["imsi"],
        key=key,
        op_type="opc" if opc else "op",
        op=opc or op,
        amf=field(stored, "security.amf") or "0",
        sqn="0",
        qci="9",
        address=field(stored, _ADDRESS) or DYNAMIC,
    )


def field(document: Mapping[str, Any], path: str) -> Any:
    outer, _, inner = path.rpartition(".")
    holder = document.get(outer) if outer else document
    return holder.get(inner) if isinstance(holder, Mapping) else None
