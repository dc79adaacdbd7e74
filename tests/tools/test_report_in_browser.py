"""`sledge plan --report`, as Chromium lays it out."""

import csv
import subprocess
import sys

import pytest
import yaml

from hack.browser import browse
from tests.harness.command_line import QUICKSTART, at, booking, compute, edge_node, in_area, site
from tests.harness.paths import SHARED

SITES = SHARED / "data" / "eua" / "site-optus-melbCBD.csv"
MARKUP = '</small><img src="x"><script>document.title = "changed"</script> & <b>bold</b>'

MEASURE = """() => {
  const all = (query) => [...document.querySelectorAll(query)];
  all("svg a")[0].dispatchEvent(new MouseEvent("click"));
  const box = (element) => element.getBoundingClientRect(), map = box(all("svg")[0]);
  const inside = (b) =>
    b.left > map.left && b.right < map.right && b.top > map.top && b.bottom < map.bottom;
  const isDead = (link) => !document.getElementById(link.getAttribute("href").slice(1));
  return {
    title: document.title,
    text: document.body.innerText,
    foreign: all("script, img, link, iframe, [src], [href]:not([href^='#'])").length,
    deadLinks: all("a").filter(isDead).length,
    sitesOnTheMap: all(".site").map(box).filter(inside).length,
    target: document.querySelector(":target")?.id,
    overflows: document.documentElement.scrollWidth > document.documentElement.clientWidth,
    bars: Object.fromEntries(all("tr[id^='node-']").map((row) => [
      row.id,
      [...row.querySelectorAll(".meter")].map((meter) =>
        [...meter.children].map((part) => box(part).width / box(meter).width)),
    ])),
  };
}"""


ON_A_PHONE = """() => {
  const all = (query) => [...document.querySelectorAll(query)];
  const box = (element) => element.getBoundingClientRect();
  const shown = (query) =>
    all(query).filter((element) => element.checkVisibility() && box(element).width);
  const size = (text) =>
    parseFloat(getComputedStyle(text).fontSize) * (text.getScreenCTM?.().a ?? 1);
  return {
    widest: Math.max(...shown("body *:not(svg *, .ticks *)").map((element) => box(element).right)),
    smallestText: Math.min(...shown("svg text, small, p, th, .figures, .ticks span").map(size)),
    maps: shown(".map").length,
    firstRefusal: shown(".refusal").map((refusal) => box(refusal).top + scrollY)[0],
    height: document.documentElement.scrollHeight,
    marks: shown(".mark").map((mark) => mark.getAttribute("href")),
    bars: Object.fromEntries(shown(".slim:has(i)").map((lane) => {
      const bar = box(lane.querySelector("i"));
      return [lane.querySelector("a").innerText, [bar.left, bar.right]];
    })),
  };
}"""


def measure(bodies, folder):
    (folder / "in.yaml").write_text(yaml.safe_dump_all(bodies))
    plan = [sys.executable, "-m", "sledge_cli", "plan", "-f", "in.yaml", "--report", "report.html"]
    subprocess.run(
        [*plan, "--time-limit=120", "--now", at(0)], cwd=folder, check=True, capture_output=True
    )
    # 1,200 pixels less a scroll bar, which Playwright hides.
    with browse((folder / "report.html").as_uri(), width=1185) as page:
        seen = page.evaluate(MEASURE)
        page.set_viewport_size({"width": 360, "height": 640})
        seen["phone"] = phone = page.evaluate(ON_A_PHONE)
    assert phone["widest"] <= 360 and phone["smallestText"] >= 10.5 and phone["maps"] == 1
    assert (seen["foreign"], seen["deadLinks"], seen["overflows"]) == (0, 0, False)
    return seen


def test_bars_show_the_load_and_text_stays_text(tmp_path):
    bodies = list(yaml.safe_load_all(QUICKSTART.read_text()))
    bodies[0]["spec"]["coverage"] = {"description": MARKUP}
    seen = measure([*bodies, compute("long" * 60, 1, zone="west")], tmp_path)
    radio, _, cpu = seen["bars"]["node-edge-1"]
    assert radio == pytest.approx([30 / 50, 0], abs=0.01)
    assert cpu == pytest.approx([60 / 80, 14.7 / 80], abs=0.01)
    assert seen["title"] == "Sl-EDGE plan"
    assert MARKUP in seen["text"]
    assert seen["phone"]["firstRefusal"] < 320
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
    seen = measure([*nodes, *slices], tmp_path)
    assert seen["sitesOnTheMap"] == len(seen["bars"]) == 125
    assert sum(cpu[0] for _, _, cpu in seen["bars"].values()) == pytest.approx(20, abs=0.1)


def test_a_phone_shows_bookings_maintenance_and_where_a_slice_was_refused(tmp_path):
    bodies = [
        site("stadium", -37.8165, 144.9475, maintenance=[{"start": at(600), "duration": "2h"}]),
        site("library", -37.81, 144.965),
        in_area(booking(120, "match", 80, 50, duration="4h"), -37.8165, 144.9475, 200),
        in_area(booking(180, "concert", 90, 20), -37.8168, 144.948, 300),
    ]
    seen = measure(bodies, tmp_path)
    assert seen["phone"]["marks"] == ["#refused-tenant-a/concert"]
    assert f"The earliest start that fits is {at(362)}" in seen["text"]
    (opens, ends), (down, up) = (seen["phone"]["bars"][n] for n in ("tenant-a/match", "stadium"))
    minutes = [120 * pixels / (up - down) for pixels in (ends - opens, down - ends)]
    assert minutes == pytest.approx([242, 240], abs=2)


def test_a_thousand_bookings_are_folded_away(tmp_path):
    slices = [booking(60 + 15 * (n // 2), f"s{n}", 60, 1 + n % 2, "10m") for n in range(1000)]
    seen = measure([edge_node(), *slices], tmp_path)
    assert "Refused: 500 slices" in seen["text"] and "480 more slices" in seen["text"]
    assert seen["phone"]["height"] < 8 * 640
