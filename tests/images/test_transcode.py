"""What the transcode image keeps, serves and says about it."""

import contextlib
import hashlib
import json
import os
import re
import signal
import socket
import struct
import threading
from pathlib import Path
from xml.etree import ElementTree

import pytest

from hack.browser import browse
from hack.waiting import wait_until
from sledge_api.reasons import Reason
from tests.harness.images.origin import get
from tests.harness.images.transcoder import (
    away,
    broadcast,
    chunked,
    film_seconds,
    fragments,
    hls,
    impatient,
    manifest,
    metric,
    period,
    trouble,
    until_finished,
    until_trouble,
)

IMAGE = "transcode"


def test_a_file_behind_a_redirect_plays_from_its_start_at_three_bit_rates(site, transcode, play):
    site.routes["/moved"] = lambda request: request.head(302, Location="/clip.mp4")
    transcode("/moved", RENDITIONS=3)
    until_finished()
    assert (manifest().get("type"), trouble()) == ("static", {})
    video, audio = manifest().iterfind(".//{*}AdaptationSet")
    renditions = video.findall("{*}Representation")
    assert [int(each.get("bandwidth")) for each in renditions] == [200_000, 100_000, 50_000]
    assert (
        len({ElementTree.tostring(each.find(".//{*}SegmentTimeline")) for each in renditions}) == 1
    )
    assert audio.get("contentType") == "audio"
    assert play() == [(90, 120), (60, 120), (40, 120)]
    assert get("/manifest.mpd", host="::1").status == 200
    assert get("/../../etc/passwd").status == 404


def stored_bytes(container):
    return sum(file.stat().st_blocks * 512 for file in container.work.rglob("*.*"))


def test_a_file_that_does_not_fit_says_so_and_plays_from_its_start(transcode, frames_by_period):
    container = transcode("/clip.mp4", storage=400_000)
    wait_until(lambda: "did not fit" in container.log, "the last word")
    said = until_trouble(Reason.STORAGE_TOO_SMALL)
    assert f"ends after {film_seconds():.0f} s. Add storage to the demand" in said
    assert not metric("finished")
    assert is_disposable()
    assert 200_000 < stored_bytes(container) < 400_000
    assert first_numbers() == {"1"}
    assert frames_by_period() == [pytest.approx(10 * film_seconds(), abs=2)]


def first_numbers():
    return {
        template.get("startNumber") for template in manifest().iterfind(".//{*}SegmentTemplate")
    }


def test_a_film_whose_start_an_earlier_release_dropped_is_not_called_whole(
    transcode, frames_by_period
):
    first = transcode("/clip.mp4")
    until_finished()
    first.stop()
    for lost in (first.work / "record.json", *first.work.glob("dash/*-1.m4s")):
        lost.unlink()
    second = transcode("/clip.mp4", work=first.work)
    wait_until(lambda: "did not fit" in second.log, "the last word")
    assert "its start is lost" in until_trouble(Reason.STORAGE_TOO_SMALL)
    template = manifest().find(".//{*}SegmentTemplate")
    assert template.get("presentationTimeOffset") == template.find(".//{*}S").get("t") != "0"
    assert (frames_by_period(), metric("finished")) == ([100], 0)


def test_a_long_film_of_few_bytes_is_kept_whole_at_the_default_bit_rate(
    site, start, transcode, play
):
    make = "-v error -f lavfi -i color=blue:size=160x90:rate=1 -t 180 -movflags faststart talk.mp4"
    maker = start("transcode", "ffmpeg", *make.split())
    maker.output()
    site.routes["/talk.mp4"] = (maker.work / "talk.mp4").read_bytes()
    container = transcode("/talk.mp4", BITRATE_KBPS=2000)
    until_finished()
    assert (trouble(), film_seconds(), play()) == ({}, 180, [(90, 180)])
    wait_until(lambda: "is complete" in container.log, "the last word")


def is_disposable():
    return json.loads(get("/statusz").body).get("disposable", False)


def test_a_recording_says_how_much_storage_it_needs_before_it_loses_anything(
    camera, transcode, frames_by_period
):
    small = transcode("/camera", SECONDS=40, storage=1_000_000)
    said = until_trouble(Reason.STORAGE_TOO_SMALL)
    assert "will end early" in said
    assert "spec.discardFiles" in said
    assert not is_disposable()
    small.stop()
    camera.set()
    transcode("/camera", SECONDS=40, storage=int(re.search(r"storage: (\d+)M", said)[1]) * 10**6)
    until_finished()
    assert (trouble(), sum(frames_by_period())) == ({}, pytest.approx(400, abs=8))


def test_a_live_stream_may_be_given_a_new_pod_and_a_finished_film_may_not(transcode):
    live = transcode("", REALTIME="true")
    wait_until(period, "a segment")
    assert is_disposable()
    live.stop()
    transcode("/clip.mp4")
    until_finished()
    assert not is_disposable()


def freeze_ffmpeg(container):
    """Stops every ffmpeg that this container has started."""
    for process in Path("/proc").glob("[0-9]*"):
        with contextlib.suppress(FileNotFoundError, ProcessLookupError):
            is_inside = os.getsid(int(process.name)) == container.process.pid
            if is_inside and (process / "comm").read_text().strip() == "ffmpeg":
                os.kill(int(process.name), signal.SIGSTOP)


@pytest.mark.parametrize(("source", "seconds"), [("", 10), ("/clip.mp4", 8)], ids=["live", "file"])
def test_a_frozen_ffmpeg_is_reported_and_replaced(transcode, frames_by_period, source, seconds):
    command = impatient("watchdog.STALL_SECONDS = 3")
    container = transcode(source, command, REALTIME="true", SECONDS=seconds)
    frozen = wait_until(period, "a segment")["id"]
    freeze_ffmpeg(container)
    until_trouble(Reason.STALLED)
    assert (get("/readyz").status, period()["id"], metric("finished")) == (200, frozen, 0)
    until_finished()
    assert (trouble(), film_seconds()) == ({}, pytest.approx(seconds, abs=0.5))
    assert len(frames_by_period()) == (1 if source else 2)


def test_a_source_that_never_answers_its_probe_is_not_ready(site, transcode):
    over = threading.Event()
    site.routes["/camera"] = lambda request: over.wait(60)
    transcode("/camera", impatient("watchdog.STALL_SECONDS = 1"))
    until_trouble(Reason.STALLED)
    assert get("/readyz").status == 200
    over.set()


@pytest.mark.parametrize("has_record", [True, False], ids=["before 0.2.0", "0.1.0"])
def test_a_film_that_ffmpeg_wrote_straight_into_the_folder_is_served(
    site, start, transcode, play, has_record
):
    """Earlier images kept ffmpeg's own manifest."""
    names = "-init_seg_name 1a-$RepresentationID$-init.m4s"
    names += " -media_seg_name 1a-$RepresentationID$-$Number$.m4s"
    write = f"ffmpeg -v error -i {site.url}/clip.mp4 -c copy -seg_duration 2 -window_size 60"
    script = 'mkdir dash; exec "$@" dash/1a.mpd'
    earlier = start("transcode", "sh", "-ec", script, "-", *write.split(), *names.split())
    earlier.output()
    if has_record:
        made_of = json.dumps([f"{site.url}/clip.mp4", None, [[90, 200]], None])
        record = {"order": hashlib.sha256(made_of.encode()).hexdigest(), "finished": True}
        record |= {"totals": {"frame": 120, "out_time_us": 12_000_000}, "overflow": None}
        (earlier.work / "record.json").write_text(json.dumps(record))
    site.routes.clear()
    transcode("/clip.mp4", work=earlier.work)
    until_finished()
    assert (trouble(), period()["id"], play()) == ({}, "1a", [(90, 120)])


@pytest.mark.parametrize("ending", ["close", "reset", "chunked"])
def test_a_live_source_is_reopened_and_is_said_to_be_away_meanwhile(site, media, transcode, ending):
    on_air, hang_up = threading.Event(), threading.Event()

    def live(request):
        if not on_air.is_set():
            return request.head(503)
        body, chunked = media["clip.ts"], ending == "chunked"
        request.head(**({"Transfer_Encoding": "chunked"} if chunked else {}))
        body = b"%x\r\n%s\r\n" % (len(body), body) if chunked else body
        broadcast(request, body, hang_up)
        if ending == "reset":
            request.connection.setsockopt(
                socket.SOL_SOCKET, socket.SO_LINGER, struct.pack("ii", 1, 0)
            )
            os.close(request.connection.detach())
        return None

    site.routes["/live?key=secret"] = live
    on_air.set()
    container = transcode("/live?key=secret", storage=1_000_000)
    first = wait_until(lambda: manifest().attrib, "a segment")
    on_air.clear()
    hang_up.set()
    wait_until(lambda: "5XX" in str(trouble()), "the 503")
    assert "secret" not in until_trouble(Reason.SOURCE_AWAY) + container.log
    assert (metric("finished"), manifest().get("type")) == (0, "dynamic")
    frames, earlier = metric("frames_total"), period()

    hang_up.clear()
    on_air.set()
    wait_until(lambda: period()["id"] != earlier["id"] and not trouble(), "a new period")
    assert manifest().get("availabilityStartTime") == first.get("availabilityStartTime")
    assert float(period()["start"][2:-1]) >= float(earlier["start"][2:-1]) + frames / 10 - 0.5
    wait_until(lambda: metric("frames_total") > frames, "ffmpeg to report the new frames")
    # dash.js goes on only if its own period is still listed, with an end.
    old, new = manifest().findall("{*}Period")[-2:]
    assert (old.get("id"), "duration" in old.attrib) == (earlier["id"], True)
    assert "duration" not in new.attrib
    hang_up.set()

    def oldest_is_gone():
        return not list(container.work.glob(f"dash/{earlier['id']}*"))

    wait_until(oldest_is_gone, "the first run's segments to go")


def test_the_page_plays_a_stream_in_a_browser_also_after_it_is_reopened(site, media, transcode):
    hang_up = threading.Event()

    def live(request):
        request.head()
        request.wfile.write(media["clip.ts"])
        hang_up.wait(60)

    site.routes["/live"] = live
    transcode("/live")
    wait_until(period, "a segment")
    with browse("http://127.0.0.1:8080/") as page:

        def playing():
            enough = "video.getVideoPlaybackQuality().totalVideoFrames > 10 && video.played.length"
            return page.evaluate(f"{enough} && video.videoHeight == 90 && video.src")

        first = wait_until(playing, "pictures")
        ending, hang_up = hang_up, threading.Event()
        ending.set()
        wait_until(lambda: playing() not in (first, False, 0), "pictures of the second run")
    hang_up.set()


def test_the_test_pattern_ends_after_its_seconds(transcode, play):
    transcode("", SECONDS=4)
    until_finished()
    assert play() == [(90, 120)]


def test_a_pod_whose_source_has_never_come_has_started_and_so_keeps_its_room(site, transcode):
    site.routes["/camera"] = lambda request: request.head(503)
    transcode("/camera")
    until_trouble("SourceAway")
    assert get("/readyz").status == 200


def test_the_metrics_port_serves_nothing_else_and_names_no_tenant(transcode):
    transcode("", SECONDS=2, env={"SLEDGE_NAMESPACE": "acme", "SLEDGE_SLICE": "lobby"})
    until_finished()
    page = get("/metrics", port=9090).body.decode()
    assert "sledge_transcode_finished{" in page
    assert not re.search("acme|lobby", page)
    assert {get(path, port=9090).status for path in ("/", "/manifest.mpd", "/statusz")} == {404}


@pytest.mark.parametrize(
    ("source", "parameters", "has_record"),
    [
        ("/clip.mp4", {"storage": 400_000}, True),
        ("/clip.mp4", {}, False),
        ("", {"SECONDS": 4}, False),
    ],
    ids=["file", "file of 0.1.0", "pattern of 0.1.0"],
)
def test_a_finished_output_outlives_its_container(site, transcode, source, parameters, has_record):
    def state(container):
        wait_until(lambda: "are served" in container.log, "the last word")
        files = sorted(container.work.glob("dash/*"))
        return get("/manifest.mpd").body, trouble(), metric("finished"), files

    first = transcode(source, **parameters)
    before = state(first)
    first.stop()
    if has_record:
        site.routes.clear()
    else:
        (first.work / "record.json").unlink()
    assert state(transcode(source, work=first.work, **parameters)) == before
    assert get("/readyz").status == 200


@pytest.mark.parametrize("earlier", ["another source", "broken", "broken in 0.1.0"])
def test_any_other_output_is_made_anew_after_a_restart(site, media, transcode, play, earlier):
    if earlier == "another source":
        first = transcode("/odd.mkv")
        until_finished()
    else:
        site.routes["/clip.mp4"] = media["clip.mp4"][: len(media["clip.mp4"]) // 2]
        first = transcode("/clip.mp4")
        until_trouble(Reason.SOURCE_BROKEN)
    first.stop()
    if earlier == "broken in 0.1.0":
        (first.work / "record.json").unlink()
    left = set(first.work.glob("dash/*"))
    site.routes["/clip.mp4"] = media["clip.mp4"]
    transcode("/clip.mp4", work=first.work)
    until_finished()
    assert play() == [(90, 120)]
    assert not left & set(first.work.glob("dash/*"))


def test_a_recording_keeps_what_came_before_each_drop(camera, transcode, frames_by_period):
    camera.set()
    first = transcode("/camera", SECONDS=52)
    until_finished()
    assert film_seconds() == pytest.approx(52, abs=1)
    assert frames_by_period() == pytest.approx([120, 120, 120, 120, 40], abs=8)
    before = get("/manifest.mpd").body
    first.stop()
    transcode("/camera?password=new", SECONDS=52, work=first.work)
    until_finished()
    assert get("/manifest.mpd").body == before


def test_a_recording_that_does_not_fit_keeps_every_part_that_does(
    camera, transcode, frames_by_period
):
    # A tenth is kept for the log, and up to a quarter for what ffmpeg writes between two looks.
    # A second takes 44 kB, so 22 to 30 s fit, however the looks fall.
    storage = 1_500_000
    camera.set()
    first = transcode("/camera", SECONDS=40, storage=storage)
    wait_until(lambda: "did not fit" in first.log, "the last word")
    assert 0.65 * storage < stored_bytes(first) < storage
    said, frames = until_trouble(Reason.STORAGE_TOO_SMALL), frames_by_period()
    assert "ends after" in said
    assert (first_numbers(), frames[0], metric("finished")) == ({"1"}, pytest.approx(120, abs=2), 0)
    assert not is_disposable()
    assert 200 <= sum(frames) < 400
    first.stop()
    transcode("/camera", SECONDS=40, storage=storage, work=first.work)
    wait_until(lambda: manifest().get("type") == "static", "the same recording")
    assert (trouble()["message"], frames_by_period()) == (said, frames)


def test_the_page_plays_each_part_of_a_recording(site, media, transcode):
    site.routes["/camera"] = chunked(fragments(media["fragments.mp4"], 1))
    transcode("/camera", SECONDS=4, LIVE="true")
    until_finished()
    with browse("http://127.0.0.1:8080/") as page:
        playing = "note.textContent.includes('Part 2 of') && video.played.length"
        wait_until(lambda: page.evaluate(playing), "the second part")


@pytest.mark.parametrize("has_record", [True, False], ids=["this release", "0.1.0"])
def test_a_recording_goes_on_after_a_restart(site, camera, transcode, frames_by_period, has_record):
    first = transcode("/camera", SECONDS=16)
    wait_until(lambda: sum(frames_by_period()) == 100, "five segments")
    first.stop()
    if not has_record:
        (first.work / "record.json").unlink()
    live, site.routes["/camera"] = site.routes["/camera"], away
    transcode("/camera", SECONDS=16, work=first.work)
    until_trouble(Reason.SOURCE_AWAY)
    assert (frames_by_period(), metric("finished")) == ([100], 0)
    site.routes["/camera"] = live
    until_finished()
    assert frames_by_period() == [100, pytest.approx(60, abs=3)]
    assert film_seconds() == pytest.approx(16, abs=0.5)


@pytest.mark.parametrize("parameters", [{}, {"LIVE": "true"}], ids=["found live", "said live"])
def test_a_recording_that_0_1_0_ended_after_a_drop_stays(camera, transcode, play, parameters):
    camera.set()
    first = transcode("/camera", SECONDS=4, **parameters)
    until_finished()
    first.stop()
    (first.work / "record.json").unlink()
    before = sorted(first.work.glob("dash/*"))
    transcode("/camera", SECONDS=16, work=first.work, **parameters)
    until_finished()
    assert sorted(first.work.glob("dash/*")) == before
    assert play() == [(90, pytest.approx(40, abs=2))]


def test_a_recording_outlives_the_end_of_its_playlist(site, media, transcode):
    def playlist(count):
        pieces = "".join(f"#EXTINF:2,\npiece{number}.ts\n" for number in range(count))
        return f"#EXTM3U\n#EXT-X-TARGETDURATION:2\n{pieces}".encode()

    site.routes["/live.m3u8"] = playlist(6)
    first = transcode("/live.m3u8", SECONDS=60, command=impatient("watchdog.STALL_SECONDS = 1"))
    recorded = wait_until(period, "a segment")["id"]
    site.routes["/live.m3u8"] = hls("piece5.ts")
    until_finished()
    assert manifest().find("{*}Period").get("id") == recorded, first.log


@pytest.mark.parametrize("has_record", [True, False], ids=["this release", "0.1.0"])
def test_half_a_film_is_served_until_its_source_is_back(
    site, media, transcode, frames_by_period, has_record
):
    site.routes["/clip.mp4"] = media["clip.mp4"][: len(media["clip.mp4"]) // 2]
    first = transcode("/clip.mp4")
    until_trouble(Reason.SOURCE_BROKEN)
    site.routes["/clip.mp4"] = away
    until_trouble(Reason.SOURCE_AWAY)
    before = frames_by_period()
    first.stop()
    if not has_record:
        (first.work / "record.json").unlink()
    transcode("/clip.mp4", work=first.work)
    wait_until(lambda: trouble() or metric("finished"), "a try of the source")
    assert frames_by_period() == before
    site.routes["/clip.mp4"] = media["clip.mp4"]
    wait_until(lambda: metric("frames_total") and metric("finished"), "the whole film")
    assert frames_by_period() == [120]


def test_a_film_that_0_1_0_finished_needs_its_source_no_more(site, transcode, play):
    first = transcode("/clip.mp4")
    until_finished()
    first.stop()
    (first.work / "record.json").unlink()
    site.routes.clear()
    transcode("/clip.mp4", work=first.work)
    until_finished()
    assert (trouble(), get("/readyz").status, play()) == ({}, 200, [(90, 120)])
