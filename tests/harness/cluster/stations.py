"""Radio classes whose stations are stand-ins, and what the operator makes for them."""

from base64 import b64decode

from hack.waiting import wait_until
from sledge_api import labels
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


def station_pods(cluster):
    """Those that have not ended."""
    pods = cluster.list("Pod", "sl-edge-system", labels.RADIO)
    return [pod for pod in pods if pod["status"]["phase"] not in ("Succeeded", "Failed")]


def key_of(tenant, slice_name):
    """A WiFi link's key, once its Secret is there."""
    secret = wait_until(
        lambda: tenant.cluster.get("Secret", f"slice-{slice_name}-key", tenant.namespace),
        f"the key of {slice_name}",
    )
    return b64decode(secret["data"]["key"]).decode()
