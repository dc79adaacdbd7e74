"""The process in which `decide` runs. It keeps the items, so a pass sends only what changed."""

import os
import signal
import sys
import traceback
from contextlib import suppress
from multiprocessing.connection import Connection

from sledge_operator.deciding import PassInput, PassResult, collect_garbage_rarely
from sledge_operator.kube.kinds import Key
from sledge_operator.settings import Settings
from sledge_operator.telemetry.logs import log_as_json
from sledge_scheduler.cycle.memo import Remembering
from sledge_scheduler.decide import decide
from sledge_scheduler.snapshot.objects import Item, Snapshot
from sledge_solver.lp.highs import LinearModel
from sledge_solver.plan import Options, Plan
from sledge_solver.problem import Problem
from sledge_solver.solve import solve


def answer_questions(pipe: Connection, settings: Settings) -> None:
    across_zones = None

    def solve_as_asked(problem: Problem, options: Options) -> Plan:
        nonlocal across_zones
        if question.agents is None or options.algorithm != "dc-esp":
            return solve(problem, options)
        from sledge_operator.zones.remote import ZoneSolver  # its Kubernetes client takes 25 MB

        across_zones = across_zones or ZoneSolver(settings)
        across_zones.agents = question.agents
        return across_zones(problem, options)

    solver = Remembering(solve_as_asked)
    items: dict[Key, Item] = {}
    while True:
        question: PassInput = pipe.recv()
        for key, item in question.changes.items():
            if item is None:
                items.pop(key, None)
            else:
                items[key] = item
        solves_before = solver.solves
        try:
            counted = (item for key, item in items.items() if key not in question.sidelined)
            snapshot = Snapshot.of(counted, settings.pod_namespace, question.leading_since)
            decision = decide(snapshot, question.policy, question.now, solver)
        except Exception:
            pipe.send(traceback.format_exc())
        else:
            pipe.send(PassResult(decision, solver.solves - solves_before))


def main(descriptor: int) -> None:
    signal.signal(signal.SIGINT, signal.SIG_IGN)  # the operator ends this process
    settings = Settings.read(os.environ)
    log_as_json(settings.log_level)
    LinearModel()  # loads Pyomo now, and not out of the first batch's time limit
    collect_garbage_rarely()
    with suppress(EOFError, ConnectionError):  # the operator is gone
        answer_questions(Connection(descriptor), settings)


if __name__ == "__main__":
    main(int(sys.argv[1]))
