"""A world's history as Prometheus would have scraped it from the operator's own metrics."""

import subprocess
from collections import defaultdict
from contextlib import contextmanager
from datetime import UTC, datetime, timedelta

from hack.prometheus import prometheus
from hack.tools import tool
from sledge_cli.prometheus.server import Server
from sledge_cli.usage import run
from sledge_cli.usage.document import document
from sledge_operator.telemetry.metrics import Metrics
from tests.harness.world import POD, World, slice_class

DAY_ONE = datetime(2024, 3, 1, tzinfo=UTC)


class Operator:
    """A leader's metrics, told of each change of a Slice as its cache would."""

    def __init__(self, world, pod="operator-a"):
        self.world, self.pod, self._known = world, pod, {}
        self.metrics = Metrics(lambda: world.now.timestamp())
        self.metrics.lead(True)

    def watch(self):
        snapshot = self.world.snapshot()
        for key in self._known.keys() | snapshot.slices.keys():
            before, after = self._known.get(key), snapshot.slices.get(key)
            if before is not after:
                self.metrics.slice_changed(before, after)
        self._known = snapshot.slices
        self.metrics.passed(snapshot, self.world.last, solves=0, seconds=0)
        return self


class Recording:
    """Scrapes each of `operators` while the world's time passes."""

    def __init__(self, world, every=30):
        self.world, self.every = world, timedelta(seconds=every)
        self.operators, self.scraping = [Operator(world)], True
        self._due, self._tracks = world.now, defaultdict(list)

    def run(self):
        """Decides, and leaves the pods as they are."""
        self.world.run()
        for operator in self.operators:
            operator.watch()
        return self

    def settle(self):
        self.run().world.sync_pods()
        self.run().world.sync_pods()
        return self.run()

    def wait(self, **duration):
        end = self.world.now + timedelta(**duration)
        while self._due <= end:
            self.world.now, self._due = self._due, self._due + self.every
            for operator in self.operators if self.scraping else ():
                self._scrape(operator)
        self.world.now = end
        return self

    def _scrape(self, operator):
        for line in operator.metrics.scrape().decode().splitlines():
            if line.startswith("sledge_spell"):
                name, _, value = line.rpartition(" ")
                name = name.replace("{", f'{{pod="{operator.pod}",', 1)
                self._tracks[name].append(f"{name} {value} {self.world.now.timestamp()}\n")

    @contextmanager
    def served(self, folder):
        """A real Prometheus that holds the scrapes."""
        lines = [line for track in self._tracks.values() for line in track]
        (folder / "history").write_text("".join(lines) + "# EOF\n")
        load = ("tsdb", "create-blocks-from", "--max-block-duration=1000h", "openmetrics")
        command = [tool("promtool"), *load, folder / "history", folder / "data"]
        subprocess.run(command, check=True, capture_output=True)
        with prometheus(folder, flags=["--storage.tsdb.retention.time=100y"]) as server:
            yield server


def recording(*bodies, every=30, **policy):
    world = World(slice_class("app", workload=POD), *bodies, **policy)
    world.now = DAY_ONE
    return Recording(world, every)


def at(**since):
    return (DAY_ONE + timedelta(**since)).strftime("%Y-%m-%dT%H:%M:%SZ")


def usage(server, start="2024-03-01", end="2024-03-02", tenant=None, now=2_000_000_000):
    return document(run.report(Server(server.url), start, end, tenant, now))


def named(report, name):
    (found,) = (item for item in report["slices"] if item["name"] == name)
    return found


def outages(item):
    return [(out["from"], out["seconds"], out["reason"], out["party"]) for out in item["outages"]]
