"""The troubleshooting page, the enum and the source name the same reasons."""

import re

from hack import reasons
from hack.shell import ROOT
from sledge_api.reasons import Reason, Topic


def found(pattern, *globs):
    paths = (path for glob in globs for path in ROOT.glob(glob))
    texts = (path.read_text() for path in paths if path.name != "reasons.py")
    return {word for text in texts for word in re.findall(pattern, text, re.MULTILINE)}


def test_the_page_is_up_to_date_and_has_a_table_for_each_topic():
    page = reasons.PAGE.read_text()
    assert page == reasons.generated(), "run python -m hack.reasons"
    assert all(f"<!-- reasons: {topic.name.lower()} -->" in page for topic in Topic)


def test_every_reason_is_listed_and_every_listed_reason_exists():
    packages = (f"{name}/**/*.py" for name in ("api", "scheduler", "operator", "node-daemon"))
    given = {Reason[name].value for name in found(r"\bReason\.([A-Z_]+)\b", *packages)}
    # The images do not have the enum, and spell their reasons out.
    given |= found(r'"(\w+)"', "images/transcode/**/*.py", "images/egress/**/*.py") & set(Reason)
    page = "docs/troubleshooting.md"
    assert given - found(r"`(\w+)`", page) == set()
    assert found(r"^\| `((?:[A-Z][a-z]+)+)`", page) - given == set()
