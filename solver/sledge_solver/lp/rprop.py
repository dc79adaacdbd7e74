"""Tuning prices by the sign of their excess demand, in steps that grow until the sign turns."""

import numpy as np

from sledge_solver.instance.arrays import Floats

_GROW, _SHRINK, _LONGEST_STEP = 1.2, 0.6, 0.4


class Rprop:
    """Steps in the logarithm of prices."""

    def __init__(self) -> None:
        self._lengths: Floats = np.array(_LONGEST_STEP / 2)
        self._signs: Floats = np.array(0.0)

    def step(self, excess: Floats, softness: float) -> Floats:
        signs = np.sign(excess)
        lengths = self._lengths * np.where(signs == self._signs, _GROW, _SHRINK)
        self._lengths, self._signs = np.clip(lengths, softness / 20, _LONGEST_STEP), signs
        return signs * self._lengths
