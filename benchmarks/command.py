"""`sledge plan` as a whole process, beside the time that libyaml needs to load the same file."""

import json
import subprocess
import sys
import tempfile
from collections.abc import Iterable, Iterator
from pathlib import Path
from typing import Any

import yaml

from sledge_solver.problem import BLOCKS, GIPS, MEGABYTES, Problem

# Both run in a fresh interpreter: a child of this one would start with its peak memory.
_TIME_LIBYAML = """
import sys, time, yaml
started = time.process_time()
documents = list(yaml.load_all(open(sys.argv[1], "rb"), yaml.CSafeLoader))
print(time.process_time() - started)
"""
_TIME_PROCESS = """
import resource, subprocess, sys, time
started = time.monotonic()
subprocess.run(sys.argv[2:], stdout=open(sys.argv[1], "wb"), check=True)
used = resource.getrusage(resource.RUSAGE_CHILDREN)
print(time.monotonic() - started, used.ru_utime + used.ru_stime, used.ru_maxrss)
"""
_BYTES_PER_RSS_UNIT = 1 if sys.platform == "darwin" else 1024
_COLLATERAL = {BLOCKS: "resourceBlocks", MEGABYTES: "megabytes", GIPS: "gips"}


def time_command(documents: Iterable[dict[str, Any]]) -> dict[str, float]:
    with tempfile.TemporaryDirectory() as directory:
        source, answer = Path(directory, "problem.yaml"), Path(directory, "plan.json")
        source.write_text(yaml.dump_all(documents, Dumper=yaml.CSafeDumper))
        (loading,) = _figures_of(_TIME_LIBYAML, source)
        command = (sys.executable, "-m", "sledge_cli", "plan", "-f", source, "-o", "json")
        seconds, cpu_seconds, peak = _figures_of(_TIME_PROCESS, answer, *command)
        plan = json.loads(answer.read_text())
        return {
            "seconds": seconds,
            "solver_seconds": plan["seconds"],
            "cpu_seconds": cpu_seconds,
            "libyaml_cpu_seconds": loading,
            "megabytes": peak * _BYTES_PER_RSS_UNIT / 1e6,
            "value": plan["value"],
            "bound": plan["bound"],
        }


def _figures_of(script: str, *arguments: str | Path) -> list[float]:
    printed = subprocess.check_output([sys.executable, "-c", script, *arguments])
    return [float(word) for word in printed.split()]


def manifests(problem: Problem) -> Iterator[dict[str, Any]]:
    """A problem of the paper's model as EdgeNodes and Slices."""
    for node in problem.nodes:
        capacity = _amount(BLOCKS, node.free.blocks) | _amount(GIPS, node.free.gips)
        collateral = {
            name: {key: offer.per_unit[r] for r, key in _COLLATERAL.items() if r != offer.resource}
            for name, offer in node.offers.items()
        }
        spec = {
            "zone": node.zone,
            "capacity": capacity | _amount(MEGABYTES, node.free.megabytes),
            "collateral": collateral,
        }
        yield _resource("EdgeNode", {"name": node.name}, spec)
    for request in problem.requests:
        resource = problem.nodes[0].offers[request.slice_class].resource
        demands = [{"zone": z} | _amount(resource, size) for z, size in request.demands.items()]
        yield _resource(
            "Slice",
            {"name": request.name, "namespace": "tenant"},
            {"class": request.slice_class, "value": request.value, "demands": demands},
        )


def _amount(resource: int, amount: float) -> dict[str, Any]:
    return {"storage": f"{amount}M"} if resource == MEGABYTES else {_COLLATERAL[resource]: amount}


def _resource(kind: str, metadata: dict[str, str], spec: dict[str, Any]) -> dict[str, Any]:
    return {"apiVersion": "sl-edge.io/v1alpha1", "kind": kind, "metadata": metadata, "spec": spec}
