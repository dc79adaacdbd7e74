"""Running programs, and saying what takes time."""

import shlex
import subprocess
import sys
import threading
import time
from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager
from pathlib import Path
from typing import Any

ROOT = Path(__file__).resolve().parent.parent
PROGRESS_SECONDS = 15
STOP_SECONDS = 15
_open_steps: list[threading.Event] = []  # the innermost shows its time, as do those with progress


class HackError(Exception):
    """A failure whose message is all that the user needs."""


def run(
    *command: str | Path,
    stdin: str | None = None,
    env: Mapping[str, str] | None = None,
    cwd: Path | None = None,
    check: bool = True,
) -> subprocess.CompletedProcess[str]:
    """Run a program quietly; its output is shown only if it fails."""
    words = [str(word) for word in command]
    try:
        done = subprocess.run(
            words, input=stdin or "", env=env, cwd=cwd, capture_output=True, text=True
        )
    except FileNotFoundError as error:
        raise HackError(f"{words[0]} is not installed; `make setup` installs it") from error
    if check and done.returncode:
        output = (done.stdout[-3000:] + done.stderr[-3000:]).strip()
        raise HackError(f"`{shlex.join(words)}` exited with {done.returncode}:\n{output}")
    return done


@contextmanager
def running(*command: str | Path, **options: Any) -> Iterator[subprocess.Popen[Any]]:
    """A program that ends with the block, and fails if it must be killed. `options` are Popen's."""
    with subprocess.Popen(command, **options) as process:
        try:
            yield process
        finally:
            process.terminate()
            try:
                process.wait(STOP_SECONDS)
            finally:
                process.kill()


@contextmanager
def step(doing: str, progress: Callable[[], str] | None = None) -> Iterator[None]:
    """Announce a step, and show that it is alive until it ends."""
    started = time.monotonic()
    ended = threading.Event()

    def say(text: str) -> None:
        print(text, file=sys.stderr, flush=True)

    def tick() -> None:
        while not ended.wait(PROGRESS_SECONDS):
            if progress:
                say(f"    ... {time.monotonic() - started:.0f} s, {progress()}")
            elif _open_steps[-1:] == [ended]:
                say(f"    ... {time.monotonic() - started:.0f} s")

    say(f"--> {doing}")
    _open_steps.append(ended)
    threading.Thread(target=tick, daemon=True).start()
    try:
        yield
    finally:
        ended.set()
        _open_steps.remove(ended)
    if (seconds := time.monotonic() - started) >= 2:
        say(f"    done in {seconds:.0f} s: {doing.partition(' (')[0]}")
