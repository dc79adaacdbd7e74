"""`make radio-test`: the real core, base stations and devices, on a local cluster of one node."""

import os
from contextlib import suppress
from pathlib import Path

import pytest

from hack import pack
from hack.launch import local_cluster
from hack.release import Release
from hack.shell import HackError
from tests.radio.network import Network


@pytest.fixture(scope="session")
def programs_folder():
    folder = os.environ.get("SLEDGE_RADIO_PROGRAMS", "")
    if not (folder and Path(folder).is_dir()):
        pytest.exit("give the folder of installed programs: make radio-test PROGRAMS=FOLDER", 2)
    return Path(folder).resolve()


@pytest.fixture(scope="session")
def ueransim(programs_folder):
    """The prefix of its installation."""
    for program in sorted(programs_folder.glob("*/bin/nr-ue")):
        if program.with_name("nr-gnb").is_file():
            return program.parents[1]
    missing = f"no subfolder of {programs_folder} has UERANSIM's bin/nr-gnb and bin/nr-ue"
    return pytest.fail(f"{missing}; see docs/radios.md", False)


@pytest.fixture(scope="session")
def srsue(programs_folder):
    """The prefix of an srsue that speaks 5G, which SCOPE's does not."""
    for program in sorted(programs_folder.glob("*/bin/srsue")):
        if b"rat.nr.ssb_nr_arfcn" in program.read_bytes():
            return program.parents[1]
    missing = f"no subfolder of {programs_folder} has srsRAN 4G's bin/srsue"
    return pytest.fail(f"{missing}; see docs/radios.md", False)


@pytest.fixture(scope="session")
def installed(programs_folder):
    """The prefix of a stack's installation, among the subfolders of $SLEDGE_RADIO_PROGRAMS."""
    folder, found = programs_folder, {}
    for prefix in sorted(folder.iterdir()):
        with suppress(HackError):
            found[pack.stack_in(prefix).name] = prefix

    def prefix_of(stack):
        if stack.name not in found:
            pytest.fail(f"no subfolder of {folder} has {stack.name}; see docs/radios.md", False)
        for name in ("srsepc", "srsue") if stack is pack.LTE else ():
            if not (found[stack.name] / "bin" / name).is_file():
                pytest.fail(f"{found[stack.name]} has no bin/{name}", False)
        return found[stack.name]

    return prefix_of


@pytest.fixture
def network(installed):
    with local_cluster(nodes=1) as cluster:
        yield Network(cluster, installed)
        # pytest shows these if the test has failed.
        print(cluster.kubectl("get", "pods,slices", "-A", "-owide").stdout)
        for pod in cluster.list("Pod"):
            name, namespace = pod["metadata"]["name"], pod["metadata"]["namespace"]
            if name == "devices" or (namespace == Release.namespace and "operator" not in name):
                options = (f"--namespace={namespace}", "--all-containers", "--tail=40")
                print(f"--- {name}\n{cluster.kubectl('logs', name, *options, check=False).stdout}")
