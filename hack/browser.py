"""A headless Chromium, driven over the pipe of its DevTools protocol."""

import base64
import json
import os
import signal
import subprocess
import tempfile
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path
from typing import IO, Any

from hack.cache import cached
from hack.shell import HackError, run

_OPTIONS = (
    *("--headless", "--no-sandbox", "--disable-gpu", "--no-first-run", "--no-proxy-server"),
    *("--disable-background-networking", "--remote-debugging-pipe", "--window-size=900,720"),
)


class Page:
    def __init__(self, commands: IO[bytes], answers: IO[bytes], url: str) -> None:
        self._commands, self._answers = commands, answers
        self._number, self._unread = 0, b""
        self._session: dict[str, str] = {}
        target = self._call("Target.createTarget", url=url)["targetId"]
        self._session = self._call("Target.attachToTarget", targetId=target, flatten=True)

    def evaluate(self, expression: str) -> Any:
        """None if it throws, as it does until the page has loaded."""
        answer = self._call("Runtime.evaluate", expression=expression, returnByValue=True)
        return answer["result"].get("value")

    def screenshot(self) -> bytes:
        return base64.b64decode(self._call("Page.captureScreenshot")["data"])

    def _call(self, method: str, **parameters: object) -> Any:
        self._number += 1
        command = {"id": self._number, "method": method, "params": parameters, **self._session}
        self._commands.write(json.dumps(command).encode() + b"\0")
        while True:
            while b"\0" not in self._unread:
                if not (chunk := self._answers.read(1 << 16)):
                    raise HackError("Chromium has ended")
                self._unread += chunk
            text, _, self._unread = self._unread.partition(b"\0")
            if (message := json.loads(text)).get("id") == self._number:
                assert "result" in message, message
                return message["result"]


@contextmanager
def browse(url: str, prefix: Sequence[str] = ()) -> Iterator[Page]:
    """`prefix` is a command that runs the browser, as in another network."""
    on_its_pipes = ("sh", "-c", 'exec chromium "$@" 3<&0 4>&1 </dev/null >&2', "-")
    with (
        tempfile.TemporaryDirectory(ignore_cleanup_errors=True) as home,
        subprocess.Popen(
            [*prefix, *on_its_pipes, *_OPTIONS, f"--user-data-dir={home}"],
            bufsize=0,
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            stderr=subprocess.DEVNULL,
            env={"PATH": os.environ["PATH"], "HOME": home, "TMPDIR": home},
            start_new_session=True,
        ) as process,
    ):
        assert process.stdin
        assert process.stdout
        try:
            yield Page(process.stdin, process.stdout, url)
        finally:
            os.killpg(process.pid, signal.SIGKILL)


def dash_js() -> Path:
    """The reference DASH player."""
    return _from_npm("dashjs@5.3.0", Path("dist/modern/umd/dash.all.min.js"))


def mermaid_js() -> Path:
    """What draws the manual's diagrams."""
    return _from_npm("mermaid@11.17.2", Path("dist/mermaid.min.js"))


def _from_npm(package: str, script: Path) -> Path:
    def fill(entry: Path) -> None:
        archive = run("npm", "pack", "--silent", package, cwd=entry).stdout.strip()
        run("tar", "-xf", archive, "package" / script, f"--strip={len(script.parts)}", cwd=entry)
        (entry / archive).unlink()

    return cached(script.name, package, fill) / script.name
