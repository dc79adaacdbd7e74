"""Slices that take much of a pass and get nothing for it rest, so that later passes are quick.

Time that admitted a slice, moved it or gave it its first answer is spent once. Time that only
repeated a refusal, or was cut off, would be spent again in every pass, while all other tenants
wait. A tenant that has much of that has its costliest slices set aside. Only processor time counts,
so a crowded machine or a paused process blames nobody.
"""

import logging
from collections import Counter, defaultdict
from collections.abc import Iterator, Sequence
from datetime import timedelta
from typing import NamedTuple

from sledge_api.reasons import Reason, Refusal
from sledge_scheduler.cycle import aside
from sledge_scheduler.cycle.entry import Entry
from sledge_scheduler.cycle.isolation import OUT_OF_TIME, has_answer
from sledge_scheduler.cycle.state import CycleState
from sledge_scheduler.cycle.turns import TRIFLE, Turns

# As fractions of a tenant's part of a pass.
_TOO_MUCH = 0.1
_BEARABLE = 0.02  # what its slices that are not set aside may go on spending in vain
_FAIR_TRY = 0.4  # for one slice or bundle that is cut off
# A slice that rests misses room that comes free, so no rest is longer than its cost calls for.
_REST_PER_SECOND = timedelta(seconds=200)
_SAYS_NOTHING = (Reason.DEFERRED, Reason.BUNDLE_INCOMPLETE)

log = logging.getLogger(__name__)


class _InVain(NamedTuple):
    seconds: float
    entries: list[Entry]  # a slice, or those of a bundle


def shorten_parts(state: CycleState) -> None:
    """A tenant may have many costly slices, and finding each must not take a whole pass."""
    resting = {
        aside.unit_of(entry.slice)
        for entry in state.entries.values()
        # One that has never failed is only held back while the operator looks for a culprit.
        if entry.set_aside and entry.set_aside.times and entry.set_aside.until > state.now
    }
    for tenant, count in Counter(namespace for namespace, _, _ in resting).items():
        state.turns.shorten_part(tenant, halvings=count)


def set_aside_costly(state: CycleState) -> None:
    turns = state.turns
    _give_up_endless_moves(state)
    if not (tenants := turns.having_spent(_BEARABLE if turns.is_over else _TOO_MUCH)):
        return
    served = {key[0] for key, entry in state.entries.items() if entry.takes_capacity}
    is_stuck = turns.is_over and not served
    for tenant, units in _unserved_units(tenants, state).items():
        starves = is_stuck or (turns.left_of_part(tenant) <= 0 and tenant not in served)
        limit, trifle = turns.part(tenant), TRIFLE
        # Many tenants, or many cheap slices, can use up a pass though none is costly alone.
        if is_stuck or (starves and turns.left_of_limit(tenant) <= 0):
            limit, trifle = limit / (len(tenants) if is_stuck else 1), 0.0
        in_vain = (_in_vain(entries, turns, starves=starves) for entries in units)
        for work in _costliest([work for work in in_vain if work.seconds > trifle], limit):
            _set_aside(work, aside.TOO_SLOW + _last_answer(work.entries), state)


def _give_up_endless_moves(state: CycleState) -> None:
    """A slice stays where it is while its move is cut off, which must not last for ever."""
    turns = state.turns
    for key in sorted(turns.cut_off):
        entry, seconds = state.entries[key], turns.worked[key]
        is_stranded = entry.grant and entry.lost_shares and not entry.missing()
        if is_stranded and not entry.takes_capacity and seconds >= _FAIR_TRY * turns.limit:
            _set_aside(_InVain(seconds, [entry]), "moving it takes too long", state)


def _costliest(in_vain: Sequence[_InVain], limit: float) -> Iterator[_InVain]:
    """If they take too much together: the fewest without which the rest are bearable."""
    total = sum(work.seconds for work in in_vain)
    if total < _TOO_MUCH * limit:
        return
    for work in sorted(in_vain, key=lambda work: -work.seconds):
        if total > _BEARABLE * limit:
            total -= work.seconds
            yield work


def _in_vain(entries: list[Entry], turns: Turns, *, starves: bool) -> _InVain:
    """The time of this pass that the next would spend on these slices again."""
    seconds = sum(turns.worked.get(entry.key, 0.0) for entry in entries)
    if any(entry.key in turns.cut_off for entry in entries):
        # Work that got somewhere may have left it little time, and the next pass will have more.
        would_repeat = starves or seconds >= _FAIR_TRY * turns.part(entries[0].key[0])
    else:
        is_unfinished = any(why.reason == Reason.DEFERRED for why in _answers(entries))
        would_repeat = is_unfinished or all(map(has_answer, entries))
    return _InVain(seconds if would_repeat else 0.0, entries)


def _unserved_units(tenants: set[str], state: CycleState) -> dict[str, list[list[Entry]]]:
    """By tenant, the slices and bundles that had a turn, lack something, and have won nothing."""
    units, turns = defaultdict(list), state.turns
    for key, entry in state.entries.items():
        if key[0] not in tenants or entry.set_aside or not (entry.competes or entry.shortfall):
            continue
        if key in turns.cut_off or (entry.refusal or entry.shortfall) != OUT_OF_TIME:
            units[aside.unit_of(entry.slice)].append(entry)
    by_tenant = defaultdict(list)
    for (tenant, _, _), entries in units.items():
        if not any(entry.takes_capacity or entry.nomination for entry in entries):
            by_tenant[tenant].append(entries)
    return by_tenant


def _set_aside(work: _InVain, cause: str, state: CycleState) -> None:
    longest = _REST_PER_SECOND * work.seconds
    for entry in work.entries:
        record = entry.set_aside = aside.set_aside(entry.slice, cause, state.now, longest)
        why = aside.refusal_for(record)
        if entry.competes:
            entry.withdraw(why)
        if entry.shortfall:
            entry.shortfall = why
        state.wake_by(record.until)
    names = ["/".join(entry.key) for entry in work.entries]
    log.warning("deciding took %.2f s in vain; set aside: %s", work.seconds, names)


def _answers(entries: Sequence[Entry]) -> Iterator[Refusal]:
    return filter(None, (entry.refusal or entry.shortfall for entry in entries))


def _last_answer(entries: Sequence[Entry]) -> str:
    reasons = [why.reason for why in _answers(entries) if why.reason not in _SAYS_NOTHING]
    return f" (the last answer was {reasons[0]})" if reasons else ""
