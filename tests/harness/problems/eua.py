"""The sites and users of central Melbourne (Lai et al., ICSOC 2018), as demands by area.

The data has no sizes, so they are drawn. A site has 4, 8 or 16 cores and 8, 16 or 32 GB. A user
asks for 0.5, 1, 2 or 4 cores and 1, 2, 4 or 8 GB in one piece. It is worth 10 for each core and 5
for each GB, times a factor between 1 and 2.
"""

import csv
import random

from sledge_api.places import Location, meters_between
from sledge_solver.problem import GIPS, UNLIMITED, Node, Offer, Problem, Request, Resources, Whole
from tests.harness.paths import SHARED

DIRECTORY = SHARED / "data" / "eua"
_OFFERS = {"compute": Offer(GIPS, Resources(gips=1))}
_GIPS_A_CORE, _AREA = 40, "nearby"


def problem(meters: float, seed: int = 0) -> Problem:
    """Each user may be served within so many meters, or by the nearest site if none is so near."""
    rng = random.Random(seed)
    sites = {f"site-{n:03}": at for n, at in enumerate(_locations("site-optus-melbCBD.csv"))}
    nodes = []
    for name in sites:
        cores, gigabytes = rng.choice((4, 8, 16)), rng.choice((8, 16, 32))
        free = Resources(gips=cores * _GIPS_A_CORE, memory=gigabytes * 1000, pods=UNLIMITED)
        nodes.append(Node(name, "melbourne", free, _OFFERS))
    requests = []
    for number, user in enumerate(_locations("users-melbcbd-generated.csv")):
        cores, gigabytes = rng.choice((0.5, 1, 2, 4)), rng.choice((1, 2, 4, 8))
        value = round((10 * cores + 5 * gigabytes) * rng.uniform(1, 2))
        distances = {name: meters_between(user, site) for name, site in sites.items()}
        radius = max(meters, min(distances.values()))
        near = frozenset(name for name, distance in distances.items() if distance <= radius)
        demands, whole = {_AREA: cores * _GIPS_A_CORE}, {_AREA: Whole(memory=gigabytes * 1000)}
        requests.append(
            Request(f"user-{number:03}", "compute", value, demands, whole, areas={_AREA: near})
        )
    return Problem(tuple(nodes), tuple(requests))


def _locations(name: str) -> list[Location]:
    with (DIRECTORY / name).open(newline="") as file:
        rows = [{key.lower(): text for key, text in row.items()} for row in csv.DictReader(file)]
    return [Location(latitude=float(r["latitude"]), longitude=float(r["longitude"])) for r in rows]
