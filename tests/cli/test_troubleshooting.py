"""The troubleshooting page, the enum and the source name the same reasons."""

import re

from hack import reasons
from sledge_api.reasons import Reason, Topic
from tests.harness.command_line import ROOT

# These spell some reasons out.
SPELLED = (
    "scheduler/sledge_scheduler/**/[a-z]*.py",
    "api/sledge_api/guarantee.py",
    "node-daemon/sledge_node/inventory.py",
    "node-daemon/sledge_node/prerequisites.py",
)
CONDITIONS = """Ready UpToDate Evicted Overloaded RadiosFound SctpAvailable TunAvailable
    MtuSufficient SocketBuffersSufficient"""
OTHER_WORDS = """Pending Degraded Rejected Slice EdgeNode NoExecute Infinity None True False Whole
    Split In NotIn Exists DoesNotExist Gt Lt Equal NoSchedule PreferNoSchedule"""


def found(pattern, *globs):
    paths = (path for glob in globs for path in ROOT.glob(glob) if "snapshot" not in path.parts)
    return {word for path in paths for word in re.findall(pattern, path.read_text())}


def test_the_page_is_up_to_date_and_has_a_table_for_each_topic():
    page = reasons.PAGE.read_text()
    assert page == reasons.generated(), "run python -m hack.reasons"
    assert all(f"<!-- reasons: {topic.name.lower()} -->" in page for topic in Topic)


def test_every_reason_that_is_spelled_out_is_in_the_enum():
    spelled = found(r'"((?:[A-Z][a-z]+)+)"', *SPELLED)
    spelled |= found(r'"([A-Z][a-z]+Refused)"', "operator/**/*.py")
    assert spelled - {*CONDITIONS.split(), *OTHER_WORDS.split()} - set(Reason) == set()
