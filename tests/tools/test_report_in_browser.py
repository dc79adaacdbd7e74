"""`sledge plan --report`, as Chromium lays it out."""

import csv
import html
import json
import os
import re
import shutil
import subprocess
import sys

import pytest
import yaml

from tests.harness.command_line import QUICKSTART, compute, edge_node
from tests.harness.paths import SHARED

SITES = SHARED / "data" / "eua" / "site-optus-melbCBD.csv"
MARKUP = '</small><img src="x"><script>document.title = "changed"</script> & <b>bold</b>'

# The report runs no scripts, so a page around it takes the measurements.
PROBE = """<iframe src="report.html" width="1200" height="800" onload="measure(this)"></iframe>
<pre></pre><script>
function measure(frame) {
  const page = frame.contentDocument, all = (query) => [...page.querySelectorAll(query)];
  all("svg a")[0].dispatchEvent(new MouseEvent("click"));
  const box = (element) => element.getBoundingClientRect(), map = box(all("svg")[0]);
  const inside = (b) =>
    b.left > map.left && b.right < map.right && b.top > map.top && b.bottom < map.bottom;
  document.querySelector("pre").textContent = JSON.stringify({
    title: page.title,
    text: page.body.innerText,
    foreign: all("script, img, link, iframe, [src], [href]:not([href^='#'])").length,
    deadLinks: all("a").filter((a) => !page.getElementById(a.getAttribute("href").slice(1))).length,
    sitesOnTheMap: all(".site").map(box).filter(inside).length,
    target: page.querySelector(":target")?.id,
    overflows: page.documentElement.scrollWidth > page.documentElement.clientWidth,
    bars: Object.fromEntries(all("tr[id^='node-']").map((row) => [
      row.id,
      [...row.querySelectorAll(".meter")].map((meter) =>
        [...meter.children].map((part) => box(part).width / box(meter).width)),
    ])),
  });
}
</script>"""


def browse(bodies, folder):
    (folder / "in.yaml").write_text(yaml.safe_dump_all(bodies))
    (folder / "probe.html").write_text(PROBE)
    plan = [sys.executable, "-m", "sledge_cli", "plan", "-f", "in.yaml", "--report", "report.html"]
    subprocess.run([*plan, "--time-limit=120"], cwd=folder, check=True, capture_output=True)
    chromium = shutil.which("chromium") or shutil.which("google-chrome")
    assert chromium, "install Chromium"
    flags = [
        "--headless",
        "--disable-gpu",
        "--disable-quic",
        "--no-first-run",
        "--disable-background-networking",
        "--disable-component-update",
        "--disable-sync",
        "--host-resolver-rules=MAP * ~NOTFOUND",
        "--allow-file-access-from-files",
        f"--user-data-dir={folder / 'profile'}",
        *(["--no-sandbox"] if os.geteuid() == 0 else []),
    ]
    command = [chromium, *flags, "--dump-dom", (folder / "probe.html").as_uri()]
    shown = subprocess.run(command, capture_output=True, text=True, check=True, timeout=120)
    seen = json.loads(html.unescape(re.search("<pre>(.*?)</pre>", shown.stdout, re.DOTALL)[1]))
    assert (seen["foreign"], seen["deadLinks"], seen["overflows"]) == (0, 0, False)
    return seen


def test_bars_show_the_load_and_text_stays_text(tmp_path):
    bodies = list(yaml.safe_load_all(QUICKSTART.read_text()))
    bodies[0]["spec"]["coverage"] = {"description": MARKUP}
    seen = browse([*bodies, compute("long" * 60, 1, zone="west")], tmp_path)
    radio, _, cpu = seen["bars"]["node-edge-1"]
    assert radio == pytest.approx([30 / 50, 0], abs=0.01)
    assert cpu == pytest.approx([60 / 80, 14.7 / 80], abs=0.01)
    assert seen["title"] == "Sl-EDGE plan"
    assert MARKUP in seen["text"]
    assert seen["target"] == "node-edge-1"


@pytest.mark.skipif(not SITES.exists(), reason="the EUA sites are not in ../shared/data")
def test_the_125_sites_of_central_melbourne_are_all_on_the_map(tmp_path):
    with SITES.open(newline="") as file:
        nodes = [
            edge_node(
                f"site-{row['SITE_ID']}",
                zone="west" if float(row["LONGITUDE"]) < 144.963 else "east",
                location={"latitude": float(row["LATITUDE"]), "longitude": float(row["LONGITUDE"])},
                coverage={"radiusMeters": 100, "description": row["NAME"]},
                collateral={"compute": {"resourceBlocks": 0.1636}},
            )
            for row in csv.DictReader(file)
        ]
    slices = [compute(zone, 1000, zone=zone) for zone in ("west", "east")]
    seen = browse([*nodes, *slices], tmp_path)
    assert seen["sitesOnTheMap"] == len(seen["bars"]) == 125
    assert sum(cpu[0] for _, _, cpu in seen["bars"].values()) == pytest.approx(20, abs=0.1)
