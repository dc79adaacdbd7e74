"""A problem as a mixed-integer program in a file, for any other solver to read."""

import re
from dataclasses import replace
from itertools import chain
from pathlib import Path

from sledge_solver.decimals import exactly
from sledge_solver.general.layout import Layout
from sledge_solver.general.moments import steady_budgets
from sledge_solver.general.plain import as_plain, is_plain
from sledge_solver.general.program import Program
from sledge_solver.instance.presolve import PresolvedBatch
from sledge_solver.placement.exact_model import PlacementModel, admission_model
from sledge_solver.placement.node_state import NodeState
from sledge_solver.plan import Objective
from sledge_solver.problem import Problem, Resources

ENDINGS = (".lp", ".mps")
_LONGEST_NAME = 200  # the LP format allows 255 characters


def export(problem: Problem, path: str | Path, objective: Objective = "value") -> None:
    """Write every rule of the problem, as LP or MPS by the file's ending.

    The binary `admit_N_NAME` admits a request. Those that plainly cannot fit are left out. The row
    `capacity_N_NODE_RESOURCE` is in fractions of what the node has free.
    """
    path = Path(path)
    if path.suffix not in ENDINGS:
        raise ValueError(f"{path}: the name must end in {' or '.join(ENDINGS)}")
    steady = replace(problem, budgets=steady_budgets(problem))
    if plain := problem if is_plain(problem) else as_plain(steady):
        _export_plain(plain, path, objective)
    else:
        _export_general(problem, path, objective)


def _export_plain(problem: Problem, path: Path, objective: Objective) -> None:
    batch = PresolvedBatch(problem, objective)
    model = admission_model(batch)
    model.maximise(enumerate(batch.values.tolist()))
    for budget in batch.budgets:
        model.row(budget.weights.items(), upper=budget.limit, name="budget")
    variables = {i: _label("admit", i, each.name) for i, each in enumerate(batch.requests)}
    rows = {}
    for zone_group in batch.zone_groups:
        requests = {index: batch.requests[index] for index in zone_group.requests}
        placement = PlacementModel(
            model, zone_group, requests, {index: index for index in requests}
        )
        for piece in placement.pieces:
            where = piece.demand.requests[0].slice_class, piece.bin.host.node.name
            variables[piece.size] = _label("share", piece.size, *where)
        for key, row in placement.rows.items():
            match key:
                case "capacity", NodeState(node=node), int(resource):
                    resources = [*Resources._fields, *batch.zones[node.zone].devices]
                    rows[row] = _label("capacity", row, node.name, resources[resource])
    model.write(path, variables, rows)


@exactly
def _export_general(problem: Problem, path: Path, objective: Objective) -> None:
    """A bundle has one binary, and a node has a row for each moment at which it can run out."""
    layout = Layout(problem, objective)
    program = Program(layout, layout.bids)
    program.model.maximise((admit, float(bid.value)) for bid, admit in program.admit.items())
    variables = {i: _label("admit", i, bid.requests[0].name) for bid, i in program.admit.items()}
    for piece in chain.from_iterable(program.pieces.values()):
        where = piece.demand.request.name, piece.seat.host.node.name
        variables[piece.used] = _label("placed", piece.used, *where)
        if piece.grown is not None:
            variables[piece.grown] = _label("share", piece.grown, *where)
    resources = [*Resources._fields, *layout.common.devices]
    rows = {
        row: _label("capacity", row, host.node.name, resources[resource])
        for row, (host, resource) in program.capacity_rows.items()
    }
    program.model.write(path, variables, rows)


def _label(kind: str, number: int, *names: str) -> str:
    """The number keeps it unique, whatever becomes of the names."""
    label = "_".join([kind, str(number), *names])
    return re.sub(r"\W", "_", label, flags=re.ASCII)[:_LONGEST_NAME]
