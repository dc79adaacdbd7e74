"""The report of a plan."""

from sledge_cli.plan.result import PlanResult
from sledge_cli.report.loads import RESOURCES, node_loads, summed
from sledge_cli.report.page import LEVELS, filled
from sledge_cli.report.site_map import WIDTH, site_map


def render(result: PlanResult) -> str:
    loads = node_loads(result.snapshot, result.ledgers())
    resources = {
        resource: title
        for resource, title in RESOURCES.items()
        if (use := summed(loads, resource)).capacity or use.total
    }
    devices = {each for load in loads for each in load.uses if isinstance(each, str)}
    resources |= {name: (name, "") for name in sorted(devices)}
    return filled(
        "page.html",
        result=result,
        loads=loads,
        resources=resources,
        summed=summed,
        map=site_map(loads),
        width=WIDTH,
        levels=LEVELS,
    )
