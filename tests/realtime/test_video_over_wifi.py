"""Stock dash.js plays through a WiFi slice. `benchmarks.wifi` counts its stalls.

The simulated radio needs both cores, so `make test-all` runs this after all the other tests.
"""

from urllib.parse import urlsplit

from tests.harness.cluster.wifi_video import viewer

SECONDS = 20  # of video: more than a live manifest has ready for a new player
PATIENCE = 180


def test_dash_js_plays_the_bundles_stream_with_its_default_settings():
    with viewer() as page:
        asked = []
        page.on("request", lambda request: asked.append(urlsplit(request.url)))
        page.evaluate("play()")
        first, last = (page.evaluate(f"watch({seconds}, {PATIENCE})") for seconds in (1, SECONDS))
    assert last["errors"] == []
    assert last["played"] >= SECONDS and last["frames"] > first["frames"] > 0, (first, last)
    assert {url.hostname for url in asked if url.scheme.startswith("http")} == {"slice-near"}
