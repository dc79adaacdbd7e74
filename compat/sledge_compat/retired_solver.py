"""What of the first release's solver a change of path cannot keep working: the old names of
arguments and attributes, and classes that are something else today. Only an old path loads this.

Some of these classes have kept their path. Their only old argument is a `Work`, which has not.
"""

from dataclasses import dataclass
from decimal import Decimal

from sledge_compat import old_arguments, old_members
from sledge_solver.dcesp import agent, coordinator
from sledge_solver.dcesp.agreement import Agreement
from sledge_solver.dcesp.panel import Panel
from sledge_solver.deadline import Deadline
from sledge_solver.explain.shortage import ZoneCapacity
from sledge_solver.instance.arrays import Bins, Floats, ZoneArrays
from sledge_solver.instance.presolve import PresolvedBatch
from sledge_solver.lp import highs
from sledge_solver.oesp import benders, master, search
from sledge_solver.oesp.incumbent import Incumbent
from sledge_solver.placement import exact_model, exact_placement, packing, placer
from sledge_solver.placement.assignment import Assignment
from sledge_solver.placement.node_state import Bin
from sledge_solver.placement.zone_state import ZoneState
from sledge_solver.problem import Request
from sledge_solver.relaxation.separation import SeparationOracle
from sledge_solver.vesp import steps
from sledge_solver.vesp.similarity import Grouping


class CutLoop(Incumbent):
    def __init__(
        self,
        batch: PresolvedBatch,
        master: master.Master,
        values: Floats,
        gap: float,
        work: Deadline,
    ) -> None:
        super().__init__(batch, values, gap, work)
        self._master = master

    def search(self) -> None:
        benders.search_by_cuts(self._master, self)

    def relax(self, work: Deadline) -> None:
        benders.relax(self._master, self, work)


@dataclass(frozen=True)
class Shortage:
    reason: str
    text: str


class Stock(ZoneCapacity):
    def lacks(self, slice_class: str, demand: float) -> bool:
        return demand > self._fit_range(slice_class, demand)[0]

    def surely_lacks(self, slice_class: str, demand: float) -> bool:
        return demand > self._fit_range(slice_class, demand)[1]

    def shortage(self, slice_class: str, demand: float) -> Shortage:
        from sledge_scheduler.cycle.refusals import shortage_reason, shortage_text

        found = self._short_of_amount(slice_class, demand)
        return Shortage(shortage_reason(found), shortage_text(found))


def _book(
    self: packing.Packing, request: Request, spot: int, amount: Decimal, channel: str | None
) -> None:
    self.assign(request, spot, amount, channel)


Accounts = old_members("spot", "charge_wholesale", "room")(ZoneState)
Batch = old_members("sites", "worth")(PresolvedBatch)
Hull = old_members("read")(SeparationOracle)
Layout = old_members()(Assignment)
Master = old_members("aim", "refute", "give_up", "look_beyond")(master.Master)
Model = old_members()(highs.LinearModel)
Packing = old_members("accounts", "spot", "room")(packing.Packing)
Packing.book = _book  # type: ignore[attr-defined]
Piece = old_members("spot")(exact_model.Piece)
Placer = old_members("hull", "settle")(placer.Placer)
Search = old_members()(search.Search)
SiteModel = old_members()(exact_model.PlacementModel)
Spot = old_members("tariff")(Bin)
Spots = old_members("tariff")(Bins)
Verdict = exact_placement.Feasibility
Verdict.REFUTED = Verdict._member_map_["REFUTED"] = Verdict.INFEASIBLE  # type: ignore[attr-defined]
Work = Deadline
Zone = old_members("spots")(ZoneArrays)
for _in_place in (Agreement, Grouping, Panel):
    old_members()(_in_place)

solve_dcesp = old_arguments(coordinator.solve_dcesp)
solve_oesp = old_arguments(search.solve_oesp)
solve_vesp = old_arguments(steps.solve_vesp)
vote = old_arguments(agent.cast_votes)
