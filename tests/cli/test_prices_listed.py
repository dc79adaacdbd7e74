"""Prices in `sledge nodes` and `sledge replay`."""

import json
import re

import yaml

from sledge_cli.nodes.listing import show_nodes
from tests.harness.command_line import arriving, edge_node
from tests.harness.markets import busy_world


def test_nodes_lists_the_prices_in_force(capsys):
    world = busy_world()
    prices = world.snapshot().edge_nodes["one"].status.ledger.market.prices

    def listed(now, output="json", slice_class="compute"):
        show_nodes(world.snapshot(), None, slice_class, output, now)
        out = capsys.readouterr().out
        return [each["perHour"] for each in json.loads(out)["prices"]] if output == "json" else out

    full = prices.classes[0].per_hour
    assert listed(world.now) == [full]
    assert listed(prices.since + (prices.until - prices.since) / 2) == [full / 2]
    assert listed(prices.until) == [0]
    table = listed(world.now, "table", None)
    assert re.search(rf"north +compute +{full:g} per GIPS and hour +in \d+m", table)
    assert re.search(r"north +storage +0 per MB and hour +-", table)


def test_prices_keep_room_for_the_dear_rentals_that_follow_cheap_ones(sledge, tmp_path):
    bodies = [edge_node()]
    for turn in range(10):
        bodies.append(arriving(60 * turn, f"cheap-{turn}", 100, 1))
        bodies.append(arriving(60 * turn + 10, f"dear-{turn}", 100, 50))
    (tmp_path / "in.yaml").write_text(yaml.safe_dump_all(bodies))

    def earned(pricing):
        flags = "--pricing", pricing, "--report", "out.html", "-o", "json"
        return sledge("replay", "-f", "in.yaml", *flags).json["value"]

    assert earned("off") == 10
    assert earned("auto") > 0.75 * 500
    assert "compute, per GIPS and hour" in (tmp_path / "out.html").read_text()
