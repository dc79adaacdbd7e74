"""The troubleshooting page and the source name the same reasons."""

import re

from tests.cli.builders import ROOT

SOURCES = (
    "scheduler/sledge_scheduler/capacity/*.py",
    "scheduler/sledge_scheduler/cycle/*.py",
    "scheduler/sledge_scheduler/status/*.py",
    "scheduler/sledge_scheduler/decide.py",
    "solver/sledge_solver/explain/*.py",
    "node-daemon/sledge_node/inventory.py",
    "node-daemon/sledge_node/prerequisites.py",
)
CONDITIONS = """Ready UpToDate Evicted Overloaded RadiosFound SctpAvailable TunAvailable
    MtuSufficient SocketBuffersSufficient"""
OTHER_WORDS = "Pending Degraded Rejected EdgeNode NoExecute Infinity None True False"
WORD = "((?:[A-Z][a-z]+)+)"


def found(pattern, *globs):
    texts = (path.read_text() for glob in globs for path in ROOT.glob(glob))
    return {word for text in texts for word in re.findall(pattern, text, re.MULTILINE)}


def test_every_reason_is_listed_and_every_listed_reason_exists():
    reasons = found(f'"{WORD}"', *SOURCES) | found(r'"([A-Z][a-z]+Refused)"', "operator/**/*.py")
    reasons -= {*CONDITIONS.split(), *OTHER_WORDS.split()}
    page = "docs/troubleshooting.md"
    assert reasons - found(f"`{WORD}`", page) == set()
    assert found(rf"^\| `{WORD}`", page) - reasons == set()
