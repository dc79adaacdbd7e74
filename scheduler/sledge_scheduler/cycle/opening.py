"""Bookings whose windows have opened start to run, once the earlier pods in their room are gone.

Until then the room stays theirs on the timeline, so nobody else gets it.
"""

from sledge_api.slice import Grant
from sledge_scheduler.capacity.holdings import Holding
from sledge_scheduler.capacity.keeping import can_start
from sledge_scheduler.cycle.entry import Entry
from sledge_scheduler.cycle.moves import Move
from sledge_scheduler.cycle.shares import on_running_stations
from sledge_scheduler.cycle.state import CycleState


def open_bookings(state: CycleState) -> None:
    for entry, grant in state.admitted():
        if (opens := entry.term.opens) and opens <= state.now:
            with state.isolating(entry):
                _open(entry, grant, state)


def _open(entry: Entry, grant: Grant, state: CycleState) -> None:
    term, cluster = entry.term._replace(opens=None), state.cluster
    shares = on_running_stations(entry.allocations, cluster)
    holdings = cluster.as_holdings(entry.key, grant.slice_class, shares, term.window)
    if not can_start(holdings, cluster):
        holdings = _elsewhere(entry, grant, state)
    if holdings:
        entry.allocations = []
        state.award(entry, grant, holdings, term)
        if entry.wanted.start == term.start:
            entry.wanted = entry.wanted._replace(opens=None)


def _elsewhere(entry: Entry, grant: Grant, state: CycleState) -> list[Holding]:
    """A pod that will not stop must not cost a booking its start, if other room is free."""
    start, opens, _ = entry.term
    assert start and opens, "a booking has a start"
    if (halfway := opens + (start - opens) / 2) > state.now:
        state.wake_by(halfway)
        return []
    if entry.set_aside or not state.has_time(entry):
        return []
    return Move(entry, grant, state, entry.term._replace(opens=None)).again(grant.demands)
