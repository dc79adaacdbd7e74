"""What the transcode image makes of the pictures, sound and clocks that real sources have."""

import json
import re
import threading
import time

import pytest

from hack.waiting import wait_until
from tests.harness.images.camera import Camera
from tests.harness.images.transcoder import (
    chunked,
    files_made_by,
    film_seconds,
    manifest,
    metric,
    trouble,
    until_finished,
)

IMAGE = "transcode"
CAMERA = "rtsp://127.0.0.1:8554/main"
OUTPUT = "http://127.0.0.1:8080/manifest.mpd"
ODDITIES = r"""
f="ffmpeg -v error -f lavfi -i"
x="-c:v libx264 -preset ultrafast"
for at in 0 600; do
    $f testsrc2=s=160x90:r=10:d=4 -f lavfi -i sine=d=4 $x -output_ts_offset $at at$at.ts
done
cat at0.ts at600.ts >forward.ts; cat at600.ts at0.ts >back.ts
$f testsrc2=s=160x90:r=10:d=12 -f lavfi -i sine=d=4 $x short.mp4 $x short.mkv $x short.ts
$f testsrc2=s=160x90:r=10:d=2 -f lavfi -i sine=d=30 $x long.mp4 $x long.mkv $x -c:a aac long.flv
$f testsrc2=s=160x90:r=1/10:d=30 $x slides.mp4
$f testsrc2=s=160x90:r=1/5:d=100 -f lavfi -i sine=d=100 $x -tune zerolatency slides.ts
$f testsrc2=s=160x90:r=1/5:d=25 $x -tune zerolatency -f flv - >five.flv
$f testsrc2=s=160x90:r=10:d=9 -vf 'select=lt(t\,1)+gt(t\,8)' -fps_mode vfr $x screen.mp4
$f "color=s=160x90:r=30:d=4,geq=16+219*gte(T\,2):128:128" \
    -f lavfi -i 'aevalsrc=gte(t\,2)*sin(3000*t):d=4' -c:v libx264 -bf 3 -c:a aac clapper.ts
$f testsrc2=s=160x90:r=10:d=4 -c:v libx264 -bf 3 reordered.ts
$f testsrc2=s=320x240:r=10:d=4 -c:v libx264 -bf 3 -output_ts_offset 4 larger.ts
cat reordered.ts larger.ts >resized.ts
$f testsrc2=s=160x96:r=10:d=4 -pix_fmt yuvj420p -huffman default camera.mjpeg
$f testsrc2=s=320x180:r=50:d=2 -vf interlace -c:v mpeg2video -q:v 2 -flags +ilme+ildct tv.ts \
    -vf interlace $x -flags +ildct tv.mp4
$f "color=s=160x90:r=10:d=1,geq=16+219*mod(Y\,2):128:128" $x -qp 0 lines.mp4
# A grey as bright as HDR's reference white: 75% in HLG, and 58% in PQ.
for curve in arib-std-b67:721 smpte2084:573; do
    $f "color=s=160x90:r=10:d=1,format=yuv420p10le,geq=${curve#*:}:512:512" $x \
        -vf setparams=colorspace=bt2020nc:color_primaries=bt2020:color_trc=${curve%:*} \
        ${curve%:*}.mkv
done
$f color=white:s=160x90:r=10:d=1 -pix_fmt yuvj420p $x full-range.mp4
$f testsrc2=s=120x90:r=10:d=1 -aspect 16:9 $x wide-pixels.mp4
$f testsrc2=s=160x90:r=10:d=1 -f lavfi -i sine=d=1:r=7350 -ac 6 $x surround.mkv
ffmpeg -v error -display_rotation 90 -i short.mp4 -c copy upright-short.mp4 -t 1 -c copy upright.mp4
$f color=s=64x64:d=1:r=1 -f lavfi -i sine=d=2 -map 0 -map 1 -c:v mjpeg -disposition:v attached_pic \
    song.m4a
$f testsrc2=s=160x90:r=10:d=12 -f lavfi -i sine=d=12 $x -g 60 -movflags frag_keyframe+empty_moov \
    long-fragments.mp4
for codec in libx264 libx265 mpeg4 libvpx libvpx-vp9 'libaom-av1 -cpu-used 8'; do
    $f testsrc2=s=160x90:r=10:d=2 -c:v $codec ${codec%% *}.mkv
done
$f testsrc2=s=160x90:r=10:d=12 $x -g 80 -f mpegts - | tail -c +18801 >joined-late.ts
sizes="color=red:s=64x36:r=10:d=4[out0];color=lime:s=160x90:r=10:d=4[out1]"
sizes="$sizes;color=blue:s=320x180:r=10:d=4[out2];sine=d=4[out3]"
$f "$sizes" -map 0 $x -g 10 -adaptation_sets 'id=0,streams=v id=1,streams=a' -seg_duration 1 \
    -use_template 0 -hls_playlist 1 -hls_master_name sizes.m3u8 sizes.mpd
"""


@pytest.fixture(scope="module")
def oddities(tmp_path_factory):
    return files_made_by(ODDITIES, tmp_path_factory.mktemp("oddities"))


@pytest.fixture
def finish(site, oddities, transcode):
    """Transcodes a source to its end, at the first try."""
    site.routes |= {f"/{name}": body for name, body in oddities.items()}

    def finish(source, **parameters):
        container = transcode(source, **parameters)
        until_finished()
        assert trouble() == {}
        assert "tried again" not in container.log

    return finish


@pytest.fixture
def examine(start):
    """What one of ffmpeg's filters logs about the output."""

    def examine(*options):
        command = ("ffmpeg", "-nostats", "-i", OUTPUT, *options, "-f", "null", "-")
        return start("transcode", *command).output()

    return examine


@pytest.fixture
def tracks(start):
    def tracks():
        command = ("ffprobe", "-v", "quiet", "-show_streams", "-of", "json", OUTPUT)
        streams = json.loads(start("transcode", *command).output())["streams"]
        return {stream["codec_type"]: stream for stream in streams}

    return tracks


@pytest.fixture
def levels(examine):
    """The first picture's statistics, such as YMIN and UAVG."""

    def levels():
        log = examine("-vf", "signalstats,metadata=print", "-frames:v", "1", "-an")
        return {name: float(value) for name, value in re.findall(r"signalstats\.(\w+)=(.*)", log)}

    return levels


def distinct_pictures(examine):
    return examine("-vf", "mpdecimate,showinfo", "-an").count("pts_time:")


def silences(examine):
    """When each silence of a second or more begins and ends."""
    log = examine("-af", "silencedetect=d=1", "-vn")
    return [float(at) for at in re.findall(r"silence_(?:start|end): (\S+)", log)]


def listed_seconds():
    """Of the pictures, and of the sound."""
    return [
        sum(int(s.get("d")) * (int(s.get("r", 0)) + 1) for s in template.iterfind(".//{*}S"))
        / int(template.get("timescale"))
        for template in manifest().iterfind(".//{*}SegmentTemplate")
    ]


@pytest.mark.parametrize("steps", [(600, 600), (-600, -600), (-600, 0), (0, 600)], ids=str)
def test_a_camera_plays_through_a_step_of_its_clock(media, finish, examine, steps):
    with Camera(media["clip.h264"], sound=range(12), steps=steps):
        finish(CAMERA, SECONDS=10)
    assert listed_seconds() == pytest.approx([10, 10], abs=0.3)
    assert distinct_pictures(examine) >= 97
    assert silences(examine) == []


@pytest.mark.parametrize("sound", [(), range(2)], ids=["never comes", "stops"])
def test_silence_stands_in_for_a_cameras_sound_while_it_is_on_the_air(media, transcode, sound):
    with Camera(media["clip.h264"], sound=sound, stays=True):
        container = transcode(CAMERA)
        wait_until(lambda: min(listed_seconds()) > 5, "pictures and sound")
        assert (len(listed_seconds()), trouble(), container.log) == (2, {}, "")


def test_sound_that_comes_back_is_in_time_with_the_pictures(media, finish, examine):
    with Camera(media["clip.h264"], sound=[0, 1, 7, 8, 9, 10, 11], steps=(-600, -600)):
        finish(CAMERA, SECONDS=10)
    assert silences(examine) == pytest.approx([2, 7], abs=0.15)


def test_sound_that_follows_long_fragments_of_pictures_is_kept(site, oddities, finish, examine):
    site.routes["/camera"] = chunked(oddities["long-fragments.mp4"])
    finish("/camera", SECONDS=10)
    assert silences(examine) == []


@pytest.mark.parametrize(
    "codec", ["libx264", "libx265", "mpeg4", "libvpx", "libvpx-vp9", "libaom-av1"]
)
def test_a_live_stream_of_any_usual_codec_keeps_its_pictures(
    site, oddities, finish, examine, codec
):
    site.routes["/camera"] = chunked(oddities[f"{codec}.mkv"])
    finish("/camera", SECONDS=2, LIVE="true")
    assert distinct_pictures(examine) == 20


def test_a_stream_that_is_joined_long_before_a_key_frame_plays(site, oddities, finish, examine):
    site.routes["/camera"] = chunked(oddities["joined-late.ts"])
    finish("/camera", SECONDS=10)
    assert distinct_pictures(examine) >= 20


@pytest.mark.parametrize("name", ["short.mp4", "short.mkv", "short.ts"])
def test_a_films_sound_lasts_as_long_as_its_pictures(finish, examine, name):
    finish(f"/{name}")
    assert listed_seconds() == pytest.approx([12, 12], abs=0.3)
    assert silences(examine)[0] == pytest.approx(4, abs=0.15)


@pytest.mark.parametrize(
    ("name", "pictures"), [("long.mp4", 30), ("long.mkv", 30), ("long.flv", 2)]
)
def test_a_film_whose_sound_outlasts_its_pictures_is_whole(finish, name, pictures):
    """The last picture is held if the file states the length of each track."""
    finish(f"/{name}")
    assert listed_seconds() == pytest.approx([pictures, 30], abs=0.3)


def test_a_slide_show_has_segments_of_the_usual_length(finish):
    finish("/slides.mp4")
    (step,) = manifest().iterfind(".//{*}S")
    assert (film_seconds(), step.get("r")) == (30, "14")


def test_a_slide_show_whose_pictures_are_stored_ahead_keeps_its_sound(finish, examine):
    finish("/slides.ts")
    pictures, sound = listed_seconds()
    assert 95 < pictures <= sound == pytest.approx(100, abs=0.3)  # the last slide states no length
    assert silences(examine) == []


def test_a_live_slide_show_starts_with_its_first_pictures(site, oddities, transcode):
    over = threading.Event()
    site.routes["/slides"] = lambda r: (r.chunks(oddities["five.flv"], ending=b""), over.wait(60))
    container = transcode("/slides")
    wait_until(lambda: listed_seconds()[0] >= 6, "pictures")
    assert (manifest().find("{*}Period").get("duration"), container.log) == (None, "")
    assert site.asked["/slides"] == 2  # by the probe, and by a run that has not ended
    over.set()


def test_pictures_keep_coming_at_their_own_pace_while_a_screen_stands_still(
    site, oddities, transcode
):
    site.routes["/screen.mp4"] = oddities["screen.mp4"]
    transcode("/screen.mp4", REALTIME="true")
    counts = set()
    wait_until(lambda: counts.add(metric("frames_total")) or metric("finished"), "the film's end")
    assert any(20 < count < 70 for count in counts), counts
    assert film_seconds() == pytest.approx(9, abs=0.3)


def test_sound_is_in_time_with_pictures_that_are_reordered(finish, examine):
    finish("/clapper.ts")
    log = examine("-vf", "blackdetect=d=1", "-af", "silencedetect=d=1")
    seen, heard = (float(re.search(rf"{of}_end: ?(\S+)", log)[1]) for of in ("black", "silence"))
    assert heard == pytest.approx(seen, abs=0.02)


@pytest.mark.parametrize("name", ["forward.ts", "back.ts", "resized.ts"])
def test_a_recording_of_two_parts_plays_as_one(finish, examine, name):
    finish(f"/{name}")
    assert film_seconds() == pytest.approx(8, abs=0.3)
    assert distinct_pictures(examine) >= 78


def test_motion_jpeg_is_read_over_rtsp(oddities, finish, examine, tracks):
    with Camera(oddities["camera.mjpeg"]):
        finish(CAMERA, SECONDS=3)
    assert distinct_pictures(examine) == 30
    assert tracks()["video"]["pix_fmt"] == "yuv420p"


@pytest.mark.parametrize("states_lengths", [True, False])
def test_motion_jpeg_over_http_plays_at_the_pace_of_its_camera(
    site, oddities, finish, examine, states_lengths
):
    def camera(request):
        request.head(Content_Type="multipart/x-mixed-replace; boundary=next")
        for picture in oddities["camera.mjpeg"].split(b"\xff\xd8")[1:]:
            length = b"Content-Length: %d\r\n" % (len(picture) + 2) if states_lengths else b""
            part = b"\r\n--next\r\nContent-Type: image/jpeg\r\n%s\r\n\xff\xd8" % length
            request.wfile.write(part + picture)
            time.sleep(0.2)

    site.routes["/video.cgi"] = camera
    finish("/video.cgi", SECONDS=2)
    # At the 25 frames a second that ffmpeg assumes, there would be 50.
    assert 2 < distinct_pictures(examine) <= metric("frames_total") < 25


@pytest.mark.parametrize("playlist", ["sizes.m3u8", "sizes.mpd"])
@pytest.mark.parametrize(("height", "colour"), [(90, "lime"), (120, "blue"), (240, "blue")])
def test_the_smallest_variant_that_is_high_enough_is_taken(
    finish, levels, playlist, height, colour
):
    finish(f"/{playlist}", HEIGHT=height)
    assert levels()["YAVG"] == pytest.approx({"lime": 145, "blue": 41}[colour], abs=3)
    assert listed_seconds() == pytest.approx([4, 4], abs=0.3)


@pytest.mark.parametrize("name", ["tv.ts", "tv.mp4"])
def test_television_is_deinterlaced(finish, examine, name):
    finish(f"/{name}", HEIGHT=180, BITRATE_KBPS=2000)
    counts = re.findall(r"Multi.*TFF: *(\d+) BFF: *(\d+)", examine("-vf", "idet"))[-1]
    assert sum(map(int, counts)) < 5
    assert metric("frames_total") == pytest.approx(50, abs=1)


def test_progressive_pictures_keep_every_line(finish, levels):
    finish("/lines.mp4")
    found = levels()
    assert (found["YLOW"], found["YHIGH"]) == pytest.approx((16, 235), abs=8)


@pytest.mark.parametrize("curve", ["arib-std-b67", "smpte2084"], ids=["HLG", "PQ"])
def test_hdr_is_mapped_to_bt_709(finish, examine, levels, curve):
    finish(f"/{curve}.mkv")
    tags = re.findall(r"color_(?:space|primaries|trc):(\S+)", examine("-vf", "showinfo"))
    assert set(tags) == {"bt709"}
    # Cut to 8 bits, this white would be a grey of 180 or 143. Highlights need some room above it.
    assert 195 < levels()["YAVG"] < 230


def test_full_range_becomes_the_range_of_video(finish, tracks, levels):
    finish("/full-range.mp4")
    assert tracks()["video"]["pix_fmt"] == "yuv420p"
    assert levels()["YAVG"] == pytest.approx(235, abs=1)


@pytest.mark.parametrize(
    ("name", "width"), [("wide-pixels.mp4", 160), ("upright.mp4", 50), ("upright-short.mp4", 50)]
)
def test_pictures_come_out_upright_and_in_shape(finish, tracks, name, width):
    finish(f"/{name}")
    video = tracks()["video"]
    assert (video["width"], video["height"], video.get("side_data_list")) == (width, 90, None)


@pytest.mark.parametrize(
    ("name", "kinds"), [("surround.mkv", {"video", "audio"}), ("song.m4a", {"audio"})]
)
def test_any_sound_becomes_stereo_at_48_khz_and_a_cover_is_no_video(finish, tracks, name, kinds):
    finish(f"/{name}")
    found = tracks()
    assert (set(found), found["audio"]["sample_rate"], found["audio"]["channels"]) == (
        kinds,
        "48000",
        2,
    )
