"""What the chart's classes tell a tenant whose text does not suit a parameter."""

import pytest

from sledge_scheduler.snapshot.objects import read_object
from tests.harness.chart import class_spec, rendered

WITH_APP = "{classes: {app: {enabled: true, imagePrefixes: [example.org]}}}"


def test_no_class_answers_with_a_regular_expression():
    bodies = [body for (kind, _), body in rendered(WITH_APP).items() if kind == "SliceClass"]
    specs = [read_object(body).spec for body in bodies]
    patterned = [given for spec in specs for given in spec.parameters.values() if given.pattern]
    assert patterned and all(parameter.pattern_message for parameter in patterned)


@pytest.mark.parametrize("password", ["hunter$2", "hunter#2", "hunter 2", "hunter;2"])
def test_a_sign_in_a_password_is_told_to_be_encoded_and_is_not_repeated(password):
    with pytest.raises(ValueError, match=r"^spec\.parameters\.source: .*percent-encode") as refusal:
        class_spec("transcode").resolved({"source": f"rtsp://viewer:{password}@camera/live"}, ())
    assert "hunter" not in str(refusal.value)


def test_an_encoded_password_is_taken():
    source = "rtsp://viewer:pa%24s%23word@camera/live"
    assert class_spec("transcode").resolved({"source": source}, ())["source"] == source
