"""Asks the API server what it would add to a share's pod, before the share is admitted.

A mesh injects containers, a LimitRange fills in requests, and a RuntimeClass adds its overhead. All
do so when the pod is created, also in a dry run, which stores nothing. One pod is tried for each
namespace and class that has a new request. What a dry run cannot show, or shows too late, the
scheduler learns from the pods that run.
"""

import asyncio
import logging
import time
from collections.abc import Container, Iterator, Mapping
from contextlib import suppress
from dataclasses import dataclass

from sledge_api.edge_node import EdgeNodeSpec
from sledge_api.slice import Allocation, Grant, Slice
from sledge_api.slice_class import SliceClass
from sledge_operator.cache.entry import CacheEntry
from sledge_operator.cache.informer import InformerCache
from sledge_operator.kube.client import Client, Refused, Unanswered
from sledge_operator.kube.kinds import Json, Key
from sledge_operator.manifests.bare_pod import bare_pod
from sledge_scheduler.capacity.offers import offer, share_load
from sledge_scheduler.cycle.request import requested_grant
from sledge_scheduler.snapshot.nodes_and_pods import NO_REQUESTS, Requests, read_pod
from sledge_scheduler.snapshot.objects import Snapshot
from sledge_scheduler.snapshot.observed import DryRunSurcharge

log = logging.getLogger(__name__)

_MOST_SECONDS = 3.0  # a slow webhook delays a batch by no more
_STALE_SECONDS = 60.0
_AT_ONCE = 16

_Pair = tuple[str, str]  # namespace and class
_Edition = tuple[str, int]  # an object's UID and generation
_Editions = tuple[_Edition, Mapping[Key, _Edition]]  # a class's, and those of its slices


@dataclass(frozen=True, slots=True)
class _Candidates:
    slice_class: SliceClass
    slices: list[Slice]
    editions: _Editions


class SurchargeProbe:
    def __init__(self, client: Client, cache: InformerCache, assigned_users: bool = False) -> None:
        """With `assigned_users` the cluster gives each pod its user, as OpenShift does."""
        self._client, self._cache, self._assigned_users = client, cache, assigned_users
        self._tried: dict[_Pair, tuple[_Editions, float]] = {}  # for which, and when
        self._found: dict[_Pair, Requests] = {}
        self._begun: asyncio.Task[None] | None = None

    def begin(self) -> None:
        """Tries what is due in the background, so that a batch's quiet period is not wasted."""
        if not self._begun or self._begun.done():
            self._begun = asyncio.create_task(self._try_due())

    async def observe(self, busy: Container[str] = ()) -> None:
        """Goes on until no request is left untried, since more may arrive in the meantime. It
        does not wait for those of the `busy` namespaces."""
        with suppress(TimeoutError):
            async with asyncio.timeout(_MOST_SECONDS):
                while self._begun or any(pair[0] not in busy for pair, _ in self._due()):
                    begun, self._begun = self._begun, None
                    await asyncio.gather(self._try_due(), *filter(None, [begun]))
        found = {DryRunSurcharge(*pair, each) for pair, each in self._found.items() if any(each)}
        self._cache.observe("surcharges", found)

    async def _try_due(self) -> None:
        pending = iter(due := self._due())
        await asyncio.gather(*(self._work(pending) for _ in due[:_AT_ONCE]))

    def _due(self) -> list[tuple[_Pair, _Candidates]]:
        classes, long_ago = _classes_with_pods(self._cache), time.monotonic() - _STALE_SECONDS
        by_pair = self._cache.grouped("Slice", _edition_by_pair)
        groups = {pair: editions for pair, editions in by_pair.items() if pair[1] in classes}
        self._tried = {pair: each for pair, each in self._tried.items() if pair in groups}
        self._found = {pair: each for pair, each in self._found.items() if pair in groups}
        waiting, due = self._cache.grouped("Slice", _waiting_by_pair), []
        for pair, editions in groups.items():
            slice_class, edition = classes[pair[1]]
            (tried_class, tried), when = self._tried.get(pair, ((None, {}), 0.0))
            is_tried = edition == tried_class and editions.items() <= tried.items()
            if not is_tried or (when < long_ago and pair in waiting):
                items = (self._cache.of("Slice")[key].item for key in editions)
                slices = [item for item in items if isinstance(item, Slice)]
                due.append((pair, _Candidates(slice_class, slices, (edition, dict(editions)))))
        # A batch that runs out of time has at least asked for the newest requests.
        return sorted(due, key=lambda each: all(s.status.phase for s in each[1].slices))

    async def _work(self, pending: Iterator[tuple[_Pair, _Candidates]]) -> None:
        for pair, group in pending:
            self._tried[pair] = group.editions, time.monotonic()
            pods = (
                trial_pod(request, group.slice_class, self._assigned_users)
                for request in reversed(group.slices)
            )
            try:
                if pod := next(filter(None, pods), None):
                    path, query = Key("Pod", pair[0]).path(), {"dryRun": "All"}
                    stored = await self._client.request("POST", path, pod, query=query)
                    self._found[pair] = added(pod, stored)
            except (Refused, Unanswered) as error:
                log.info(f"no dry run of class {pair[1]} in {pair[0]}: {error}")
            except Exception:  # a template is free-form, and must not stop other slices
                log.exception(f"the dry run of class {pair[1]} in {pair[0]}")


def _edition(entry: CacheEntry) -> _Edition:
    return entry.uid, entry.metadata.get("generation", 1)


def _edition_by_pair(entry: CacheEntry) -> dict[_Pair, _Edition]:
    if not isinstance(entry.item, Slice):
        return {}
    return {(entry.key.namespace, entry.item.spec.slice_class): _edition(entry)}


def _waiting_by_pair(entry: CacheEntry) -> dict[_Pair, _Edition]:
    if not isinstance(entry.item, Slice) or entry.item.spec.suspend:
        return {}
    return _edition_by_pair(entry) if entry.item.status.phase in ("Pending", "Rejected") else {}


def _classes_with_pods(cache: InformerCache) -> dict[str, tuple[SliceClass, _Edition]]:
    return {
        key.name: (entry.item, _edition(entry))
        for key, entry in cache.of("SliceClass").items()
        if isinstance(entry.item, SliceClass) and entry.item.spec.workload
    }


def trial_pod(of: Slice, slice_class: SliceClass, assigned_users: bool = False) -> Json | None:
    """The pod of a share that holds one demand of the slice. None for an invalid slice."""
    places = [demand.place for demand in of.spec.demands]
    grant = requested_grant(of, Snapshot.of([slice_class]), places)
    terms = offer(EdgeNodeSpec(), slice_class.metadata.name, slice_class.spec)
    if not isinstance(grant, Grant) or terms is None:
        return None
    zone, amount = places[0], max(grant.demands[places[0]], terms.min_share)
    cost = share_load(terms, amount, grant.whole.get(zone))
    share = Allocation(node="dry-run", zone=zone, amount=amount, cost=cost)
    return bare_pod(of, grant, share, assigned_users)


def added(sent: Json, stored: Json) -> Requests:
    before, after = (pod.requests if (pod := read_pod(e)) else NO_REQUESTS for e in (sent, stored))
    return after.beyond(before)
