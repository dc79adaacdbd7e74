"""Puts each 5G share into the slot of its slice's S-NSSAI."""

from sledge_api.reasons import Reason
from sledge_scheduler.capacity.snssais import NONE_FREE, pool_of
from sledge_scheduler.cycle.entry import Entry
from sledge_scheduler.cycle.state import CycleState
from sledge_scheduler.decision import Event


def assign_slots(state: CycleState) -> None:
    on_radios = [entry for entry, _ in state.admitted() if _has_station(entry)]
    # A slice that runs already must not lose the last S-NSSAI to one that this pass admitted.
    for entry in sorted(on_radios, key=lambda entry: not entry.slice.status.allocations):
        with state.isolating(entry):
            _assign(entry, state)


def _has_station(entry: Entry) -> bool:
    return bool(entry.allocations and entry.allocations[0].station)


def _assign(entry: Entry, state: CycleState) -> None:
    pools = [
        pool_of(share.station.driver if share.station else None) for share in entry.allocations
    ]
    if not all(pools):
        return
    snssai = state.tenancy.snssais.assign(entry.key, pools)
    if snssai is None:
        if entry.takes_capacity or entry.slice.status.snssai:
            entry.evict(NONE_FREE.reason, NONE_FREE.message)
        else:  # it shares one since an earlier release, and is not evicted for that
            entry.outdated = NONE_FREE
        return
    slots = [pool.index(snssai) + 1 for pool in pools]
    if slots == [share.slot for share in entry.allocations]:
        return
    entry.allocations = [
        share.model_copy(update={"slot": slot})
        for share, slot in zip(entry.allocations, slots, strict=True)
    ]
    entry.takes_capacity = True  # so that a write which lands late is fenced off
    before = entry.slice.status
    if snssai != before.snssai and (before.snssai or before.allocations):
        message = f"subscribe its devices to its new S-NSSAI: SST {snssai.sst}, SD {snssai.sd}"
        entry.events.append(Event(Reason.SNSSAI_CHANGED, message, warning=True))
