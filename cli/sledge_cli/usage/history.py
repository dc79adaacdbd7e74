"""Reads spells from Prometheus, a day at a time.

These are instant queries, so the limit on the points of a range query does not apply. Prometheus
reduces each spell to its length, and the answer does not grow with the number of scrapes.
"""

import math
from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any, NamedTuple

from sledge_api import series
from sledge_api.spells import KEPT_SECONDS, Standing
from sledge_cli.prometheus.server import Server
from sledge_cli.usage.gaps import Period, Scrape

DAY = 86_400
_CONTEXT_SECONDS = 3600  # whose an outage is may depend on what came just before the period


class Spell(NamedTuple):
    start: int
    end: int
    standing: Standing


@dataclass(slots=True)
class History:
    spells: list[Spell] = field(default_factory=list)
    scrapes: set[Scrape] = field(default_factory=set)
    unreadable: int = 0


def read_history(server: Server, period: Period, tenant: str | None) -> History:
    history = History()
    ends: dict[tuple[int, Standing], int] = {}
    matcher = f'tenant="{tenant}"' if tenant else ""
    last = period.end + KEPT_SECONDS
    for first in range(period.start - _CONTEXT_SECONDS, last, DAY):
        until = min(first + DAY, last)
        window = f"[{until - first}s]"
        leaders = server.ask("query", _scrapes, query=series.RECORDED.name + window, time=until)
        if not leaders:
            continue
        history.scrapes.update(*(scrapes for scrapes in leaders if scrapes))
        # `max by` drops the labels of the target, and of a Prometheus that has replicas.
        lengths = f"max_over_time({series.SPELL.name}{{{matcher}}}{window})"
        query = f"max by ({', '.join(series.SPELL.labels)}) ({lengths})"
        spells = server.ask("query", _spell, query=query, time=until)
        history.unreadable += leaders.count(None) + spells.count(None)
        for start, end, standing in filter(None, spells):
            ends[start, standing] = max(end, ends.get((start, standing), end))
    history.spells = [Spell(start, end, standing) for (start, standing), end in ends.items()]
    return history


def _scrapes(found: Mapping[str, Any]) -> list[Scrape] | None:
    labels, values = found["metric"], found["values"]
    try:
        since = int(labels.get("since", ""))
        return [Scrape(since, since + int(_figure(seconds))) for _, seconds in values]
    except ValueError:
        return None


def _spell(found: Mapping[str, Any]) -> Spell | None:
    labels = (found["metric"].get(name, "") for name in series.SPELL.labels)
    *names, amount, value, reason, rental, since = labels
    _, seconds = found["value"]
    try:
        standing = Standing._make([*names, _figure(amount), _figure(value), reason, int(rental)])
        return Spell(int(since), int(since) + int(_figure(seconds)), standing)
    except ValueError:
        return None


def _figure(written: str) -> float:
    if not 0 <= float(written) < math.inf:
        raise ValueError(written)
    return float(written)
