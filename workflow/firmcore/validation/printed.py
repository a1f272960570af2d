"""Checks against the printed model, built afresh for each coalition.

Nothing here imports the game or an allocation method, so no fault of the search can hide itself.
"""

import math

import numpy as np

from firmcore.arrays import Floats
from firmcore.errors import CheckError
from firmcore.hydro.models.printed import firm_energy_problem
from firmcore.hydro.system import HydroSystem
from firmcore.results.summary import Certificate
from firmcore.runtime import parallel
from firmcore.solver import Verdict, solve


class PrintedModel:
    def __init__(self, system: HydroSystem, players: str | None, solver: str) -> None:
        self.solver = solver
        self._system, self._labels = system, system.plants[players or "id"].astype(str)
        self._ids = list(dict.fromkeys(self._labels))
        self._values: dict[bytes, float] = {}
        self.total_mw = self.values([self._ids])[0]
        self.tolerance_mw = max(1e-4, 1e-8 * self.total_mw)

    def values(self, coalitions: list[list[str]]) -> Floats:
        keys = [self._labels.isin(members).to_numpy().tobytes() for members in coalitions]
        new = [key for key in dict.fromkeys(keys) if key not in self._values]
        self._values.update(zip(new, parallel.each(self._solve, new), strict=True))
        return np.array([self._values[key] for key in keys])

    def _solve(self, inside: bytes) -> float:
        problem, _ = firm_energy_problem(self._system, [float(flag) for flag in inside])
        outcome = solve(problem, self.solver)
        return -outcome.bound if outcome.status is Verdict.OPTIMAL else -math.inf

    def check_values(self, claims: list[tuple[list[str], float]]) -> list[float]:
        """The difference for each coalition, once all are known to be within the tolerance."""
        values, differences = self.values([members for members, _ in claims]), []
        for (members, claimed_mw), printed in zip(claims, values, strict=True):
            differences.append(0.0 if printed == claimed_mw else abs(printed - claimed_mw))
            if differences[-1] > self.tolerance_mw:
                raise CheckError(
                    f"The coalition of {', '.join(members)} was valued at {claimed_mw:.6f} MW, "
                    f"but the printed model gives {printed:.6f} MW."
                )
        return differences

    def check_certificate(self, certificate: Certificate, shares_mw: Floats) -> float:
        """Re-derive the upper bound on δ.

        If weights w ≥ 0 sum to one and cover every player κ times, any allocation's weighted
        mean advantage is κ·f(N) - Σ w·f(S). Its least advantage cannot be higher.
        """
        rows = certificate.coalitions
        weights = np.array([row.weight for row in rows])
        inside = np.array([np.isin(self._ids, row.members) for row in rows])
        cover = weights @ inside
        if not (inside.any(axis=1) & ~inside.all(axis=1)).all():
            raise CheckError("A certificate holds the empty or the grand coalition.")
        if weights.min() < 0 or abs(weights.sum() - 1) > 1e-10 or np.ptp(cover) > 1e-10:
            raise CheckError("A certificate's weights do not cover all players equally.")
        values = self.values([row.members for row in rows])
        upper = float(cover.mean() * self.total_mw - weights @ values)
        if not abs(upper - certificate.delta_upper_mw) <= self.tolerance_mw:
            raise CheckError(
                f"A certificate claims delta <= {certificate.delta_upper_mw:.6f} MW, but the "
                f"printed model gives {upper:.6f} MW."
            )
        if abs(shares_mw.sum() - self.total_mw) > self.tolerance_mw:
            raise CheckError("An allocation does not sum to the grand coalition's firm energy.")
        if (inside @ shares_mw - values).min() < certificate.delta_lower_mw - self.tolerance_mw:
            raise CheckError("A coalition of a certificate is below its claimed lower bound.")
        return upper
