"""A radio class whose station is a stand-in."""

from tests.harness.paths import STAND_INS
from tests.harness.world import slice_class


def stand_in_class(cluster, driver, program, **settings):
    radio = {
        "driver": driver,
        "image": cluster.load_image("sl-edge"),
        "command": ["python", "-c", (STAND_INS / program).read_text()],
        "stationCost": {"gips": 16, "megabytes": 50, "memoryMegabytes": 300},
        driver: settings,
    }
    parameters = {"imsis": {"type": "imsiList"}}
    return slice_class(
        f"test-{driver}", "networking", radio=radio, collateral={"gips": 0.4}, parameters=parameters
    )
