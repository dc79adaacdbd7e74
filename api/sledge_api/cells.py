"""What a radio gives in each role."""

from sledge_api.cost import Cost
from sledge_api.drivers.base import CellShape
from sledge_api.quantity import EXACT
from sledge_api.radio import Radio
from sledge_api.radio_driver import DRIVERS, RadioDriver
from sledge_solver.decimals import exact


def cell_shape(radio: Radio, driver: RadioDriver) -> CellShape | None:
    """The cell that `radio` makes under `driver`, or None if it may not play that role."""
    carrier = radio.carrier(driver.driver)
    return driver.stack.cell(carrier, driver.allow_sharing) if carrier else None


def channel_names(radio: Radio, role: str) -> tuple[str, ...]:
    """The channels of which the radio takes one in this role. Empty if it may not play it."""
    carrier = radio.carrier(role)
    return carrier.channel_names if carrier else ()


def cost_on_radio(radio: Radio, driver: RadioDriver) -> Cost:
    """What the station costs on this radio before it carries any slice."""
    if driver.cell_cost is None:
        return driver.station_cost
    carrier = radio.carrier(driver.driver)
    width, per_block = carrier.blocks if carrier else 1, dict(driver.cell_cost)
    return Cost.model_construct(
        None,
        **{
            name: float(EXACT.fma(exact(per_block[name]), width, exact(fixed)))
            for name, fixed in driver.station_cost
        },
    )


def widest_cell(radio: Radio) -> float:
    """What the radio adds to its node's default capacity of resource blocks."""
    return max((carrier.blocks for carrier in map(radio.carrier, DRIVERS) if carrier), default=0)
