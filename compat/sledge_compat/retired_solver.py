"""The first release's `CutLoop`, on top of today's functions. Only an old path loads this."""

from sledge_solver.deadline import Work
from sledge_solver.instance.arrays import Floats
from sledge_solver.instance.presolve import Batch
from sledge_solver.oesp import benders
from sledge_solver.oesp.incumbent import Incumbent
from sledge_solver.oesp.master import Master


class CutLoop(Incumbent):
    def __init__(
        self, batch: Batch, master: Master, values: Floats, gap: float, work: Work
    ) -> None:
        super().__init__(batch, values, gap, work)
        self._master = master

    def search(self) -> None:
        benders.search_by_cuts(self._master, self)

    def relax(self, work: Work) -> None:
        benders.relax(self._master, self, work)
