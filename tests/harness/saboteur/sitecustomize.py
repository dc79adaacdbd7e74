"""Plants the faults that this package lists, in the operator's child process alone."""

import ctypes
import runpy
import sys
from pathlib import Path


def after(cls, name, strike):
    method = getattr(cls, name)

    def sabotaged(self, *args, **kwargs):
        result = method(self, *args, **kwargs)
        strike(self)
        return result

    setattr(cls, name, sabotaged)


def sabotage():
    from sledge_scheduler.cycle.isolation import Isolation
    from sledge_scheduler.cycle.state import CycleState
    from sledge_solver.problem import Request

    sizes = runpy.run_path(str(Path(__file__).with_name("__init__.py")))

    def asks_for(size, entries):
        return any(entry.slice.spec.demands[0].gips == sizes[size] for entry in entries)

    def in_the_solver(request):
        amounts, hoard = request.demands.values(), []
        if sizes["SEGFAULTS"] in amounts:
            ctypes.string_at(0)
        while sizes["HANGS"] in amounts:
            ctypes.PyDLL(None).pause()  # in C, and with the interpreter's lock held
        if sizes["HOGS"] in amounts:
            hoard.append(b"x" * 600 * 2**20)
            ctypes.PyDLL(None).pause()

    def at_the_start(state):
        if asks_for("RAISES", state.entries.values()):
            raise ArithmeticError("planted")

    def on_sight(isolation):
        if asks_for("SEGFAULTS_ON_SIGHT", isolation._entries):
            ctypes.string_at(0)

    after(Request, "__init__", in_the_solver)
    after(CycleState, "__init__", at_the_start)
    after(Isolation, "__enter__", on_sight)


if "sledge_operator.child" in sys.orig_argv:
    sabotage()
