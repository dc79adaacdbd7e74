"""`make prometheus`: a Prometheus on the local cluster's pods, and what it says that slices use."""

import sys
import tempfile
from pathlib import Path

from hack.cluster import Cluster
from hack.prometheus import Prometheus, annotated_targets, prometheus
from hack.release import CHART
from hack.shell import step
from hack.waiting import wait_until

# A scrape that times out hides its series from a plain selector, and leaders may change.
_LAST_GIVEN = 'last_over_time(sledge_allocation{resource="cpu", slice!=""}[1m])'
_GIVEN = f"sum by (tenant, slice) (max without (instance, pod) ({_LAST_GIVEN}))"
_USED = "sum by (tenant, slice) (rate(sledge_usage_cpu_seconds_total[1m]))"
# A rate is too low until its window has filled.
_USED_LATELY = _USED.replace("1m", "5s")
_HAS_HISTORY = "max(count_over_time(sledge_leader[1m])) > 6"


def serve(cluster: Cluster) -> None:
    """Until a line is read, or the input ends."""
    with (
        tempfile.TemporaryDirectory(prefix="sl-edge-") as folder,
        annotated_targets(cluster, cluster.running_pods()) as targets,
        prometheus(Path(folder), targets, [CHART / "monitoring" / "alerts.yaml"]) as server,
    ):
        with step(f"Scraping {len(targets)} pods"):
            wait_until(lambda: server.query(_HAS_HISTORY), "the operator's metrics")
        given, used = _by_slice(server, _GIVEN), _by_slice(server, _USED_LATELY)
        for name, cores in sorted(given.items()):
            print(f"{name} uses {used.get(name, 0):.2f} of its {cores:.2f} cores")
        print(f"Prometheus is at {server.url}. Try the query\n  {_USED}\nPress Enter to stop it.")
        sys.stdin.readline()


def _by_slice(server: Prometheus, query: str) -> dict[str, float]:
    found = server.query(query)
    return {f"{labels.get('tenant')}/{labels.get('slice')}": value for labels, value in found}
