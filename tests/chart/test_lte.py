"""The lte class and the gateway, as Helm renders them."""

import pytest

from sledge_api.cells import cost_on_radio
from sledge_api.radio import Radio
from tests.chart.test_classes import class_spec

SCOPE = "{classes: {lte: {flavor: scope, image: scope}}}"
SIDECAR_MEGABYTES = 96


@pytest.mark.parametrize(
    ("given", "seen"),
    [(SCOPE, {50: 1659, 75: 1565, 100: 1866}), ("{}", {100: 904})],
    ids=["scope", "stock"],
)
def test_a_station_has_the_memory_that_the_real_one_took_and_room_for_five_devices(given, seen):
    driver = class_spec("lte", given).radio
    for blocks, megabytes in seen.items():
        radio = Radio(name="r", model="simulated", lte={"dlEarfcn": 1, "resourceBlocks": blocks})
        limit = cost_on_radio(radio, driver).memory_megabytes - SIDECAR_MEGABYTES
        assert limit >= megabytes + 5 * 48
