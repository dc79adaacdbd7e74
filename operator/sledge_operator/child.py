"""The process in which `decide` runs. It keeps the items, so a pass sends only what changed."""

import os
import resource
import signal
import sys
import traceback
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import replace
from multiprocessing.connection import Connection
from pathlib import Path

from sledge_operator.deciding import PassInput, PassResult, collect_garbage_rarely, failure_from
from sledge_operator.kube.kinds import Key
from sledge_operator.marker import Marker
from sledge_operator.settings import Settings
from sledge_operator.telemetry.logs import log_as_json
from sledge_scheduler.cycle.memo import Remembering
from sledge_scheduler.cycle.progress import reported_to
from sledge_scheduler.sidelined import decide_without
from sledge_scheduler.snapshot.objects import Item, SliceKey, Snapshot
from sledge_scheduler.status.nodes import unrecorded_reports
from sledge_solver.lp.highs import LinearModel
from sledge_solver.plan import Options, Plan
from sledge_solver.problem import Problem
from sledge_solver.solve import solve


def answer_questions(pipe: Connection, marker: Marker, settings: Settings) -> None:
    across_zones = None

    def solve_as_asked(problem: Problem, options: Options) -> Plan:
        nonlocal across_zones
        if question.agents is None or options.algorithm != "dc-esp":
            return solve(problem, options)
        from sledge_operator.zones.remote import ZoneSolver  # its Kubernetes client takes 25 MB

        across_zones = across_zones or ZoneSolver(settings)
        across_zones.agents = question.agents
        return across_zones(problem, options)

    def mark(keys: Sequence[SliceKey]) -> None:
        # A MemoryError ends the pass, and the marker must still say where it was raised.
        if not isinstance(sys.exception(), MemoryError):
            marker.mark(keys)

    solver = Remembering(solve_as_asked)
    items: dict[Key, Item] = {}
    while True:
        question: PassInput = pipe.recv()
        marker.mark(())
        for key, item in question.changes.items():
            if item is None:
                items.pop(key, None)
            else:
                items[key] = item
        solves_before = solver.solves
        try:
            counted = (item for key, item in items.items() if key not in question.left_out)
            snapshot = Snapshot.of(counted, settings.pod_namespace, question.leading_since)
            with reported_to(mark):
                decision = decide_without(
                    question.sidelined, snapshot, question.policy, question.now, solver
                )
            news = unrecorded_reports(decision.nodes, snapshot.edge_nodes)
            decision = replace(decision, nodes=news)
        except Exception as error:
            pipe.send(failure_from(error, traceback.format_exc()))
        else:
            pipe.send(PassResult(decision, solver.solves - solves_before))


def main(pipe_descriptor: int, marker_descriptor: int) -> None:
    signal.signal(signal.SIGINT, signal.SIG_IGN)  # the operator ends this process
    resource.setrlimit(resource.RLIMIT_CORE, (0, 0))
    with suppress(OSError):  # where the kernel ends just one process for memory, it is this one
        Path("/proc/self/oom_score_adj").write_text("1000")
    marker = Marker(marker_descriptor)
    marker.keep_stack_on_crash()
    settings = Settings.read(os.environ)
    log_as_json(settings.log_level)
    LinearModel()  # loads Pyomo now, and not out of the first batch's time limit
    collect_garbage_rarely()
    with suppress(EOFError, ConnectionError):  # the operator is gone
        answer_questions(Connection(pipe_descriptor), marker, settings)


if __name__ == "__main__":
    main(*map(int, sys.argv[1:]))
