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

# As fractions of the tenant's part of a pass.
_TOO_MUCH = 0.25  # spent in vain
_BEARABLE = 0.05  # what its slices that are not set aside may go on spending in vain
_TRIFLE = 0.0005  # for one slice, which is set aside only if time ran out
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
        if entry.set_aside and entry.set_aside.until > state.now
    }
    for tenant, count in Counter(namespace for namespace, _, _ in resting).items():
        state.turns.shorten_part(tenant, halvings=count)


def set_aside_costly(state: CycleState) -> None:
    turns = state.turns
    by_tenant = _spent_in_vain(state)
    # Many tenants together can use up a pass, though none takes too much alone.
    is_stuck = turns.is_over and not state.awards
    rivals = len(by_tenant) if is_stuck else 1
    for tenant, in_vain in by_tenant.items():
        part, ran_out = turns.part(tenant), turns.has_used_up(tenant) or is_stuck
        # Waiting for a processor is not a slice's fault, unless it then never finishes.
        scale = part if ran_out else part * turns.whole_pass.crowding
        total = sum(work.seconds for work in in_vain)
        if total < scale * _TOO_MUCH / rivals:
            continue
        for work in sorted(in_vain, key=lambda work: -work.seconds):
            if total <= scale * _BEARABLE / rivals:
                break
            if ran_out or work.seconds > scale * _TRIFLE:
                _set_aside(work, state)
                total -= work.seconds


def _spent_in_vain(state: CycleState) -> dict[str, list[_InVain]]:
    turns, by_tenant = state.turns, defaultdict(list)
    for entries in _units(state):
        if any(entry.takes_capacity or entry.nomination for entry in entries):
            continue
        is_unfinished = any(why.reason == Reason.DEFERRED for why in _answers(entries))
        was_cut_off = any(entry.key in turns.cut_off for entry in entries)
        if is_unfinished or was_cut_off or all(map(has_answer, entries)):
            seconds = sum(turns.spent.get(entry.key, 0.0) for entry in entries)
            by_tenant[entries[0].key[0]].append(_InVain(seconds, entries))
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
