"""Coalitions' values and certificates, found again from the printed model, built afresh each time.

Nothing here imports the game or an allocation method, so no fault of the search can hide itself.
"""

import math
from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from firmcore.arrays import Floats, Mask
from firmcore.errors import CheckError
from firmcore.hydro.long_window import relaxed
from firmcore.hydro.models.printed import firm_energy_problem
from firmcore.hydro.system import HydroSystem
from firmcore.results.summary import Certificate
from firmcore.runtime import parallel
from firmcore.solver import Verdict, solve
from firmcore.tolerances import CERTIFICATE_COVER, CHECK_SLACK, tolerance_mw
from firmcore.validation.replay import sustained_mw


class Witness(NamedTuple):
    """Where to look for a large coalition's value. Nothing in it is trusted.

    An operation that breaks a limit fails the check. Any other fault can only leave the value's
    two bounds apart, and then the whole LP is solved.
    """

    storage: Floats  # an operation of the whole window: plants by months' ends
    first: int  # the months that limit the coalition: its own drought
    last: int
    plants: Mask  # the members, and any other plant whose water balance limits them


class Claim(NamedTuple):
    """A coalition, by its players' ids, and the value that a result gave it."""

    members: list[str]
    value_mw: float


class PrintedModel:
    """Values coalitions in `solver`.

    With `find_witness`, it bounds each from both sides, which is far quicker over many months:
    from above by the printed model over the coalition's own drought, and from below by replaying
    its operation over the whole window.
    """

    def __init__(
        self,
        system: HydroSystem,
        players: str | None,
        solver: str,
        find_witness: Callable[[Mask], Witness | None] | None = None,
    ) -> None:
        self.solver = solver
        self._system = system
        self._find_witness = find_witness
        self._player_of_plant = system.plants[players or "id"].astype(str)
        self._ids = list(dict.fromkeys(self._player_of_plant))
        self._values: dict[bytes, float] = {}
        self.total_mw = self.values([self._ids])[0]
        self.tolerance_mw = CHECK_SLACK * tolerance_mw(self.total_mw)

    def values(self, coalitions: list[list[str]]) -> Floats:
        """Return each coalition's value, or -inf where it cannot operate."""
        members = [self._player_of_plant.isin(ids).to_numpy() for ids in coalitions]
        new = {mask.tobytes(): mask for mask in members if mask.tobytes() not in self._values}
        self._values.update(zip(new, parallel.each(self._value, list(new.values())), strict=True))
        return np.array([self._values[mask.tobytes()] for mask in members])

    def check_values(self, claims: list[Claim]) -> list[float]:
        """Return how far each claim is off. Raises CheckError if one is past the tolerance."""
        differences = []
        values_mw = self.values([claim.members for claim in claims])
        for claim, printed_mw in zip(claims, values_mw, strict=True):
            # Both may be -inf.
            difference = 0.0 if printed_mw == claim.value_mw else abs(printed_mw - claim.value_mw)
            if difference > self.tolerance_mw:
                raise CheckError(
                    f"The coalition of {', '.join(claim.members)} was valued at "
                    f"{claim.value_mw:.6f} MW, but the printed model gives {printed_mw:.6f} MW."
                )
            differences.append(difference)
        return differences

    def check_certificate(self, certificate: Certificate, shares_mw: Floats) -> float:
        """Return the upper bound on δ, derived again. Raises CheckError if it is not the claim.

        If weights w ≥ 0 sum to one and cover every player κ times, any allocation's weighted
        mean advantage is κ·f(N) - Σ w·f(S). Its least advantage cannot be higher.
        """
        rows = certificate.coalitions
        weights = np.array([row.weight for row in rows])
        inside = np.array([np.isin(self._ids, row.members) for row in rows])
        cover = weights @ inside
        if not (inside.any(axis=1) & ~inside.all(axis=1)).all():
            raise CheckError("A certificate holds the empty or the grand coalition.")
        if weights.min() < 0 or max(abs(weights.sum() - 1), np.ptp(cover)) > CERTIFICATE_COVER:
            raise CheckError("A certificate's weights do not cover all players equally.")
        values_mw = self.values([row.members for row in rows])
        upper_mw = float(cover.mean() * self.total_mw - weights @ values_mw)
        if not abs(upper_mw - certificate.delta_upper_mw) <= self.tolerance_mw:
            raise CheckError(
                f"A certificate claims delta <= {certificate.delta_upper_mw:.6f} MW, but the "
                f"printed model gives {upper_mw:.6f} MW."
            )
        if abs(shares_mw.sum() - self.total_mw) > self.tolerance_mw:
            raise CheckError("An allocation does not sum to the grand coalition's firm energy.")
        if (inside @ shares_mw - values_mw).min() < certificate.delta_lower_mw - self.tolerance_mw:
            raise CheckError("A coalition of a certificate is below its claimed lower bound.")
        return upper_mw

    def _value(self, member: Mask) -> float:
        witness = self._find_witness(member) if self._find_witness else None
        if witness is not None:
            lower_mw = sustained_mw(self._system, member, witness.storage)
            # Fewer months, started full, and fewer water balances can only raise the value.
            plants = np.flatnonzero(member | witness.plants)
            drought = relaxed(self._system, witness.first, witness.last).only(plants)
            upper_mw = self._solve(drought, member[plants])
            if abs(upper_mw - lower_mw) <= CHECK_SLACK * tolerance_mw(lower_mw):
                return lower_mw
        return self._solve(self._system, member)

    def _solve(self, system: HydroSystem, member: Mask) -> float:
        problem, _ = firm_energy_problem(system, member.astype(float).tolist())
        outcome = solve(problem, self.solver)
        return -outcome.bound if outcome.status is Verdict.OPTIMAL else -math.inf
