"""What `make images` builds by default, and what `make pack` takes from an installation."""

import re
import subprocess

import pytest

from hack import pack
from hack.shell import ROOT, HackError
from sledge_node.station.driver import Surroundings
from sledge_node.station.sidecar import Sidecar
from tests.harness.admitted import station_of

STOCK = {"bin/srsenb": "", "share/srsran/sib.conf.example": "", "share/srsran/rb.conf.example": ""}
SCOPE = {"bin/srsenb": "/root/radio_code/scope_config/"}
SCOPE |= {f"share/srslte/{name}.conf.example": "" for name in ("sib", "drb")}


def installed(prefix, files):
    for name, text in files.items():
        (prefix / name).parent.mkdir(parents=True, exist_ok=True)
        (prefix / name).write_text(text)
    return prefix


def test_the_default_images_rest_on_debian_alone():
    commands = subprocess.check_output(["make", "-n", "images"], cwd=ROOT, text=True)
    names = re.search(r"for name in (.*);", commands)[1].split()
    assert {"cache", "transcode", "wifi"} <= set(names)
    for name in names:
        text = (ROOT / "images" / name / "Dockerfile").read_text()
        assert "BASE_IMAGE=debian:" in text and "add-apt-repository" not in text


@pytest.mark.parametrize(("files", "flavor"), [(STOCK, "stock"), (SCOPE, "scope")])
def test_a_packed_image_has_the_files_that_the_sidecar_names(tmp_path, files, flavor):
    others = {"lib/libsrsran_rf.so.0": "", "bin/unrelated": "", "etc/user_db.csv": ""}
    pack.lay_out(installed(tmp_path / "prefix", files | others), tmp_path)
    root = tmp_path / "root"
    packed = {f"/{each.relative_to(root)}" for each in root.rglob("*") if each.is_file()}
    Sidecar(station_of("lte", lte={"flavor": flavor}), Surroundings(tmp_path, "10.0.0.5", None))
    named = re.findall(r"(?:sib|rb)_config = (.*)", (tmp_path / "station.conf").read_text())
    assert packed == {"/usr/local/bin/srsenb", "/usr/local/lib/libsrsran_rf.so.0", *named}


@pytest.mark.parametrize("folder", ["lib", "lib64", "lib/x86_64-linux-gnu"])
def test_the_cores_image_has_its_functions_and_libraries_and_none_of_its_keys(tmp_path, folder):
    programs = [f"bin/{name}" for name in pack.CORE5G.programs]
    others = ["bin/open5gs-mmed", "etc/open5gs/hnet/curve25519-1.key", f"{folder}/libc.so.6"]
    files = dict.fromkeys([*programs, *others, f"{folder}/libogscore.so.2.7"], "code")
    prefix = installed(tmp_path / "prefix", files)
    (prefix / folder / "libogscore.so.2").symlink_to("libogscore.so.2.7")
    assert pack.lay_out(prefix, tmp_path) is pack.CORE5G
    local = tmp_path / "root/usr/local"
    packed = {str(path.relative_to(local)) for path in tmp_path.glob("root/**/*") if path.is_file()}
    assert packed == {*programs, "lib/libogscore.so.2", "lib/libogscore.so.2.7"}
    assert str((local / "lib/libogscore.so.2").readlink()) == "libogscore.so.2.7"
    assert f" AS {pack.CORE5G.target}\n" in (tmp_path / "Dockerfile").read_text()


@pytest.mark.parametrize(
    ("files", "message"),
    [
        ({}, "has no bin/srsenb, bin/gnb or bin/open5gs-amfd"),
        ({"bin/open5gs-amfd": ""}, "lacks open5gs-nrfd and .*; install all of Open5GS"),
        ({"bin/srsenb": ""}, "lacks .*sib.conf.example and .*rb.conf.example"),
        ({"bin/gnb": "of 24.10"}, "25.10 or later"),
    ],
)
def test_an_installation_that_cannot_serve_is_refused(tmp_path, files, message):
    with pytest.raises(HackError, match=message):
        pack.lay_out(installed(tmp_path, files), tmp_path)
