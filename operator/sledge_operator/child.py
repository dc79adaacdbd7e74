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
from sledge_operator.zones.remote import ZoneSolver
from sledge_scheduler.cycle.memo import Remembering
from sledge_scheduler.decide import decide
from sledge_scheduler.snapshot.objects import Item, Snapshot
from sledge_solver.lp.highs import LinearModel


def answer_questions(pipe: Connection, settings: Settings) -> None:
    across_zones = ZoneSolver(settings)
    solver = Remembering(across_zones)
    items: dict[Key, Item] = {}
    while True:
        question: PassInput = pipe.recv()
        for key, item in question.changes.items():
            if item is None:
                items.pop(key, None)
            else:
                items[key] = item
        across_zones.agents, solves_before = question.agents, solver.solves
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
