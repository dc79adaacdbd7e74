"""Debian's Chromium, headless, through Playwright, and the scripts that tests load in it."""

import shlex
import shutil
import tempfile
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path

from playwright.sync_api import Page, sync_playwright

from hack.cache import cached, fingerprint
from hack.shell import ROOT, run, step

_OPTIONS = ("--disable-gpu", "--disable-quic", "--no-proxy-server")
_LOOPBACK_ONLY = "--host-resolver-rules=MAP * ~NOTFOUND, EXCLUDE 127.0.0.1"


@contextmanager
def browse(url: str, prefix: Sequence[str] = (), width: int = 900) -> Iterator[Page]:
    """The page, once it has loaded. `prefix` runs the browser, as in another network."""
    with tempfile.TemporaryDirectory() as home, sync_playwright() as playwright:
        program, command = Path(home, "chromium"), ["env", f"HOME={home}", *prefix, "chromium"]
        program.write_text(f'#!/bin/sh\nexec {shlex.join(command)} "$@"\n')
        program.chmod(0o700)
        options = _OPTIONS if prefix else (*_OPTIONS, _LOOPBACK_ONLY)
        with playwright.chromium.launch(executable_path=program, args=options) as browser:
            page = browser.new_page(viewport={"width": width, "height": 640})
            page.goto(url, timeout=120_000)
            yield page


def dash_js() -> Path:
    """The reference DASH player."""
    return _from_npm("dashjs@5.3.0", Path("dist/modern/umd/dash.all.min.js"))


def mermaid_js() -> Path:
    """What draws the manual's diagrams."""
    return _from_npm("mermaid@11.17.2", Path("dist/mermaid.min.js"))


def grafana_js() -> Path:
    """Grafana's library of transformations and units, as the global `grafana`. Its package has
    no script for browsers, so one is bundled from the packages of the lock file."""
    project, script = ROOT / "hack/grafana_js", "grafana.js"
    sources = [project / ".npmrc", project / "index.js", *sorted(project.glob("package*.json"))]

    def fill(entry: Path) -> None:
        with step("Installing Grafana's library from npm"), tempfile.TemporaryDirectory() as name:
            folder = Path(name)
            for source in sources:
                shutil.copy(source, folder)
            run("npm", "ci", cwd=folder)
            options = ("--bundle", "--global-name=grafana", f"--outfile={entry / script}")
            run(folder / "node_modules/.bin/esbuild", "index.js", *options, cwd=folder)

    return cached(script, fingerprint(*sources), fill) / script


def _from_npm(package: str, script: Path) -> Path:
    def fill(entry: Path) -> None:
        archive = run("npm", "pack", "--silent", package, cwd=entry).stdout.strip()
        run("tar", "-xf", archive, "package" / script, f"--strip={len(script.parts)}", cwd=entry)
        (entry / archive).unlink()

    return cached(script.name, package, fill) / script.name
