"""Consensus ADMM over admissions: the arithmetic of both sides, and nothing else.

Request r has value v and K voters. Voter k holds its own copy y of the admission, and z is the
mean of the copies. With the dual u and rho both as fractions of v, its part of the Lagrangian is

    v * (y / K  -  u * (y - z)  -  rho / 2 * (y - z)^2)

and since y^2 = y, that is linear in y: see `gains`.
"""

from collections.abc import Collection, Mapping, Sequence

import numpy as np

from sledge_solver.dcesp.protocol import Step
from sledge_solver.instance.arrays import Floats

FIRST_RHO = 0.1
# Residual balancing, from Boyd et al., "Distributed Optimization and Statistical Learning via the
# Alternating Direction Method of Multipliers", equation 3.13.
_IMBALANCE = 10.0
_RHO_FACTOR = 2.0
_MEMORY = 0.8  # how much of the support of earlier rounds is carried into the next


def gains(values: Floats, step: Step) -> Floats:
    """What a voter gains in this step by admitting each request."""
    voters = np.array(step.voters)
    mean = np.array(step.votes) / voters
    gained: Floats = values * (1 / voters - np.array(step.duals) - step.rho * (0.5 - mean))
    return gained


class Consensus:
    """The coordinator's side. `ballots` lists, for each voter, the requests that it votes on."""

    def __init__(self, values: Floats, ballots: Mapping[str | None, Sequence[int]]) -> None:
        self._values = values
        self._ballots = {voter: np.array(each, np.intp) for voter, each in ballots.items()}
        self._duals = {voter: np.zeros(len(each)) for voter, each in ballots.items()}
        self._voters = np.zeros(len(values), np.intp)
        for ballot in self._ballots.values():
            self._voters[ballot] += 1
        self._votes = self._voters.copy()
        self._support = np.zeros(len(values))
        self._withdrawn = np.zeros(len(values), bool)
        self.rho = FIRST_RHO
        self.converged = False

    def step(self, voter: str | None, *, penalised: bool = True) -> Step:
        """The duals of a request sum to zero, so unpenalised steps add up to an upper bound."""
        ballot = self._ballots[voter]
        prohibitive = 2 + self.rho
        return Step(
            rho=self.rho if penalised else 0.0,
            duals=np.where(self._withdrawn[ballot], prohibitive, self._duals[voter]).tolist(),
            votes=self._votes[ballot].tolist(),
            voters=self._voters[ballot].tolist(),
        )

    def withdraw(self, requests: Collection[int]) -> None:
        """From now on nobody gains by admitting these."""
        self._withdrawn[list(requests)] = True

    def count(self, admitted: Mapping[str | None, Sequence[int]]) -> None:
        """End a round, given the positions on its ballot that each voter admitted."""
        copies = {voter: np.zeros(len(self._ballots[voter])) for voter in admitted}
        before, self._votes = self._votes / self._voters, np.zeros_like(self._votes)
        for voter, positions in admitted.items():
            copies[voter][list(positions)] = 1.0
            self._votes[self._ballots[voter]] += copies[voter] > 0
        mean = self._votes / self._voters
        squares = 0.0
        for voter, copy in copies.items():
            disagreement = copy - mean[self._ballots[voter]]
            self._duals[voter] += self.rho * disagreement
            squares += float(disagreement @ disagreement)
        self._support = _MEMORY * self._support + mean

        primal = squares**0.5
        dual = self.rho * float(self._voters @ (mean - before) ** 2) ** 0.5
        self.converged = primal == 0 and dual == 0
        if primal > _IMBALANCE * dual:
            self.rho *= _RHO_FACTOR
        elif dual > _IMBALANCE * primal:
            self.rho /= _RHO_FACTOR

    def ranking(self) -> list[int]:
        """All requests: by the support that they have had, recent rounds counting most."""
        return [*np.lexsort((-self._values / self._voters, -self._support)).tolist()]
