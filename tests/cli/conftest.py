import gc
import json
import sys
from typing import NamedTuple

import pytest
import yaml

from sledge_cli.main import main
from sledge_solver.lp.highs import LinearModel


class Run(NamedTuple):
    code: int
    out: str
    err: str

    @property
    def json(self):
        assert self.code == 0, self.err
        return json.loads(self.out)


@pytest.fixture(scope="session", autouse=True)
def _solver_loaded():
    """On a busy machine, loading Pyomo could use up the first plan's time limit."""
    LinearModel()


@pytest.fixture
def sledge(monkeypatch, capfd, tmp_path):
    """Runs the command in this process, in an empty folder and with no ambient cluster."""
    monkeypatch.chdir(tmp_path)
    monkeypatch.setenv("KUBECONFIG", str(tmp_path / "kubeconfig"))
    for name in ("FORCE_COLOR", "NO_COLOR", "TTY_COMPATIBLE", "SLEDGE_SYSTEM_NAMESPACE"):
        monkeypatch.delenv(name, raising=False)

    def run(*words):
        monkeypatch.setattr(sys, "argv", ["sledge", *map(str, words)])
        with pytest.raises(SystemExit) as ended:
            main()
        return Run(ended.value.code, *capfd.readouterr())

    thresholds = gc.get_threshold()
    yield run
    gc.set_threshold(*thresholds)


@pytest.fixture
def plan(sledge, tmp_path):
    def run(bodies, *flags):
        (tmp_path / "in.yaml").write_text(yaml.safe_dump_all(bodies))
        return sledge("plan", "-f", "in.yaml", *flags)

    return run
