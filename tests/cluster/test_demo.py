"""`make demo`, as root and as anyone else."""

import os
import re

from hack.shell import ROOT, run

# A user namespace makes an ordinary user of us, who can still read this checkout and its cache.
AS_A_USER = ("unshare", "--map-user=1000", "--map-group=1000")


def demo(tmp_path, *prefix):
    env = {name: value for name, value in os.environ.items() if name != "SLEDGE_KUBECONFIG"}
    shown = run(*prefix, "make", "demo", cwd=ROOT, env=env | {"TMPDIR": str(tmp_path)}).stdout
    assert list(tmp_path.iterdir()) == []
    planned, on_cluster = shown.split("== The same on a cluster")
    assert sorted(re.findall(r"(\w+) +transcode +\d+ +Admitted", planned)) == ["lecture", "match"]
    before, after = on_cluster.split("== Deleting match")
    assert running(before) == ["lecture", "match"]
    assert running(after) == ["lecture", "webcam"]
    assert re.search(r"stadium: .*GIPS.*collateral", " ".join(before.split()))
    assert "16 GIPS" in shown
    return shown


def running(shown):
    return re.findall(r"^ +(\w+) +transcode +\d+ +Running", shown, re.MULTILINE)


def test_as_root_a_real_ffmpeg_runs_under_its_limit(tmp_path):
    shown = demo(tmp_path)
    assert "The kernel holds its container to 0.4 cores" in shown
    assert re.search(r"Open http://127.0.0.1:\d+/ in a browser", shown)


def test_as_a_user_it_says_so_and_simulates_the_nodes(tmp_path):
    shown = demo(tmp_path, *AS_A_USER)
    assert "cannot run containers (you are not root)" in shown
    assert "The kernel holds" not in shown
