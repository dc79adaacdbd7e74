"""Tells a tenant when it books, and not at the start, that its pod would be refused.

Pod Security, a LimitRange or a ResourceQuota judges a pod only when it is created. So the pod of
each booking's largest share is created in a dry run, which stores nothing. That is repeated until
the window opens, since the namespace's rules can change.
"""

import asyncio
import logging
import time
from typing import NamedTuple

from sledge_api.reasons import Reason
from sledge_api.slice import Booking, Slice
from sledge_operator.cache.entry import CacheEntry
from sledge_operator.cache.index import is_booked
from sledge_operator.cache.informer import InformerCache
from sledge_operator.kube.client import Client, Refused, Unanswered
from sledge_operator.kube.kinds import Key
from sledge_operator.manifests.bare_pod import bare_pod
from sledge_operator.observe.podless import worded
from sledge_operator.writes.events import Events
from sledge_scheduler.decision import Event
from sledge_scheduler.snapshot.observed import Setback, Subject

log = logging.getLogger(__name__)

_PERIOD_SECONDS = 1.0
_AT_ONCE = 8
_SECONDS_AFTER_REFUSAL, _SECONDS_AFTER_SUCCESS = 30.0, 900.0
_VERDICTS = (400, 403, 422)  # other statuses, such as 429, say nothing about the pod


class _Trial(NamedTuple):
    booking: Booking
    refusal: str
    repeat_at: float


class BookingTrials:
    def __init__(
        self, client: Client, cache: InformerCache, events: Events, assigned_users: bool = False
    ) -> None:
        """With `assigned_users` the cluster gives each pod its user, as OpenShift does."""
        self._client, self._cache, self._events = client, cache, events
        self._assigned_users = assigned_users
        self._trials: dict[Subject, _Trial] = {}

    async def run(self) -> None:
        while True:
            await asyncio.sleep(_PERIOD_SECONDS)
            await self.try_due(time.monotonic())

    async def try_due(self, now: float) -> None:
        """Try a few pods: those never tried first, and among equals those that start soonest."""
        booked = {
            Subject(key.namespace, entry.uid): (entry.resource, booking)
            for key, entry in self._cache.where("Slice", _is_booked_with_pods).items()
            if isinstance(entry.resource, Slice) and (booking := entry.resource.status.booking)
        }
        self._trials = {
            subject: trial
            for subject, trial in self._trials.items()
            if subject in booked and _is_same(trial.booking, booked[subject][1])
        }
        known = self._trials
        due = [
            subject for subject in booked if subject not in known or known[subject].repeat_at <= now
        ]
        due.sort(key=lambda subject: (subject in known, booked[subject][1].opens_at))
        await asyncio.gather(
            *(self._try(subject, *booked[subject], now) for subject in due[:_AT_ONCE])
        )
        refusals = ((subject, trial.refusal) for subject, trial in known.items() if trial.refusal)
        self._cache.observe(
            "bookings", {Setback(subject, "foreseen", why) for subject, why in refusals}
        )

    async def _try(self, subject: Subject, owner: Slice, booking: Booking, now: float) -> None:
        earlier = self._trials.get(subject)
        refusal, rest = earlier.refusal if earlier else "", _SECONDS_AFTER_REFUSAL
        try:
            largest = max(booking.allocations, key=lambda share: share.amount)
            pod = bare_pod(owner, booking.grant, largest, self._assigned_users)
            path = Key("Pod", subject.namespace).path()
            await self._client.request("POST", path, pod, query={"dryRun": "All"})
            refusal, rest = "", _SECONDS_AFTER_SUCCESS
        except (Refused, Unanswered) as error:
            if isinstance(error, Refused) and error.status in _VERDICTS and not error.unauthorized:
                refusal = f"it is booked, but in a dry run its pod {worded(str(error))}"
            else:
                log.info(f"no dry run of a booking in {subject.namespace}: {error}")
        except Exception as error:  # a template is free-form, and must not stop other slices
            refusal = f"it is booked, but its class's pod template cannot be used ({error!r})"
        self._trials[subject] = _Trial(booking, refusal, now + rest)
        if refusal:
            key = Key("Slice", subject.namespace, owner.metadata.name)
            event = Event(Reason.WORKLOAD_REFUSED, refusal, warning=True)
            self._events.post_once(key, subject.slice_uid, event)


def _is_same(tried: Booking, booked: Booking) -> bool:
    return tried is booked or tried == booked  # identity is the fastest test


def _is_booked_with_pods(entry: CacheEntry) -> bool:
    owner = entry.resource
    booking = owner.status.booking if isinstance(owner, Slice) and is_booked(entry) else None
    return bool(booking and booking.allocations and booking.grant.workload)
