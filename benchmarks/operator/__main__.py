"""`python -m benchmarks.operator [PART ...]`: each part makes its own clusters, of kwok nodes."""

import argparse
import json
import math
import statistics
import sys
import time
from collections import Counter
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager
from pathlib import Path
from typing import Any

from rich.progress import Progress

from benchmarks.operator import beside_kueue, kueue, processes
from hack.cluster import Write
from hack.kube import Object
from hack.launch import local_cluster
from hack.release import Release
from hack.shell import ROOT, step
from hack.waiting import wait_until
from sledge_operator.settings import Settings
from tests.harness.cluster import faults, scale
from tests.harness.cluster.objects import compute_slice, edge_node, idle_class
from tests.harness.cluster.replica import replica

Figures = dict[str, Any]

NAMESPACE = "default"
_OTHER_TENANT = "other"
_QUIET_SECONDS = 3.0  # a placeholder is replaced two seconds after its sum changes
_HISTORY = ROOT / ".local/bench/faults.jsonl"
_OTHER_WRITERS = ("kube-controller-manager", "kube-scheduler", "kwok")


@contextmanager
def _release(values: Object | None = None) -> Iterator[Release]:
    with local_cluster(nodes=0) as cluster:
        release = Release(cluster)
        release.install(values or scale.VALUES)
        yield release


def under_faults(options: argparse.Namespace) -> Figures:
    plan = faults.schedule(options.faults, options.seed)
    with _release(faults.VALUES) as release, Progress() as progress:
        bar = progress.add_task("Faults", total=len(plan))
        outcome = faults.run(release, NAMESPACE, plan, options.seed, lambda: progress.advance(bar))
    if outcome.verdict.faults:
        _HISTORY.parent.mkdir(parents=True, exist_ok=True)
        _HISTORY.write_text("".join(f"{json.dumps(e._asdict())}\n" for e in outcome.changes))
        print(f"Every change that the observer saw is in {_HISTORY}", file=sys.stderr)
    return {
        "faults": dict(outcome.faults),
        "upsets": dict(outcome.upsets),
        "edits": outcome.edits,
        "changes observed": len(outcome.changes),
        "admissions and resizes": outcome.admissions,
        "bookings": dict(outcome.bookings),
        "late writes refused": outcome.late_writes_refused,
        "nodes over capacity, at any moment (target 0)": len(outcome.verdict.over_capacity),
        "slices lost (target 0)": len(outcome.verdict.lost),
        "slices admitted twice (target 0)": len(outcome.verdict.admitted_twice),
        "bookings broken without a lost node (target 0)": len(outcome.verdict.broken_bookings),
        "broken promises": outcome.verdict.faults[:20],
    }


def _tally(writes: list[Write]) -> dict[str, int]:
    return dict(Counter("dry runs" if each.dry_run else each.resource for each in writes))


def at_once(options: argparse.Namespace) -> Figures:
    with _release() as release, replica(release) as operator:
        site = scale.build_site(release, NAMESPACE, options.nodes, options.seed)
        scale.wait_until_idle(operator)
        _, writes_when_empty = scale.one_more(site, operator, "first")
        release.cluster.delete("Slice", "first", NAMESPACE)
        scale.wait_until_idle(operator)
        with step(f"Applying {len(site.slices)} slices"):
            seconds, served = scale.burst(site)
            scale.wait_until_running(site, operator, len(site.slices))
        with step("Adding one slice at a time"):
            added = [scale.one_more(site, operator, f"more-{n}") for n in range(options.samples)]
        with step("Watching the settled cluster"):
            writes, solves = scale.settled(site, operator, options.settled_seconds)
    with _release() as release:
        site = scale.build_site(release, NAMESPACE, options.nodes, options.seed)
        with step("Making the same writes with a bare client"):
            bare_seconds = scale.bare_client(site, served)
    waits = sorted(wait for wait, _ in added)
    limit = Settings().quiet_seconds + 0.5
    return {
        "slices": len(site.slices),
        "operator, seconds": seconds,
        "bare client, seconds": bare_seconds,
        "ratio (target 2)": seconds / bare_seconds,
        "one more: median seconds": statistics.median(waits),
        f"one more: p95 seconds (target {limit:g})": waits[math.ceil(0.95 * len(waits)) - 1],
        "one more: writes with none running": _tally(writes_when_empty),
        "one more: median writes with all running": _tally(
            sorted((each for _, each in added), key=len)[len(added) // 2]
        ),
        "settled: writes (target 0)": writes,
        "settled: solves (target 0)": solves,
    }


def _alone(nodes: int, seed: int) -> tuple[float, float, float]:
    """Seconds, CPU seconds and MiB. Kubernetes' DaemonSet controller visits every node for every
    DaemonSet, which would be all that this measured on a shared host; so it is stopped."""
    with _release() as release, ExitStack() as stack:
        site = scale.build_site(release, NAMESPACE, nodes, seed)
        operator = stack.enter_context(replica(release))
        scale.wait_until_idle(operator)
        for program in _OTHER_WRITERS:
            stack.enter_context(release.cluster.stopped(program))
        with step(f"Applying {len(site.slices)} slices"):
            idle_cpu = operator.cpu_seconds()
            seconds, _ = scale.burst(site)
            cpu = operator.cpu_seconds() - idle_cpu
        with step("Starting their pods"):
            scale.start_pods_by_hand(site)
            scale.wait_until_running(site, operator, len(site.slices))
        return seconds, cpu, operator.peak_bytes() / 2**20


def ten_times(options: argparse.Namespace) -> Figures:
    small, large = (_alone(times * options.nodes, options.seed) for times in (1, 10))
    figures: Figures = {}
    for name, one, ten in zip(("seconds", "CPU seconds", "peak MiB"), small, large, strict=True):
        figures |= {name: one, f"{name} at ten times": ten, f"{name}: ratio (target 12)": ten / one}
    return figures


def _one_by_one(site: scale.Site, names: list[str]) -> tuple[float, int]:
    """For slices of another tenant: the median seconds until Running, and the most writes."""
    waits, writes = [], []
    for name in names:
        mark = site.cluster.audit_mark()
        waits.append(scale.run_one(site, _OTHER_TENANT, name))
        scale.wait_until_quiet(site, _QUIET_SECONDS)
        writes.append(len(site.operator_writes(mark)))
    return statistics.median(waits), max(writes)


def beside_waiting(options: argparse.Namespace) -> Figures:
    names = [f"more-{n}" for n in range(10)]
    with _release() as release, replica(release) as operator:
        cluster = release.cluster
        cluster.create(
            {"apiVersion": "v1", "kind": "Namespace", "metadata": {"name": _OTHER_TENANT}}
        )
        site = scale.full_site(release, NAMESPACE, 10, options.waiting, options.seed)
        scale.wait_for_count(operator, "Running", len(site.nodes))
        scale.wait_until_quiet(site, _QUIET_SECONDS)
        alone, writes_alone = _one_by_one(site, names[:5])
        with step(f"Applying {len(site.slices)} slices that must wait"):
            mark = cluster.audit_mark()
            scale.concurrently(cluster.kubeconfig, site.slices, scale.apply)
            wait_until(lambda: len(site.operator_writes(mark)) > 50, "the first refusals", 300)
            amid = scale.run_one(site, _OTHER_TENANT, "amid")
            scale.wait_for_count(operator, "Pending", len(site.slices))
            scale.wait_until_quiet(site, _QUIET_SECONDS)
        beside, writes = _one_by_one(site, names[5:])
    return {
        "seconds until Running, beside none": alone,
        f"seconds until Running, beside {len(site.slices)}": beside,
        "ratio (target 1.5)": beside / alone,
        "most writes, beside none": writes_alone,
        f"most writes, beside {len(site.slices)} (target 20)": writes,
        "seconds until Running, while their first refusals are written": amid,
    }


def with_pods(options: argparse.Namespace) -> Figures:
    """Two shares on each node, with Kubernetes' controllers running."""
    count = options.pod_nodes
    with _release() as release, replica(release) as operator:
        cluster = release.cluster
        nodes = cluster.add_simulated_nodes(count, zone=lambda n: f"zone-{n // 50}")
        offered = [idle_class(), *(edge_node(node, 200) for node in nodes)]
        scale.concurrently(cluster.kubeconfig, offered, scale.apply)
        scale.wait_until_idle(operator)
        processes.wait_until_calm(cluster, "kube-controller")
        slices = [
            compute_slice(NAMESPACE, f"s{n}", 90, f"zone-{n % count // 50}", placement="Whole")
            for n in range(2 * count)
        ]

        def counters() -> Figures:
            return {
                "seconds": time.monotonic(),
                "passes": operator.metric("sledge_pass_duration_seconds_count"),
                "writes": operator.metric("sledge_api_writes_total"),
                "operator, CPU seconds": operator.cpu_seconds(),
                "API server, CPU seconds": processes.cpu_seconds(cluster, "kube-apiserver"),
            }

        with step(f"Starting {len(slices)} shares"):
            before = counters()
            scale.concurrently(cluster.kubeconfig, slices, scale.apply)
            scale.wait_for_count(operator, "Running", len(slices), every=3)
            spent = {name: figure - before[name] for name, figure in counters().items()}
    ratio = spent["operator, CPU seconds"] / spent["API server, CPU seconds"]
    return spent | {"ratio of CPU (target 0.25)": ratio}


def _contest(
    options: argparse.Namespace, load: float, queued: bool = False
) -> tuple[beside_kueue.Outcome, beside_kueue.Outcome]:
    """Our outcome, and Kueue's."""
    kueue.program()
    requests = beside_kueue.requests_for(options.nodes, load, options.seed)
    ours, theirs = (
        beside_kueue.admit(install, options.nodes, requests, queued=queued)
        for install in (beside_kueue.sl_edge, beside_kueue.with_kueue)
    )
    print(f"{ours} against {theirs}", file=sys.stderr)
    return ours, theirs


def _both(name: str, ours: beside_kueue.Outcome, theirs: beside_kueue.Outcome) -> Figures:
    return {f"{name}: Sl-EDGE": ours._asdict(), f"{name}: Kueue": theirs._asdict()}


def against_kueue(options: argparse.Namespace) -> Figures:
    ours, theirs = _contest(options, load=0.5)
    figures = _both("all fit", ours, theirs)
    figures["all fit: times faster until all are admitted (target 2)"] = (
        theirs.seconds / ours.seconds
    )
    ours, theirs = _contest(options, load=2)
    name = "twice the capacity"
    return figures | {
        **_both(name, ours, theirs),
        f"{name}: times faster until all are decided (target 1)": (
            theirs.seconds_to_decide / ours.seconds_to_decide
        ),
        f"{name}: ratio of value (target 1.2)": ours.value / theirs.value,
    }


def against_kueues_queue(options: argparse.Namespace) -> Figures:
    """At twice the capacity, with every request there before either scheduler starts."""
    ours, theirs = _contest(options, load=2, queued=True)
    return _both("queued beforehand", ours, theirs) | {"ratio of value": ours.value / theirs.value}


PARTS: dict[str, Callable[[argparse.Namespace], Figures]] = {
    "faults": under_faults,
    "burst": at_once,
    "scale": ten_times,
    "waiting": beside_waiting,
    "pods": with_pods,
    "kueue": against_kueue,
    "queued": against_kueues_queue,
}


def main() -> int:
    parser = argparse.ArgumentParser(prog="python -m benchmarks.operator")
    parser.add_argument("parts", nargs="*", metavar="PART", help=f"{', '.join(PARTS)} (all)")
    parser.add_argument("--seed", type=int, default=1)
    parser.add_argument("--faults", type=int, default=200)
    parser.add_argument("--nodes", type=int, default=200, help="each gets five slices (200)")
    parser.add_argument("--waiting", type=int, default=2000, help="slices that wait (2000)")
    parser.add_argument("--pod-nodes", type=int, default=500, help="each gets two pods (500)")
    parser.add_argument("--samples", type=int, default=40, help="slices added one at a time (40)")
    parser.add_argument("--settled-seconds", type=float, default=60)
    parser.add_argument("--json", type=Path, help="also write the figures to this file")
    options = parser.parse_args()
    if unknown := set(options.parts) - set(PARTS):
        parser.error(f"there is no part {min(unknown)}; choose from {', '.join(PARTS)}")
    results: dict[str, Figures] = {}
    for part in options.parts or PARTS:
        results[part] = PARTS[part](options)
        for name, figure in results[part].items():
            print(f"{part}: {name}: {round(figure, 2) if isinstance(figure, float) else figure}")
        if options.json:
            options.json.write_text(json.dumps(results, indent=2) + "\n")
    return bool(results.get("faults", {}).get("broken promises"))


if __name__ == "__main__":
    raise SystemExit(main())
