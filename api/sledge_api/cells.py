"""What a radio gives in each role."""

import math
from dataclasses import dataclass, replace

from sledge_api.cost import Cost
from sledge_api.quantity import EXACT
from sledge_api.radio import Radio
from sledge_api.radio_driver import NrStack, RadioDriver
from sledge_api.spectrum import channel_names
from sledge_solver.decimals import exact

# Resource blocks per group, by the width of an LTE cell (TS 36.213, table 7.1.6.1-1).
GROUP_SIZE = {6: 1, 15: 2, 25: 2, 50: 3, 75: 4, 100: 4}
# SCOPE has ten slices, and puts unlisted subscribers into slice 0.
LTE_SLOTS = 9


@dataclass(frozen=True, slots=True)
class CellShape:
    """An empty cell."""

    blocks: float
    slots: int  # how many slices it takes; they are numbered from 1
    step: float
    min_share: float = 0.0
    channels: tuple[str, ...] = ()  # it takes one of these, exclusively in its domain
    enforced: bool = True  # whether the station holds each slice to its blocks


def cell_shape(radio: Radio, driver: RadioDriver) -> CellShape | None:
    """The cell that `radio` makes under `driver`, or None if it may not play that role."""
    channels = channel_names(radio, driver.driver)
    if driver.driver == "wifi" and radio.wifi:
        # 802.11 has no resource blocks: a whole channel counts as one.
        return CellShape(1, 1, 1, channels=channels)
    if driver.driver == "lte" and radio.lte:
        return replace(_lte_cell(radio.lte.resource_blocks, driver), channels=channels)
    if driver.driver == "nr" and radio.nr:
        slots = len((driver.nr or NrStack()).pool)
        return replace(_nr_cell(radio.nr.resource_blocks, slots), channels=channels)
    return None


def _lte_cell(blocks: int, driver: RadioDriver) -> CellShape:
    if driver.is_scope:
        # A short last group is not sold: whoever got it would have fewer blocks than granted.
        group = GROUP_SIZE[blocks]
        return CellShape(blocks - blocks % group, LTE_SLOTS, group)
    if driver.allow_sharing:
        return CellShape(blocks, LTE_SLOTS, 1, enforced=False)
    return CellShape(blocks, 1, 1, min_share=blocks)


def _nr_cell(blocks: int, slots: int) -> CellShape:
    # The gNB takes whole percents. Where one percent is more than a block, each slice may get a
    # little more than it was granted, and that much is kept back.
    most_extra = math.ceil(blocks / 100) - 1
    return CellShape(blocks - slots * most_extra, slots, 1)


def cost_on_radio(radio: Radio, driver: RadioDriver) -> Cost:
    """What the station costs on this radio before it carries any slice."""
    if driver.cell_cost is None:
        return driver.station_cost
    carrier = {"lte": radio.lte, "nr": radio.nr}.get(driver.driver)
    width, per_block = carrier.resource_blocks if carrier else 1, dict(driver.cell_cost)
    return Cost.model_construct(
        None,
        **{
            name: float(EXACT.fma(exact(per_block[name]), width, exact(fixed)))
            for name, fixed in driver.station_cost
        },
    )


def widest_cell(radio: Radio) -> float:
    """What the radio adds to its node's default capacity of resource blocks."""
    carriers = (carrier.resource_blocks for carrier in (radio.lte, radio.nr) if carrier)
    return max(carriers, default=1 if radio.wifi else 0)
