"""`python -m benchmarks.releases [solver] [operator]`: the working tree beside the first release.

A machine's speed drifts by more than most changes make, so figures from two runs cannot show a
regression. Here both versions run at once, on the same libraries. The solvers share one core, which
changes hands every few milliseconds, so that the drift is the same for both.
"""

import argparse
import json
import math
import os
import shutil
import subprocess
import sys
import tempfile
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import ThreadPoolExecutor
from contextlib import ExitStack, contextmanager
from dataclasses import asdict, replace
from itertools import repeat
from operator import call, itemgetter
from pathlib import Path
from statistics import median
from typing import NamedTuple

from rich.console import Console
from rich.table import Table

from benchmarks.cases import FULL, KNAPSACK, LARGE, LARGE_STEPPED, WHOLE_PROCESS, Case
from benchmarks.measure import Figures
from hack import first_release
from hack.launch import local_cluster
from hack.release import Release
from hack.shell import ROOT, step
from tests.harness.cluster import scale
from tests.harness.cluster.replica import replica

_PACKAGES = ("api", "cli", "compat", "node-daemon", "operator", "scheduler", "solver")
_NODES, _ONE_MORE = 200, 100
# Each tree measures with its own benchmarks, which know its names.
_WORKER = """
import json, os, sys
os.sched_setaffinity(0, {max(os.sched_getaffinity(0))})
from benchmarks.cases import Case
from benchmarks.measure import measure, warm_up
warm_up()
for line in sys.stdin:
    print(json.dumps(measure(Case(**json.loads(line)))), flush=True)
"""

Row = tuple[str, Sequence[Sequence[float]]]  # what, and pairs: first release, working tree


class Comparison(NamedTuple):
    case: Case
    figures: dict[str, Callable[[Figures], float]]
    repeats: int = 1  # of each seed


def _less_the_solve(run: Figures) -> float:
    """The plan times its solve by the clock. This holds while both trees take about as long."""
    return run["cpu_seconds"] * (1 - run["solver_seconds"] / run["seconds"])


def _gap(run: Figures) -> float:
    return 100 * (1 - run["value"] / run["bound"])


_CPU, _VALUE = itemgetter("cpu_seconds"), itemgetter("value")
_TIME_LIMITED = (LARGE, LARGE_STEPPED)  # these take turns, so that each has the whole core
_COMPARISONS = [
    *(Comparison(Case(nodes=n), {f"O-ESP, {n:,} nodes: s": _CPU}, 3) for n in (250, 1000, 10_000)),
    Comparison(
        WHOLE_PROCESS,
        {
            "`sledge plan`: s": _CPU,
            "`sledge plan` less the solve: s": _less_the_solve,
            "libyaml, the same program in both: s": itemgetter("libyaml_cpu_seconds"),
            "`sledge plan`, peak memory: MB": itemgetter("megabytes"),
        },
    ),
    Comparison(LARGE, {"Proven gap, 1,000 requests: %": _gap}),
    Comparison(LARGE_STEPPED, {"With steps and fixed costs: %": _gap}),
    *(
        Comparison(Case(method, nodes=n), {f"{method.upper()}, {n} nodes: value": _VALUE})
        for method in ("v-esp", "dc-esp")
        for n in (75, 250)
    ),
    Comparison(KNAPSACK, {"The first five knapsacks: s": _CPU}),
]


def _python_path(tree: Path) -> dict[str, str]:
    return {"PYTHONPATH": os.pathsep.join(str(tree / name) for name in _PACKAGES)}


@contextmanager
def _measuring(tree: Path) -> Iterator[Callable[[Case], Figures]]:
    pipe, env = subprocess.PIPE, os.environ | _python_path(tree)
    env.pop("PYTHONDONTWRITEBYTECODE", None)  # or each start would compile the first release
    command = [sys.executable, "-c", _WORKER]
    with subprocess.Popen(command, cwd=tree, env=env, stdin=pipe, stdout=pipe, text=True) as worker:

        def measure(case: Case) -> Figures:
            assert worker.stdin
            assert worker.stdout
            usual = asdict(Case())
            given = {name: each for name, each in asdict(case).items() if each != usual[name]}
            print(json.dumps(given), file=worker.stdin, flush=True)
            figures: Figures = json.loads(worker.stdout.readline())
            return figures

        yield measure


def solver(trees: Sequence[Path]) -> Iterator[Row]:
    with ExitStack() as stack:
        versions = [stack.enter_context(_measuring(tree)) for tree in trees]
        for case, figures, repeats in _COMPARISONS:
            cases = [replace(case, seed=seed) for seed in range(FULL.seeds)] * repeats
            at_once = 1 if case in _TIME_LIMITED else len(versions)
            with step(next(iter(figures))), ThreadPoolExecutor(at_once) as pool:
                runs = [list(pool.map(call, versions, repeat(each))) for each in cases]
            for what, of in figures.items():
                yield what, [list(map(of, pair)) for pair in runs]


def operator(trees: Sequence[Path]) -> Iterator[Row]:
    """Each has a control plane of its own. The bursts come at once, and single slices in turns."""
    with ExitStack() as stack:
        running = []
        for tree in trees:
            release = Release(stack.enter_context(local_cluster(nodes=0)), tree / "charts/sl-edge")
            release.install(scale.VALUES)
            process = stack.enter_context(replica(release, "local", None, **_python_path(tree)))
            running.append((scale.build_site(release, "default", _NODES, seed=1), process))
            scale.wait_until_idle(process)
        with step("Applying the slices"), ThreadPoolExecutor() as pool:
            bursts = [seconds for seconds, _ in pool.map(scale.burst, [s for s, _ in running])]
            for site, process in running:
                scale.wait_until_running(site, process, len(site.slices))
        with step("Adding one slice at a time"):
            turns = [
                [scale.one_more(*each, f"more-{n}")[0] for each in running]
                for n in range(_ONE_MORE)
            ]
        p95 = math.ceil(0.95 * _ONE_MORE) - 1
        yield "1,000 slices at once: s", [bursts]
        yield "One more slice, median: s", turns
        yield "One more slice, p95: s", [[sorted(each)[p95] for each in zip(*turns, strict=True)]]
        yield "The operator's peak memory: MiB", [[of.peak_bytes() / 2**20 for _, of in running]]


def main() -> None:
    parts = {"solver": solver, "operator": operator}
    parser = argparse.ArgumentParser(prog="python -m benchmarks.releases")
    parser.add_argument("parts", nargs="*", metavar="PART", help=f"{', '.join(parts)} (both)")
    wanted = parser.parse_args().parts or parts
    if unknown := set(wanted) - set(parts):
        parser.error(f"there is no part {min(unknown)}; choose from {', '.join(parts)}")
    table = Table("What", "First release", "Working tree", "Ratio")
    with tempfile.TemporaryDirectory() as folder:
        # Both look for public data beside their tree.
        Path(folder, "shared").symlink_to(ROOT.parent / "shared")
        trees = shutil.copytree(first_release.checkout(), Path(folder, "first")), ROOT
        for name in wanted:
            for what, pairs in parts[name](trees):
                medians = (f"{median(each):.4g}" for each in zip(*pairs, strict=True))
                ratio = median(today / first for first, today in pairs)
                table.add_row(what, *medians, f"{ratio:.2f}")
    Console().print(table)


if __name__ == "__main__":
    main()
