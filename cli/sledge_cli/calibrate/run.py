"""Checks the arguments of `sledge calibrate`, and calibrates node by node."""

import time
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from sledge_cli.calibrate.estimate import FEWEST_SAMPLES, Estimate, estimates
from sledge_cli.calibrate.history import WARM_UP_STEPS, read_history
from sledge_cli.calibrate.patch import Margins, patch_for
from sledge_cli.calibrate.prometheus import MOST_STEPS, Prometheus
from sledge_cli.durations import duration_of
from sledge_cli.errors import BadInput, CommandError
from sledge_cli.prometheus.access import token
from sledge_cli.terminal import warn, working
from sledge_scheduler.snapshot.objects import Snapshot


@dataclass(frozen=True, slots=True)
class Calibration:
    node: str
    estimates: list[Estimate]
    patch: dict[str, Any] | None


def history_source(
    url: str,
    since: str,
    step: str,
    token_file: Path | None,
    headers: Mapping[str, str] | None = None,
) -> Prometheus:
    step_seconds = max(round(duration_of("--step", step).total_seconds()), 1)
    steps = int(duration_of("--since", since).total_seconds() // step_seconds)
    fewest = FEWEST_SAMPLES + WARM_UP_STEPS
    if not fewest <= steps <= MOST_STEPS:
        raise BadInput(f"--since: must be {fewest} to {MOST_STEPS} times --step, not {steps} times")
    return Prometheus(
        url,
        token(token_file),
        headers or {},
        end=time.time(),
        steps=steps,
        step_seconds=step_seconds,
    )


def margins(headroom: float, hard_limits: bool) -> Margins:
    if not 0 <= headroom <= 10:
        raise BadInput("--headroom: must be a fraction from 0 to 10, such as 0.2 for 20%")
    return Margins(headroom, hard_limits)


def calibrations(
    source: Prometheus, catalogue: Snapshot, names: Sequence[str], margins: Margins
) -> list[Calibration]:
    if unknown := sorted(set(names) - catalogue.edge_nodes.keys()):
        raise BadInput(
            *(f"there is no EdgeNode {name}; `sledge nodes` lists them" for name in unknown)
        )
    classes = {
        name: each.spec for name, each in catalogue.classes.items() if not catalogue.fault(each)
    }
    found = []
    for name in sorted(set(names) or catalogue.edge_nodes):
        node = catalogue.edge_nodes[name]
        if fault := catalogue.fault(node):
            warn(f"skipped EdgeNode {name}: {fault}")
            continue
        with working(f"Fitting {name}"):
            fitted = estimates(read_history(source, name, node.spec.gips_per_core), classes)
        if fitted:
            found.append(Calibration(name, fitted, patch_for(node.spec, classes, fitted, margins)))
    if not found:
        raise CommandError(
            f"{source.url} has no measured slice on these nodes in that time; "
            "check that it scrapes the operator and the node daemon, or raise --since"
        )
    return found
