"""What the manual shows, as far as no cluster is needed. tests/cluster/test_manual.py goes on."""

import json
import os
import re
from urllib.parse import unquote

import pytest

from hack.browser import browse, mermaid_js
from hack.release import CHART
from hack.shell import ROOT, run
from hack.tools import tool
from sledge_scheduler.snapshot.objects import Broken, read_object
from tests.harness.pages import BLOCKS, NOT_RUN, PAGES, RESOURCES, VALUES, Page

COMMANDS = [command for block in BLOCKS for command in block.commands]


def test_every_block_is_of_a_kind_that_is_checked_or_plainly_output():
    known = ("sh", "yaml", "json", "python", "text", "mermaid", "math", "promql")
    assert [str(block) for block in BLOCKS if block.language not in known] == []


@pytest.mark.parametrize("block", [b for b in BLOCKS if b.language == "python"], ids=str)
def test_python_runs(block, monkeypatch):
    monkeypatch.chdir(ROOT)
    assert "assert" in block.text
    exec(block.text, {})


def test_the_site_builds_with_its_formulas_and_its_search(tmp_path):
    run(ROOT / ".venv/bin/mkdocs", "build", "-f", ROOT / "mkdocs.yaml", "--site-dir", tmp_path)
    assert "<math" in (tmp_path / "algorithms.html").read_text()
    assert "Glossary" in (tmp_path / "search/search_index.json").read_text()


def test_mermaid_parses_every_diagram(tmp_path):
    diagrams = {str(block): block.text for block in BLOCKS if block.language == "mermaid"}
    verdicts = f"""Promise.all(Object.entries({json.dumps(diagrams)}).map(([name, text]) =>
        mermaid.parse(text).then(() => [name, "parsed"], (error) => [name, error.message])
    )).then(Object.fromEntries)"""
    path = tmp_path / "page.html"
    script = mermaid_js().as_uri()
    path.write_text(f'<meta charset="utf-8"><script src="{script}"></script>')

    with browse(path.as_uri()) as page:
        found = page.evaluate(verdicts)

    assert found == dict.fromkeys(diagrams, "parsed")


def test_json_parses():
    assert all(json.loads(block.text) for block in BLOCKS if block.language == "json")


@pytest.mark.parametrize("block", RESOURCES, ids=str)
def test_resources_are_valid(block):
    assert block.documents
    for document in block.documents:
        assert {"apiVersion", "kind", "metadata"} <= document.keys()
        if document["apiVersion"].startswith("sl-edge.io/"):
            item = read_object(document)
            assert item and not isinstance(item, Broken), item


@pytest.mark.parametrize("block", VALUES, ids=str)
def test_values_render(block):
    rendered = run(tool("helm"), "template", "sl-edge", CHART, "--values=-", stdin=block.text)
    assert "kind: Deployment" in rendered.stdout


@pytest.mark.parametrize("page", [p for p in PAGES if p.runnable and not p.needs_cluster], ids=str)
def test_commands_run(page, tmp_path):
    path = f"{ROOT / '.venv/bin'}:{os.environ['PATH']}"
    page.run(tmp_path, {**os.environ, "PATH": path, "KUBECONFIG": os.devnull})


def test_every_exception_is_still_needed():
    shown = [*COMMANDS, *map(str, PAGES)]
    assert [start for start in NOT_RUN if not any(text.startswith(start) for text in shown)] == []


def test_every_make_target_that_is_named_exists():
    texts = "\n".join(page.path.read_text() for page in PAGES)
    named = set(re.findall(r"(?:^|`)make ([a-z-]+)", texts, re.MULTILINE))
    targets = re.findall(r"^([a-z-]+):", (ROOT / "Makefile").read_text(), re.MULTILINE)
    assert named and named <= set(targets)


def anchors(page):
    headings = re.findall(r"^#+ (.*)", page.prose, re.MULTILINE)
    return {re.sub(r"[^\w\- ]", "", heading.lower()).replace(" ", "-") for heading in headings}


def links(page):
    for link in re.findall(r"\]\(([^)\s]+)\)", re.sub(r"`[^`\n]*`", "", page.prose)):
        if "://" not in link:
            path, _, anchor = unquote(link).partition("#")
            yield (page.path.parent / path).resolve() if path else page.path, anchor


@pytest.mark.parametrize("page", PAGES, ids=str)
def test_links_resolve(page):
    for target, anchor in links(page):
        assert target.exists(), target
        assert not anchor or anchor in anchors(Page(target)), f"{target.name}#{anchor}"


def test_every_page_is_linked_from_another():
    linked = {target for page in PAGES for target, _ in links(page) if target != page.path}
    assert [str(page) for page in PAGES[1:] if page.path not in linked] == []
