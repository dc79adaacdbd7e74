"""The panel of prices, which both dashboards show."""

from hack.dashboards.grafana import Panel, graph


def prices(where: str = "") -> Panel:
    return graph(
        "Prices",
        "none",
        {
            "{{zone}} {{class}}{{resource}} per {{unit}}": (
                f"max by (zone, class, resource, unit) (sledge_price{{{where}}})"
            )
        },
        "The value that a unit must pay for an hour. Zero unless policy.pricing is auto.",
    )
