"""The files of the 5G tutorial, as far as they can be checked without the real programs."""

import csv
import re
import sys

import yaml

from hack import images
from hack.shell import ROOT, run
from hack.tools import tool
from tests.harness.chart import class_spec, rendered

FILES = ROOT / "examples" / "5g"
PAGE = (ROOT / "docs" / "first-device.md").read_text()


def documents(name):
    return list(yaml.safe_load_all((FILES / name).read_text()))


def test_the_page_uses_every_file_and_the_secret_that_the_values_name():
    assert set(re.findall(r"examples/5g/([\w.]+)", PAGE)) == {file.name for file in FILES.iterdir()}
    objects = rendered((FILES / "values.yaml").read_text())
    (secret,) = objects["Role", "sl-edge-subscribers"]["rules"][0]["resourceNames"]
    assert f"create secret generic {secret} " in PAGE


def test_a_node_of_the_size_that_it_asks_for_admits_the_slices(tmp_path, monkeypatch):
    (node,) = documents("site.yaml")
    node["spec"]["capacity"] = {"gips": 160, "memory": "8G", "storage": "10G", "resourceBlocks": 52}
    (tmp_path / "node.yaml").write_text(yaml.safe_dump(node))
    monkeypatch.setenv("PATH", str(tool("helm").parent), prepend=":")
    files = ("-f", tmp_path / "node.yaml", "-f", FILES / "slices.yaml")
    plan = run(
        sys.executable, "-m", "sledge_cli", "plan", *files, "--values", FILES / "values.yaml"
    )
    assert re.findall(r"^museum +(\w+) .* Admitted ", plan.stdout, re.MULTILINE) == [
        "film",
        "near",
        "phones",
    ]


def test_the_device_has_the_listed_sim_the_cells_carrier_and_this_releases_images():
    shell, modem = documents("device.yaml")[1]["spec"]["containers"]
    options = dict(option[2:].split("=", 1) for option in modem["args"] if "=" in option)
    (sim,) = csv.DictReader((FILES / "user_db.csv").read_text().splitlines())
    assert [options[f"usim.{name}"] for name in ("imsi", "k", "opc")] == list(sim.values())
    plmn = class_spec("nr", (FILES / "values.yaml").read_text()).radio.nr.plmn
    assert sim["IMSI"].startswith(plmn)
    carrier = documents("site.yaml")[0]["spec"]["radios"][0]["nr"]
    assert int(options["rat.nr.dl_nr_arfcn"]) == carrier["dlArfcn"]
    assert [shell["image"], modem["image"]] == [
        f"REGISTRY/{images.reference(name)}" for name in (images.MAIN, "lte")
    ]
