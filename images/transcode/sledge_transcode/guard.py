"""Holds each connection of this container to the rules, at the moment when it is made.

ffmpeg and ffprobe ask through guard.c, which is preloaded into them. This process, which runs the
relay, asks through an audit hook. So no redirect, playlist or second lookup gets around the rules.
"""

import contextlib
import ctypes
import errno
import functools
import os
import socket
import socketserver
import sys
import threading
import time
from collections.abc import Iterator
from typing import Any

from sledge_egress.addresses import parse
from sledge_egress.names import NoAnswerError
from sledge_egress.rules import Refusal, Rules

_LIBRARY = "/usr/local/lib/sledge-guard.so"
_VERDICT_SECONDS = 30  # as long as a cluster's name server keeps its own answers


class Guard:
    def __init__(self, rules: Rules) -> None:
        self.refusal: Refusal | None = None  # the newest, until the job clears it
        self._rules = rules
        self._thread = threading.local()
        # A playlist makes a connection for each segment. A refusal raises, and so is not kept.
        self._check = functools.lru_cache(maxsize=256)(self._check_afresh)

    def install(self) -> None:
        """Guards this process, and every program that it starts from now on."""
        ctypes.CDLL(_LIBRARY)  # without the library, the loader would only warn
        name = f"sledge-guard-{os.getpid()}"
        server = socketserver.ThreadingUnixStreamServer(f"\0{name}", self._answer)
        server.daemon_threads = True
        threading.Thread(target=server.serve_forever, args=(3600,), daemon=True).start()
        os.environ.update(LD_PRELOAD=_LIBRARY, SLEDGE_GUARD=name)
        sys.addaudithook(self._audit)

    @contextlib.contextmanager
    def unreported(self) -> Iterator[None]:
        """What this thread is refused meanwhile is no fault of the source."""
        self._thread.is_unreported = True
        try:
            yield
        finally:
            self._thread.is_unreported = False

    def check(self, host: str, port: int, asked: str) -> None:
        """Raises PermissionError unless the numeric address `host` may be connected to."""
        self._check(host, port, asked, time.monotonic() // _VERDICT_SECONDS)

    def _check_afresh(self, host: str, port: int, asked: str, _period: float) -> None:
        try:
            if not (refusal := self._rules.refusal(parse(host), port, asked)):
                return
            if not getattr(self._thread, "is_unreported", False):
                self.refusal = refusal
        except (NoAnswerError, ValueError):
            pass  # no verdict, so the source counts as away
        raise PermissionError(errno.EACCES, os.strerror(errno.EACCES))

    def _audit(self, event: str, arguments: tuple[Any, ...]) -> None:
        if event == "socket.getaddrinfo" and arguments[1]:  # the rules' own lookups have no port
            self._thread.asked = arguments[0]
        elif event == "socket.connect" and arguments[0].family != socket.AF_UNIX:
            host, port = arguments[1][:2]
            self.check(host, port, getattr(self._thread, "asked", ""))

    def _answer(self, line: Any, *_: object) -> Any:
        with line.makefile(encoding="ascii", errors="replace") as question:
            host, port, asked = question.read().split(" ", 2)
        try:
            self.check(host, int(port), asked)
            line.send(b"y")
        except OSError:
            return  # guard.c takes a closed line for a no
