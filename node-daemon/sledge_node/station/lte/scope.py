"""SCOPE's srsenb, which holds each slice to a mask of resource block groups."""

import math
import time
from collections.abc import Sequence
from pathlib import Path

from sledge_api.base_station import BaseStation, StationShare
from sledge_api.drivers.lte import GROUP_SIZE, LTE_SLOTS, SCOPE_DIRECTORY, LteCarrier
from sledge_api.imsis import ImsiSet
from sledge_node.files import replace_file
from sledge_node.station.driver import Reading, Surroundings, Traffic
from sledge_node.station.lte.enb import StockEnb
from sledge_node.station.lte.scope_metrics import read_slices, remove_old_files

MASK_LENGTH = 25
_OFTEN_SKIPPED = 3
_SLOTS = range(LTE_SLOTS + 1)
_SETTINGS = {
    "network_slicing_enabled": 1,
    "colosseum_testbed": 0,  # 1 doubles the timing advance
    "global_scheduling_policy": 0,
    "force_dl_modulation": 0,
    "force_ul_modulation": 0,
}


def masks(cell_blocks: int, shares: Sequence[StationShare]) -> dict[int, str]:
    """A mask for every slot. They are disjoint, and each has at least its share's blocks.

    Groups are given from the top down, since SCOPE often skips the lowest: when control takes more
    symbols, or system information is sent. If they are needed, the largest share gets them.
    """
    group = GROUP_SIZE[cell_blocks]
    top = cell_blocks // group
    result = dict.fromkeys(_SLOTS, "0" * MASK_LENGTH)
    if top - sum(math.ceil(share.blocks / group) for share in shares) < _OFTEN_SKIPPED:
        shares = sorted(shares, key=lambda share: share.blocks)
    for share in shares:
        count = math.ceil(share.blocks / group)
        if count > top or share.slot not in _SLOTS[1:] or "1" in result[share.slot]:
            raise ValueError(f"the share in slot {share.slot} does not fit into the cell")
        top -= count
        result[share.slot] = ("0" * top + "1" * count).ljust(MASK_LENGTH, "0")
    return result


class ScopeEnb(StockEnb):
    def __init__(self, station: BaseStation, carrier: LteCarrier, site: Surroundings) -> None:
        super().__init__(station, carrier, site)
        self._data = site.directory / SCOPE_DIRECTORY
        self._metrics = self._data / "metrics" / "csv"

    def configure(self) -> None:
        super().configure()
        for folder in ("config", "slicing", "metrics/csv", "metrics/log"):
            (self._data / folder).mkdir(parents=True, exist_ok=True)
        _write_pairs(self._data / "scope_cfg.txt", list(_SETTINGS.items()))
        round_robin = [(slot, 0) for slot in _SLOTS]
        _write_pairs(self._data / "slicing" / "slice_scheduling_policy.txt", round_robin)

    def apply(self, shares: Sequence[StationShare]) -> None:
        cell_blocks, slicing = self._carrier.resource_blocks, self._data / "slicing"
        by_slot = masks(cell_blocks, shares)
        for slot, mask in by_slot.items():
            replace_file(slicing / f"slice_allocation_mask_tenant_{slot}.txt", f"{mask}\n")
        # SCOPE knows no ranges.
        subscribers = [
            (imsi, share.slot) for share in shares for imsi in ImsiSet.among(share.imsis)
        ]
        _write_pairs(slicing / "ue_imsi_slice.txt", subscribers)
        group = GROUP_SIZE[cell_blocks]
        self._blocks = {share.slot: by_slot[share.slot].count("1") * group for share in shares}

    def read(self) -> Reading:
        speed = self._clock.speed() if self._clock else None
        reported = read_slices(self._metrics, time.time(), speed or 1.0)
        # SCOPE reads a mask, and confirms it, only while a device is connected.
        confirmed = {slot: each.blocks for slot, each in reported.items() if slot in self._blocks}
        idle = dict.fromkeys(self._blocks, Traffic(used_blocks=0.0))
        return Reading(
            up=bool(reported) or self._cell.is_open(),
            blocks=self._blocks | confirmed,
            traffic=idle | {slot: each.traffic for slot, each in reported.items()},
            by_slice=True,
        )

    def tidy(self) -> None:
        super().tidy()
        remove_old_files(self._metrics, time.time())


def _write_pairs(path: Path, pairs: Sequence[tuple[object, int]]) -> None:
    replace_file(path, "".join(f"{key}::{value}\n" for key, value in pairs))
