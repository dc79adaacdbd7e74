"""SCIP and plain HiGHS on the best compact model that we know for whole pods.

It has one integer for each node and shape of pod, and one for each group of equal pods. Both
solvers get the same model, their default settings and one thread. Building it is not timed.
"""

import tempfile
from collections import Counter
from pathlib import Path

import highspy
import pyscipopt

from tests.harness.problems.openb import Sample


def highs(model: highspy.Highs, seconds: float) -> dict[str, float]:
    model.setOptionValue("time_limit", float(seconds))
    model.setOptionValue("mip_rel_gap", 0.0)
    model.run()
    info = model.getInfo()
    found = info.primal_solution_status == highspy.kSolutionStatusFeasible
    return {"value": round(info.objective_function_value) if found else 0}


def scip(program: highspy.Highs, seconds: float) -> dict[str, float]:
    model = pyscipopt.Model()
    model.hideOutput()
    with tempfile.TemporaryDirectory() as directory:
        path = str(Path(directory, "pods.mps"))
        program.writeModel(path)
        model.readProblem(path)
    model.setParam("limits/time", seconds)
    model.optimize()
    return {"value": round(model.getObjVal()) if model.getNSols() else 0}


def compact_model(sample: Sample) -> highspy.Highs:
    model = highspy.Highs()
    model.silent()
    model.setOptionValue("threads", 1)
    groups = Counter(sample.pods.values())
    admitted = {group: model.addIntegral(0, count, group[1]) for group, count in groups.items()}
    shapes = Counter(shape for shape, _ in sample.pods.values())
    placed = {shape: [] for shape in shapes}
    for room in sample.nodes.values():
        here = {}
        for shape, count in shapes.items():
            pairs = zip(room, shape, strict=True)
            if most := min(count, *(free // need for free, need in pairs if need)):
                here[shape] = model.addIntegral(0, most)
                placed[shape].append(here[shape])
        for resource, free in enumerate(room):
            if terms := [s[resource] * count for s, count in here.items() if s[resource]]:
                model.addConstr(model.qsum(terms) <= free)
    for shape, counts in placed.items():
        wanted = (count for (of, _), count in admitted.items() if of == shape)
        model.addConstr(model.qsum(counts) - model.qsum(wanted) == 0)
    model.setMaximize()
    return model
