"""The report as plain data, which is its JSON and the source of its table and its CSV."""

from collections import defaultdict
from collections.abc import Sequence
from datetime import UTC, datetime
from itertools import groupby
from typing import Any

from sledge_api.quantity import timestamp
from sledge_cli.usage.accounts import Account, Report
from sledge_cli.usage.blame import Party

Document = dict[str, Any]


def document(report: Report) -> Document:
    by_tenant = groupby(report.accounts, lambda account: account.latest.tenant)
    return {
        **_times(*report.period),
        "tenants": [{"namespace": name, **_totals(list(own))} for name, own in by_tenant],
        "slices": [_slice(account) for account in report.accounts],
        "gaps": [{**_lasting(start, end), "reason": cause} for start, end, cause in report.gaps],
    }


def _slice(account: Account) -> Document:
    standing = account.latest
    return {
        "namespace": standing.tenant,
        "name": standing.name,
        "uid": standing.uid,
        "class": standing.slice_class,
        **_times(*account.span),
        **_totals([account]),
        "outages": [
            {**_lasting(start, end), "reason": reason, "party": party.value}
            for start, end, reason, party in account.outages
        ],
    }


def _totals(accounts: Sequence[Account]) -> Document:
    held: dict[str, float] = defaultdict(float)
    for account in accounts:
        for unit, unit_seconds in account.unit_seconds.items():
            held[unit] += unit_seconds
    seconds = sum(account.seconds for account in accounts)
    ready = sum(account.ready_seconds for account in accounts)
    outages = [account.outage_seconds for account in accounts]
    return {
        "unitHours": {unit: round(held[unit] / 3600, 9) for unit in sorted(held)},
        "value": round(sum(account.value for account in accounts), 9),
        "readyShare": ready / seconds if seconds else None,
        "seconds": seconds,
        "readySeconds": ready,
        "startupSeconds": sum(account.startup_seconds for account in accounts),
        "providerOutageSeconds": sum(by_party[Party.PROVIDER] for by_party in outages),
        "tenantOutageSeconds": sum(by_party[Party.TENANT] for by_party in outages),
        "gapSeconds": sum(account.gap_seconds for account in accounts),
    }


def _lasting(start: int, end: int) -> Document:
    return {**_times(start, end), "seconds": end - start}


def _times(start: int, end: int) -> Document:
    first, last = (timestamp(datetime.fromtimestamp(second, UTC)) for second in (start, end))
    return {"from": first, "to": last}
