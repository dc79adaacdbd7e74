"""Counts the stalls of stock dash.js, which plays a live stream through a WiFi slice."""

import argparse
import json
from pathlib import Path
from typing import Any

from playwright.sync_api import Page

from tests.harness.cluster.wifi_video import viewer

PATIENCE = 180
HEAD_START = 20  # seconds: a stream that has only just begun has nothing to fill a buffer with


def measure(page: Page, seconds: int) -> dict[str, Any]:
    """From the first picture on, so that the wait for it is no stall."""
    page.wait_for_timeout(HEAD_START * 1000)
    began = page.evaluate("play(), performance.now()")
    samples = [page.evaluate(f"watch(0.001, {PATIENCE})")]
    if not samples[0]["played"]:
        raise SystemExit(f"dash.js showed no picture: {samples[0]}")
    started = page.evaluate("performance.now()")
    for _ in range(seconds):
        page.wait_for_timeout(1000)
        samples.append(page.evaluate("sample()"))
    watched = (page.evaluate("performance.now()") - started) / 1000
    first, last = samples[0], samples[-1]
    return {
        "seconds_to_start": round((started - began) / 1000, 1),
        "seconds_watched": round(watched, 1),
        "seconds_played": round(last["played"] - first["played"], 1),
        "stalls": last["stalls"] - first["stalls"],
        "mean_kbps": round(sum(sample["kbps"] for sample in samples) / len(samples)),
        "lowest_buffer_seconds": min(sample["buffer"] for sample in samples),
        "errors": last["errors"],
    }


def main() -> None:
    parser = argparse.ArgumentParser("python -m benchmarks.wifi", description=__doc__)
    parser.add_argument("--seconds", type=int, default=120, help="how long to watch")
    parser.add_argument("--output", type=Path, default=Path(".local/bench/wifi"))
    options = parser.parse_args()
    with viewer() as page:
        figures = json.dumps(measure(page, options.seconds), indent=2)
        options.output.mkdir(parents=True, exist_ok=True)
        page.screenshot(path=options.output / "player.png")
    (options.output / "stalls.json").write_text(figures)
    print(figures)


if __name__ == "__main__":
    main()
