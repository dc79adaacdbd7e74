"""Checks of who can reach what: the network's policies, and Prometheus' scrapes."""

from collections.abc import Iterator
from datetime import datetime

from sledge_api import labels
from sledge_api.scraping import standing_refusals
from sledge_cli.cluster import Cluster
from sledge_cli.doctor.finding import Finding
from sledge_cli.doctor.installation import OPERATOR
from sledge_cli.doctor.listings import Listings

_OPEN = "so a tenant's own pods and applications can reach other tenants' slices"
# By what the leader has noted on its Lease.
_POLICIES = {
    "enforced": Finding("ok", "the network enforces NetworkPolicies"),
    "ignored": Finding(
        "warn",
        f"NetworkPolicies are not enforced, {_OPEN}",
        "use a network plugin that enforces them, and delete any policy that admits everyone",
    ),
    "off": Finding(
        "warn",
        f"NetworkPolicies are turned off, {_OPEN}",
        "set the chart's value networkPolicies.enabled",
    ),
}
_UNTRIED = Finding(
    "warn",
    "the operator has not found out whether NetworkPolicies are enforced",
    "it tries a second replica's port: see that two are ready, with the chart's operator.replicas",
)


def network_policies(cluster: Cluster, namespace: str) -> Iterator[Finding]:
    metadata = (cluster.get("Lease", OPERATOR, namespace) or {}).get("metadata", {})
    yield _POLICIES.get(metadata.get("annotations", {}).get(labels.NETWORK_POLICIES), _UNTRIED)


def scrapes(listings: Listings, namespace: str, now: datetime) -> Iterator[Finding]:
    """The node daemons tell of theirs in their EdgeNodes' conditions."""
    running = {pod["metadata"]["name"] for pod in listings.bodies("Pod", namespace)}
    refusals = standing_refusals(listings.bodies("Event", namespace), now)
    remedy = "use the chart's PodMonitors, or send a token that may get /metrics"
    yield from [
        Finding("warn", f"pod {pod}: {message}", remedy)
        for pod, message in sorted(refusals.items())
        if pod in running
    ] or [Finding("ok", "the operator refuses no scraper")]
