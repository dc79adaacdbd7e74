"""What the transcode launcher reads from a source's playlist."""

import pytest
from sledge_transcode.playlist import is_past_the_end, numbered_from_zero

MPD = """<MPD xmlns="urn:mpeg:dash:schema:mpd:2011" mediaPresentationDuration="{length}"><Period>
<AdaptationSet>
  <SegmentTemplate media="$RepresentationID$/$Number%03d$.m4s" timescale="1000" duration="2000"/>
  <Representation id="video"/>
  <Representation id="audio"><SegmentTemplate duration="1000" startNumber="0"/></Representation>
</AdaptationSet></Period></MPD>"""


@pytest.mark.parametrize(
    ("length", "video", "audio"),
    [("PT12S", 7, 12), ("PT12.02S", 7, 12), ("PT12.5S", 8, 13), ("P0Y0M0DT0H1M0.000S", 31, 60)],
)
def test_each_track_has_one_segment_past_its_end(length, video, audio):
    mpd = MPD.format(length=length).encode()
    past = [
        (track, number)
        for track in ("video", "audio")
        for number in range(200)
        if is_past_the_end(f"http://films/{track}/{number:03}.m4s", mpd)
    ]
    assert past == [("video", video), ("audio", audio)]


@pytest.mark.parametrize(
    "playlist",
    ["", "#EXTM3U", MPD, MPD.format(length="PT12S").replace('"2000"', '"0"'), MPD[:200]],
)
def test_a_playlist_that_cannot_be_read_excuses_no_segment(playlist):
    assert not is_past_the_end("http://films/video/007.m4s", playlist.encode())


def test_a_playlist_in_an_unknown_encoding_excuses_no_segment():
    mpd = '<?xml version="1.0" encoding="martian"?>' + MPD.format(length="PT12S")
    assert not is_past_the_end("http://films/video/007.m4s", mpd.encode())


@pytest.mark.parametrize(("kind", "number"), [("static", "00"), ("dynamic", "17")])
def test_only_the_lists_of_a_finished_manifest_are_numbered_anew(kind, number):
    mpd = '<MPD type="{}"><SegmentList startNumber="{}"/><SegmentTemplate startNumber="1"/></MPD>'
    assert numbered_from_zero(mpd.format(kind, 17).encode()) == mpd.format(kind, number).encode()
