"""What the launcher keeps of the files that ffmpeg writes, and when it calls ffmpeg stalled."""

from xml.etree import ElementTree

import pytest
from sledge_transcode.output import Output
from sledge_transcode.overflow import Use, overflow
from sledge_transcode.settings import present_cpu
from sledge_transcode.shares import address_of, share_name
from sledge_transcode.watchdog import Watchdog

SEGMENT_BYTES = 10 * 4096


def write(manifest, first, last, kind="dynamic"):
    """As ffmpeg does, whose window now holds these segments of two seconds."""
    run = manifest.stem
    for number in ("init", *range(first, last + 1)):
        name = f"{run}-0-{number}.m4s"
        if not (manifest.parent.parent / "dash" / name).exists():
            manifest.with_name(name).write_bytes(b"x" * SEGMENT_BYTES)
    manifest.write_text(
        f'<MPD xmlns="urn:mpeg:dash:schema:mpd:2011" type="{kind}"><Period start="PT0.0S">'
        '<AdaptationSet><Representation id="0">'
        f'<SegmentTemplate timescale="10" startNumber="{first}" initialization="i" media="m">'
        f'<SegmentTimeline><S t="{20 * (first - 1)}" d="20" r="{last - first}"/></SegmentTimeline>'
        "</SegmentTemplate></Representation></AdaptationSet></Period></MPD>"
    )


def time_line(output):
    root = ElementTree.fromstring(output.manifest)
    starts = [period.get("start") for period in root.iterfind("{*}Period")]
    return root.get("availabilityStartTime"), starts


def restarted(work):
    output = Output(work, 10**8)
    output.restore()
    return output


def test_segments_are_kept_after_ffmpeg_has_stopped_listing_them(tmp_path):
    output = Output(tmp_path, 10**8)
    manifest = output.begin()
    for first in (1, 4, 9):
        write(manifest, first, first + 4)
        output.refresh(is_recording=True)
    assert (output.seconds, output.has_lost_its_start(True)) == (26, False)
    assert restarted(tmp_path).seconds == 26


def test_a_segment_that_was_never_seen_counts_as_a_loss(tmp_path):
    output = Output(tmp_path, 10**8)
    manifest = output.begin()
    for first in (1, 7):
        write(manifest, first, first + 4)
        output.refresh(is_recording=False)
    assert (output.seconds, output.has_lost_its_start(False)) == (10, True)


def test_a_stream_uses_its_storage_but_never_exceeds_it(tmp_path):
    storage = 50 * SEGMENT_BYTES
    output = Output(tmp_path, storage)
    manifest = output.begin()
    for last in range(1, 100):
        write(manifest, max(1, last - 3), last)
        used = sum(file.stat().st_blocks * 512 for file in tmp_path.glob("*/*"))
        assert used < 0.9 * storage
        output.refresh(is_recording=False)
    assert output.seconds >= 2 * 37
    assert (output.runs[manifest.stem], output.is_full) == (2 * 99, False)


@pytest.mark.parametrize("is_recording", [True, False], ids=["recording", "film"])
@pytest.mark.parametrize("at_once", [1, 7, 60])
def test_what_does_not_fit_is_cut_at_its_end(tmp_path, is_recording, at_once):
    storage = 50 * SEGMENT_BYTES
    output = Output(tmp_path, storage)
    write(output.begin(), 1, 5)
    output.refresh(is_recording, is_film=not is_recording)
    manifest = output.begin()
    for first in range(1, 100, at_once):
        write(manifest, first, first + at_once - 1)
        output.refresh(is_recording, is_film=not is_recording)
    output.finish(is_recording)
    assert (output.is_full, output.has_lost_its_start(is_recording)) == (True, False)
    assert len(output.runs) == (2 if is_recording else 1)
    used = sum(file.stat().st_blocks * 512 for file in tmp_path.glob("*/*"))
    assert 0.65 * storage < used <= 0.9 * storage
    assert restarted(tmp_path).runs == output.runs


def test_a_restart_keeps_the_time_line_and_the_segments_not_yet_taken_in(tmp_path):
    output = Output(tmp_path, 10**8)
    for _ in range(2):
        manifest = output.begin()
        write(manifest, 1, 2)
        output.refresh(is_recording=True)
    write(manifest, 1, 3)
    after = restarted(tmp_path)
    assert (after.seconds, time_line(after)) == (10, time_line(output))
    assert time_line(after)[1] == ["PT0.000S", "PT4.000S"]


@pytest.mark.parametrize(("missing", "seconds"), [(5, 8), (2, 6)])
def test_a_file_that_a_power_cut_took_does_not_cost_the_run(tmp_path, missing, seconds):
    output = Output(tmp_path, 10**8)
    manifest = output.begin()
    write(manifest, 1, 5)
    output.refresh(is_recording=True)
    (output.folder / f"{manifest.stem}-0-{missing}.m4s").unlink()
    (output.folder / "0.mpd").write_bytes(bytes(100))
    assert restarted(tmp_path).seconds == seconds


def test_a_warning_stays_as_it_is_until_the_video_clearly_fits():
    def judged(used, said=None):
        return overflow(Use(10**6, used, 10, 100, False), said, is_recording=False)

    said = judged(200_000)
    assert "storage: 3M" in said.message
    assert judged(90_000) is None
    assert judged(90_000, said) == judged(500_000, said) == said
    assert judged(70_000, said) is None


@pytest.mark.parametrize(
    ("progress", "is_live", "is_stalled"),
    [
        (lambda now: (now, now, now), True, False),
        (lambda now: (0, now, now), True, False),
        (lambda now: (5, now, now), True, True),
        (lambda now: (5, now, 0), False, False),
        (lambda now: (now, now, 0), True, True),
        (lambda now: (now, now / 100, 0), True, False),
        (lambda now: (5, 5, 4), False, True),
    ],
    ids=["well", "radio", "frozen", "long sound", "no segments", "slow", "stuck file"],
)
def test_only_pictures_that_come_out_count_as_progress(progress, is_live, is_stalled):
    watchdog = Watchdog(0)
    for now in range(100):
        watchdog.note(now, *progress(now), is_live)
    assert watchdog.is_stalled(100) == watchdog.is_out_of_patience(100, is_live) == is_stalled


def test_a_run_after_a_stall_gets_more_time_but_is_not_called_well():
    watchdog = Watchdog(0)
    watchdog.end(was_steady=False, was_stalled=True)
    watchdog.begin(21)
    assert watchdog.is_stalled(22)
    assert [watchdog.is_out_of_patience(now, is_live=True) for now in (60, 62)] == [False, True]


@pytest.mark.parametrize("address", ["10.244.0.2", "fd00::7"])
def test_only_its_own_slice_can_read_a_shares_name(address):
    name = share_name(address, "uid")
    assert [address_of(name, uid) for uid in ("uid", "other", "")] == [address, None, None]


@pytest.mark.parametrize("text", ["", "[]", "{}", "null", '{"SLEDGE_CPU_MILLICORES": "x"}'])
def test_an_unusable_size_leaves_the_variable_in_force(tmp_path, text):
    (tmp_path / "size").write_text(text)
    assert present_cpu(tmp_path / "size") == present_cpu(tmp_path / "missing") == {}
