"""The Edge Slicing Problem: dataclasses in, a checked plan out.

The names here are the solver's public API. Each is loaded when it is first used.
"""

from pkgutil import resolve_name
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from sledge_solver.check import UnsoundPlan, violations
    from sledge_solver.export import export as write_program
    from sledge_solver.plan import Options, Plan, Share
    from sledge_solver.problem import (
        BLOCKS,
        GIPS,
        MEGABYTES,
        UNLIMITED,
        Budget,
        Cell,
        Node,
        Offer,
        Problem,
        Request,
        Resources,
        Whole,
        Window,
    )
    from sledge_solver.reference import esp
    from sledge_solver.solve import solve as best_plan
    from sledge_solver.vesp.similarity import Grouping

__all__ = [
    "BLOCKS",
    "GIPS",
    "MEGABYTES",
    "UNLIMITED",
    "Budget",
    "Cell",
    "Grouping",
    "Node",
    "Offer",
    "Options",
    "Plan",
    "Problem",
    "Request",
    "Resources",
    "Share",
    "UnsoundPlan",
    "Whole",
    "Window",
    "best_plan",
    "esp",
    "violations",
    "write_program",
]

_HOMES = {name: f"sledge_solver.problem:{name}" for name in __all__} | {
    "violations": "sledge_solver.check:violations",
    "UnsoundPlan": "sledge_solver.check:UnsoundPlan",
    "write_program": "sledge_solver.export:export",
    "Options": "sledge_solver.plan:Options",
    "Plan": "sledge_solver.plan:Plan",
    "Share": "sledge_solver.plan:Share",
    "esp": "sledge_solver.reference:esp",
    "best_plan": "sledge_solver.solve:solve",
    "Grouping": "sledge_solver.vesp.similarity:Grouping",
}


def __getattr__(name: str) -> object:
    if name not in _HOMES:
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    return resolve_name(_HOMES[name])
