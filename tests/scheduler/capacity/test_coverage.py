"""The geometry of coverage, against closed forms and against dense sampling."""

import math
import random

import numpy as np
import pytest

from sledge_api.places import EARTH_RADIUS_METERS, Area
from sledge_scheduler.capacity.coverage import Mast, MastMap

CENTRES = [(-37.8165, 144.9475), (0.0, 180.0), (90.0, 0.0), (-89.999, -179.999), (0.0, 0.0)]


def moved(centre, east, north):
    """The latitudes and longitudes that lie so many metres from `centre`."""
    latitude, longitude = np.radians(centre)
    up = np.array([np.cos(longitude), np.sin(longitude), 0]) * np.cos(latitude)
    up[2] = np.sin(latitude)
    eastward = np.array([-np.sin(longitude), np.cos(longitude), 0])
    angle, bearing = np.hypot(east, north) / EARTH_RADIUS_METERS, np.arctan2(north, east)
    heading = np.multiply.outer(eastward, np.cos(bearing))
    heading += np.multiply.outer(np.cross(up, eastward), np.sin(bearing))
    x, y, z = np.multiply.outer(up, np.cos(angle)) + heading * np.sin(angle)
    return np.degrees(np.arctan2(z, np.hypot(x, y))), np.degrees(np.arctan2(y, x))


def masts_around(centre, **sites):
    return tuple(
        Mast(name, *map(float, moved(centre, east, north)), reach)
        for name, (east, north, reach) in sites.items()
    )


def served(radius, centre=CENTRES[0], **sites):
    area = Area(latitude=centre[0], longitude=centre[1], radius_meters=radius)
    return MastMap(masts_around(centre, **sites)).serving(area)


def haversines(latitudes, longitudes, mast):
    north, other = np.radians(latitudes), math.radians(mast.latitude)
    across = np.sin(np.radians(longitudes - mast.longitude) / 2) ** 2
    haversine = np.sin((north - other) / 2) ** 2 + np.cos(north) * math.cos(other) * across
    return 2 * EARTH_RADIUS_METERS * np.arcsin(np.sqrt(haversine))


def sampled(centre, radius, masts, count=20_000):
    """Return the sites that own a sample, those that might own a point, and the bare fraction."""
    index = np.arange(count) + 0.5
    out, turn = radius * np.sqrt(index / count), index * math.pi * (3 - math.sqrt(5))
    samples = moved(centre, out * np.cos(turn), out * np.sin(turn))
    distances = np.array([haversines(*samples, mast) for mast in masts])
    reaches = np.array([[mast.reach] for mast in masts])
    nearest = np.where(distances <= reaches, distances, np.inf).min(axis=0)
    owns = ((distances == nearest) & (distances <= reaches)).any(axis=1)
    spacing = 2 * radius / math.sqrt(count)  # every point is this near to a sample
    surely = np.where(distances + spacing <= reaches, distances + spacing, np.inf).min(axis=0)
    might = (distances - spacing <= np.minimum(reaches, surely)).any(axis=1)
    names = np.array([mast.name for mast in masts])
    return set(names[owns]), set(names[might]), np.isinf(nearest).mean()


@pytest.mark.parametrize("seed", range(120))
def test_sites_and_the_uncovered_part_agree_with_dense_sampling(seed):
    draw = random.Random(seed)
    centre, radius = draw.choice(CENTRES), draw.choice([2, 150, 5000, 300_000])
    # A grid gives shared positions, equal distances and rims that touch.
    number = (lambda a, b: draw.randint(2 * a, 2 * b) / 2) if seed % 3 == 0 else draw.uniform
    sites = {
        f"s{n}": (radius * number(-2, 2), radius * number(-2, 2), radius * (number(0, 2) + 0.5))
        for n in range(draw.choice([1, 3, 8, 20]))
    }
    answer = served(radius, centre, **sites)
    owners, possible, bare = sampled(centre, radius, masts_around(centre, **sites))
    assert owners <= set(answer.sites) <= possible
    assert answer.uncovered == pytest.approx(bare, abs=0.003)
    assert answer.uncovered > 0 or bare == 0


@pytest.mark.parametrize("centre", CENTRES)
def test_a_circle_that_is_just_a_sites_coverage_is_covered(centre):
    assert served(150, centre, a=(0, 0, 150)) == (("a",), 0, None)
    assert served(300, centre, a=(0, 0, 150)).uncovered == pytest.approx(0.75, abs=1e-5)


def test_a_sliver_of_a_centimetre_is_found():
    assert served(1000, a=(0, 0, 5000), b=(1999.98, 0, 5000)).sites == ("a", "b")
    assert served(1000, a=(0, 0, 5000), b=(2000.02, 0, 5000)).sites == ("a",)
    assert 0 < served(1000, a=(500, 0, 1499.99)).uncovered < 1e-7


def test_a_hole_of_a_centimetre_between_three_sites_is_found_and_located():
    def three(reach):
        turns = {f"s{n}": n * 2 * math.pi / 3 for n in range(3)}
        return {name: (100 * math.cos(t), 100 * math.sin(t), reach) for name, t in turns.items()}

    assert served(50, **three(100.01)).uncovered == 0
    answer = served(50, **three(99.99))
    assert answer.uncovered > 0
    assert answer.gap == pytest.approx(CENTRES[0], abs=1e-6)


def test_a_far_site_serves_the_hole_that_nearer_ones_leave_inside_the_circle():
    ring = {f"s{n}": (80 * math.cos(n * 0.785), 80 * math.sin(n * 0.785), 70) for n in range(8)}
    assert served(100, far=(3000, 0, 5000), **ring).sites == ("far", *ring)
    assert "far" not in served(100, far=(3000, 0, 5000), middle=(0, 0, 30), **ring).sites


def test_sites_in_one_place_all_serve_what_they_reach():
    sites = {"a": (200, 0, 900), "b": (200, 0, 900), "c": (200, 0, 150), "short": (200, 0, 90)}
    assert served(100, **sites).sites == ("a", "b", "c")


def test_extreme_sizes():
    assert served(1e-9, a=(10, 0, 1e15), b=(20, 0, 1e15)) == (("a",), 0, None)
    assert served(1e-9, a=(10, 0, 5)).uncovered == 1
    assert served(1_000_000, a=(0, 0, 500_000)).uncovered == pytest.approx(0.75, abs=1e-3)
    assert served(100).uncovered == 1
