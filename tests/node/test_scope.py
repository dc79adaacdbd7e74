import csv
import os
import random
import time

import pytest

from sledge_api.cells import cell_shape
from sledge_api.drivers.lte import GROUP_SIZE
from sledge_api.radio import Radio
from sledge_api.radio_driver import RadioDriver
from sledge_node.station.lte.scope import masks
from sledge_node.station.lte.scope_metrics import parse_rows, read_slices, remove_old_files
from tests.harness.admitted import share
from tests.harness.paths import SHARED
from tests.harness.scope_rows import row

DATA = SHARED / "data" / "scope"
# How many groups a cell has, and how many blocks its last one has (TS 36.213).
GROUPS = {6: (6, 1), 15: (8, 1), 25: (13, 1), 50: (17, 2), 75: (19, 3), 100: (25, 4)}


@pytest.mark.parametrize("width", GROUPS)
def test_masks_of_a_full_cell_are_disjoint_and_never_short(width):
    radio = Radio(name="r", model="simulated", lte={"dlEarfcn": 1, "resourceBlocks": width})
    shape = cell_shape(radio, RadioDriver(driver="lte", image="x", lte={"flavor": "scope"}))
    count, last = GROUPS[width]
    sizes = [GROUP_SIZE[width]] * (count - 1) + [last] + [0] * (25 - count)
    steps, chance = int(shape.blocks / shape.step), random.Random(width)
    for _ in range(20):
        cuts = sorted(chance.sample(range(1, steps), chance.randrange(min(steps, shape.slots))))
        amounts = [(b - a) * shape.step for a, b in zip([0, *cuts], [*cuts, steps], strict=True)]
        shares = list(map(share, chance.sample(range(1, 10), len(amounts)), amounts))
        by_slot = masks(width, shares)
        assert list(by_slot) == list(range(10)) and "1" not in by_slot[0]
        assert all(column.count("1") <= 1 for column in zip(*by_slot.values(), strict=True))
        for each in shares:
            bits = zip(by_slot[each.slot], sizes, strict=True)
            assert sum(size for bit, size in bits if bit == "1") == each.blocks


@pytest.mark.parametrize("shares", [[(1, 30), (2, 21)], [(0, 3)], [(10, 3)], [(1, 3), (1, 3)]])
def test_shares_that_do_not_fit_get_no_masks(shares):
    with pytest.raises(ValueError, match="does not fit"):
        masks(50, [share(*each) for each in shares])


@pytest.fixture(params=["1010123456005_metrics.csv", "embb_04_10.csv"])
def real_file(request):
    if not DATA.is_dir():
        pytest.skip("SCOPE's recorded files are not in ../shared/data/scope")
    return DATA / request.param


def test_every_row_of_a_real_file_is_read_as_its_header_names_it(real_file):
    lines = real_file.read_text().splitlines()
    names = ["Timestamp", "RNTI", "slice_id", "slice_prb", "tx_brate downlink [Mbps]"]
    names += ["rx_brate uplink [Mbps]", "sum_granted_prbs"]
    expected = [tuple(max(0, float(each[n])) for n in names) for each in csv.DictReader(lines)]
    assert len(expected) > 500
    assert parse_rows(lines) == expected


def test_a_real_file_may_be_cut_off_at_any_byte(real_file, tmp_path):
    lines = real_file.read_bytes().splitlines(keepends=True)[:201]
    whole, last = b"".join(lines[:-1]), lines[-1]
    now = float(lines[-2].split(b",")[0]) / 1000
    path = tmp_path / "1_metrics.csv"
    path.write_bytes(whole)
    expected = read_slices(tmp_path, now)
    assert expected[0].traffic.ues == 1
    for length in range(len(last)):
        path.write_bytes(whole + last[:length])
        assert read_slices(tmp_path, now) == expected


def test_devices_are_summed_by_slice_and_counted_once(tmp_path):
    files = {
        "70": row(8500, slot=0),  # from before its IMSI was known
        "1010000000001": row(9000) + row(9250, downlink=4),
        "1010000000002": row(9000, 71) + row(9500, 71, granted=2000),
        "1010000000003": row(9000, 72, slot=2, blocks=24, downlink=-1),
        "1010000000004": row(1000, 73),  # gone
    }
    for name, text in files.items():
        (tmp_path / f"{name}_metrics.csv").write_text(text)
    assert read_slices(tmp_path, 10) == {1: (12, (2, 5e6, 2e5, 2 + 4)), 2: (24, (1, 0, 1e5, 0))}


def test_truncation_and_garbage_lose_only_their_own_rows(tmp_path):
    path = tmp_path / "1_metrics.csv"
    for content, downlink in (
        (row(9000).encode(), 2e6),
        (b"", None),
        (bytes(20000) + b"\xff\n" + row(9000, downlink=3).encode(), 3e6),
        ((row(9000) + row(9250)[:20] + row(9500, downlink=9)).encode(), 2e6),
        ((row(9000, downlink="nan") + row(9250, downlink="inf")).encode(), None),
    ):
        path.write_bytes(content)
        found = read_slices(tmp_path, 10).get(1)
        assert (found and found.traffic.downlink_bits_per_second) == downlink


def test_large_and_abandoned_files_are_removed(tmp_path):
    for name, rows in (("live", 1), ("large", 10_000), ("abandoned", 1)):
        (tmp_path / f"{name}_metrics.csv").write_text(row(0) * rows)
    now = time.time()
    os.utime(tmp_path / "abandoned_metrics.csv", (0, 0))
    os.utime(tmp_path / "live_metrics.csv", (now, now))
    remove_old_files(tmp_path, now)
    assert [path.name for path in tmp_path.iterdir()] == ["live_metrics.csv"]
