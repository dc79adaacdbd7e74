"""The timeline that the transcoder's reader makes of a source's clocks."""

import math

import pytest
from sledge_transcode.clock import Clock


def play(pictures, sound, **options):
    """The due times of 20 s at ten frames a second. Each function gives a stamp, or None."""
    clock, pictures_due, sound_due = Clock(0.1, 3, **options), {}, {}
    for frame in range(200):
        if (stamp := pictures(frame / 10)) is not None:
            pictures_due[frame] = clock.place_picture(stamp)
            list(clock.silence())
        if (stamp := sound(frame / 10)) is not None:
            sound_due[frame] = clock.place_sound(stamp, 0.1)
    return pictures_due, sound_due


def stepping(step, at=5):
    return lambda now: 1000 + now + step * (now >= at)


def on_time(due):
    return due == pytest.approx({frame: frame / 10 for frame in due}, abs=0.01)


@pytest.mark.parametrize("step", [-2e9, -600, -2, 30, 2e9])
@pytest.mark.parametrize("sound_steps_at", [4, 5, 6, math.inf])
def test_both_tracks_go_on_evenly_whenever_each_clock_steps(step, sound_steps_at):
    assert all(map(on_time, play(stepping(step), stepping(step, sound_steps_at))))


def test_sound_that_returns_on_another_clock_joins_the_pictures():
    _, sound = play(stepping(0), lambda now: None if 2 <= now < 15 else stepping(-600)(now))
    assert on_time(sound)


def test_pictures_that_return_join_the_sound_that_went_on():
    pictures, _ = play(lambda now: None if 2 <= now < 15 else now, lambda now: now)
    assert on_time(pictures)


@pytest.mark.parametrize(("gap", "options"), [(8, {}), (600, {"longest_gap": math.inf})])
def test_a_short_gap_and_one_that_a_file_means_are_kept(gap, options):
    pictures, sound = play(stepping(gap), stepping(gap), **options)
    assert (pictures[50], sound[50]) == pytest.approx((5 + gap, 5 + gap))


@pytest.mark.parametrize(("waited", "due"), [(12, 12), (0.1, 0.1)], ids=["slide", "step"])
def test_a_long_gap_is_kept_if_it_was_waited_for(waited, due):
    clock = Clock(0.1, 3)
    clock.place_picture(100)
    assert clock.place_picture(112, waited) == pytest.approx(due)


def test_sound_that_is_sent_late_keeps_its_place_beside_the_pictures():
    _, sound = play(lambda now: now, lambda now: now - 2)
    assert (sound[10], sound[150]) == (None, pytest.approx(13))


def test_sound_that_is_sent_later_than_expected_stays_in_time():
    _, sound = play(lambda now: now, lambda now: now - 6 if now >= 6 else None)
    assert (sound[60], sound[150]) == (None, pytest.approx(9))


def test_silence_comes_in_small_pieces_up_to_the_last_picture():
    clock = Clock(0.1, 3, math.inf)
    clock.place_picture(0)
    clock.place_picture(3600)
    lengths = [seconds for _, seconds in clock.silence(at_the_end=True)]
    assert max(lengths) < 1
    assert sum(lengths) == pytest.approx(3600.1)
