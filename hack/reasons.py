"""Writes the tables of docs/troubleshooting.md from the reasons: `python -m hack.reasons`."""

import inspect
import re
import textwrap

from hack.shell import ROOT
from sledge_api.reasons import Reason, Topic

PAGE = ROOT / "docs" / "troubleshooting.md"

# A mark, and the paragraph after it.
_MARKED = re.compile(r"(?P<mark><!-- reasons: (?P<topic>\w+) -->\n\n)(?:.+\n)+")
# A member's word, and the meaning and the remedy in its docstring.
_DOCUMENTED = re.compile(r'= "(\w+)", .*\n +"""([^"]+?)\s+Remedy: ([^"]+)"""')


def _listing(topic: Topic) -> str:
    reasons = [each for each in Reason if topic in each.topics]
    if topic is Topic.FINE:
        return textwrap.fill(", ".join(f"`{each}`" for each in reasons) + ".", 100)
    told = {word: cells for word, *cells in _DOCUMENTED.findall(inspect.getsource(Reason))}
    rows = (" ".join(f"| `{each}` | {' | '.join(told[each])} |".split()) for each in reasons)
    return "\n".join(["| Reason | Meaning | Remedy |", "|---|---|---|", *rows])


def generated() -> str:
    return _MARKED.sub(
        lambda found: f"{found['mark']}{_listing(Topic[found['topic'].upper()])}\n",
        PAGE.read_text(),
    )


if __name__ == "__main__":
    PAGE.write_text(generated())
