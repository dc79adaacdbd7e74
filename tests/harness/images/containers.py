"""The project's images without a cluster: their own programs, user and read-only root, in a network
that has nothing but loopback."""

import ctypes
import functools
import os
import shlex
import signal
import subprocess
import tempfile
from contextlib import contextmanager
from pathlib import Path

from hack import images
from hack.cache import cached
from hack.shell import run

_NEW_NETWORK = 0x40000000
_libc = ctypes.CDLL(None, use_errno=True)


@contextmanager
def own_network():
    """Moves this thread, and so the threads and programs that it starts."""
    with Path("/proc/thread-self/ns/net").open() as outer:
        assert _libc.unshare(_NEW_NETWORK) == 0, os.strerror(ctypes.get_errno())
        try:
            run("ip", "link", "set", "lo", "up")
            yield
        finally:
            assert _libc.setns(outer.fileno(), _NEW_NETWORK) == 0


@functools.cache
def layers(name):
    def unpacked(digest):
        blob = images.LAYOUT / "blobs" / digest.replace(":", "/")
        return cached("layers", digest[7:23], lambda entry: run("tar", "-xf", blob, "-C", entry))

    return [unpacked(layer["digest"]) for layer in images.build(name).manifest["layers"]]


class Container:
    """`work` is its working directory. `files` are bound over those of the image."""

    def __init__(self, image, command, work, env=None, files=None, user=65532, prefix=()):
        work.mkdir(exist_ok=True)
        work.chmod(0o777)
        self.work = work
        self._log = tempfile.TemporaryFile()  # noqa: SIM115
        lower = ":".join(map(str, reversed(layers(image))))
        binds = {"/dev": "/dev", "/proc": "/proc", "/tmp": work} | (files or {})
        variables = {"PATH": "/usr/local/bin:/usr/sbin:/usr/bin", "HOME": "/tmp"} | (env or {})
        inside = ["env", "-i", "-C", "/tmp", *(f"{k}={v}" for k, v in variables.items()), *command]
        steps = [
            ["mount", "-t", "overlay", "overlay", "-o", f"lowerdir={lower}", "/mnt"],
            *(["mount", "--rbind", source, f"/mnt{at}"] for at, source in binds.items()),
            ["exec", "chroot", f"--userspec={user}:{user}", "/mnt", *inside],
        ]
        script = " && ".join(shlex.join(map(str, step)) for step in steps)
        self.process = subprocess.Popen(
            [*prefix, "unshare", "--mount", "sh", "-c", script],
            stdin=subprocess.DEVNULL,
            stdout=self._log,
            stderr=self._log,
            start_new_session=True,
        )

    @property
    def log(self):
        return os.pread(self._log.fileno(), 1 << 22, 0).decode(errors="replace")

    def output(self, code=0):
        assert self.process.wait(timeout=120) == code, self.log
        return self.log

    def stop(self):
        if self.process.poll() is None:
            os.killpg(self.process.pid, signal.SIGKILL)
        self.process.wait()
