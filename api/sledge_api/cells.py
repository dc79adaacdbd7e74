"""What a radio gives in each role."""

from dataclasses import dataclass

from sledge_api.radio import Radio, RadioDriver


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
    if driver.driver == "wifi" and radio.wifi:
        return CellShape(1, 1, 1, channels=tuple(map(str, radio.wifi.channels)))
    if driver.driver == "lte" and radio.lte and radio.model != "n210":
        blocks = radio.lte.resource_blocks
        if driver.allow_sharing:
            return CellShape(blocks, 9, 1, enforced=False)
        return CellShape(blocks, 1, 1, min_share=blocks)
    return None


def widest_cell(radio: Radio) -> float:
    """What the radio adds to its node's default capacity of resource blocks."""
    return max(radio.lte.resource_blocks if radio.lte else 0, 1 if radio.wifi else 0)
