"""An operator as a process of this host, under the chart's rights, that can be made to fail."""

import os
import signal
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager, suppress
from pathlib import Path

import requests
from prometheus_client.parser import text_string_to_metric_families

from hack.launch import free_ports
from hack.prometheus import scraper_token
from hack.release import Release
from hack.waiting import wait_until
from tests.harness.cluster.relay import Relay

ACCOUNT = LEASE = "sl-edge-operator"


class Replica:
    def __init__(
        self, release: Release, name: str, server: str | None, env: dict[str, str]
    ) -> None:
        self._release, self.name = release, name
        kubeconfig = release.cluster.kubeconfig_for(ACCOUNT, release.namespace, server)
        self._env = env | {"KUBECONFIG": str(kubeconfig), "POD_NAME": name}
        self._running = ExitStack()
        self._scraper = {"Authorization": f"Bearer {scraper_token(release.cluster)}"}

    def start(self) -> None:
        """Under the same name each time, as a restarted container is."""
        self._running.close()
        self._port = free_ports(1)[0]
        operator = self._release.local_operator(**self._env, SLEDGE_HTTP_PORT=str(self._port))
        self.process = self._running.enter_context(operator)

    def stop(self) -> None:
        self.process.send_signal(signal.SIGCONT)
        self._running.close()

    def keep_alive(self) -> None:
        if self.process.poll() is not None:
            self.start()

    def get(self, path: str) -> tuple[int, str]:
        with requests.Session() as session, suppress(requests.RequestException):
            session.trust_env = False
            reply = session.get(
                f"http://127.0.0.1:{self._port}{path}", headers=self._scraper, timeout=30
            )
            return reply.status_code, reply.text
        return 0, ""

    def metric(self, *names: str) -> float:
        """Summed over these series and all their labels."""
        lines = [line for line in self.get("/metrics")[1].splitlines() if line.startswith(names)]
        families = text_string_to_metric_families("\n".join(lines))
        return sum(each.value for f in families for each in f.samples if each.name in names)

    def leads(self) -> bool:
        return bool(self.metric("sledge_leader")) and self.get("/readyz")[0] == 200

    def wait_until_ready(self) -> None:
        wait_until(lambda: self.get("/readyz")[0] == 200, f"{self.name} to be ready", timeout=300)

    def children(self) -> list[int]:
        tasks = Path(f"/proc/{self.process.pid}/task").glob("*/children")
        return [int(pid) for task in tasks for pid in task.read_text().split()]

    def peak_bytes(self) -> int:
        """The sum of each process's highest resident set."""
        pids = [self.process.pid, *self.children()]
        lines = "".join(Path(f"/proc/{pid}/status").read_text() for pid in pids).splitlines()
        return sum(1024 * int(line.split()[1]) for line in lines if line.startswith("VmHWM"))

    def cpu_seconds(self) -> float:
        pids = [self.process.pid, *self.children()]
        stats = (Path(f"/proc/{pid}/stat").read_text().rpartition(")")[2].split() for pid in pids)
        return sum(int(each[11]) + int(each[12]) for each in stats) / os.sysconf("SC_CLK_TCK")


@contextmanager
def replica(
    release: Release, name: str = "local", relay: Relay | None = None, **env: str
) -> Iterator[Replica]:
    made = Replica(release, name, relay.url if relay else None, env)
    made.start()
    try:
        yield made
    finally:
        made.stop()


def holder(release: Release) -> str:
    lease = release.cluster.get("Lease", LEASE, release.namespace)
    return str(lease["spec"].get("holderIdentity", "")) if lease else ""
