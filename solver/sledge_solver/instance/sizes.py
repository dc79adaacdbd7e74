"""The sizes that a share may have, in decimals that a float holds. Callers run `exactly`."""

from decimal import Decimal

from sledge_solver.decimals import ZERO, exact, rounded_down, rounded_up


class Sizes:
    """Whole steps, if there is a step, from the smallest share up."""

    __slots__ = ("least", "step")

    def __init__(self, step: float, min_share: float) -> None:
        self.step = exact(step)
        self.least = self.step
        if min_share > step:
            self.least = self.round_up(exact(min_share))

    def round_up(self, amount: Decimal) -> Decimal:
        """The smallest allowed share of at least this amount."""
        if amount <= self.least:
            return self.least
        if not self.step:
            return exact(rounded_up(amount))
        below = amount // self.step * self.step
        share = exact(float(below))
        return share if share >= amount else exact(float(below + self.step))

    def round_down(self, amount: Decimal) -> Decimal:
        """The largest allowed share of at most this amount, or zero."""
        if self.step and amount.is_finite():
            below = amount // self.step * self.step
            share = exact(float(below))
            if share > amount:
                share = exact(float(below - self.step))
        else:
            share = exact(rounded_down(amount))
        return share if share >= self.least else ZERO
