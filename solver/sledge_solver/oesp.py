"""O-ESP: the most valuable set of requests that fits."""

from sledge_solver.batch import Batch
from sledge_solver.layout import greedy
from sledge_solver.plan import Options, Plan
from sledge_solver.problem import Problem
from sledge_solver.work import Work


def solve(problem: Problem, options: Options, work: Work) -> Plan:
    batch = Batch(problem, options.objective)
    return batch.plan(greedy(batch, work).shares(), float("inf"))
