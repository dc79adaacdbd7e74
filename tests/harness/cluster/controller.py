"""Kubernetes' DaemonSet controller as a process of its own, whose watches can be made to lag."""

import subprocess
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from hack.cluster import Cluster
from hack.local.supervisor import flags
from tests.harness.cluster.relay import Relay

_MANAGER = "kube-controller-manager"


@contextmanager
def daemon_set_controller(cluster: Cluster) -> Iterator[Relay]:
    """It stands in for the cluster's own, and reaches the API server through the relay."""
    with (
        cluster.running_with(_MANAGER, "--controllers=*,-daemonset"),
        Relay(cluster, as_administrator=True).running() as relay,
        cluster.state.log("daemonset-controller").open("w") as log,
    ):
        given = flags(
            master=relay.url,
            controllers="daemonset",
            kube_api_content_type="application/json",
            leader_elect="false",
            secure_port=0,
        )
        program = Path(cluster.state.settings.programs, _MANAGER)
        with subprocess.Popen([program, *given], env={}, stdout=log, stderr=log) as process:
            try:
                yield relay
            finally:
                process.kill()
