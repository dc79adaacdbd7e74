"""Slices that take much of a pass and get nothing for it rest, so that later passes are quick.

Time that admitted a slice, moved it or gave it its first answer is spent once. Time that only
repeated a refusal, or was cut off, would be spent again in every pass, while all other tenants
wait. A tenant that has much of that has its costliest slices set aside.
"""

import logging
from collections import Counter, defaultdict
from collections.abc import Iterator, Sequence
from typing import NamedTuple

from sledge_api.reasons import Reason, Refusal
from sledge_scheduler.cycle import aside
from sledge_scheduler.cycle.entry import Entry
from sledge_scheduler.cycle.isolation import has_answer
from sledge_scheduler.cycle.state import CycleState
from sledge_scheduler.cycle.turns import TRIFLE

# In time limits, for one tenant in one pass.
_TOO_MUCH = 0.1
_BEARABLE = 0.02  # what its slices that are not set aside may go on spending in vain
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
    is_stuck = turns.is_over and not state.awards
    by_tenant = _spent_in_vain(state, is_stuck=is_stuck)
    for tenant, in_vain in by_tenant.items():
        if is_stuck or turns.left_of_limit(tenant) <= 0:
            # Many tenants, or many cheap slices, can use up a pass though none is costly alone.
            limit, trifle = turns.limit / (len(by_tenant) if is_stuck else 1), 0.0
        elif turns.left_of_part(tenant) <= 0:
            limit, trifle = turns.part(tenant), TRIFLE
        else:
            # Waiting for a processor is no slice's fault, as long as everything gets done.
            crowding = turns.whole_pass.crowding
            limit, trifle = turns.limit * crowding, TRIFLE * crowding
        costly = [work for work in in_vain if work.seconds > trifle]
        for work in _costliest(costly, limit):
            _set_aside(work, state)


def _costliest(in_vain: Sequence[_InVain], limit: float) -> Iterator[_InVain]:
    """If they take too much together: the fewest without which the rest are bearable."""
    total = sum(work.seconds for work in in_vain)
    if total < _TOO_MUCH * limit:
        return
    for work in sorted(in_vain, key=lambda work: -work.seconds):
        if total > _BEARABLE * limit:
            total -= work.seconds
            yield work


def _spent_in_vain(state: CycleState, *, is_stuck: bool) -> dict[str, list[_InVain]]:
    turns, by_tenant = state.turns, defaultdict(list)
    for entries in _units(state):
        tenant = entries[0].key[0]
        if any(entry.takes_capacity or entry.nomination for entry in entries):
            continue
        if any(entry.key in turns.cut_off for entry in entries):
            # A busy pass may have left it little time, and the next will leave it more.
            would_repeat = is_stuck or turns.left_of_part(tenant) <= 0
        else:
            would_repeat = any(why.reason == Reason.DEFERRED for why in _answers(entries))
        if would_repeat or all(map(has_answer, entries)):
            seconds = sum(turns.spent.get(entry.key, 0.0) for entry in entries)
            by_tenant[tenant].append(_InVain(seconds, entries))
    return by_tenant


def _units(state: CycleState) -> Iterator[list[Entry]]:
    """The slices and bundles that still lack something, of tenants that have taken some time."""
    units, turns = defaultdict(list), state.turns
    if tenants := turns.beyond_small_part():
        for key, entry in state.entries.items():
            was_tried = key not in turns.deferred or key in turns.cut_off
            if key[0] in tenants and was_tried and (entry.competes or entry.shortfall):
                units[aside.unit_of(entry.slice)].append(entry)
    yield from units.values()


def _set_aside(work: _InVain, state: CycleState) -> None:
    cause = f"deciding on it takes too long{_last_answer(work.entries)}"
    for entry in work.entries:
        record = entry.set_aside = aside.set_aside(entry.slice, cause, state.now)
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
