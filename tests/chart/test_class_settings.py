"""A class's further settings, as Helm renders them."""

import json

import pytest

from tests.harness.chart import class_spec


@pytest.mark.parametrize(
    ("role", "settings"),
    [
        ("nr", {"cell_cfg": {"prach": {"prach_config_index": 1}}, "qos": [{"five_qi": 9}]}),
        ("lte", {"expert": {"rrc_inactivity_timer": 7_200_000}, "pcap": {"enable": False}}),
    ],
)
def test_they_reach_the_class_as_they_were_written(role, settings):
    values = json.dumps({"classes": {role: {"settings": settings}}})
    rendered = class_spec(role, values).radio.stack.settings
    assert json.dumps(rendered, sort_keys=True) == json.dumps(settings, sort_keys=True)
    assert class_spec(role, "{}").radio.stack.settings is None
