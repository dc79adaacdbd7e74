"""Who may read the transcoder's stream, and stock dash.js behind an ingress with two shares."""

import itertools
import socket
from xml.etree import ElementTree

import pytest
from sledge_transcode.shares import share_name

from hack.browser import browse, dash_js
from hack.waiting import wait_until
from tests.harness.images.origin import get
from tests.harness.images.pod_network import pod_networks
from tests.harness.images.transcoder import RESIZABLE, resize, until_finished

IMAGE = "transcode"
UID = "5e0c2f0e-6f55-4a3c-9d0a-0a3f3c1f7b11"
FIRST, SECOND = "10.244.0.2", "10.244.0.3"
PREFIX = "/lobby/tv"
PAGE = b"""<!doctype html>
<video muted></video>
<script src="dash.js"></script>
<script>
const video = document.querySelector("video"), player = dashjs.MediaPlayer().create(), errors = [];
player.on("error", event => errors.push(event.error.message));
player.initialize(video, "/lobby/tv/manifest.mpd", true);
const frames = () => video.getVideoPlaybackQuality().totalVideoFrames;
const period = () => player.getActiveStream()?.getId();
</script>
"""


def invited(origin, path="/manifest.mpd", method="GET"):
    return get(path, method, Origin=origin).headers["Access-Control-Allow-Origin"]


def test_no_other_site_may_read_a_stream_by_default(transcode):
    container = transcode("", SECONDS=2)
    until_finished()
    segment = next(container.work.glob("dash/*.m4s")).name
    for path in ("/", "/manifest.mpd", f"/{segment}", "/time", "/metrics", "/statusz"):
        for method in ("GET", "OPTIONS"):
            assert invited("https://stranger.example", path, method) is None


def test_the_sites_that_the_tenant_lists_may_read_it(transcode):
    listing = transcode("", SECONDS=2, ALLOW_ORIGINS="https://TV.example:443/, http://a.test:3000")
    until_finished()
    for site in ("https://tv.example", "http://a.test:3000"):
        assert invited(site) == invited(site, method="OPTIONS") == site
    for site in ("http://tv.example", "https://tv.example.org", "http://a.test", "null"):
        assert invited(site) is None
    assert get("/manifest.mpd").headers["Vary"] == "Origin"
    listing.stop()
    transcode("", SECONDS=2, ALLOW_ORIGINS="*")
    until_finished()
    assert invited("https://stranger.example") == "*"


class Ingress:
    """Routes for an Origin, which send each request under the prefix to the next share."""

    def __init__(self, *addresses):
        self.addresses, self.answers = addresses, []
        self._turns = itertools.count()

    def get(self, path, default):
        files = {"/": PAGE, "/dash.js": dash_js().read_bytes()}
        return self._pass_on if path.startswith(PREFIX) else files.get(path, default)

    def _pass_on(self, request):
        path = request.path.removeprefix(PREFIX)
        address = self.addresses[next(self._turns) % len(self.addresses)]
        try:
            reply = get(path, host=address)
        except (AssertionError, OSError):
            request.head(502)
            self.answers.append((address, path, 502))
            return
        self.answers.append((address, path, reply.status))
        kind = reply.headers["Content-Type"]
        request.head(reply.status, Content_Length=len(reply.body), Content_Type=kind)
        request.wfile.write(reply.body)


@pytest.fixture
def share(transcode):
    with pod_networks(FIRST, SECOND) as prefixes:

        def share(address, uid=UID, **parameters):
            env = {"SLEDGE_POD_ADDRESS": address, "SLEDGE_SLICE_UID": uid}
            env["SLEDGE_ALLOW"] = f"{FIRST},{SECOND}"  # in place of a cluster's DNS
            prefix = prefixes[address == SECOND]
            container = transcode("", RESIZABLE, env=env, prefix=prefix, **parameters)
            wait_until(lambda: runs(address), "a segment")
            return container

        yield share


def runs(address, query=""):
    reply = get(f"/manifest.mpd{query}", host=address)
    assert reply.status == 200
    return [period.get("id") for period in ElementTree.fromstring(reply.body).iterfind("{*}Period")]


def frames_advance(page, count=120):
    """Four seconds of pictures by default, so at least two segments."""
    page.wait_for_function(f"frames() > {page.evaluate('frames()') + count}", timeout=90_000)


def test_stock_dash_js_plays_through_an_ingress_that_alternates_between_shares(site, share):
    shares = [share(FIRST, REALTIME="true"), share(SECOND, REALTIME="true")]
    site.routes = ingress = Ingress(FIRST, SECOND)
    with browse(f"{site.url}/") as page:
        frames_advance(page)
        first_run = page.evaluate("period()")
        for container in shares:  # each opens its source again
            resize(container, CPU_MILLICORES=2000)
        page.wait_for_function(f"period() != '{first_run}'", timeout=90_000)
        frames_advance(page)
        assert page.evaluate("errors") == []
        asked = page.evaluate("performance.getEntriesByType('resource').map(entry => entry.name)")
    assert all(url.startswith(site.url) for url in asked)
    assert any(path.startswith("/time") for _, path, _ in ingress.answers)
    assert {status for *_, status in ingress.answers} == {200}
    assert {address for address, path, _ in ingress.answers if ".m4s" in path} == {FIRST, SECOND}


def test_the_page_stays_with_one_share_behind_such_an_ingress(site, share):
    for address in (FIRST, SECOND):
        share(address, REALTIME="true")
    site.routes = ingress = Ingress(FIRST, SECOND)
    with browse(f"{site.url}{PREFIX}/") as page:
        played = "video.getVideoPlaybackQuality().totalVideoFrames > 120"
        page.wait_for_function(played, timeout=90_000)
    assert sum("init" in path for _, path, _ in ingress.answers) == 1


def test_stock_dash_js_plays_on_through_a_restart_of_the_container(site, share):
    first = share(FIRST, REALTIME="true")
    site.routes = Ingress(FIRST)
    with browse(f"{site.url}/") as page:
        frames_advance(page, 30)
        first_run = page.evaluate("period()")
        first.stop()
        share(FIRST, REALTIME="true", work=first.work)
        page.wait_for_function(f"period() != '{first_run}'", timeout=90_000)
        frames_advance(page)


def test_a_share_that_is_gone_is_an_error_that_players_can_see(share):
    share(FIRST, SECONDS=2)
    second = share(SECOND, SECONDS=2)
    query = f"?share={share_name(SECOND, UID)}"
    assert runs(FIRST, query) == runs(SECOND) != runs(FIRST)
    second.stop()
    assert get(f"/manifest.mpd{query}", host=FIRST).status == 502


def test_a_share_passes_on_nothing_from_another_slice(share):
    share(FIRST, SECONDS=2)
    share(SECOND, uid="of another slice", SECONDS=2)
    # As when a share is gone, and another tenant's pod has its address.
    assert get(f"/manifest.mpd?share={share_name(SECOND, UID)}", host=FIRST).status == 502
    foreign = f"?share={share_name(SECOND, 'of another slice')}"
    assert runs(FIRST, foreign) == runs(FIRST) != runs(SECOND)


def test_a_share_calls_no_address_that_is_unsigned_or_that_a_source_may_not_have(share):
    share(FIRST, SECONDS=2)
    with socket.create_server(("10.244.0.1", 8080)) as bystander:
        unsigned = share_name("10.244.0.1", "a guess")
        for name in (unsigned, unsigned[:8], "10.244.0.1", "%ff%00", ""):
            assert runs(FIRST, f"?share={name}") == runs(FIRST)
        signed_by_the_tenant = share_name("10.244.0.1", UID)
        assert get(f"/manifest.mpd?share={signed_by_the_tenant}", host=FIRST).status == 502
        bystander.setblocking(False)
        with pytest.raises(BlockingIOError):
            bystander.accept()
