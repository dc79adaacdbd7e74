import subprocess
import sys
from pathlib import Path

ROOT = Path(__file__).parents[2]


def test_hadolint_finds_nothing():
    files = [ROOT / "Dockerfile", *sorted(ROOT.glob("images/**/*Dockerfile"))]
    hadolint = Path(sys.executable).with_name("hadolint")
    # DL3008 asks for pinned package versions, which Debian withdraws with each security update.
    done = subprocess.run([hadolint, "--ignore=DL3008", *files], capture_output=True, text=True)
    assert (done.returncode, done.stdout, len(files)) == (0, "", 8)
