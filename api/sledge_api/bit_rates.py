"""Bit rates, and the resource blocks that carry them."""

from decimal import ROUND_CEILING, Context

from sledge_api.fields import Model, PositiveAmount
from sledge_api.quantity import EXACT
from sledge_solver.decimals import exact

_ROUND_UP = Context(prec=9, rounding=ROUND_CEILING)


class KbpsPerBlock(Model):
    """What one resource block carries, in kbit/s."""

    downlink: PositiveAmount
    """To devices."""
    uplink: PositiveAmount
    """From devices."""

    def blocks_for(self, downlink: float | None, uplink: float | None) -> float:
        """Return the blocks that carry both rates, which are in bits a second."""
        needs = (
            _ROUND_UP.divide(exact(rate or 0.0), EXACT.multiply(exact(kbps), 1000))
            for rate, kbps in ((downlink, self.downlink), (uplink, self.uplink))
        )
        return float(max(needs))


# The paper's cell carries 15.264 Mbit/s in 50 blocks.
PAPER_KBPS_PER_BLOCK = KbpsPerBlock(downlink=305.28, uplink=305.28)
